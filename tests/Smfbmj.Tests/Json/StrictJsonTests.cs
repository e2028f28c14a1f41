using System.Text.Json;
using System.Text.Json.Serialization;

namespace Smfbmj.Tests;

public partial class StrictJsonTests
{
    private const string Call = """{"Version":1,"Type":"Call","Strike":100,"Maturity":1}""";

    private static readonly JsonSerializerOptions ByName = new() { Converters = { new JsonStringEnumConverter() } };

    [Theory]
    [InlineData(typeof(Market), """{"Version":1,"Spot":100,"CashDividends":[{"ExTime":0.25}]}""", "Amount")]
    [InlineData(typeof(Market), """{"Version":1,"Spot":100,"Rates":[{"Maturity":1}]}""", "Rate")]
    [InlineData(typeof(ZeroRate), """{"Rate":1}""", "Maturity")]
    [InlineData(typeof(CurvePoint), """{"Maturity":1,"Forward":100}""", "Discount")]
    [InlineData(typeof(Quote), """{"Type":1,"Maturity":1,"Bid":1,"Ask":2}""", "Strike")]
    [InlineData(typeof(Trade), $$"""{"Contract":{{Call}}}""", "Model")]
    [InlineData(typeof(Trade), $$"""{"Contract":{{Call}},"Model":null,"Market":null}""", "Model is null")]
    [InlineData(typeof(OptionChain), "{}", "Quotes")]
    [InlineData(typeof(NormalJumps), """{"Mean":0.1}""", "Volatility")]
    [InlineData(typeof(KouJumps), """{"UpProbability":2,"UpRate":5,"DownRate":5}""", "upProbability is 2")]
    [InlineData(typeof(CalibrationOptions), """{"Version":1,"MaxMaturty":2}""", "MaxMaturty")]
    [InlineData(typeof(PricingOptions), """{"Tolerence":0.1}""", "Tolerence")]
    [InlineData(typeof(RiskOptions), """{"Day":[1]}""", "Day")]
    [InlineData(typeof(Position), """{"Trade":null,"Quantiy":2}""", "Quantiy")]
    [InlineData(typeof(Contract), """{"Version":1,"Type":"Call, Put","Strike":100,"Maturity":1}""", "'Call, Put'")]
    [InlineData(typeof(Model), """{"Version":1,"Dynamics":"Markov","Parameters":{"Sigma0, SigmaH":1}}""", "Parameter")]
    [InlineData(typeof(CalibrationOptions), """{"Jumps":"Normal,Kou"}""", "Jumps")]
    [InlineData(typeof(CalibrationOptions), """{"Objective":9}""", "Objective")]
    [InlineData(typeof(PricingOptions), """{"Method":"Series, Transform"}""", "PricingMethod")]
    [InlineData(typeof(EstimationOptions), """{"Jumps":"Normal, Kou"}""", "JumpFamily")]
    [InlineData(typeof(Model), """{"format":"smfbmj-model","version":2}""", "ModelFile.Load")]
    public void What_would_be_misread_is_refused_by_name(Type type, string json, string words) =>
        Assert.All([ByName, Generated.Default.Options], options =>
            Assert.Contains(
                words,
                Assert.Throws<JsonException>(() => JsonSerializer.Deserialize(json, type, options)).Message
            )
        );

    [Fact]
    public void Defaults_hold_under_source_generation()
    {
        Assert.Equal(
            new RiskOptions { Days = [1] },
            JsonSerializer.Deserialize("""{"Days":[1]}""", Generated.Default.RiskOptions)
        );
        Assert.Equal(
            new PricingOptions { Grid = new() },
            JsonSerializer.Deserialize("""{"Grid":{}}""", Generated.Default.PricingOptions)
        );
        Assert.Equal(new EstimationOptions(), JsonSerializer.Deserialize("{}", Generated.Default.EstimationOptions));
        Assert.Equal(
            new OptionChain([]),
            JsonSerializer.Deserialize("""{"Quotes":[]}""", Generated.Default.OptionChain)
        );
        Assert.Equal(new Position(null), JsonSerializer.Deserialize("""{"Trade":null}""", Generated.Default.Position));
        Assert.Empty(JsonSerializer.Deserialize("{}", Generated.Default.ChainOptions)!.Columns);
    }

    [Fact]
    public void A_plain_records_enum_is_written_the_callers_way()
    {
        var options = new PricingOptions { Method = PricingMethod.Grid };
        Assert.Contains("\"Method\":4", JsonSerializer.Serialize(options));
        Assert.Contains("\"Method\":\"Grid\"", JsonSerializer.Serialize(options, Generated.Default.PricingOptions));
    }

    [Fact]
    public void A_term_of_zero_is_written_though_defaults_are_not()
    {
        var sparse = new JsonSerializerOptions { DefaultIgnoreCondition = JsonIgnoreCondition.WhenWritingDefault };
        object[] inputs =
        [
            new Position(null, 0),
            new ZeroRate(1, 0),
            new Quote(OptionType.Call, 1, 0, 0, 0),
            new Bounds(0, 1),
        ];
        Assert.All(inputs, input =>
            Assert.Equal(input, JsonSerializer.Deserialize(JsonSerializer.Serialize(input, sparse), input.GetType()))
        );
    }

    [Fact]
    public void Records_that_were_saved_without_their_zeros_open()
    {
        Assert.Equal(
            new OptionChain([new(OptionType.Call, 90, 1, 0, 2)]) { Rates = [new(1, 0)], CashDividends = [new(0, 2)] },
            JsonSerializer.Deserialize<OptionChain>(
                """{"Quotes":[{"Strike":90,"Maturity":1,"Ask":2,"Mid":1}],"Rates":[{"Maturity":1}],"CashDividends":[{"Amount":2}]}"""
            )
        );
        Assert.Equal(new Bounds(0, 5), JsonSerializer.Deserialize<Bounds>("""{"High":5}"""));
        Assert.Equal(new Position(null, 2), JsonSerializer.Deserialize<Position>("""{"Quantity":2}"""));
    }

    [Theory]
    [InlineData(2, "\"cash_dividends\"", "\"cash_dividend\"", "'cash_dividend'")]
    [InlineData(2, "\"amount\"", "\"currency\": 1, \"amount\"", "'currency'")]
    [InlineData(2, "\"hurst\"", "\"hurts\": 1, \"hurst\"", "'hurts'")]
    [InlineData(2, "\"spot\"", "\"growth\": 1, \"spot\"", "'growth'")]
    [InlineData(1, "\"spot\"", "\"rate\": 0.1, \"spot\"", "'rate'")]
    public void A_model_files_key_that_would_be_skipped_is_refused(
        int version,
        string old,
        string changed,
        string words
    ) =>
        Assert.Contains(
            words,
            Assert
                .Throws<InvalidDataException>(() =>
                    ModelFile.Parse(File.ReadAllText($"model-version-{version}.json").Replace(old, changed))
                )
                .Message
        );

    [Fact]
    public void A_curve_of_forwards_has_the_limit_of_any_other() =>
        Refuses("1001", () =>
            Market.FromCurve(100, Enumerable.Range(1, 1001).Select(i => new CurvePoint(0.01 * i, 100, 1)))
        );

    [JsonSourceGenerationOptions(UseStringEnumConverter = true)]
    [JsonSerializable(typeof(Position))]
    [JsonSerializable(typeof(CurvePoint))]
    [JsonSerializable(typeof(OptionChain))]
    [JsonSerializable(typeof(NormalJumps))]
    [JsonSerializable(typeof(KouJumps))]
    [JsonSerializable(typeof(CalibrationOptions))]
    [JsonSerializable(typeof(RiskOptions))]
    [JsonSerializable(typeof(EstimationOptions))]
    [JsonSerializable(typeof(ChainOptions))]
    private sealed partial class Generated : JsonSerializerContext;
}

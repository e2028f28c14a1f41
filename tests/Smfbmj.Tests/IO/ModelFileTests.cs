using System.Text.Json.Nodes;

namespace Smfbmj.Tests;

public class ModelFileTests
{
    private static readonly string VersionOne = File.ReadAllText("model-version-1.json");

    [Fact]
    public void A_version_1_file_opens_whole()
    {
        ModelFile file = ModelFile.Load("model-version-1.json");
        Assert.Equal(
            (Dynamics.Process, new DateOnly(2025, 1, 3), 6),
            (file.Model.Dynamics, file.Date, file.Market.Curve.Count)
        );
        Assert.Equal(0.353498, file.Model.Hurst, 1e-6);
        AssertKeepsAll(VersionOne);
    }

    [Fact]
    public void A_version_2_file_opens_whole()
    {
        ModelFile file = ModelFile.Load("model-version-2.json");
        Assert.Equal([0.3, 0.2], file.Model.StepsOf(Parameter.Sigma0).Levels);
        Assert.Equal([new(0.5, 0.02), new ZeroRate(2, 0.035)], file.Market.Rates.Points);
        Assert.Equal([new CashDividend(0.4, 1.5)], file.Market.CashDividends);
        AssertKeepsAll(File.ReadAllText("model-version-2.json"));
    }

    [Fact]
    public void A_version_3_file_opens_whole_at_the_close_of_its_date()
    {
        ModelFile file = ModelFile.Load("model-version-3.json");
        Assert.Equal(
            (null, null, Exchange.Other, ExerciseStyle.Auto),
            (file.Underlying, file.Time, file.Exchange, file.Exercise)
        );
        AssertKeepsAll(File.ReadAllText("model-version-3.json"));
    }

    [Fact]
    public void A_version_4_file_opens_whole()
    {
        ModelFile file = ModelFile.Load("model-version-4.json");
        Assert.Equal(
            ("XYZ", new DateTime(2025, 7, 1, 10, 30, 0), Exchange.NewYork, ExerciseStyle.American),
            (file.Underlying, file.Time, file.Exchange, file.Exercise)
        );
        Assert.Equal(File.ReadAllText("model-version-4.json"), file.ToJson());

        // The day before Independence Day ends at 13:00.
        Assert.Equal((2 + (2.5 / 24)) / 365, file.YearsTo(new(2025, 7, 3)), 1e-15);
        Assert.Equal(file, ModelFile.Parse(file.ToJson().Replace("10:30:00-04:00", "14:30:00Z")));
    }

    [Fact]
    public void Forwards_with_cash_dividends_survive_a_round_trip()
    {
        Market market = Market
            .FromCurve(100, [new(0.5, 99, 0.99), new(1, 98.5, 0.97)])
            .WithCashDividends([new(0.3, 2)]);
        Market loaded = ModelFile.Parse(new ModelFile(BaseModel(), market).ToJson()).Market;
        Assert.Equal(market.Curve, loaded.Curve);
        Assert.Equal(market.CashDividends, loaded.CashDividends);
        Assert.Equal(market.DividendTo(0.7), loaded.DividendTo(0.7));
    }

    [Fact]
    public void Every_setting_survives_a_round_trip_and_no_draft_is_left()
    {
        using var scratch = new Scratch();
        Model model = BaseModel(Dynamics.Fractional)
            .ToBuilder()
            .WithKouJumps(1.0 / 3, 0.2, 11, 7)
            .WithTempering(1.5)
            .WithMatchedForward()
            .Build();
        new ModelFile(model, new Market(99, 0.01, 0.02)).Save(scratch.Write("model.json", "old"));
        ModelFile loaded = ModelFile.Load(scratch["model.json"]);
        Assert.Equal(
            (model, 99, 0.01, 0.02),
            (loaded.Model, loaded.Market.Spot, loaded.Market.RateTo(1), loaded.Market.DividendTo(1))
        );
        Assert.Equal(["model.json"], scratch.Names);
    }

    [Theory]
    [InlineData("\"version\": 1", "\"version\": 5", "needs a newer Smfbmj")]
    [InlineData("\"hurst\"", "\"hurts\"", "the key 'hurts'")]
    [InlineData("\"hurst\": 0", "\"hurst\": 7", "hurst is 7.35")]
    [InlineData("\"hurst\"", "\"extra\": 1, \"hurst\"", "must be just")]
    [InlineData("}", "", "not a valid model file")]
    public void A_newer_or_damaged_file_is_refused(string old, string changed, string message) =>
        Assert.Contains(
            message,
            Assert.Throws<InvalidDataException>(() => ModelFile.Parse(VersionOne.Replace(old, changed))).Message
        );

    /// <summary>Saved again, it has every key as it was, but for the version.</summary>
    private static void AssertKeepsAll(string json)
    {
        JsonObject old = JsonNode.Parse(json)!.AsObject();
        old.Remove("version");
        AssertHolds(old, JsonNode.Parse(ModelFile.Parse(json).ToJson()));

        static void AssertHolds(JsonNode? part, JsonNode? whole)
        {
            if (part is JsonObject keys)
            {
                Assert.All(keys, pair => AssertHolds(pair.Value, whole![pair.Key]));
            }
            else
            {
                Assert.True(JsonNode.DeepEquals(part, whole), $"{part} became {whole}");
            }
        }
    }
}

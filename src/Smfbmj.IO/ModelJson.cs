using System.Text.Json;
using System.Text.Json.Nodes;
using System.Text.Json.Serialization.Metadata;

namespace Smfbmj.IO;

/// <summary>What every version of a model file starts with.</summary>
[JsonUnmappedMemberHandling(JsonUnmappedMemberHandling.Skip)]
internal record ModelHeader(
    [property: JsonPropertyOrder(-2)] string? Format = null,
    [property: JsonPropertyOrder(-1)] double? Version = null
);

/// <summary>The keys of a model file. Each version has only added some. A curve or steps with one value are just that number.</summary>
[JsonUnmappedMemberHandling(JsonUnmappedMemberHandling.Disallow)]
internal sealed record ModelJson : ModelHeader
{
    public string? Measure { get; init; }
    public required string Dynamics { get; init; }
    public required JsonObject Parameters { get; init; }
    public required double Tempering { get; init; }
    public required bool MatchForward { get; init; }

    [JsonIgnore(Condition = JsonIgnoreCondition.Never)]
    public DateOnly? Date { get; init; }
    public string? Time { get; init; }
    public string? Exchange { get; init; }
    public string? Underlying { get; init; }
    public string? Exercise { get; init; }
    public string? Smile { get; init; }

    /// <summary>These two are for a sticky model that is saved in another market than its fit's, or years after it.</summary>
    public Market? FittedMarket { get; init; }
    public double? Age { get; init; }
    public required double Spot { get; init; }
    public double? Growth { get; init; }
    public double? Tilt { get; init; }
    public Forward[]? Expiries { get; init; }
    public JsonNode? Rate { get; init; }
    public JsonNode? Dividend { get; init; }
    public Payment[]? CashDividends { get; init; }
    public Slice[]? LocalVol { get; init; }

    public static JsonObject Of(Model model) =>
        new(model.Parameters.Keys.Select(key => KeyValuePair.Create(key.Name, Of(model.StepsOf(key)))));

    public static JsonNode? Of(ZeroCurve curve) =>
        curve.Points.Count == 0
            ? curve.To(0)
            : JsonSerializer.SerializeToNode(
                [.. curve.Points.Select(point => new Point(point.Maturity, point.Rate))],
                Json.PointArray
            );

    public static Forward[] Of(Market market) =>
        [.. market.Curve.Select(point => new Forward(point.Maturity, point.Forward, point.Discount))];

    public static Slice[] Of(LeverageFunction leverage) =>
        [
            .. leverage.Slices.Select(slice => new Slice(
                slice.Spots,
                slice.Factors,
                double.IsFinite(slice.Until) ? slice.Until : null
            )),
        ];

    public static ModelJsonContext Json => ModelJsonContext.Default;

    /// <summary>A misspelt or missing parameter would take its default unnoticed, so there must be just those of one kind of model.</summary>
    public Model ReadModel()
    {
        Parameter[] expected =
        [
            .. Parameter.OfKind(
                Parameters.ContainsKey(Parameter.JumpUpProb.Name),
                Parameters.ContainsKey(Parameter.Variance0.Name)
            ),
            .. Parameter.All.Where(parameter => parameter.IsOfRegimes && Parameters.ContainsKey(parameter.Name)),
        ];
        string[] names = Array.ConvertAll(expected, parameter => parameter.Name);
        return Parameters.Select(pair => pair.Key).Except(names).FirstOrDefault() is { } unknown
            ? throw new FormatException(
                $"it has the key {Names.Quote(unknown)} where its keys must be just {string.Join(", ", names)}."
            )
            : expected
                .Aggregate(Model.Builder(), (builder, parameter) => builder.With(parameter, Steps(parameter.Name)))
                .WithDynamics(Names.Parse<Dynamics>(Dynamics))
                .WithLocalVolatility(LocalVol is null ? null : new(LocalVol.Select(Read)))
                .WithTempering(Tempering)
                .WithMatchedForward(MatchForward)
                .Build();
    }

    /// <summary>A file that names no rule has that of a surface fit if it looks like one.</summary>
    public Model WithSmile(Model model, Market market)
    {
        bool isSurface = LocalVol is not null && Expiries is not null && Core.Gaussian.isMarkov(model.Inner);
        SmileRule rule = Smile is null
            ? (isSurface ? SmileRule.StickyStrike : SmileRule.Model)
            : Names.Parse<SmileRule>(Smile);
        return model.WithSmile(rule, FittedMarket ?? market).After(Age ?? 0);
    }

    public Market ReadMarket()
    {
        Market market =
            Expiries is null ? new(Spot, Curve(Rate, "rate"), Curve(Dividend, "dividend"))
            : (Rate ?? Dividend) is null
                ? Market.FromCurve(
                    Spot,
                    Expiries.Select(point => new CurvePoint(Given(point).Maturity, point.Price, point.Discount))
                )
            : throw new FormatException("it must have either 'expiries', or 'rate' and 'dividend'.");
        return market.WithCashDividends(
            (CashDividends ?? []).Select(one => new CashDividend(Given(one).ExTime, one.Amount))
        );
    }

    private static JsonNode? Of(PiecewiseConstant steps) =>
        steps.Levels is [var only]
            ? only
            : JsonSerializer.SerializeToNode(
                [
                    .. steps.Levels.Select(
                        (level, i) => new Step(level, i < steps.Breaks.Count ? steps.Breaks[i] : null)
                    ),
                ],
                Json.StepArray
            );

    private static LeverageSlice Read(Slice slice) =>
        new(Given(slice).Until ?? double.PositiveInfinity, slice.Spots, slice.Factors);

    private static T Given<T>(T? item) => item ?? throw new FormatException("a list has a null in it.");

    private static T[] NumberOrList<T>(JsonNode? node, string name, Func<double, T> flat, JsonTypeInfo<T[]> list) =>
        node?.GetValueKind() switch
        {
            JsonValueKind.Number => [flat((double)node)],
            JsonValueKind.Array => Array.ConvertAll(node.Deserialize(list)!, Given),
            _ => throw new FormatException($"\"{name}\" is missing or is not a JSON number or array."),
        };

    private static ZeroCurve Curve(JsonNode? node, string name) =>
        NumberOrList(node, name, rate => new(0, rate), Json.PointArray) is var points && node is JsonArray
            ? new(points.Select(point => new ZeroRate(point.Maturity, point.Rate)))
            : ZeroCurve.Flat(points[0].Rate);

    private PiecewiseConstant Steps(string name)
    {
        Step[] steps = NumberOrList(Parameters[name], name, value => new(value), Json.StepArray);
        return steps.Index().All(step => step.Item.Until is null == (step.Index == steps.Length - 1))
            ? new([.. steps.Select(step => step.Until).OfType<double>()], [.. steps.Select(step => step.Value)])
            : throw new FormatException($"every step of \"{name}\" but the last must have the key \"until\".");
    }

    internal sealed record Step(double Value, [property: JsonPropertyOrder(-1)] double? Until = null);

    internal sealed record Point(double Maturity, double Rate);

    internal sealed record Forward(
        double Maturity,
        [property: JsonPropertyName("forward")] double Price,
        double Discount
    );

    internal sealed record Payment(double ExTime, double Amount);

    internal sealed record Slice(
        IReadOnlyList<double> Spots,
        IReadOnlyList<double> Factors,
        [property: JsonPropertyOrder(-1)] double? Until = null
    );
}

[JsonSourceGenerationOptions(
    GenerationMode = JsonSourceGenerationMode.Metadata,
    PropertyNamingPolicy = JsonKnownNamingPolicy.SnakeCaseLower,
    DefaultIgnoreCondition = JsonIgnoreCondition.WhenWritingNull,
    RespectNullableAnnotations = true,
    RespectRequiredConstructorParameters = true,
    UnmappedMemberHandling = JsonUnmappedMemberHandling.Disallow,
    AllowDuplicateProperties = false,
    AllowTrailingCommas = true,
    ReadCommentHandling = JsonCommentHandling.Skip
)]
[JsonSerializable(typeof(ModelHeader))]
[JsonSerializable(typeof(ModelJson))]
[JsonSerializable(typeof(ModelJson.Step[]))]
[JsonSerializable(typeof(ModelJson.Point[]))]
internal sealed partial class ModelJsonContext : JsonSerializerContext;

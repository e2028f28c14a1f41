using System.Globalization;
using System.Text.Json;
using System.Text.Json.Nodes;
using static Smfbmj.IO.ListJson;

namespace Smfbmj.IO;

/// <summary>A model with the market it was fitted in, as a versioned JSON file.</summary>
/// <param name="Model">The dynamics and parameters to price with. They are risk-neutral, also in the file of a physical model.</param>
/// <param name="Market">The spot, with its curve or flat rates.</param>
/// <param name="Date">The market date, if it is known.</param>
[JsonUnmappedMemberHandling(JsonUnmappedMemberHandling.Disallow)]
public sealed partial record ModelFile(
    [property: JsonRequired, JsonIgnore(Condition = JsonIgnoreCondition.Never)] Model Model,
    [property: JsonRequired, JsonIgnore(Condition = JsonIgnoreCondition.Never)] Market Market,
    DateOnly? Date = null
)
{
    private const string Format = "smfbmj-model";
    private const int LatestVersion = 4;
    private const int MostCharacters = 16_000_000;

    /// <summary>Those of every version.</summary>
    private static readonly string[] Keys =
    [
        "format",
        "version",
        "dynamics",
        "parameters",
        "tempering",
        "match_forward",
        "date",
        "spot",
    ];

    /// <summary>The physical model that <see cref="Model"/> is the Esscher transform of; null if there is none.</summary>
    public PhysicalModel? Physical
    {
        get => field?.RiskNeutral() == Model ? field : null;
        init;
    }

    /// <summary>A physical model, in the market that it is to be priced in.</summary>
    /// <exception cref="ArgumentException">It has no tilt and no Esscher root.</exception>
    public static ModelFile FromPhysical(PhysicalModel physical, Market market, DateOnly? date = null)
    {
        ArgumentNullException.ThrowIfNull(physical);
        return new(physical.RiskNeutral(), market, date) { Physical = physical };
    }

    /// <summary>The model and market of a calibration.</summary>
    public static ModelFile From(CalibrationResult result)
    {
        ArgumentNullException.ThrowIfNull(result);
        return new(result.Model, result.Market, result.Date)
        {
            Underlying = result.Underlying,
            Time = result.Time,
            Exchange = result.Exchange,
            Exercise = result.ListedExercise,
        };
    }

    /// <summary>Reads a model file.</summary>
    /// <exception cref="InvalidDataException">It is damaged, or of a newer version than this library knows.</exception>
    public static ModelFile Load(string path)
    {
        try
        {
            return Parse(Streams.ReadText(path, MostCharacters));
        }
        catch (InvalidDataException error)
        {
            throw new InvalidDataException($"{path}: {error.Message}", error);
        }
    }

    /// <summary>Reads the text of a model file.</summary>
    /// <exception cref="InvalidDataException">It is damaged, or of a newer version than this library knows.</exception>
    public static ModelFile Parse(string json)
    {
        ArgumentNullException.ThrowIfNull(json);
        try
        {
            using var document = JsonDocument.Parse(
                json,
                new()
                {
                    AllowTrailingCommas = true,
                    CommentHandling = JsonCommentHandling.Skip,
                    AllowDuplicateProperties = false,
                }
            );
            return Read(document.RootElement);
        }
        catch (Exception error)
            when (error is JsonException or FormatException or ArgumentException or InvalidOperationException)
        {
            throw new InvalidDataException($"This is not a valid model file: {Names.Reason(error)}", error);
        }
    }

    /// <summary>Writes the file whole or not at all.</summary>
    public void Save(string path) => AtomicFile.Write(path, ToJson());

    /// <summary>The text of the file, with every number in round-trip digits.</summary>
    public string ToJson()
    {
        var root = new JsonObject
        {
            ["format"] = Format,
            ["version"] = LatestVersion,
            ["dynamics"] = Names.Of(Model.Dynamics),
            ["parameters"] = ParametersJson(Stored),
            ["tempering"] = Model.Tempering,
            ["match_forward"] = Model.MatchForward,
            ["date"] = Date?.ToString("O", CultureInfo.InvariantCulture),
            ["time"] = TimeText(),
            ["exchange"] = Exchange == Exchange.Other ? null : Names.Of(Exchange),
            ["underlying"] = Underlying,
            ["exercise"] = Exercise == ExerciseStyle.Auto ? null : Names.Of(Exercise),
            ["spot"] = Market.Spot,
        };
        if (Physical is not null)
        {
            root.Insert(2, "measure", "physical");
            (root["growth"], root["tilt"]) = (Physical.Growth, Physical.Tilt);
        }

        if (Market.IsFromForwards)
        {
            root["expiries"] = CurveJson(Market);
        }
        else
        {
            (root["rate"], root["dividend"]) = (ListJson.Of(Market.Rates), ListJson.Of(Market.Yields));
        }

        if (Market.CashDividends.Count > 0)
        {
            root["cash_dividends"] = ListJson.Of(Market.CashDividends);
        }

        if (Model.LocalVolatility is { } leverage)
        {
            root[Column.LocalVol.Name] = ListJson.Of(leverage);
        }

        return Indented(root);
    }

    /// <summary>The parameters that the file holds: the physical ones, if there are any.</summary>
    internal Model Stored =>
        Physical?.Parameters.Aggregate(Model.Builder(), (builder, pair) => builder.With(pair.Key, pair.Value)).Build()
        ?? Model;

    internal static string Indented(JsonNode node) =>
        node.ToJsonString(new() { WriteIndented = true, NewLine = "\n" }) + "\n";

    internal static JsonObject ParametersJson(Model model) =>
        new(
            model.Parameters.Keys.Select(key =>
                KeyValuePair.Create(Names.Of(key), (JsonNode?)ListJson.Of(model.StepsOf(key)))
            )
        );

    internal static JsonArray CurveJson(Market market) =>
        new([
            .. market.Curve.Select(point => new JsonObject
            {
                ["maturity"] = point.Maturity,
                ["forward"] = point.Forward,
                ["discount"] = point.Discount,
            }),
        ]);

    private static ModelFile Read(JsonElement root)
    {
        if (
            root.ValueKind == JsonValueKind.Object
            && !root.TryGetProperty("format", out _)
            && root.TryGetProperty("Version", out _)
        )
        {
            throw new FormatException("it is the JSON form of a C# type, which JsonSerializer reads.");
        }

        if (Member(root, "format", JsonValueKind.String).GetString() != Format)
        {
            throw new FormatException($"its format is not {Format}.");
        }

        double version = Number(root, "version");
        if (version is not (1 or 2 or 3 or LatestVersion))
        {
            throw new InvalidDataException(
                FormattableString.Invariant(
                    $"The model file has version {version}, and this Smfbmj reads versions up to {LatestVersion}; a newer file needs a newer Smfbmj."
                )
            );
        }

        JsonElement parameters = Member(root, "parameters", JsonValueKind.Object);
        bool lists = version >= 2;
        bool variance = lists && parameters.TryGetProperty(Names.Of(Parameter.Variance0), out _);
        bool kou = parameters.TryGetProperty(Names.Of(Parameter.JumpUpProb), out _);
        bool flat = root.TryGetProperty("rate", out _) && !root.TryGetProperty("expiries", out _);
        ParameterInfo[] expected =
        [
            .. ParameterInfo.All.Where(info =>
                info.IsOfRegimes
                    ? version >= 3 && parameters.TryGetProperty(info.Name, out _)
                    : info.Family != (kou ? JumpFamily.Normal : JumpFamily.Kou) && (variance || !info.IsOfVariance)
            ),
        ];
        bool local = version >= 3 && root.TryGetProperty(Column.LocalVol.Name, out _);
        Only(parameters, [.. expected.Select(info => info.Name)]);
        Only(
            root,
            [
                .. Keys,
                .. flat ? ["rate", "dividend"] : new[] { "expiries" },
                .. lists ? ["cash_dividends", "measure"] : Array.Empty<string>(),
                .. version >= 3 ? [Column.LocalVol.Name] : Array.Empty<string>(),
                .. version >= 4 ? ["time", "exchange", "underlying", "exercise"] : Array.Empty<string>(),
                .. lists && IsPhysical(root) ? ["growth", "tilt"] : Array.Empty<string>(),
            ]
        );
        Model model = expected
            .Aggregate(Model.Builder(), (builder, info) =>
                lists && info.AllowsSteps
                    ? builder.With(info.Parameter, ListJson.Steps(parameters, info.Name))
                    : builder.With(info.Parameter, Number(parameters, info.Name))
            )
            .WithDynamics(Names.Parse<Dynamics>(Member(root, "dynamics", JsonValueKind.String).GetString()!))
            .WithLocalVolatility(local ? Leverage(root, Column.LocalVol.Name) : null)
            .WithTempering(Number(root, "tempering"))
            .WithMatchedForward(Member(root, "match_forward", JsonValueKind.True, JsonValueKind.False).GetBoolean())
            .Build();
        ZeroCurve Curve(string name) => lists ? ListJson.Curve(root, name) : ZeroCurve.Flat(Number(root, name));
        Market market = flat
            ? new Market(Number(root, "spot"), Curve("rate"), Curve("dividend"))
            : Market.FromCurve(
                Number(root, "spot"),
                Records(
                        Member(root, "expiries", JsonValueKind.Array).EnumerateArray(),
                        "maturity",
                        "forward",
                        "discount"
                    )
                    .Select(point => new CurvePoint(point[0], point[1], point[2]))
            );
        market =
            lists && root.TryGetProperty("cash_dividends", out _)
                ? market.WithCashDividends(ListJson.Dividends(root, "cash_dividends"))
                : market;
        string? date = root.TryGetProperty("date", out var stamp) ? stamp.GetString() : null;
        DateOnly? day = date is null ? null : DateOnly.ParseExact(date, "O", CultureInfo.InvariantCulture);
        ModelFile file =
            lists && IsPhysical(root)
                ? FromPhysical(new(model, Number(root, "growth"), Tilt(root)), market, day)
                : new(model, market, day);
        return file.WithListing(name => root.TryGetProperty(name, out JsonElement value) ? value.GetString() : null);
    }

    private static bool IsPhysical(JsonElement root) =>
        root.TryGetProperty("measure", out var measure)
        && (
            measure.ToString() == "physical"
                ? true
                : throw new FormatException("its measure must be physical, or left out.")
        );

    private static double? Tilt(JsonElement root) =>
        root.TryGetProperty("tilt", out var tilt) && tilt.ValueKind != JsonValueKind.Null ? Number(root, "tilt") : null;
}

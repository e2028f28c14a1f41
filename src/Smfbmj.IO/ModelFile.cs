using System.Text.Json;
using System.Text.Json.Nodes;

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
    private const string PhysicalMeasure = "physical";
    private const int LatestVersion = 4;
    private const int MostCharacters = 16_000_000;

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
            RequireKnownVersion(JsonSerializer.Deserialize(json, ModelJson.Json.ModelHeader));
            return Read(JsonSerializer.Deserialize(json, ModelJson.Json.ModelJson)!);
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
        var stored = new ModelJson
        {
            Format = Format,
            Version = LatestVersion,
            Measure = Physical is null ? null : PhysicalMeasure,
            Dynamics = Names.Of(Model.Dynamics),
            Parameters = ModelJson.Of(Stored),
            Tempering = Model.Tempering,
            MatchForward = Model.MatchForward,
            Date = Date,
            Time = TimeText(),
            Exchange = Exchange == Exchange.Other ? null : Names.Of(Exchange),
            Underlying = Underlying,
            Exercise = Exercise == ExerciseStyle.Auto ? null : Names.Of(Exercise),
            Smile = Names.Of(Model.Smile).Replace('_', '-'),
            FittedMarket = Model.FittedMarket is { } fitted && !fitted.Inner.Equals(Market.Inner) ? fitted : null,
            Age = Model.Age > 0 ? Model.Age : null,
            Spot = Market.Spot,
            Growth = Physical?.Growth,
            Tilt = Physical?.Tilt,
            Expiries = Market.IsFromForwards ? ModelJson.Of(Market) : null,
            Rate = Market.IsFromForwards ? null : ModelJson.Of(Market.Rates),
            Dividend = Market.IsFromForwards ? null : ModelJson.Of(Market.Yields),
            CashDividends =
                Market.CashDividends.Count == 0
                    ? null
                    : [.. Market.CashDividends.Select(one => new ModelJson.Payment(one.ExTime, one.Amount))],
            LocalVol = Model.LocalVolatility is { } leverage ? ModelJson.Of(leverage) : null,
        };
        return Indented(JsonSerializer.SerializeToNode(stored, ModelJson.Json.ModelJson)!);
    }

    /// <summary>The parameters that the file holds: the physical ones, if there are any.</summary>
    internal Model Stored =>
        Physical?.Parameters.Aggregate(Model.Builder(), (builder, pair) => builder.With(pair.Key, pair.Value)).Build()
        ?? Model;

    internal static string Indented(JsonNode node) =>
        node.ToJsonString(new() { WriteIndented = true, NewLine = "\n" }) + "\n";

    private static void RequireKnownVersion(ModelHeader? header)
    {
        if (header is not { Format: Format, Version: { } version })
        {
            throw new FormatException(
                $"it needs the format {Format} and a version. The JSON form of a C# type has neither, and JsonSerializer reads that."
            );
        }

        if (version is not (1 or 2 or 3 or LatestVersion))
        {
            throw new InvalidDataException(
                FormattableString.Invariant(
                    $"The model file has version {version}, and this Smfbmj reads versions up to {LatestVersion}; a newer file needs a newer Smfbmj."
                )
            );
        }
    }

    private static ModelFile Read(ModelJson stored)
    {
        var (model, market) = (stored.ReadModel(), stored.ReadMarket());
        ModelFile file = stored switch
        {
            { Measure: null, Growth: null, Tilt: null } => new(stored.WithSmile(model, market), market, stored.Date),
            { Measure: PhysicalMeasure, Growth: { } growth } => FromPhysical(
                new(model, growth, stored.Tilt),
                market,
                stored.Date
            ),
            _ => throw new FormatException(
                "its 'measure' must be physical, with a 'growth', or be left out with the 'growth' and the 'tilt'."
            ),
        };
        return file.WithListing(stored);
    }
}

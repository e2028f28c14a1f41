using System.Collections.Concurrent;
using System.Text.Json;

namespace Smfbmj;

/// <summary>A line that names its model and market by their places, since a surface is large.</summary>
internal sealed record LineForm(
    Contract Contract,
    int Model,
    int Market,
    PricingMethod Method,
    int Place,
    double Quantity,
    Valuation Today
);

/// <summary>A piece as it goes to a worker.</summary>
internal sealed record RequestForm(
    string Library,
    PricingOptions Pricing,
    Model[] Models,
    Market[] Markets,
    LineForm[] Lines,
    MarketShift[]? Scenarios,
    double Horizon,
    PathRange? Range
)
{
    private const int MostKept = 32;

    /// <summary>A surface is kept with its model, so equal models must be one object.</summary>
    private static readonly ConcurrentDictionary<Model, Model> Surfaces = [];

    public static RequestForm From(Piece piece, PricingOptions pricing, PathRange? range)
    {
        var (models, markets) = (new OrderedDictionary<Model, bool>(), new OrderedDictionary<Market, bool>());
        LineForm Line(PieceLine line)
        {
            models.TryAdd(line.Trade.Model, true, out int model);
            markets.TryAdd(line.Trade.Market, true, out int market);
            return new(line.Trade.Contract, model, market, line.Trade.Method, line.Place, line.Quantity, line.Today);
        }

        LineForm[] lines = Array.ConvertAll(piece.Lines, Line);
        return new(
            RiskWorker.Version,
            pricing,
            [.. models.Keys],
            [.. markets.Keys],
            lines,
            piece.Scenarios,
            piece.Horizon,
            range
        );
    }

    public Piece Restore()
    {
        if (Surfaces.Count > MostKept)
        {
            Surfaces.Clear();
        }

        Model?[] models = Array.ConvertAll(Models, model =>
            model?.Inner.Leverage is null ? model : Surfaces.GetOrAdd(model, model)
        );
        PieceLine Line(LineForm? line) =>
            line is not null
            && models.ElementAtOrDefault(line.Model) is { } model
            && Markets.ElementAtOrDefault(line.Market) is { } market
                ? new(new(line.Contract, model, market, line.Method), line.Place, line.Quantity, line.Today)
                : throw new JsonException("A line of the request has no model or no market.");
        return Lines.Length > 0 && Scenarios?.Contains(null) != true
            ? new(Array.ConvertAll(Lines, Line), Scenarios, Horizon)
            : throw new JsonException("The request has no lines, or a scenario that is null.");
    }
}

/// <summary>Requests, answers and what a checkpoint is of. They are read only by the version that wrote them.</summary>
[JsonSourceGenerationOptions(RespectNullableAnnotations = true, NumberHandling = SmfbmjJsonConverter.Infinities)]
[JsonSerializable(typeof(RequestForm))]
[JsonSerializable(typeof(PieceResult))]
[JsonSerializable(typeof(Fingerprint))]
[JsonSerializable(typeof(RiskOptions))]
internal sealed partial class WorkJson : JsonSerializerContext
{
    public static string Write(RequestForm request) => JsonSerializer.Serialize(request, Default.RequestForm);

    public static string Write(PieceResult result) => JsonSerializer.Serialize(result, Default.PieceResult);

    public static PieceResult ReadResult(string json) =>
        JsonSerializer.Deserialize(json, Default.PieceResult) ?? throw new JsonException("An answer is null.");

    public static RequestForm ReadRequest(string json) =>
        JsonSerializer.Deserialize(json, Default.RequestForm) switch
        {
            null => throw new JsonException("A request is null."),
            var request when request.Library == RiskWorker.Version => request,
            var request => throw new JsonException(
                $"The request is from Smfbmj {request.Library}, and this is {RiskWorker.Version}."
            ),
        };
}

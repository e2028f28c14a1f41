using System.Text.Json;
using System.Text.Json.Nodes;

namespace Smfbmj.IO;

/// <summary>The numbers and lists of a model file. A curve or steps with one value are just that number.</summary>
internal static class ListJson
{
    public static JsonNode Of(PiecewiseConstant steps) =>
        steps.Levels is [var only]
            ? only
            : new JsonArray([
                .. steps.Levels.Select(
                    (level, i) =>
                        i < steps.Breaks.Count
                            ? Pair("until", steps.Breaks[i], "value", level)
                            : new JsonObject { ["value"] = level }
                ),
            ]);

    public static JsonNode Of(ZeroCurve curve) =>
        curve.Points is [_, ..] points
            ? new JsonArray([.. points.Select(point => Pair("maturity", point.Maturity, "rate", point.Rate))])
            : curve.To(0);

    public static JsonNode Of(IEnumerable<CashDividend> dividends) =>
        new JsonArray([.. dividends.Select(dividend => Pair("ex_time", dividend.ExTime, "amount", dividend.Amount))]);

    public static JsonNode Of(LeverageFunction leverage) => new JsonArray([.. leverage.Slices.Select(Of)]);

    public static LeverageFunction Leverage(JsonElement parent, string name)
    {
        JsonElement[] slices = [.. Member(parent, name, JsonValueKind.Array).EnumerateArray()];
        return new(
            slices.Select(
                (slice, i) =>
                    new LeverageSlice(
                        i + 1 < slices.Length ? Number(slice, "until") : double.PositiveInfinity,
                        Numbers(
                            i + 1 < slices.Length
                                ? Only(slice, "until", "spots", "factors")
                                : Only(slice, "spots", "factors"),
                            "spots"
                        ),
                        Numbers(slice, "factors")
                    )
            )
        );
    }

    public static PiecewiseConstant Steps(JsonElement parent, string name) =>
        Items(parent, name) is { } steps
            ? new(
                [.. steps.SkipLast(1).Select(step => Number(Only(step, "until", "value"), "until"))],
                [.. steps.Select((step, i) => Number(i + 1 < steps.Length ? step : Only(step, "value"), "value"))]
            )
            : PiecewiseConstant.Constant(Number(parent, name));

    public static ZeroCurve Curve(JsonElement parent, string name) =>
        Items(parent, name) is { } points
            ? new(Records(points, "maturity", "rate").Select(point => new ZeroRate(point[0], point[1])))
            : ZeroCurve.Flat(Number(parent, name));

    public static IEnumerable<CashDividend> Dividends(JsonElement parent, string name) =>
        Records(Member(parent, name, JsonValueKind.Array).EnumerateArray(), "ex_time", "amount")
            .Select(item => new CashDividend(item[0], item[1]));

    /// <summary>The numbers of objects that each have just these keys.</summary>
    public static IEnumerable<double[]> Records(IEnumerable<JsonElement> items, params string[] keys) =>
        items.Select(item => Only(item, keys)).Select(item => Array.ConvertAll(keys, key => Number(item, key)));

    /// <summary>The same object. A key that would not be read may be a misspelt one, so it is refused.</summary>
    public static JsonElement Only(JsonElement item, params string[] keys) =>
        item.ValueKind == JsonValueKind.Object
        && item.EnumerateObject().Select(member => member.Name).Except(keys).FirstOrDefault() is { } unknown
            ? throw new FormatException(
                $"it has the key {Names.Quote(unknown)} where its keys must be just {string.Join(", ", keys)}."
            )
            : item;

    public static double Number(JsonElement parent, string name) =>
        Member(parent, name, JsonValueKind.Number).GetDouble();

    public static JsonElement Member(JsonElement parent, string name, params JsonValueKind[] kinds) =>
        parent.ValueKind == JsonValueKind.Object
        && parent.TryGetProperty(name, out var member)
        && kinds.Contains(member.ValueKind)
            ? member
            : throw new FormatException(
                $"\"{name}\" is missing or is not a JSON {string.Join(" or ", kinds).ToLowerInvariant()}."
            );

    private static JsonObject Of(LeverageSlice slice)
    {
        JsonObject written = double.IsFinite(slice.Until) ? new() { ["until"] = slice.Until } : [];
        written["spots"] = new JsonArray([.. slice.Spots.Select(spot => (JsonNode)spot)]);
        written["factors"] = new JsonArray([.. slice.Factors.Select(factor => (JsonNode)factor)]);
        return written;
    }

    private static double[] Numbers(JsonElement parent, string name) =>
        [
            .. Member(parent, name, JsonValueKind.Array)
                .EnumerateArray()
                .Select(item =>
                    item.ValueKind == JsonValueKind.Number
                        ? item.GetDouble()
                        : throw new FormatException($"\"{name}\" must hold only numbers.")
                ),
        ];

    private static JsonObject Pair(string first, double x, string second, double y) =>
        new() { [first] = x, [second] = y };

    private static JsonElement[]? Items(JsonElement parent, string name) =>
        Member(parent, name, JsonValueKind.Number, JsonValueKind.Array) is { ValueKind: JsonValueKind.Array } list
            ? [.. list.EnumerateArray()]
            : null;
}

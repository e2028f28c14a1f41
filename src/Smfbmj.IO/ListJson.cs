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

    public static PiecewiseConstant Steps(JsonElement parent, string name) =>
        Items(parent, name) is { } steps
            ? new(
                [.. steps.SkipLast(1).Select(step => Number(step, "until"))],
                [.. steps.Select(step => Number(step, "value"))]
            )
            : PiecewiseConstant.Constant(Number(parent, name));

    public static ZeroCurve Curve(JsonElement parent, string name) =>
        Items(parent, name) is { } points
            ? new(points.Select(point => new ZeroRate(Number(point, "maturity"), Number(point, "rate"))))
            : ZeroCurve.Flat(Number(parent, name));

    public static IEnumerable<CashDividend> Dividends(JsonElement parent, string name) =>
        Member(parent, name, JsonValueKind.Array)
            .EnumerateArray()
            .Select(item => new CashDividend(Number(item, "ex_time"), Number(item, "amount")));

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

    private static JsonObject Pair(string first, double x, string second, double y) =>
        new() { [first] = x, [second] = y };

    private static JsonElement[]? Items(JsonElement parent, string name) =>
        Member(parent, name, JsonValueKind.Number, JsonValueKind.Array) is { ValueKind: JsonValueKind.Array } list
            ? [.. list.EnumerateArray()]
            : null;
}

using System.Text.Json.Nodes;

namespace Smfbmj.IO;

/// <summary>Greeks in files and tables.</summary>
internal static class GreekColumns
{
    /// <summary>Takes it from a result, or from that result's errors.</summary>
    public static double Read(this Greek greek, Sensitivities result) => result.Vector[greek] ?? 0;

    /// <summary>False for a market Greek that a result lacks, one by a regime's parameter that its model does not set, or any by a parameter if none were computed.</summary>
    public static bool IsIn(this Greek greek, Sensitivities result) =>
        greek.IsOptional ? result.Vector[greek] is not null : greek.Of is null || !result.LacksModelGreeks;

    public static bool AddsUpIn(this Greek greek, RiskTotal total) => !(total.HasSeveralUnderlyings && greek.IsBySpot);

    /// <summary>Whether a table needs it: delta always, and another if it ever says something.</summary>
    public static bool Matters(this Greek greek, IEnumerable<Greeks> results) =>
        greek == Greek.Delta
        || results.Any(one =>
            greek == Greek.CalendarTheta
                ? Math.Abs(one.CalendarTheta - one.Theta) > 1e-6 * Math.Abs(one.Theta)
                : greek.Read(one) != 0
        );

    /// <summary>The column of a result's vega by maturity and strike, with each bucket's error, if there are market Greeks.</summary>
    public static ResultColumn<T>[] Buckets<T>(Greek[] greeks, Func<T, Greeks?> of)
    {
        static JsonObject Record(VegaBucket bucket, VegaBucket error) =>
            new()
            {
                ["maturity"] = bucket.Maturity,
                ["strike"] = bucket.Strike,
                ["vega"] = bucket.Vega + 0.0,
                ["error"] = error.Vega,
            };
        Cell Read(T row) =>
            of(row) is { Vega: not null } own
                ? new(List: () => new JsonArray([.. own.VegaBuckets!.Zip(own.Errors!.VegaBuckets!, Record)]))
                : default;
        return Array.Exists(greeks, greek => greek.IsOfMarket) ? [new(Greek.VegaBucket.Name, Read)] : [];
    }
}

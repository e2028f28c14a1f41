using System.Text.Json.Nodes;

namespace Smfbmj.IO;

/// <summary>A Greek under its name in files and tables.</summary>
/// <param name="Name">Such as d_hurst.</param>
/// <param name="Read">Takes it from a result, or from that result's errors.</param>
/// <param name="Of">The parameter that it is the derivative by, if it is by one.</param>
internal sealed record GreekName(string Name, Func<Sensitivities, double> Read, ParameterInfo? Of = null)
{
    public const string VegaBuckets = "vega_buckets";

    public static readonly GreekName CalendarTheta = new("calendar_theta", g => g.CalendarTheta);
    public static readonly GreekName CashDividends = new("d_cash_dividends", g => g.DCashDividends);

    /// <summary>In the order of every table.</summary>
    public static readonly GreekName[] All =
    [
        new("delta", g => g.Delta),
        new("gamma", g => g.Gamma),
        new("vega", g => g.Vega ?? 0) { IsOfMarket = true },
        new("sticky_strike_delta", g => g.StickyStrikeDelta ?? 0) { IsOfMarket = true },
        new("vanna", g => g.Vanna),
        new("theta", g => g.Theta),
        CalendarTheta,
        new("rho", g => g.Rho),
        new("d_dividend", g => g.DDividend),
        CashDividends,
        .. from info in ParameterInfo.All
        where info.GreekName.Length > 0
        select new GreekName(info.GreekName, g => g.By(info.Parameter), info),
    ];

    public bool IsOfMarket { get; private init; }

    /// <summary>False for a market Greek that a result lacks, or one by a regime's parameter that its model does not set.</summary>
    public bool IsIn(Sensitivities result) =>
        IsOfMarket
            ? result.Vega is not null
            : Of?.IsOfRegimes != true || result.DRegimes?.ContainsKey(Of.Parameter) == true;

    /// <summary>False for a Greek by the spot in a total over several underlyings.</summary>
    public bool AddsUpIn(RiskTotal total) =>
        !total.HasSeveralUnderlyings || !(IsOfMarket || this == CashDividends || Name is "delta" or "gamma" or "vanna");

    /// <summary>The column of a result's vega by maturity and strike, with each bucket's error, if there are market Greeks.</summary>
    public static ResultColumn<T>[] Buckets<T>(GreekName[] greeks, Func<T, Greeks?> of)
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
            of(row) is { VegaBuckets: { } buckets } own
                ? new(List: new JsonArray([.. buckets.Zip(own.Errors!.VegaBuckets!, Record)]))
                : default;
        return Array.Exists(greeks, greek => greek.IsOfMarket) ? [new(VegaBuckets, Read)] : [];
    }

    /// <summary>Whether a table needs it: delta always, and another if it ever says something.</summary>
    public bool Matters(IEnumerable<Greeks> results) =>
        Name == "delta"
        || results.Any(one =>
            Math.Abs(Read(one) - (this == CalendarTheta ? one.Theta : 0))
            > (this == CalendarTheta ? 1e-6 * Math.Abs(one.Theta) : 0)
        );
}

using static System.FormattableString;

namespace Smfbmj.IO;

/// <summary>A total's vega by maturity and strike, for a point of volatility.</summary>
internal static class VegaMap
{
    public const string Title = "Vega for one point of volatility, by maturity and strike";

    /// <summary>A row for each maturity that has any. There are none for a book on several spots, whose strikes differ.</summary>
    public static (string[] Text, double[] Values)[] Rows(BookRisk risk)
    {
        Greeks total = risk.Total.OfPriced;
        if (
            total.VegaBuckets is not { } buckets
            || risk.Positions.Select(line => line.Position.Trade?.Market.Spot).OfType<double>().Distinct().ToArray()
                is not [var spot]
        )
        {
            return [];
        }

        var rows = buckets.Zip(total.Errors!.VegaBuckets!).GroupBy(pair => pair.First.Maturity).ToArray();
        return
        [
            (["maturity", .. rows[0].Select(pair => Invariant($"{100 * pair.First.Strike / spot:0}%"))], []),
            .. rows.Where(row => row.Any(pair => pair.First.Vega != 0))
                .Select(row =>
                    (
                        (string[])
                            [
                                Tenor(row.Key),
                                .. row.Select(pair =>
                                    SignificantDigits.Of(0.01 * pair.First.Vega, 0.01 * pair.Second.Vega, 4)
                                ),
                            ],
                        (double[])[0, .. row.Select(pair => pair.First.Vega)]
                    )
                ),
        ];
    }

    private static string Tenor(double years) =>
        years < 0.05 ? Invariant($"{365 * years / 7:0}w")
        : years < 2 ? Invariant($"{12 * years:0}m")
        : Invariant($"{years:0}y");
}

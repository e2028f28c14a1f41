using static System.FormattableString;

namespace Smfbmj.IO;

/// <summary>A model's smiles, densities and leverage function.</summary>
internal static class SurfaceCharts
{
    /// <summary>As many as the palette tells apart.</summary>
    public const int MostLines = 5;

    public static Chart Smiles(string title, string across, IEnumerable<SurfacePoint> points) =>
        Lines(new(title, across, "volatility (%)"), points, point =>
            point.Implied is { Error: < 0.02 } sure ? 100 * sure.Volatility : null
        );

    public static Chart Densities(string title, string across, IEnumerable<SurfacePoint> points) =>
        Lines(new(title, across, "density"), points, point => point.Density);

    /// <summary>The factor over the quotes' range of prices and times, and some of its slices.</summary>
    public static Chart[] Leverage(LeverageFunction leverage, double spot, double horizon)
    {
        IReadOnlyList<LeverageSlice> slices = leverage.Slices;
        var (low, high) = (
            Math.Max(0.6 * spot, 0.99 * slices.Min(slice => slice.Spots[0])),
            Math.Min(1.4 * spot, 1.01 * slices.Max(slice => slice.Spots[^1]))
        );
        double[] spots = Evenly(Math.Min(low, 0.98 * spot), Math.Max(high, 1.02 * spot), 48);
        double[] roots = Evenly(Math.Sqrt(365 * horizon) / 40, Math.Sqrt(365 * horizon), 40);
        return
        [
            new Chart("The leverage function", "price", "days")
                .OfRoots()
                .Surface(
                    "factor",
                    spots,
                    roots,
                    [.. spots.Select(price => roots.Select(root => leverage.At(root * root / 365, price)).ToArray())],
                    shown: 0.9
                ),
            FitCharts
                .Thin(slices, MostLines)
                .Index()
                .Aggregate(new Chart("Some of its slices", "price", "factor"), (chart, slice) =>
                    chart.Line(
                        $"to {Days(Math.Min(horizon, slice.Item.Until))}",
                        slice.Index,
                        slice.Item.Spots.Zip(slice.Item.Factors)
                    )
                ),
        ];
    }

    public static double[] Evenly(double low, double high, int count) =>
        [.. Enumerable.Range(0, count).Select(i => low + ((high - low) * i / (count - 1)))];

    public static string Days(double years) => Invariant($"{365 * years:0.#} days");

    private static Chart Lines(Chart chart, IEnumerable<SurfacePoint> points, Func<SurfacePoint, double?> height) =>
        FitCharts
            .Thin([.. points.GroupBy(point => point.Maturity)], MostLines)
            .Index()
            .Aggregate(chart, (start, line) =>
                start.Line(
                    Days(line.Item.Key),
                    line.Index,
                    line.Item.Where(point => height(point) is not null)
                        .OrderBy(point => point.Strike)
                        .Select(point => (point.Strike, height(point)!.Value))
                )
            );
}

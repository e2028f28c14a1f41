using MathNet.Numerics.Statistics;

namespace Smfbmj.Benchmarks;

/// <summary>
/// Makes the table in the core's <c>ContinuityCorrection</c>: what halving the step adds to a rough path's maximum, as a
/// share of the deviation of a step's midpoint given its ends.
/// </summary>
internal static class ContinuityShares
{
    private const int Dates = 65_536;

    /// <summary>The finest ones are nearest to the limit, and their mean has less noise than the last alone.</summary>
    private const int Halvings = 3;

    /// <summary>So small that the drift is nothing beside the path.</summary>
    private const double Volatility = 1e-3;

    public static void Run(int paths)
    {
        Console.WriteLine("| H | Share | Standard error |\n|---|---|---|");
        foreach (double hurst in new[] { 0.1, 0.15, 0.25, 0.35, 0.5, 0.7 })
        {
            var generator = new PathGenerator(
                Model.Builder().WithMemory(Volatility, hurst).Build(),
                new Market(1, 0),
                PathGenerator.EqualSteps(1, Dates)
            );
            using var buffers = new ThreadLocal<double[]>(() => new double[8 * Dates]);
            double[] Shares(int first)
            {
                double[] prices = buffers.Value!;
                generator.Fill(prices, seed: 1, firstPath: 8L * first);
                return [.. Enumerable.Range(0, 8).Select(path => Share(prices.AsSpan(path * Dates, Dates), hurst))];
            }

            double[] shares = [.. Enumerable.Range(0, paths / 8).AsParallel().AsOrdered().SelectMany(Shares)];
            Console.WriteLine(
                FormattableString.Invariant(
                    $"| {hurst} | {shares.Mean():F4} | {shares.StandardDeviation() / Math.Sqrt(shares.Length):F4} |"
                )
            );
        }
    }

    private static double Share(ReadOnlySpan<double> prices, double hurst)
    {
        double sum = 0,
            finer = Highest(prices, 1);
        for (int stride = 2; stride <= 1 << Halvings; stride *= 2)
        {
            double coarser = Highest(prices, stride),
                deviation =
                    Volatility * Math.Pow((double)stride / Dates, hurst) * Math.Sqrt(Math.Pow(0.25, hurst) - 0.25);
            (sum, finer) = (sum + (Math.Log(finer / coarser) / deviation), coarser);
        }

        return sum / Halvings;
    }

    private static double Highest(ReadOnlySpan<double> prices, int stride)
    {
        double highest = 1;
        for (int i = stride - 1; i < prices.Length; i += stride)
        {
            highest = Math.Max(highest, prices[i]);
        }

        return highest;
    }
}

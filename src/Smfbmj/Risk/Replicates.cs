using MathNet.Numerics.Statistics;

namespace Smfbmj;

/// <summary>A trade today, with its value, and in a scenario, where it is worth at least the floor.</summary>
internal sealed record Move(Trade Today, Valuation Value, Trade Then, double Floor);

/// <summary>
/// Simulated gains on common random numbers. Each of several seeds prices a trade both today and in the scenario, and
/// the spread of those differences gives their error.
/// </summary>
internal sealed class Replicates(PricingOptions options, CancellationToken cancellation)
{
    private const int Seeds = 12;

    /// <summary>Student's quantile that matches three normal deviations.</summary>
    private const double Margin = 3.85;

    private const double UsualTolerance = 5e-3;

    private readonly Dictionary<(Trade, long), Valuation[]> todays = [];

    /// <summary>Early exercise fits a rule and two bounds for each price, so it is priced once, on today's seed.</summary>
    public static bool Suit(Move move) =>
        move.Value.Method == PricingMethod.Simulation
        && (move.Today.Contract.Inner.Exercise.IsAtExpiry || move.Today.Contract.Inner.Digital);

    /// <summary>The paths grow fourfold for each move that is still too noisy.</summary>
    public Gain[] Gains(Move[] moves)
    {
        var gains = new Gain[moves.Length];
        int[] open = [.. Enumerable.Range(0, moves.Length)];
        foreach (
            long paths in options.Paths is { } given
                ? [Math.Max(32, given / Seeds)]
                : new long[] { 1024, 4096, 16_384, 65_536 }
        )
        {
            Trade[] unknown =
            [
                .. open.Select(i => moves[i].Today).Distinct().Where(trade => !todays.ContainsKey((trade, paths))),
            ];
            Valuation[][] prices = Price([.. open.Select(i => moves[i].Then), .. unknown], paths);
            foreach (var (trade, found) in unknown.Zip(prices.Skip(open.Length)))
            {
                todays[(trade, paths)] = found;
            }

            foreach (var (i, then) in open.Zip(prices))
            {
                gains[i] = Compare(moves[i], todays[(moves[i].Today, paths)], then);
            }

            open = Array.FindAll(open, i => gains[i].Status == PricingStatus.Inexact);
        }

        return gains;
    }

    private Gain Compare(Move move, Valuation[] today, Valuation[] then)
    {
        // A knock-out leaves nothing to share, and today's full run is the surer.
        if (
            then[0].Method != PricingMethod.Simulation
            || today.Concat(then).Any(one => one.Status == PricingStatus.Failed)
        )
        {
            return Gain.Between(
                move.Value,
                today.Concat(then).FirstOrDefault(one => one.Status == PricingStatus.Failed, then[0]),
                move.Floor
            );
        }

        double[] gains = [.. today.Zip(then, (before, after) => Math.Max(move.Floor, after.Price) - before.Price)];
        var (mean, deviation) = ArrayStatistics.MeanStandardDeviation(gains);
        double Scale(double price) => Core.Contracts.scale(move.Today.Contract.Inner, move.Today.Market.Spot, price);
        double noise = Margin * deviation / Math.Sqrt(Seeds);
        double allowed = 2 * (options.Tolerance ?? UsualTolerance) * Scale(move.Value.Price + Math.Max(0, mean));

        // The steps' bias mostly cancels. What is left is taken to grow with the gain, at today's relative error.
        double bias = Math.Abs(mean) * move.Value.Error / Scale(move.Value.Price);
        return noise <= allowed
            ? new(mean, noise + bias, PricingStatus.Ok, null)
            : new(
                mean,
                noise + bias,
                PricingStatus.Inexact,
                FormattableString.Invariant($"The noise {noise:G2} is above the target {allowed:G2} at the work limit.")
            );
    }

    /// <summary>By trade, then by seed.</summary>
    private Valuation[][] Price(Trade[] trades, long paths)
    {
        Valuation[][] bySeed = [.. Enumerable.Range(0, Seeds).Select(_ => new Valuation[trades.Length])];
        Parallel.For(
            0,
            Seeds,
            new()
            {
                MaxDegreeOfParallelism = options.Threads ?? Environment.ProcessorCount,
                CancellationToken = cancellation,
            },
            seed =>
                Pricer.Price(
                    trades,
                    bySeed[seed],
                    options with
                    {
                        Paths = paths,
                        Seed = unchecked((options.Seed * Seeds) + seed),
                        Threads = 1,
                    },
                    null,
                    cancellation
                )
        );
        return [.. trades.Select((_, i) => Array.ConvertAll(bySeed, prices => prices[i]))];
    }
}

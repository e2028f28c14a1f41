namespace Smfbmj;

/// <summary>Estimates the physical law of the price, with its memory and its jumps, from closes.</summary>
public static class HistoryEstimator
{
    /// <summary>The fewest returns that a history may have.</summary>
    public const int FewestReturns = 30;

    /// <summary>The most. The time grows a little faster than their number.</summary>
    public const int MostReturns = 200_000;

    /// <summary>Maximises the likelihood, finds 95% intervals, and tests for memory.</summary>
    /// <exception cref="ArgumentException">An option is out of range, or the history cannot be used; it says why.</exception>
    public static HistoryEstimate Estimate(
        PriceHistory history,
        EstimationOptions? options = null,
        IProgress<double>? progress = null,
        CancellationToken cancellationToken = default
    )
    {
        options ??= new();
        double[] moves = Guard.NotNull(history).LogReturns();
        RequireUsable(moves, history.Step);
        var request = new Core.HistoryFit.Request(
            Core.Returns.Of(moves, [.. history.Spans], history.Step),
            options.IsKou,
            options.FixedValues(history.Step, Math.Sqrt(moves.Average(move => move * move))),
            (ulong)options.Seed
        );
        int? threads = new PricingOptions { Threads = options.Threads }.Threads;
        return new(
            history,
            options,
            Core.HistoryFit.run(PricingOptions.Control(threads, progress, cancellationToken), request)
        );
    }

    private static void RequireUsable(double[] moves, double step)
    {
        if (moves.Length is < FewestReturns or > MostReturns)
        {
            throw new ArgumentException(
                $"The history has {moves.Length} returns; an estimate takes from {FewestReturns} to {MostReturns}."
            );
        }

        // The likelihood has no peak where one value repeats: the Gaussian part shrinks onto it.
        double[] sorted = [.. moves.Order()];
        if (sorted.Zip(sorted.Skip(sorted.Length / 2)).Any(half => half.Second - half.First < 1e-9))
        {
            throw new ArgumentException(
                "More than half of the returns are the same, as when a price stands still. Take the closes further apart."
            );
        }

        if (Math.Sqrt(moves.Average(move => move * move) / step) is > 10 and var volatility)
        {
            throw new ArgumentException(
                FormattableString.Invariant(
                    $"The closes have a volatility of {100 * volatility:F0}% a year, and at most 1000% is taken. Are they prices of one thing, and is the step right?"
                )
            );
        }
    }
}

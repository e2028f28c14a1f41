namespace Smfbmj;

/// <summary>A payoff from the prices at the dates. Many threads call it at once; the span is theirs to reuse.</summary>
public delegate double PathPayoff(ReadOnlySpan<double> prices);

/// <summary>
/// Price paths at given times, under the process or markov dynamics: exact, but for stochastic variance. They follow
/// the curves, the steps and the cash
/// dividends. Equal steps and daily dates cost O(n log n) a path; other times under the process cost O(n²), and allow
/// 2,500 dates. Safe to share between threads.
/// </summary>
public sealed class PathGenerator
{
    private readonly Core.PathSource source;

    /// <summary>Paths at increasing times after today, in years.</summary>
    /// <param name="model">The model.</param>
    /// <param name="market">The spot, rates and dividends. A price at an ex-time is the one before the drop.</param>
    /// <param name="times">The dates; today is not one of them.</param>
    /// <param name="growth">The growth rate μ of physical paths. By default r − q, for risk-neutral ones.</param>
    public PathGenerator(Model model, Market market, ReadOnlySpan<double> times, double? growth = null)
    {
        double[] dates = Guard.Times(times);
        Guard.NotNull(market);
        source = new Core.PathSource(
            Guard.NotNull(model).In(market, dates.LastOrDefault()),
            growth is { } physical
                ? Core.Markets.growingAt(Guard.Rate(physical, nameof(growth)), market.Inner)
                : market.Inner,
            dates
        );
        Times = Array.AsReadOnly(dates);
    }

    /// <summary>The dates of each path.</summary>
    public IReadOnlyList<double> Times { get; }

    /// <summary>
    /// The steps that stochastic variance or a local volatility takes on each path of <see cref="Fill"/>, which leave a small bias.
    /// It is 0 with neither, and then paths are exact. <see cref="Price"/> chooses its own steps and counts their bias.
    /// </summary>
    public int VarianceSteps => source.VarianceSteps;

    /// <summary>This many equally spaced times, the last at <paramref name="maturity"/>.</summary>
    public static double[] EqualSteps(double maturity, int dates)
    {
        Guard.Between(maturity, 1e-8, Limits.Years);
        return
        [
            .. Enumerable.Range(1, Guard.Between(dates, 1, Limits.Dates)).Select(i => (double)i / dates * maturity),
        ];
    }

    /// <summary>
    /// Fills a buffer with independent paths, one after another. A path depends on the seed and its number alone,
    /// so a run can be cut anywhere by <paramref name="firstPath"/>.
    /// </summary>
    public void Fill(
        Span<double> prices,
        long seed = 0,
        long firstPath = 0,
        CancellationToken cancellationToken = default
    )
    {
        Guard.Between(firstPath, 0, 1e18);
        if (prices.Length % Times.Count != 0)
        {
            throw Guard.OutOfRange(nameof(prices), prices.Length, $"a multiple of the {Times.Count} dates in length");
        }

        source.Fill((ulong)seed, firstPath, prices, PricingOptions.Control(1, null, cancellationToken));
    }

    /// <summary>The discounted mean of a payoff that is paid at the last date, to the options' tolerance or paths.</summary>
    /// <exception cref="ArgumentException">The payoff is not finite on some path.</exception>
    public Valuation Price(
        PathPayoff payoff,
        PricingOptions? options = null,
        IProgress<double>? progress = null,
        CancellationToken cancellationToken = default
    ) =>
        Valuation.From(
            Core.Simulations.custom(
                PricingOptions.Settings(options, progress, cancellationToken),
                source,
                Guard.NotNull(payoff).Invoke
            )
        );
}

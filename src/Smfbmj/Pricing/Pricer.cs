namespace Smfbmj;

/// <summary>
/// Prices and Greeks. Every method is safe to call from many threads. Progress runs from 0 to 1,
/// and may be reported from any thread.
/// </summary>
public static partial class Pricer
{
    /// <summary>Prices one option.</summary>
    /// <exception cref="ArgumentException">No engine prices this; the message names the nearest that does.</exception>
    public static Valuation Price(
        Contract contract,
        Model model,
        Market market,
        PricingOptions? options = null,
        IProgress<double>? progress = null,
        CancellationToken cancellationToken = default
    ) =>
        Valuation.From(
            Core.Books.priceOne(
                PricingOptions.Settings(options, progress, cancellationToken),
                false,
                new Trade(contract, model, market).ToCore()
            ).Estimate,
            new Trade(contract, model, market)
        );

    /// <summary>Prices one option, with all its derivatives.</summary>
    /// <exception cref="ArgumentException">No engine prices this; the message names the nearest that does.</exception>
    public static Greeks Greeks(
        Contract contract,
        Model model,
        Market market,
        PricingOptions? options = null,
        IProgress<double>? progress = null,
        CancellationToken cancellationToken = default
    ) =>
        Smfbmj.Greeks.From(
            Core.Books.priceOne(
                PricingOptions.Settings(options, progress, cancellationToken),
                true,
                new Trade(contract, model, market).ToCore()
            ),
            new Trade(contract, model, market)
        );

    /// <summary>
    /// The Greeks, and the risk to each point of the curves, each step, each dividend and each knot. On the grid one
    /// reverse sweep gives them all. They are those of the rule <see cref="SmileRule.Model"/>, whatever the model's own is.
    /// </summary>
    /// <exception cref="ArgumentException">No engine prices this, or there are over 5,000 points beside the knots.</exception>
    public static PointRisks PointRisks(
        Contract contract,
        Model model,
        Market market,
        PricingOptions? options = null,
        IProgress<double>? progress = null,
        CancellationToken cancellationToken = default
    )
    {
        var trade = new Trade(contract, model, market);
        CoreTrade bucketed = Core.Trades.bucketed(trade.ToCoreToday());
        int points = Core.Trades.inputs(bucketed.Model, bucketed.Market).Length - Core.Inputs.whole.Length;
        Guard.Between(
            points - (bucketed.Model.Leverage?.Value.KnotCount ?? 0),
            0,
            Limits.TrackedPoints,
            "The number of points"
        );
        Core.Outcome outcome = Core.Books.priceOne(
            PricingOptions.Settings(options, progress, cancellationToken),
            true,
            bucketed
        );
        return new(outcome, bucketed, Smfbmj.Greeks.From(outcome, trade));
    }

    /// <summary>
    /// Prices a book under one model into <paramref name="results"/>, on all cores. Europeans of one expiry share their
    /// work and allocate nothing. An option that no engine prices fails alone.
    /// </summary>
    public static void Price(
        ReadOnlySpan<Contract> contracts,
        Model model,
        Market market,
        Span<Valuation> results,
        PricingOptions? options = null,
        IProgress<double>? progress = null,
        CancellationToken cancellationToken = default
    ) =>
        SpanBook<Contract, Valuation>.Price(
            contracts,
            contract => new Trade(contract, model, market),
            results,
            PricingOptions.Settings(options, progress, cancellationToken)
        );

    /// <summary>Prices a book whose lines have their own models and markets.</summary>
    public static void Price(
        ReadOnlySpan<Trade> trades,
        Span<Valuation> results,
        PricingOptions? options = null,
        IProgress<double>? progress = null,
        CancellationToken cancellationToken = default
    ) =>
        SpanBook<Trade, Valuation>.Price(
            trades,
            trade => trade,
            results,
            PricingOptions.Settings(options, progress, cancellationToken)
        );

    /// <summary>Prices a book under one model, with all derivatives. An option that no engine prices fails alone.</summary>
    public static void Greeks(
        ReadOnlySpan<Contract> contracts,
        Model model,
        Market market,
        Span<Greeks> results,
        PricingOptions? options = null,
        IProgress<double>? progress = null,
        CancellationToken cancellationToken = default
    ) =>
        SpanBook<Contract, Greeks>.Price(
            contracts,
            contract => new Trade(contract, model, market),
            results,
            PricingOptions.Settings(options, progress, cancellationToken)
        );

    /// <summary>Prices a book whose lines have their own models and markets, with all derivatives.</summary>
    public static void Greeks(
        ReadOnlySpan<Trade> trades,
        Span<Greeks> results,
        PricingOptions? options = null,
        IProgress<double>? progress = null,
        CancellationToken cancellationToken = default
    ) =>
        SpanBook<Trade, Greeks>.Price(
            trades,
            trade => trade,
            results,
            PricingOptions.Settings(options, progress, cancellationToken)
        );
}

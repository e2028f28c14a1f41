namespace Smfbmj;

/// <summary>Pricing as a service takes it, to inject and to mock. <see cref="DefaultPricer"/> is the real one.</summary>
public interface IPricer
{
    /// <summary>Prices one trade.</summary>
    /// <exception cref="ArgumentException">No engine prices it.</exception>
    Valuation Price(Trade trade, PricingOptions? options = null, CancellationToken cancellationToken = default);

    /// <summary>Prices a book. A trade that no engine prices fails alone.</summary>
    IReadOnlyList<Valuation> Price(
        IEnumerable<Trade> trades,
        PricingOptions? options = null,
        CancellationToken cancellationToken = default
    );

    /// <summary>Prices one trade, with all its derivatives.</summary>
    /// <exception cref="ArgumentException">No engine prices it.</exception>
    Greeks Greeks(Trade trade, PricingOptions? options = null, CancellationToken cancellationToken = default);

    /// <summary>Prices a book, with all derivatives. A trade that no engine prices fails alone.</summary>
    IReadOnlyList<Greeks> Greeks(
        IEnumerable<Trade> trades,
        PricingOptions? options = null,
        CancellationToken cancellationToken = default
    );

    /// <summary>The Greeks, and the risk to each point of the curves, each step and each dividend.</summary>
    /// <exception cref="ArgumentException">No engine prices it.</exception>
    PointRisks PointRisks(Trade trade, PricingOptions? options = null, CancellationToken cancellationToken = default);

    /// <inheritdoc cref="Pricer.Risk"/>
    BookRisk Risk(
        IEnumerable<Position> positions,
        RiskOptions? options = null,
        CancellationToken cancellationToken = default
    );

    /// <summary>The flat Black-Scholes volatility at which a call or put has this price, or why there is none.</summary>
    ImpliedVolatility Implied(
        Contract contract,
        Market market,
        double price,
        CancellationToken cancellationToken = default
    );

    /// <summary>Explains the profit and loss of a book on one underlying.</summary>
    BookExplanation Explain(
        IEnumerable<Position> positions,
        NextDay to,
        PricingOptions? options = null,
        CancellationToken cancellationToken = default
    );

    /// <summary>Explains the profit and loss of a book, with the next day of each underlying.</summary>
    BookExplanation Explain(
        IEnumerable<Position> positions,
        IReadOnlyDictionary<string, NextDay> to,
        PricingOptions? options = null,
        CancellationToken cancellationToken = default
    );

    /// <summary>An autocall's probability of a call on each date, that of a loss, and its expected life.</summary>
    AutocallRedemption Redemption(
        Trade trade,
        PricingOptions? options = null,
        CancellationToken cancellationToken = default
    );

    /// <summary>The coupon that prices an autocall at par.</summary>
    ParCoupon ParCoupon(Trade trade, PricingOptions? options = null, CancellationToken cancellationToken = default);

    /// <summary>A model's implied volatility and density at each maturity and strike, or with a start its forward smile.</summary>
    IReadOnlyList<SurfacePoint> Surface(
        Model model,
        Market market,
        IReadOnlyList<double> maturities,
        IReadOnlyList<double> strikes,
        double? start = null,
        PricingOptions? options = null,
        CancellationToken cancellationToken = default
    );
}

/// <summary>The calls of <see cref="Pricer"/>. One instance can serve all threads.</summary>
/// <param name="defaults">For calls that give no options.</param>
public sealed class DefaultPricer(PricingOptions? defaults = null) : IPricer
{
    /// <inheritdoc/>
    public Valuation Price(
        Trade trade,
        PricingOptions? options = null,
        CancellationToken cancellationToken = default
    ) => Pricer.Price(trade.Contract, trade.Model, trade.Market, For(trade, options), null, cancellationToken);

    /// <inheritdoc/>
    public IReadOnlyList<Valuation> Price(
        IEnumerable<Trade> trades,
        PricingOptions? options = null,
        CancellationToken cancellationToken = default
    )
    {
        Trade[] book = [.. Guard.NotNull(trades)];
        var results = new Valuation[book.Length];
        Pricer.Price(book, results, options ?? defaults, null, cancellationToken);
        return results;
    }

    /// <inheritdoc/>
    public Greeks Greeks(Trade trade, PricingOptions? options = null, CancellationToken cancellationToken = default) =>
        Pricer.Greeks(trade.Contract, trade.Model, trade.Market, For(trade, options), null, cancellationToken);

    /// <inheritdoc/>
    public IReadOnlyList<Greeks> Greeks(
        IEnumerable<Trade> trades,
        PricingOptions? options = null,
        CancellationToken cancellationToken = default
    )
    {
        Trade[] book = [.. Guard.NotNull(trades)];
        var results = new Greeks[book.Length];
        Pricer.Greeks(book, results, options ?? defaults, null, cancellationToken);
        return results;
    }

    /// <inheritdoc/>
    public PointRisks PointRisks(
        Trade trade,
        PricingOptions? options = null,
        CancellationToken cancellationToken = default
    ) => Pricer.PointRisks(trade.Contract, trade.Model, trade.Market, For(trade, options), null, cancellationToken);

    /// <inheritdoc/>
    public BookRisk Risk(
        IEnumerable<Position> positions,
        RiskOptions? options = null,
        CancellationToken cancellationToken = default
    ) => Pricer.Risk(positions, options ?? new() { Pricing = defaults ?? new() }, null, cancellationToken);

    /// <inheritdoc/>
    public ImpliedVolatility Implied(
        Contract contract,
        Market market,
        double price,
        CancellationToken cancellationToken = default
    ) => Pricer.Implied(contract, market, price, 0, cancellationToken);

    /// <inheritdoc/>
    public BookExplanation Explain(
        IEnumerable<Position> positions,
        NextDay to,
        PricingOptions? options = null,
        CancellationToken cancellationToken = default
    ) => Pricer.Explain(positions, to, options ?? defaults, null, cancellationToken);

    /// <inheritdoc/>
    public BookExplanation Explain(
        IEnumerable<Position> positions,
        IReadOnlyDictionary<string, NextDay> to,
        PricingOptions? options = null,
        CancellationToken cancellationToken = default
    ) => Pricer.Explain(positions, to, options ?? defaults, null, cancellationToken);

    /// <inheritdoc/>
    public AutocallRedemption Redemption(
        Trade trade,
        PricingOptions? options = null,
        CancellationToken cancellationToken = default
    ) => Pricer.Redemption(trade.Contract, trade.Model, trade.Market, For(trade, options), cancellationToken);

    /// <inheritdoc/>
    public ParCoupon ParCoupon(
        Trade trade,
        PricingOptions? options = null,
        CancellationToken cancellationToken = default
    ) => Pricer.ParCoupon(trade.Contract, trade.Model, trade.Market, For(trade, options), cancellationToken);

    /// <inheritdoc/>
    public IReadOnlyList<SurfacePoint> Surface(
        Model model,
        Market market,
        IReadOnlyList<double> maturities,
        IReadOnlyList<double> strikes,
        double? start = null,
        PricingOptions? options = null,
        CancellationToken cancellationToken = default
    ) => Pricer.Surface(model, market, maturities, strikes, start, options ?? defaults, cancellationToken);

    private PricingOptions For(Trade trade, PricingOptions? options) => (options ?? defaults ?? new()).For(trade);
}

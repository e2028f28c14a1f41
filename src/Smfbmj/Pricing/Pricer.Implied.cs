namespace Smfbmj;

// From prices back to volatilities.
public static partial class Pricer
{
    /// <summary>
    /// The flat Black-Scholes volatility at which a European, American or Bermudan call or put has this price, on the
    /// market's curves and cash dividends. Where there is none, the result says why.
    /// </summary>
    /// <param name="contract">The option.</param>
    /// <param name="market">Its market.</param>
    /// <param name="price">A quote, or a model's price.</param>
    /// <param name="priceError">How far that may be off; it counts in the volatility's error.</param>
    /// <param name="cancellationToken">Stops the search.</param>
    /// <exception cref="ArgumentException">The price is no number, or the contract's terms do not go together.</exception>
    public static ImpliedVolatility Implied(
        Contract contract,
        Market market,
        double price,
        double priceError = 0,
        CancellationToken cancellationToken = default
    )
    {
        var found = Core.Implied.volatility(
            PricingOptions.Settings(null, null, cancellationToken),
            Guard.NotNull(contract).Inner,
            Guard.NotNull(market).Inner,
            Guard.Between(price, -1e15, 1e21),
            Guard.Between(priceError, 0, 1e21)
        );
        return ImpliedVolatility.From(found);
    }
}

namespace Smfbmj.IO;

/// <summary>
/// Converts prices that are quoted in the underlying coin. Such a price is the mean payoff over the forward,
/// and since a coin pays nothing, the discount factor is the spot over the forward.
/// </summary>
internal static class CoinPrices
{
    /// <exception cref="InvalidDataException">Nothing gives the coin's price.</exception>
    public static Quote[] Convert(
        Listing[] listings,
        Quote[] quotes,
        ref double? spot,
        ChainOptions options,
        Action<string> warn
    )
    {
        SortedDictionary<double, double> forwards = [];
        foreach (
            var expiry in listings
                .Zip(quotes)
                .GroupBy(pair => pair.Second.Maturity, pair => pair.First)
                .Where(expiry => expiry.Key > 0)
        )
        {
            double? stated = Medians.Of(expiry.Select(listing => listing.Series.Forward).OfType<double>());
            if (Forward(expiry, stated) is { } known)
            {
                forwards[expiry.Key] = known;
            }
        }

        double index = options.Spot
            ?? spot
            ?? Implied([.. forwards.Select(pair => (pair.Key, pair.Value))], options.Rate, warn);
        spot = index;
        warn(FormattableString.Invariant($"The prices are in coin, and are converted at {index:G7}."));
        return Array.ConvertAll(quotes, quote =>
        {
            double? forward = forwards.TryGetValue(quote.Maturity, out double found) ? found : null;
            double? discount = Core.ParityLines.coinDiscount(quote.Maturity, forward, index, options.Rate)?.Value;
            double unit = forward * discount ?? index;
            return quote with
            {
                Bid = Math.Min(1e15, unit * quote.Bid),
                Ask = Math.Min(1e15, unit * quote.Ask),
                Forward = forward,
                Discount = discount,
            };
        });
    }

    public static double? Forward(IEnumerable<Listing> expiry, double? stated = null) =>
        Core.ParityLines.coinForward(ParityLine.Gaps(expiry), stated)?.Value;

    /// <summary>The nearest forward, carried back to today.</summary>
    private static double Implied((double Time, double Forward)[] forwards, double? rate, Action<string> warn)
    {
        if (forwards is not [var (time, near), ..])
        {
            throw new InvalidDataException(
                "The prices are in coin, and nothing gives the coin's own price; give it with --spot."
            );
        }

        rate ??= Core.ParityLines.growth(forwards)?.Value;
        if (rate is null)
        {
            warn(
                "The file has no spot and one forward, so the rate is taken as 0; give --spot or --rate if you know it."
            );
        }

        return Core.ParityLines.coinSpot(time, near, rate ?? 0);
    }
}

namespace Smfbmj.IO;

/// <summary>Turns a snapshot into a chain: maturities in years, and prices in the strike's currency.</summary>
internal sealed class ChainAssembly(Snapshot snapshot, ChainOptions options, Action<string> warn)
{
    private readonly Listing[] quotes = Array.FindAll(snapshot.Listings, listing => listing.Type is not null);

    public OptionChain Build()
    {
        var (style, reason) = Style();
        double? spot = snapshot.TitleSpot ?? Spot();
        Dictionary<double, double> futures = snapshot
            .Listings.Where(listing => listing.Type is null)
            .GroupBy(Maturity)
            .ToDictionary(same => same.Key, same => same.First().Mid);
        Quote Plain(Listing listing) =>
            new(listing.Type!.Value, listing.Strike, Maturity(listing), listing.Bid, listing.Ask)
            {
                Forward =
                    listing.Series.Forward
                    ?? (futures.TryGetValue(Maturity(listing), out double future) ? future : null),
                Discount = listing.Series.Discount,
            };

        ZeroRate[] stated = StatedRates();
        Quote[] priced = Array.ConvertAll(quotes, Plain);
        priced =
            snapshot.IsInCoin ? CoinPrices.Convert(quotes, priced, ref spot, options, warn)
            : snapshot.Layout == Layout.Volatilities ? FromVolatilities(priced, stated)
            : priced;
        if (
            Array
                .Find(quotes, listing => listing.Series.Years is > 0 and var years && years != Maturity(listing))
                .Series is
            { } odd
        )
        {
            warn(
                FormattableString.Invariant(
                    $"A maturity of {odd.Years} years does not go with the expiry {odd.Expiry:O}, so the dates are used."
                )
            );
        }

        return new OptionChain(priced)
        {
            Date = snapshot.Taken?.Date,
            Underlying = snapshot.Underlying,
            Spot = options.Spot ?? (snapshot.IsInCoin ? spot : null),
            QuotedSpot = spot,
            Rates = options.Rate is { } rate ? [new ZeroRate(1, rate)] : [],
            QuotedRates = stated,
            Dividend =
                options.Dividend != 0 ? options.Dividend
                : Typical(series => series.Dividend) is { } yield && Math.Abs(yield) < 0.3 ? yield
                : 0,
            UseAsGiven = snapshot.Layout == Layout.Plain,
            Exercise = style,
            ExerciseReason = reason,
            IsLikelyAmerican =
                snapshot.Underlying is { } name
                && name.Any(char.IsLetter)
                && (snapshot.Exchange == Exchange.NewYork || snapshot.Exchange == Exchange.Unknown),
            Unreadable = snapshot.Unreadable,
            NonStandard = snapshot.NonStandard,
        };
    }

    private double Maturity(Listing listing) => snapshot.Maturity(listing.Series);

    private double? Typical(Func<Series, double?> value) =>
        ParityLine.Median(quotes.Select(listing => value(listing.Series)).OfType<double>());

    /// <summary>Beside prices in coin, a spot that varies is each expiry's forward.</summary>
    private double? Spot()
    {
        double[] spots = [.. quotes.Select(listing => listing.Series.Spot).OfType<double>().Order()];
        var (low, high) = spots.Length == 0 ? (1, 1) : (spots[spots.Length / 20], spots[^(1 + (spots.Length / 20))]);
        if (high > 1.03 * low && !snapshot.IsInCoin)
        {
            warn(
                FormattableString.Invariant(
                    $"The spot runs from {low:G7} to {high:G7}, so these may be several dates or underlyings, or options on futures; name their column with --column."
                )
            );
        }

        return snapshot.IsInCoin && high > 1.005 * low ? null : ParityLine.Median(spots);
    }

    private (ExerciseStyle Style, string? Reason) Style() =>
        Array.Find(quotes, listing => listing.Series.Style != ExerciseStyle.Auto).Series is { } stated
            ? (stated.Style, "as the file says")
        : snapshot.Layout == Layout.Volatilities ? (ExerciseStyle.European, "as they are volatilities")
        : snapshot.Exchange == Exchange.Crypto ? (ExerciseStyle.European, "as options on coins are")
        : Roots.IsEuropean(snapshot.Underlying ?? "")
            ? (ExerciseStyle.European, $"as {snapshot.Underlying} options are")
        : (ExerciseStyle.Auto, null);

    /// <summary>The file's own rate to each expiry. A vendor with none may fill the column with zeros.</summary>
    private ZeroRate[] StatedRates()
    {
        ZeroRate[] rates =
        [
            .. from listing in quotes
            where Maturity(listing) > 0 && listing.Series.Rate is > -50 and < 100
            group listing.Series.Rate!.Value by Maturity(listing) into same
            orderby same.Key
            select new ZeroRate(same.Key, ParityLine.Median(same)!.Value),
        ];
        if (rates.Length > 1000 || Array.TrueForAll(rates, point => point.Rate == 0))
        {
            return [];
        }

        if (Array.Exists(rates, point => Math.Abs(point.Rate) > 0.3))
        {
            warn("The file's rates reach above 0.3, so they are read as percent.");
            return Array.ConvertAll(rates, point => point with { Rate = point.Rate / 100 });
        }

        return rates;
    }

    private Quote[] FromVolatilities(Quote[] table, ZeroRate[] stated)
    {
        double unit = ParityLine.Median(table.Select(quote => quote.Ask)) > 3 ? 0.01 : 1;
        if (unit < 1)
        {
            warn("The volatilities are mostly above 3, so they are read as percent.");
        }

        if (options.Rate is null && stated.Length == 0 && Array.Exists(table, quote => quote.Discount is null))
        {
            warn(
                "The table has no discount factors, so the rate is taken as 0; give the rate (--rate) if you know it."
            );
        }

        ZeroCurve rates = options.Rate is null && stated.Length > 0 ? new(stated) : ZeroCurve.Flat(options.Rate ?? 0);
        return Array.ConvertAll(
            table,
            quote =>
            {
                double discount = quote.Discount ?? Math.Exp(-rates.To(quote.Maturity) * quote.Maturity);
                double Price(double volatility) =>
                    Black.Price(
                        quote.Type,
                        quote.Forward!.Value,
                        quote.Strike,
                        quote.Maturity,
                        Math.Min(100, unit * volatility),
                        discount
                    );
                return quote with { Bid = Price(quote.Bid), Ask = Price(quote.Ask), Discount = discount };
            }
        );
    }
}

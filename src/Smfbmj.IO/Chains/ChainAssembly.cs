namespace Smfbmj.IO;

/// <summary>Turns a snapshot into a chain: maturities in years, and prices in the strike's currency.</summary>
internal sealed class ChainAssembly(Snapshot snapshot, ChainOptions options, Action<string> warn)
{
    /// <summary>Forwards that differ by less over a month or more are one price, which rounding or a few seconds moved.</summary>
    private const double SameForward = 2e-4;

    /// <summary>Parity finds a coin's forward to well within this share.</summary>
    private const double OtherForward = 3e-3;

    private Listing[] quotes = Array.FindAll(snapshot.Listings, listing => listing.Type is not null);

    public OptionChain Build()
    {
        quotes = ForwardsAreIndex() ? AtIndex() : quotes;
        var (style, reason) = Style();
        double? spot = snapshot.TitleSpot ?? Spot();
        Dictionary<double, double> futures = snapshot
            .Listings.Where(listing => listing.Type is null)
            .GroupBy(Maturity)
            .ToDictionary(same => same.Key, same => same.First().Mid);
        Quote Plain(Listing listing) =>
            new(listing.Type!.Value, listing.Strike, Maturity(listing), listing.Bid, listing.Ask)
            {
                Forward = listing.Series.Forward
                    ?? (futures.TryGetValue(Maturity(listing), out double future) ? future : null),
                Discount = listing.Series.Discount,
            };

        Quote[] priced = Array.ConvertAll(quotes, Plain);
        var (stated, isUnitKnown) = StatedRates(options.Spot ?? spot, priced);
        double yield = options.Dividend ?? StatedYield(options.Spot ?? spot, priced);
        priced =
            snapshot.IsInCoin ? CoinPrices.Convert(quotes, priced, ref spot, options, warn)
            : snapshot.Layout == Layout.Volatilities ? FromVolatilities(priced, stated, options.Spot ?? spot, yield)
            : priced;
        if (
            Array
                .Find(quotes, listing => listing.Series.Years > 0 && !snapshot.HasFittingYears(listing.Series))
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
            Time = snapshot.Taken is { } taken ? snapshot.Exchange.ClockUnlessClose(taken) : null,
            Exchange = snapshot.Exchange,
            Underlying = snapshot.Underlying,
            Spot = options.Spot ?? (snapshot.IsInCoin ? spot : null),
            QuotedSpot = spot,
            Rates = options.Rate is { } rate ? [new ZeroRate(1, rate)] : [],
            QuotedRates = stated,
            QuotedRatesMayBePercent = !isUnitKnown,
            Dividend = yield,
            UseAsGiven = snapshot.Layout == Layout.Plain,
            Exercise = style,
            ExerciseReason = reason,
            IsFromVolatilities = snapshot.Layout == Layout.Volatilities,
            IsLikelyAmerican = ListedOptions.AreLikelyAmerican(snapshot.Underlying, snapshot.Exchange),
            Unreadable = snapshot.Unreadable,
            NonStandard = snapshot.NonStandard,
            Untraded = snapshot.Untraded,
        };
    }

    private double Maturity(Listing listing) => snapshot.Maturity(listing.Series);

    private double? Typical(Func<Series, double?> value) =>
        Medians.Of(quotes.Select(listing => value(listing.Series)).OfType<double>());

    /// <summary>
    /// Whether the column of forwards holds the underlying's price today, as it does on some coin exchanges. Parity then
    /// gives the forwards, so it must have pairs.
    /// </summary>
    private bool ForwardsAreIndex()
    {
        var expiries = (
            from listing in quotes
            where listing.Series.Forward is not null && Maturity(listing) > 0
            group listing by Maturity(listing) into same
            orderby same.Key
            select (
                Years: same.Key,
                Forward: Medians.Of(same.Select(one => one.Series.Forward!.Value))!.Value,
                Listings: same
            )
        ).ToArray();
        if (
            snapshot.Layout != Layout.Deribit
            || expiries is not [.., var last]
            || ParityLine.Gaps(last.Listings).Length == 0
        )
        {
            return false;
        }

        return last.Years > expiries[0].Years + (1.0 / 12)
            ? expiries.All(expiry => Math.Abs((expiry.Forward / last.Forward) - 1) < SameForward)
            : Typical(series => series.Spot) is null
                && (
                    snapshot.IsInCoin ? CoinPrices.Forward(last.Listings)
                    : ParityLine.Of(last.Listings) is { } line ? line.Level / line.Slope
                    : null
                )
                    is { } byParity
                && Math.Abs((byParity / last.Forward) - 1) > OtherForward;
    }

    private Listing[] AtIndex()
    {
        warn(
            "The underlying's price is the index and not each expiry's forward, so put-call parity gives the forwards."
        );
        return Array.ConvertAll(quotes, listing =>
            listing with
            {
                Series = listing.Series with { Spot = listing.Series.Spot ?? listing.Series.Forward, Forward = null },
            }
        );
    }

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

        return snapshot.IsInCoin && high > 1.005 * low ? null : Medians.Of(spots);
    }

    private (ExerciseStyle Style, string? Reason) Style() =>
        Array.Find(quotes, listing => listing.Series.Style != ExerciseStyle.Auto).Series is { } stated
            ? (stated.Style, "as the file says")
        : snapshot.Layout == Layout.Volatilities ? (ExerciseStyle.European, "as they are volatilities")
        : ListedOptions.AreEuropean(snapshot.Underlying, snapshot.Exchange)
            ? (ExerciseStyle.European, $"as {snapshot.Underlying ?? "coin"} options are")
        : (ExerciseStyle.Auto, null);

    /// <summary>
    /// The file's own rate to each expiry, and whether its unit is settled; if not, the fit sets it against parity.
    /// A vendor with no rates may fill the column with zeros.
    /// </summary>
    private (ZeroRate[] Rates, bool IsUnitKnown) StatedRates(double? spot, Quote[] priced)
    {
        ZeroRate[] rates =
        [
            .. from listing in quotes
            where
                Maturity(listing) > 0
                && listing.Series.Rate is > -50
                && listing.Series.Rate * (snapshot.RateUnit ?? 1) < 100
            group listing.Series.Rate!.Value by Maturity(listing) into same
            orderby same.Key
            select new ZeroRate(same.Key, Medians.Of(same)!.Value),
        ];
        if (rates.Length > 1000 || options.Rate is not null || Array.TrueForAll(rates, point => point.Rate == 0))
        {
            return ([], true);
        }

        // Dividends only slow the forward's growth, so fast growth shows fractions, and slow growth shows nothing.
        var (years, forward) = ParityLine.Longest(priced) is var (longest, line)
            ? (longest, line.Level / line.Slope)
            : (priced.Max(quote => quote.Maturity), priced.MaxBy(quote => quote.Maturity).Forward);
        double rate = rates[^1].Rate,
            growth = Math.Log((forward / spot) ?? 1);
        double? unit = RateUnits.Of(rates.Select(point => point.Rate), snapshot.RateUnit, options)
            ?? (rate > 0 && Math.Abs(growth - (0.75 * rate * years)) < 0.5 * rate * years ? 1 : null);
        if (
            unit is null
            && snapshot.Layout == Layout.Volatilities
            && Array.Exists(priced, quote => quote.Discount is null)
        )
        {
            throw new InvalidDataException(
                FormattableString.Invariant(
                    $"The file's rate {rate} may be in percent or a fraction; {RateUnits.Remedy}, or give --rate."
                )
            );
        }

        if (unit == RateUnits.Percent && snapshot.RateUnit is null && options.RatesInPercent is null)
        {
            warn("The file's rates reach above 0.3, so they are read as percent.");
        }

        return (Array.ConvertAll(rates, point => point with { Rate = point.Rate * (unit ?? 1) }), unit is not null);
    }

    /// <summary>The file's dividend yield, for the expiries that have no forward of their own.</summary>
    private double StatedYield(double? spot, Quote[] priced)
    {
        if (
            Typical(series => series.Dividend) is not ({ } yield and > -50 and < 100)
            || spot is null
            || Array.TrueForAll(priced, quote => quote.Forward is not null)
        )
        {
            return 0;
        }

        return yield
            * (
                RateUnits.Of([yield], snapshot.YieldUnit, options)
                ?? (
                    ParityLine.Longest(priced) is var (years, line)
                        ? RateUnits.Nearer(yield, Math.Log(spot.Value / line.Level) / years)
                        : throw new InvalidDataException(
                            FormattableString.Invariant(
                                $"The file's dividend yield {yield} may be in percent or a fraction, and it has no calls beside puts to show which; {RateUnits.Remedy}, or give --dividend."
                            )
                        )
                )
            );
    }

    private Quote[] FromVolatilities(Quote[] table, ZeroRate[] stated, double? spot, double yield)
    {
        double unit = Medians.Of(table.Select(quote => quote.Ask)) > 3 ? 0.01 : 1;
        if (unit < 1)
        {
            warn("The volatilities are mostly above 3, so they are read as percent.");
        }

        double? rate = options.Rate;
        if (rate is null && stated.Length == 0 && Array.Exists(table, quote => quote.Discount is null))
        {
            rate = Growth(table) + yield;
            warn(
                FormattableString.Invariant(
                    $"The table has no discount factors, so the rate is taken as {(rate is null ? "0" : "the growth of its forwards, ")}{100 * rate:F2}{(rate is null ? "" : "%")}; give the rate (--rate) if you know it."
                )
            );
        }

        ZeroCurve rates = rate is null && stated.Length > 0 ? new(stated) : ZeroCurve.Flat(rate ?? 0);
        return [.. table.Zip(quotes, (quote, listing) => Priced(quote, listing.Series))];

        Quote Priced(Quote quote, Series series)
        {
            double discount = quote.Discount ?? Math.Exp(-rates.To(quote.Maturity) * quote.Maturity);
            double forward = quote.Forward ?? (spot!.Value * Math.Exp(-yield * quote.Maturity) / discount);
            OptionType type = quote.Strike >= forward ? OptionType.Call : OptionType.Put;

            // A volatility belongs to the table's own day count.
            double years = snapshot.HasFittingYears(series) ? Math.Max(0, series.Years!.Value) : quote.Maturity;
            double Price(double volatility) =>
                Black.Price(type, forward, quote.Strike, years, Math.Min(100, unit * volatility), discount);
            return new Quote(type, quote.Strike, quote.Maturity, Price(quote.Bid), Price(quote.Ask))
            {
                Forward = forward,
                Discount = discount,
            };
        }
    }

    /// <summary>The rate less the dividends, which is nearer to the rate than 0 is as long as it is positive.</summary>
    private static double? Growth(Quote[] table)
    {
        (double, double)[] forwards =
        [
            .. from quote in table.DistinctBy(quote => quote.Maturity)
            where quote is { Maturity: > 0, Forward: not null }
            orderby quote.Maturity
            select (quote.Maturity, quote.Forward!.Value),
        ];
        return
            forwards.Length > 1
            && Core.ParityLines.growth([forwards[0], forwards[^1]])?.Value is > 0 and < 0.2 and var growth
            ? growth
            : null;
    }
}

namespace Smfbmj.IO;

/// <summary>Reads one table of quotes: its rows, then what they say together.</summary>
internal sealed class ChainReader(Table table, ChainColumns columns, ChainOptions options, Action<string> warn)
{
    private static readonly Field[] Numeric =
    [
        Field.Strike,
        Field.Bid,
        Field.Ask,
        Field.Forward,
        Field.Discount,
        Field.Spot,
        Field.Maturity,
        Field.Rate,
    ];

    /// <exception cref="InvalidDataException">It lacks something, or is not one market.</exception>
    public List<Snapshot> Read()
    {
        columns.Require(hasExpiry: options.Expiry is not null);
        var rows = new ChainRows(table, columns.Used, warn);
        var choice = new UnderlyingChoice(columns, options.Underlying);
        rows.Dates.MonthFirstByDefault = columns.Layout.Exchange == Exchange.NewYork;
        Queue<Row> loaded = rows.Load(
            columns.Of(Numeric),
            columns.Of(Field.Date, Field.Stamp, Field.Expiry, Field.LastTrade),
            choice.Keeps
        );
        string? underlying = choice.Settle();
        var parser = new ListingParser(rows, columns, options.Expiry);
        List<Listing> all = OfGivenExpiry(rows.Read(loaded, parser.Parse, columns.Sides));
        all = table.IsJson ? [.. all.Distinct()] : all;
        List<Listing> standard = Standard(all);
        var (listings, inCoin) = InOneUnit(standard);
        WarnOfPrices(listings);

        Exchange exchange = inCoin
            ? Exchange.Crypto
            : columns.Exchange ?? (Roots.IsListedInNewYork(underlying ?? "") ? Exchange.NewYork : Exchange.Unknown);
        var (spot, stamp) = columns.Layout.HasTitle ? ChainTitle.Read(rows) : (null, ChainTitle.Footnote(rows));
        var days = new MarketDates(exchange, Roots.TradesAtNight(underlying), options.Date, warn).Split(
            listings,
            stamp,
            parser.Trades
        );
        if (days.Count > 1 && options.Spot is not null)
        {
            throw new InvalidDataException(
                $"The file has {days.Count} market dates, so one date or spot cannot be given for it."
            );
        }

        if (
            days.Exists(day =>
                day.Taken is null && day.Listings.Any(listing => listing.Series is { Years: null, Days: null })
            )
        )
        {
            throw new InvalidDataException(
                $"The file does not show its market date; give it as --date 2024-01-31, or name its column with --column date=HEADER. The headers are {Names.List(table.Header)}."
            );
        }

        if (
            exchange == Exchange.Unknown
            && listings.Exists(listing => (listing.Series.Stamp ?? listing.Series.Date)?.Offset is not null)
        )
        {
            warn("The exchange is not known, so the time stamps count as the close of their dates.");
        }

        return
        [
            .. days.Select(
                (day, index) =>
                    new Snapshot(day.Listings, day.Taken, exchange)
                    {
                        Layout = columns.Layout,
                        Underlying = underlying,
                        TitleSpot = spot,
                        IsDatedByTrades = day.ByTrades,
                        IsInCoin = inCoin,
                        Unreadable = index == 0 ? rows.Unreadable : 0,
                        NonStandard = index == 0 ? all.Count - standard.Count : 0,
                    }
            ),
        ];
    }

    private List<Listing> OfGivenExpiry(List<Listing> listings) =>
        options.Expiry is not { } expiry ? listings
        : listings.FindAll(listing => listing.Series.Expiry == expiry) is [_, ..] chosen ? chosen
        : throw new InvalidDataException(
            $"No quote expires on {expiry:O}; the file has {Names.List(listings.Select(listing => $"{listing.Series.Expiry:O}").DefaultIfEmpty().Select(text => text is "" or null ? "maturities of its own" : text))}."
        );

    /// <summary>Without the options that deliver or settle otherwise than the rest.</summary>
    private List<Listing> Standard(List<Listing> listings)
    {
        T? Usual<T>(Func<Series, T> kind, T none) =>
            listings
                .Select(listing => kind(listing.Series))
                .Where(one => !Equals(one, none))
                .GroupBy(one => one)
                .MaxBy(group => group.Count())
                is { } most
                ? most.Key
                : none;
        string? size = listings.Exists(listing => listing.Series.ContractSize is "100" or "REGULAR")
            ? listings.Find(listing => listing.Series.ContractSize is "100" or "REGULAR").Series.ContractSize
            : Usual(series => series.ContractSize, "");
        ExerciseStyle style = Usual(series => series.Style, ExerciseStyle.Auto);
        string asked = Roots.Tidy(options.Underlying ?? "");
        bool onlyRoot = listings.TrueForAll(listing => listing.Series.Root == listings[0].Series.Root);
        string? Oddity(Series series) =>
            (
                Roots.IsAdjusted(asked) && series.Root.Length > 0
                    ? series.Root != asked
                    : Roots.IsAdjusted(series.Root) && !onlyRoot
            )
                ? $"the root {series.Root}"
            : series.IsSpecial ? "non-standard settlement"
            : series.ContractSize.Length > 0 && series.ContractSize != size
                ? $"the contract size {Names.Quote(series.ContractSize)}"
            : series.Style != ExerciseStyle.Auto && series.Style != style ? $"{series.Style} exercise"
            : null;

        foreach (
            var (oddity, count) in listings
                .Select(listing => Oddity(listing.Series))
                .OfType<string>()
                .CountBy(oddity => oddity)
                .Take(10)
        )
        {
            warn($"{count} quotes with {oddity} are left out: they are not on the same terms as the rest.");
        }

        if (onlyRoot && Roots.IsAdjusted(listings[0].Series.Root))
        {
            warn(
                $"{listings[0].Series.Root} is an adjusted root, so the fit is to whatever it delivers, and not to the share."
            );
        }

        return listings.FindAll(listing => Oddity(listing.Series) is null) is [_, ..] kept
            ? kept
            : throw new InvalidDataException("All the quotes have non-standard settlement.");
    }

    private (List<Listing> Listings, bool InCoin) InOneUnit(List<Listing> listings)
    {
        if (columns.IsVolatilities || columns.Layout == Layout.Plain)
        {
            return (listings, false);
        }

        ParityLine? line = ParityLine.Of(listings);
        if (columns.SidesAreUnlabelled && line?.Slope < 0)
        {
            return InOneUnit(
                listings.ConvertAll(listing =>
                    listing with
                    {
                        Type = listing.Type == OptionType.Call ? OptionType.Put : OptionType.Call,
                    }
                )
            );
        }

        double unit = columns.Layout.StrikeUnit;
        if (
            unit > 1
            && (
                line is { } found
                    ? found.Slope > 0.3 * unit
                    : 2 * listings.Count(listing => listing.Bid > listing.Strike) > listings.Count
            )
        )
        {
            warn("The strikes are not in thousandths, as this vendor's are, so they are read as they stand.");
            return (
                listings.ConvertAll(listing => listing with { Strike = Math.Round(listing.Strike * unit, 9) }),
                false
            );
        }

        bool small = listings.TrueForAll(listing =>
            listing.Type is null || (listing.Bid < 20 && listing.Bid < 0.01 * listing.Strike)
        );
        return (listings, line?.IsInCoin ?? (columns.Exchange == Exchange.Crypto && small));
    }

    private void WarnOfPrices(List<Listing> listings)
    {
        if (columns.HasTradedPrices)
        {
            warn(
                $"There are no bids and asks, so {Names.Quote(table.Header[columns[Field.Bid]].Trim())} is fitted, which may be stale."
            );
        }
        else if (listings.Count > 10 && 10 * listings.Count(listing => listing.Bid > 0) < listings.Count)
        {
            warn(
                "Hardly any quote has a bid, as when a chain is saved outside trading hours; --column price=HEADER fits another column."
            );
        }
    }
}

namespace Smfbmj.IO;

/// <summary>Reads one table of quotes: its rows, then what they say together.</summary>
internal sealed class ChainReader(Table table, ChainColumns columns, ChainOptions options, Action<string> warn)
{
    // Spreads as shares of their mids. A chain whose cheap options are quoted at 0.05 to 0.10 has 0.67, and at 1.2 an ask is four times its bid.
    private const double WideSpread = 0.25;
    private const double VeryWideSpread = 0.7;
    private const double UselessSpread = 1.2;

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
        columns.RequireQuotes();
        var rows = new ChainRows(table, columns.Used, warn);
        var choice = new UnderlyingChoice(columns, options.Underlying);
        rows.Dates.MonthFirstByDefault = columns.Layout.Exchange == Exchange.NewYork;
        Queue<Row> loaded = rows.Load(
            columns.Of(Numeric),
            columns.Of(Field.Date, Field.Stamp, Field.Expiry, Field.LastTrade),
            choice.Keeps
        );
        string? underlying = choice.Settle();
        Dictionary<string, OptionType> codes = TypeCodes.Infer(rows, columns, loaded);
        columns.RequireTerms(hasType: codes.Count > 0, hasExpiry: options.Expiry is not null || rows.HasSections);
        var parser = new ListingParser(rows, columns, options.Expiry, codes, RootColumn(rows, loaded));
        List<Listing> all = OfGivenExpiry(rows.Read(loaded, parser.Parse, columns.Sides).FindAll(choice.Holds));
        WarnOfReading(codes, parser);
        all = table.IsJson ? [.. all.Distinct()] : all;
        List<Listing> standard = Standard(all);
        var (listings, inCoin) = InOneUnit(Traded(standard));
        WarnOfPrices(listings);

        Exchange exchange =
            inCoin ? Exchange.Crypto
            : columns.Exchange == Exchange.Other ? ListedOptions.ExchangeOf(underlying)
            : columns.Exchange;
        var (spot, stamp) = columns.Layout.HasTitle ? ChainTitle.Read(rows) : (null, ChainTitle.Footnote(rows));
        var dates = new MarketDates(exchange, Roots.TradesAtNight(underlying), options, warn);
        var days = dates.Split(listings, stamp, parser.Trades);
        bool LacksDate() =>
            days.Exists(day =>
                day.Taken is null && day.Listings.Any(listing => listing.Series is { Years: null, Days: null })
            );
        if (
            LacksDate()
            && ChainTitle.Date(rows, [.. listings.Select(listing => listing.Series.Expiry).OfType<DateOnly>()])
                is { } title
        )
        {
            warn($"The market date is taken from the title, as {title.Date:O}.");
            days = dates.Split(listings, title, []);
        }

        if (days.Count > 1 && options.Spot is not null)
        {
            throw new InvalidDataException(
                $"The file has {days.Count} market dates, so one spot cannot be given for it; choose a date too."
            );
        }

        RequireMarket(
            LacksDate(),
            columns.IsVolatilities
                && (options.Spot ?? spot) is null
                && listings.TrueForAll(listing => listing.Series is { Forward: null, Spot: null })
        );

        if (
            exchange == Exchange.Other
            && listings.Exists(listing =>
                (listing.Series.Stamp ?? listing.Series.Date) is { Hour: not null, Offset: not null }
            )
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
                        Underlying = NameOf(underlying, listings),
                        TitleSpot = spot,
                        IsDatedByTrades = day.ByTrades,
                        IsInCoin = inCoin,
                        Unreadable = index == 0 ? rows.Unreadable : 0,
                        NonStandard = index == 0 ? all.Count - standard.Count : 0,
                        Untraded = index == 0 ? standard.Count - listings.Count : 0,
                        RateUnit = columns.UnitOf(Field.Rate),
                        YieldUnit = columns.UnitOf(Field.Dividend),
                    }
            ),
        ];
    }

    /// <summary>A fit to an adjusted root is of that root alone. A vendor's number gives way to the symbols' name.</summary>
    private static string? NameOf(string? underlying, List<Listing> listings) =>
        listings.Select(listing => listing.Series.Root).Distinct().ToArray() switch
        {
            [var only] when Roots.IsAdjusted(only) => only,
            [[_, ..] first, ..] when underlying?.Any(char.IsLetter) == false && first.Any(char.IsLetter) =>
                Roots.Underlying(first),
            _ => underlying,
        };

    /// <summary>A column of names is the root if it has several, since the rows that were kept are of one underlying.</summary>
    private int RootColumn(ChainRows rows, IReadOnlyCollection<Row> loaded)
    {
        bool HasRoots(int place) =>
            loaded
                .Select(row => rows.Text(row, place))
                .Distinct()
                .Select(Roots.Tidy)
                .Where(name => name.Length > 0)
                .Distinct()
                .ToArray()
                is [var first, _, ..] names
            && Array.TrueForAll(names, name => Roots.Unadjusted(name) == Roots.Unadjusted(first));
        return columns.NameColumns.Prepend(columns[Field.Root]).FirstOrDefault(HasRoots, columns[Field.Root]);
    }

    private void RequireMarket(bool lacksDate, bool lacksSpot)
    {
        string?[] lacking =
        [
            lacksDate
                ? "The file does not show its market date; give it as --date 2024-01-31, or name its column with --column date=HEADER."
                : null,
            lacksSpot
                ? "The file has volatilities but no prices, forwards or spot; give --spot and --rate, or name a column of prices with --column price=HEADER."
                : null,
        ];
        if (lacksDate || lacksSpot)
        {
            throw new InvalidDataException(
                $"{string.Join(' ', lacking.OfType<string>())} The headers are {Names.List(table.Header)}."
            );
        }
    }

    private void WarnOfReading(Dictionary<string, OptionType> codes, ListingParser parser)
    {
        foreach (var (code, type) in codes)
        {
            warn(
                $"{(code.Length == 0 ? "No column gives the type. All" : $"Options of the type {Names.Quote(code)}")} are taken as {Names.Of(type)}s, as their prices {(type == OptionType.Call ? "fall" : "rise")} with the strike."
            );
        }

        if (parser.OverruledSymbol is { } symbol)
        {
            warn($"Symbols such as {Names.Quote(symbol)} do not go with the column of expiries, which is used.");
        }
    }

    /// <summary>An exchange settles a series that never traded on a model of its own. With no trade at all, the counts are just not filled in.</summary>
    private List<Listing> Traded(List<Listing> listings)
    {
        if (listings.Exists(listing => listing is { Type: not null, IsUntraded: false, Bid: > 0 }))
        {
            return listings.FindAll(listing => !listing.IsUntraded);
        }

        if (listings.Exists(listing => listing.IsUntraded))
        {
            warn("No option shows any volume or open interest, so these prices may be the exchange's own model's.");
        }

        return listings;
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
            : throw new InvalidDataException(
                $"All the quotes have non-standard terms: {Names.List(listings.Select(listing => Oddity(listing.Series)!))}. Choose a root with --underlying NAME."
            );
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
        RequireNarrowSpreads(listings, line);
        return (
            listings,
            line?.IsInCoin == true || (columns.Exchange == Exchange.Crypto && small && line?.IsInOneUnit != true)
        );
    }

    /// <summary>Mids of very wide quotes say nothing, and would be blamed on the units when they break parity.</summary>
    private void RequireNarrowSpreads(List<Listing> listings, ParityLine? line)
    {
        double? width = Medians.Of(
            listings.Where(listing => listing.Bid > 0).Select(listing => (listing.Ask - listing.Bid) / listing.Mid)
        );
        bool breaksParity = line is { IsInCoin: false, Slope: < 0.7 or > 1.25 };
        if (!(width > (breaksParity ? WideSpread : VeryWideSpread)))
        {
            return;
        }

        string reason =
            $"The bid-ask spreads are too wide for their mids to be prices: the typical one is {100 * width:F0}% of its mid. "
            + (
                columns.OtherPrice < 0
                    ? "Name a column of marks with --column price=HEADER."
                    : $"Fit another column with --column price={Names.Printable(table.Header[columns.OtherPrice].Trim())}."
            );
        warn(breaksParity || width > UselessSpread ? throw new InvalidDataException(reason) : reason);
    }

    private void WarnOfPrices(List<Listing> listings)
    {
        if (columns.IsVolatilities && !columns.Has(Field.Forward))
        {
            warn("There are no prices, so the volatilities are fitted, on the forwards of the spot and the rate.");
        }
        else if (columns.HasTradedPrices)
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

namespace Smfbmj.IO;

/// <summary>What a chain file may not say itself.</summary>
public sealed record ChainOptions
{
    /// <summary>The spot, in place of the file's or the one that its forwards imply. For a single market date.</summary>
    public double? Spot { get; init; }

    /// <summary>The market date, in place of the file's.</summary>
    public DateOnly? Date { get; init; }

    /// <summary>A flat rate, in place of those from put-call parity.</summary>
    public double? Rate { get; init; }

    /// <summary>With a spot and a rate, the dividend yield for expiries that have only calls or only puts.</summary>
    public double Dividend { get; init; }
}

/// <summary>
/// An option chain file as it was downloaded: from Cboe, yfinance or OptionMetrics, a table of implied volatilities,
/// the plain format, or any table of bids and asks. A table of zero rates can go beside them.
/// </summary>
public sealed class ChainFile
{
    private const double DaysInYear = 365;
    private const double TradingDay = 6.5 / 24;

    private readonly List<string> warnings = [];
    private readonly ILookup<DateOnly?, ZeroRate>? rates;

    private ChainFile(Stream stream, ChainOptions options)
    {
        using var table = new Table(
            stream,
            ListLayout.IsKnown,
            "an option chain with strikes, expiries, bids and asks",
            warnings.Add
        );
        var rows = new ChainRows(table, warnings.Add);
        if (rows.Find("days") >= 0 && rows.Find("rate") >= 0 && rows.Find("strike strikeprice") < 0)
        {
            (Layout, rates) = ("zero rates in percent", ReadRates(rows));
            return;
        }

        ListLayout? list = CboeLayout.Matches(rows) ? null : new ListLayout(rows);
        (Layout, List<Listing> listings) = list is null ? CboeLayout.Read(rows) : (list.Name, list.Read());
        Func<Quote, Quote> price = list?.Pricing(listings) ?? (quote => quote);
        var days = listings.GroupBy(listing => listing.Date).OrderBy(day => day.Key).ToList();
        if (days.Count > 1 && (options.Date is not null || options.Spot is not null))
        {
            throw new InvalidDataException(
                $"The file has {days.Count} market dates, so one date or spot cannot be given for it."
            );
        }

        if (
            Layout == "implied-volatility table"
            && options.Rate is null
            && listings.Exists(listing => listing.Quote.Discount is null)
        )
        {
            warnings.Add(
                "The table has no discount factors, so the rate is taken as 0; give the rate (--rate) if you know it."
            );
        }

        Chains =
        [
            .. days.Select(
                (day, index) => Assemble(day, options, price) with { Unreadable = index == 0 ? rows.Unreadable : 0 }
            ),
        ];
    }

    /// <summary>The layout that was recognised, in words.</summary>
    public string Layout { get; }

    /// <summary>One chain for each market date; none for a table of rates.</summary>
    public IReadOnlyList<OptionChain> Chains { get; } = [];

    /// <summary>What was skipped or assumed.</summary>
    public IReadOnlyList<string> Warnings => warnings;

    /// <summary>Reads a file.</summary>
    /// <exception cref="InvalidDataException">It is in no known layout, or lacks something that the options must give.</exception>
    public static ChainFile Read(string path, ChainOptions? options = null)
    {
        try
        {
            return Read(File.OpenRead(path), options);
        }
        catch (InvalidDataException error)
        {
            throw new InvalidDataException($"{path}: {error.Message}", error);
        }
    }

    /// <summary>Reads a stream, and closes it.</summary>
    /// <exception cref="InvalidDataException">It is in no known layout, or lacks something that the options must give.</exception>
    public static ChainFile Read(Stream stream, ChainOptions? options = null)
    {
        ArgumentNullException.ThrowIfNull(stream);
        using (stream)
        {
            return new ChainFile(stream, options ?? new ChainOptions());
        }
    }

    /// <summary>
    /// The chains of several files, for one fit. Files of one date that hold different options, such as its calls
    /// and its puts, become one chain, and a table of zero rates serves the chains of its dates.
    /// </summary>
    /// <exception cref="InvalidDataException">There is no chain, or a table of rates serves none.</exception>
    public static IReadOnlyList<OptionChain> Combine(IReadOnlyList<ChainFile> files)
    {
        ArgumentNullException.ThrowIfNull(files);
        static IEnumerable<(OptionType, double)> Kinds(OptionChain chain) =>
            chain.Quotes.Select(quote => (quote.Type, quote.Maturity));
        List<OptionChain> chains = [];
        foreach (OptionChain chain in files.SelectMany(file => file.Chains))
        {
            int at = chains.FindIndex(other =>
                other.Date is not null
                && other.Date == chain.Date
                && other.UseAsGiven == chain.UseAsGiven
                && !Kinds(other).Intersect(Kinds(chain)).Any()
            );
            if (at < 0)
            {
                chains.Add(chain);
            }
            else
            {
                chains[at] = chains[at] with
                {
                    Quotes = [.. chains[at].Quotes, .. chain.Quotes],
                    Unreadable = chains[at].Unreadable + chain.Unreadable,
                };
            }
        }

        foreach (var table in files.Select(file => file.rates).OfType<ILookup<DateOnly?, ZeroRate>>())
        {
            ZeroRate[] For(OptionChain chain) =>
                [
                    .. table[chain.Date]
                        .Concat(table[null])
                        .DistinctBy(rate => rate.Maturity)
                        .OrderBy(rate => rate.Maturity),
                ];
            chains = chains.Exists(chain => For(chain).Length > 0)
                ? chains.ConvertAll(chain => For(chain) is { Length: > 0 } curve ? chain with { Rates = curve } : chain)
                : throw new InvalidDataException(
                    "A table of zero rates holds no quotes; give it together with a chain of the same date."
                );
        }

        return chains;
    }

    private static ILookup<DateOnly?, ZeroRate> ReadRates(ChainRows rows)
    {
        var (date, days, rate) = (rows.Find("date"), rows.Find("days"), rows.Find("rate"));
        return rows.Read(
                rows.Load([days, rate], [date]),
                row =>
                    new[]
                    {
                        (
                            Date: rows.Date(row, date),
                            Rate: new ZeroRate(
                                rows.Required(row, days) / DaysInYear,
                                (rows.Number(row, rate) ?? throw new FormatException("it needs a rate."))
                                    / (row[rate].EndsWith('%') ? 1 : 100)
                            )
                        ),
                    }
            )
            .ToLookup(point => point.Date, point => point.Rate);
    }

    /// <summary>A file saved at the weekend shows Friday's market, and an old Saturday expiry settled on Friday.</summary>
    private static DateOnly Weekday(DateOnly date) =>
        date.AddDays(
            date.DayOfWeek switch
            {
                DayOfWeek.Saturday => -1,
                DayOfWeek.Sunday => -2,
                _ => 0,
            }
        );

    private OptionChain Assemble(IGrouping<DateOnly?, Listing> day, ChainOptions options, Func<Quote, Quote> price)
    {
        // Only exchanges' own downloads keep to the working week.
        bool exchange = Layout.StartsWith("Cboe", StringComparison.Ordinal) || Layout is "yfinance" or "OptionMetrics";
        DateOnly Traded(DateOnly date) => exchange ? Weekday(date) : date;
        DateOnly? date = options.Date ?? (day.Key is { } stamp ? Traded(stamp) : null);
        var series = day.Where(listing => listing.Expiry is not null)
            .Select(listing => (listing.Expiry, listing.SettlesAtOpen, listing.Root))
            .Distinct()
            .Order()
            .ToLookup(kind => (kind.Expiry, kind.SettlesAtOpen), kind => kind.Root);

        Quote Dated(Listing listing)
        {
            Quote quote = listing.Quote;
            if (listing.Expiry is { } expiry)
            {
                double days =
                    Traded(expiry).DayNumber
                    - (listing.SettlesAtOpen ? TradingDay : 0)
                    - (
                        date
                        ?? throw new InvalidDataException(
                            "The file does not show its market date; give it, as --date 2024-01-31."
                        )
                    ).DayNumber;

                // A second root on one expiry may deliver something else, so a second's difference gives it its own forward.
                int earlier = series[(expiry, listing.SettlesAtOpen)].TakeWhile(root => root != listing.Root).Count();
                quote = quote with { Maturity = Math.Min(200, (days - (earlier / 86400.0)) / DaysInYear) };
            }

            bool needsDiscount = Layout == "implied-volatility table" && quote is { Discount: null, Maturity: > 0 };
            return price(
                needsDiscount ? quote with { Discount = Math.Exp(-(options.Rate ?? 0) * quote.Maturity) } : quote
            );
        }

        return new OptionChain([.. day.Select(Dated)])
        {
            Date = date,
            Spot = options.Spot,
            QuotedSpot = day.First().Spot,
            Rates = options.Rate is { } rate ? [new ZeroRate(1, rate)] : [],
            Dividend = options.Dividend,
            UseAsGiven = Layout == "plain",
        };
    }
}

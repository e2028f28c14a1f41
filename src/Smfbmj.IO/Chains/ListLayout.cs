namespace Smfbmj.IO;

/// <summary>
/// The layouts with one quote on each row, told apart by their columns: yfinance, OptionMetrics,
/// tables of implied volatilities, the plain format, and any other table of bids and asks.
/// </summary>
internal sealed class ListLayout
{
    private const string Strikes = "strike strikeprice k";
    private const string Types = "type cpflag optiontype callput putcall cp right flag";
    private const string Symbols = "contractsymbol optionsymbol symbol";
    private const string Expiries = "exdate expiry expiration expirationdate expirydate expiredate";
    private const string Maturities = "texp maturity tau ttm t years";
    private const string Days = "date quotedate tradedate pricedate";
    private const string Bids = "bestbid bid";
    private const string Asks = "bestoffer ask offer";
    private const string Prices = "price mid";
    private const string Forwards = "forward fwd forwardprice";
    private const string Volatilities = "iv impliedvol impliedvolatility implvolatility midiv midvol vol volatility";
    private const string BidVolatilities = "bidiv ivbid bidvol";
    private const string AskVolatilities = "askiv ivask askvol";

    private static readonly HashSet<string> Known =
    [
        .. string.Join(
                ' ',
                Strikes,
                Types,
                Symbols,
                Expiries,
                Maturities,
                Days,
                Bids,
                Asks,
                Prices,
                Forwards,
                Volatilities,
                BidVolatilities,
                AskVolatilities,
                "discount calls puts days rate"
            )
            .Split(' '),
    ];

    private readonly ChainRows rows;
    private readonly int strike,
        type,
        symbol,
        day,
        forward,
        discount,
        spot,
        lastTrade,
        settlement,
        bid,
        ask;
    private readonly bool volatilities;
    private int expiry,
        maturity;

    public ListLayout(ChainRows rows)
    {
        this.rows = rows;
        (strike, type, symbol, day) = (rows.Find(Strikes), rows.Find(Types), rows.Find(Symbols), rows.Find(Days));
        (expiry, maturity, forward, discount) = (
            rows.Find(Expiries),
            rows.Find(Maturities),
            rows.Find(Forwards),
            rows.Find("discount df")
        );
        (spot, lastTrade, settlement) = (
            rows.Find("spot underlyingprice"),
            rows.Find("lasttradedate"),
            rows.Find("amsettlement")
        );
        bool hasPrices = (type >= 0 || symbol >= 0) && (rows.Find(Bids) >= 0 || rows.Find(Prices) >= 0);
        volatilities = !hasPrices && forward >= 0;
        string single = volatilities ? Volatilities : Prices;
        bid = rows.Find(volatilities ? $"{BidVolatilities} {Bids}" : Bids);
        ask = rows.Find(volatilities ? $"{AskVolatilities} {Asks}" : Asks);
        (bid, ask) = bid < 0 && ask < 0 ? (rows.Find(single), rows.Find(single)) : (bid, ask);

        string? absent =
            strike < 0 ? "strike"
            : bid < 0 || ask < 0 ? "bid and ask (or price)"
            : !hasPrices && !volatilities ? "type (or, for volatilities, forward)"
            : expiry < 0 && maturity < 0 && symbol < 0 ? "expiry (or maturity)"
            : null;
        Name =
            absent is not null
                ? throw new InvalidDataException(
                    $"This is no known layout of an option chain: it has no {absent} column."
                )
            : volatilities ? "implied-volatility table"
            : rows.Find("contractsymbol") >= 0 ? "yfinance"
            : rows.Find("exdate") >= 0 && rows.Find("strikeprice") >= 0 ? "OptionMetrics"
            : forward >= 0 && discount >= 0 && maturity >= 0 ? "plain"
            : "quote table";
    }

    public string Name { get; }

    public static bool IsKnown(string key) => Known.Contains(key);

    public List<Listing> Read()
    {
        List<Row> all = rows.Load(
            [strike, bid, ask, forward, discount, spot, maturity],
            [day, expiry, lastTrade, maturity]
        );
        if (all.Count > 0 && !IsYears(all[0][maturity]))
        {
            (expiry, maturity) = (expiry < 0 ? maturity : expiry, -1);
        }

        // Years in a yfinance file were added by hand, and its symbols know better.
        maturity = Name == "yfinance" ? -1 : maturity;

        int underlying = rows.Find("secid ticker underlyingsymbol");
        if (
            all.Where(row => row.Fault is null).Select(row => row[underlying]).Distinct().Count(name => name.Length > 0)
            > 1
        )
        {
            throw new InvalidDataException(
                $"The column {Names.Quote(rows.Table.Header[underlying])} shows several underlyings; keep one in each file."
            );
        }

        if (rows.Find("exercisestyle") is var style && all.Exists(row => row[style] is "A" or "a"))
        {
            rows.Warn("Some options are American; they are fitted as if European.");
        }

        List<Listing> listings = rows.Read(all, row => new[] { Parse(row) });
        if (day < 0)
        {
            DateOnly? latest = listings.Max(listing => listing.Date);
            listings = listings.ConvertAll(listing => listing with { Date = latest });
        }

        return listings;
    }

    /// <summary>Turns a table's volatilities into prices, once the maturities are known.</summary>
    public Func<Quote, Quote> Pricing(List<Listing> listings)
    {
        if (!volatilities)
        {
            return quote => quote;
        }

        double unit =
            listings.Select(listing => listing.Quote.Ask).Order().ElementAt(listings.Count / 2) > 3 ? 0.01 : 1;
        if (unit < 1)
        {
            rows.Warn("The volatilities are mostly above 3, so they are read as percent.");
        }

        double Price(Quote quote, double volatility) =>
            Black.Price(
                quote.Type,
                quote.Forward!.Value,
                quote.Strike,
                Math.Max(0, quote.Maturity),
                Math.Min(100, unit * volatility),
                quote.Discount ?? 1
            );
        return quote => quote with { Bid = Price(quote, quote.Bid), Ask = Price(quote, quote.Ask) };
    }

    private bool IsYears(string text)
    {
        try
        {
            return rows.Table.Numbers.Parse(text) < 20_000;
        }
        catch (FormatException)
        {
            return text.Count(c => c is '-' or '/' or '.' or ' ') < 2;
        }
    }

    private Listing Parse(Row row)
    {
        OptionSymbol? code = symbol < 0 ? null : OptionSymbol.Parse(row[symbol]);
        double level = rows.Required(row, strike) / (Name == "OptionMetrics" ? 1000 : 1);
        double? ahead =
            volatilities || Name == "plain" ? rows.Required(row, forward)
            : rows.Number(row, forward) > 0 ? rows.Positive(row, forward)
            : null;
        OptionType kind = volatilities
            ? (level >= ahead ? OptionType.Call : OptionType.Put)
            : code?.Type ?? Names.ParseType(rows.Text(row, type < 0 ? symbol : type));
        double? factor = Name == "plain" ? rows.Required(row, discount) : rows.Positive(row, discount);
        if (kind > OptionType.Put || factor > 10)
        {
            throw new FormatException(factor > 10 ? "a discount factor is near 1." : "only calls and puts are fitted.");
        }

        double? years = rows.Number(row, maturity);
        if (years is > 200 or (> 0 and < 1e-9))
        {
            throw new FormatException($"{Names.Quote(row[maturity])} is not a maturity in years.");
        }

        DateOnly? due = years is not null
            ? null
            : code?.Expiry
                ?? rows.Date(row, expiry)
                ?? throw new FormatException("it has no expiry, maturity or option symbol.");
        DateOnly? date =
            day >= 0 ? rows.Date(row, day)
            : lastTrade >= 0 ? rows.Date(row, lastTrade)
            : DateFromMaturity(row, years);
        return new Listing(
            new Quote(kind, level, years ?? 0, rows.Price(row, bid), rows.Price(row, ask))
            {
                Forward = ahead,
                Discount = factor,
            },
            date,
            due,
            code?.Root ?? "",
            code?.SettlesAtOpen ?? row[settlement] == "1",
            rows.Positive(row, spot)
        );
    }

    /// <summary>Only a near expiry gives the market date whatever the table's day count.</summary>
    private DateOnly? DateFromMaturity(Row row, double? years) =>
        years is > 0 and < 0.1 ? rows.Date(row, expiry)?.AddDays(-(int)Math.Round(365.25 * years.Value)) : null;
}

namespace Smfbmj.IO;

/// <summary>What a vendor does that its headers do not say. A file needs no layout to be read.</summary>
/// <param name="Name">The vendor, in words.</param>
/// <param name="Marks">The keys of the headers that give it away.</param>
/// <param name="Exchange">Where it trades, if the vendor covers one place.</param>
internal sealed record Layout(string Name, string Marks, Exchange Exchange = Exchange.Other)
{
    public static readonly Layout Other = new("quote table", "");
    public static readonly Layout Plain = new("plain", "");
    public static readonly Layout Volatilities = new("implied-volatility table", "");
    public static readonly Layout OptionMetrics = new("OptionMetrics", "exdate strikeprice", Exchange.NewYork)
    {
        StrikeUnit = 1000,
    };
    public static readonly Layout Deribit = new("Deribit", "instrumentname", Exchange.Crypto)
    {
        ForwardKey = "underlyingprice",
    };

    private static readonly Layout[] Vendors =
    [
        new("Cboe", "calls puts bid strike openinterest", Exchange.NewYork) { HasTitle = true },
        new("Cboe (quotedata.dat)", "calls puts bid strike", Exchange.NewYork) { HasTitle = true },
        new("Cboe (symbols only)", "calls puts bid", Exchange.NewYork) { HasTitle = true },
        new("Cboe DataShop", "underlyingsymbol root optiontype", Exchange.NewYork),
        new("Yahoo JSON", "regularmarketprice", Exchange.NewYork) { RatesInPercent = true },
        new("Cboe JSON", "option currentprice timestamp", Exchange.NewYork) { SnapshotInUtc = true },
        new("Schwab", "putcall strikeprice daystoexpiration", Exchange.NewYork) { RatesInPercent = true },
        new("yfinance", "contractsymbol", Exchange.NewYork) { StampsInUtc = true, IgnoresYears = true },
        new("Yahoo table", "contractname", Exchange.NewYork),
        OptionMetrics,
        new("OptionsDX", "quotereadtime expiredate", Exchange.NewYork),
        new("DeltaNeutral", "underlyingsymbol datadate", Exchange.NewYork),
        new("historicaloptiondata", "optionroot underlyinglast", Exchange.NewYork),
        new("IVolatility", "optionsymbol callput style", Exchange.NewYork),
        new("Barchart", "strike last bid ask iv type time", Exchange.NewYork),
        new("Barchart", "strike latest bid ask iv", Exchange.NewYork),
        new("NSE", "strikepr optiontyp", Exchange.Nse),
        new("NSE", "strkpric optntp", Exchange.Nse),
        new("NSE", "ltp chnginoi", Exchange.Nse),
        new("NSE", "strikeprice underlyingvalue", Exchange.Nse),
        Deribit with
        {
            Marks = "markprice markiv",
        },
        Deribit with
        {
            Marks = "estimateddeliveryprice",
        },
    ];

    /// <summary>Whether the lines above the header give the spot and the time.</summary>
    public bool HasTitle { get; private init; }

    /// <summary>Whether a time with no zone is in UTC rather than the exchange's.</summary>
    public bool StampsInUtc { get; private init; }

    /// <summary>The same for the time of the whole file, where its trades keep the exchange's.</summary>
    public bool SnapshotInUtc { get; private init; }

    /// <summary>Whether its rates and yields are in percent.</summary>
    public bool RatesInPercent { get; private init; }

    /// <summary>Whether any column of years was added by the file's owner, so that the symbols know better.</summary>
    public bool IgnoresYears { get; private init; }

    /// <summary>How many of the strike's units make one of the price's.</summary>
    public double StrikeUnit { get; private init; } = 1;

    /// <summary>A header that elsewhere means the spot, and here the expiry's forward.</summary>
    public string? ForwardKey { get; private init; }

    public static Layout? Find(string[] keys) =>
        Array.Find(Vendors, layout => layout.Marks.Split(' ').All(keys.Contains));
}

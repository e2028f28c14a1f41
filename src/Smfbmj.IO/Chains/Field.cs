namespace Smfbmj.IO;

/// <summary>What a column of a chain can hold. Those up to <see cref="Symbol"/> may come once for calls and once for puts.</summary>
internal enum Field
{
    Bid,
    Ask,
    Price,
    Type,
    Volume,
    OpenInterest,
    Symbol,
    Strike,
    Expiry,
    Maturity,
    Days,
    Date,
    Stamp,
    Time,
    LastTrade,
    Underlying,
    Root,
    Spot,
    SpotBid,
    SpotAsk,
    Forward,
    Discount,
    Rate,
    Dividend,
    Volatility,
    BidVolatility,
    AskVolatility,
    Style,
    AmSettlement,
    SpecialSettlement,
    ContractSize,
}

/// <summary>The headers that vendors give each field, as <see cref="Names.Key"/>s, the most trusted first.</summary>
internal static class Synonyms
{
    /// <summary>Prices that are as old as the last trade.</summary>
    public const string Traded = "close closeprice clspric last lastprice lastsale latest ltp lasttradeprice";

    /// <summary>Columns that are the type even if they hold codes, such as 1 and 2, in place of words.</summary>
    public const string CodedType =
        "type cpflag optiontype callput putcall cp right putorcall callorput putcalldivision iscall isput";

    private static readonly Dictionary<Field, string> All = new()
    {
        [Field.Bid] =
            "bestbid bid bid1545 bidprice bestbidprice bideod closebid bidpx pxbid pricebid topbidprice bidusd bidpriceusd buyprice1 "
            + "bid1price bidprice1 bid1 bestbidpx bidprc closingbid",
        [Field.Ask] =
            "bestoffer ask offer bestask ask1545 askprice bestaskprice offerprice askeod closeask askpx pxask priceask topaskprice askusd askpriceusd sellprice1 "
            + "ask1price askprice1 ask1 bestaskpx askprc closingask offerpx bestofferprice",
        [Field.Price] =
            "price mid markprice mark midprice midpoint meanprice optionprice marketprice premium settlepr sttlmpric settlementprice "
            + $"settleprice settle settlement {Traded} call put calls puts",
        [Field.Type] =
            "type cpflag optiontype callput putcall cp right flag optiontyp optntp opttype contracttype optionright callorput "
            + "putorcall pc side kind",
        [Field.Volume] = "volume totalvolume tradevolume tradingvolume contracts ttltradgvol",
        [Field.OpenInterest] = "openinterest oi openint opnintrst",
        [Field.Symbol] =
            "contractsymbol optionsymbol optionroot contractname instrumentname occsymbol osisymbol symbol option instrument "
            + "contract calls puts call put optionticker ticker code name description",
        [Field.Strike] = "strike strikeprice k strikepr strkpric strikes exerciseprice pricestrike",
        [Field.Expiry] =
            "exdate expiry expiration expirationdate expirydate expiredate expdate optionexpiration expirydt xprydt expirdate "
            + "maturitydate exp expires expirationtimestamp expireunix maturity",
        [Field.Maturity] = "texp maturity tau ttm t years timetomaturity timetoexpiry maturityyears yearstoexpiry",
        [Field.Days] = "dte daystoexpiry daystoexpiration daystomaturity daystoexp days",
        [Field.Date] =
            "date quotedate tradedate pricedate datadate asof asofdate effectivedate valuationdate spotdate snapshotdate "
            + "traddt tdate businessdate actdate",
        [Field.Stamp] =
            "quotereadtime quotedatetime quoteunixtime creationtimestamp regularmarkettime timestamp datetime snapshottime "
            + "downloadedatutc downloadedat fetchedat timestamputc quotetimestamp underlyingtimestamp",
        [Field.Time] = "quotetime time",
        [Field.LastTrade] = "lasttradedate lasttradetime lasttrade time",
        [Field.Underlying] =
            "underlyingsymbol underlying underlyingticker ticker tckrsymb actsymbol stocksymbol symbol basecurrency secid",
        [Field.Root] = "root rootsymbol optionroot tradingclass optionclass",
        [Field.Spot] =
            "spot underlyingprice underlyinglast spotprice indexprice estimateddeliveryprice underlyingvalue undrlygpric "
            + "unadjustedstockprice stockpriceclose adjustedstockcloseprice stockprice underlyingclose activeunderlyingprice1545 activeunderlyingprice "
            + "regularmarketprice currentprice underlying s s0",
        [Field.SpotBid] = "underlyingbid1545 underlyingbid underlyingbideod",
        [Field.SpotAsk] = "underlyingask1545 underlyingask underlyingaskeod",
        [Field.Forward] = "forward fwd forwardprice implfwd impliedforward",
        [Field.Discount] = "discount df discountfactor",
        [Field.Rate] = "rate r riskfreerate interestrate riskfree rf ratepct ratepercent",
        [Field.Dividend] = "dividendyield q divyield dividendyieldpct divyieldpct",
        [Field.Volatility] = "iv impliedvol impliedvolatility implvolatility midiv midvol markiv vol volatility",
        [Field.BidVolatility] = "bidiv ivbid bidvol",
        [Field.AskVolatility] = "askiv ivask askvol",
        [Field.Style] = "exercisestyle style exercise exercisetype optionstyle",
        [Field.AmSettlement] = "amsettlement amsetflag settlement settlementtype",
        [Field.SpecialSettlement] = "ssflag nonstandard isnonstandard deliverycode",
        [Field.ContractSize] = "contractsize multiplier sharespercontract",
    };

    private static readonly Dictionary<Field, string[]> Split = All.ToDictionary(
        pair => pair.Key,
        pair => pair.Value.Split(' ')
    );
    private static readonly HashSet<string> Known = [.. Split.Values.SelectMany(keys => keys)];

    public static string[] Of(Field field) => Split[field];

    public static bool Contains(string key) => Known.Contains(key);
}

using System.Text.RegularExpressions;
using F23.StringSimilarity;

namespace Smfbmj.IO;

/// <summary>What a header that is not read looks like.</summary>
internal enum Meaning
{
    /// <summary>A name, a price, a Greek or the like, which cannot change a value.</summary>
    Label,

    /// <summary>When the trade was done, which matters only to a note that would otherwise be struck today.</summary>
    TradeDate,
    Term,
    MarketInput,

    /// <summary>Another count of what the row holds.</summary>
    Quantity,

    /// <summary>A side or a contract's size.</summary>
    Size,
    Unknown,
}

/// <summary>Judges a header by its words.</summary>
internal static partial class HeaderMeanings
{
    /// <summary>With the known column that it most likely stands for, if there is one.</summary>
    public static (Meaning Meaning, Column? Column) Of(string header)
    {
        string words = header.Length < 100 ? WordBreak().Replace(header, " ").Trim().ToLowerInvariant() : "?";
        if (words.Length == 0 || CertainLabel().IsMatch(words))
        {
            return (Meaning.Label, null);
        }

        Column? column = Resembled(Names.Key(words), words);
        Meaning meaning =
            column == Column.Quantity ? Meaning.Quantity
            : column == Column.Side || column == Column.Multiplier ? Meaning.Size
            : column is not null && (column == Column.Date || Column.OfModelAndMarket.Contains(column))
                ? Meaning.MarketInput
            : column is not null || Term().IsMatch(words) ? Meaning.Term
            : MarketInput().IsMatch(words) ? Meaning.MarketInput
            : Amount().IsMatch(words) ? Meaning.Quantity
            : TradeDate().IsMatch(words) ? Meaning.TradeDate
            : Label().IsMatch(words) ? Meaning.Label
            : Meaning.Unknown;
        return (meaning, column);
    }

    /// <summary>Whether a cell names a kind of exotic or of early exercise, whatever its header.</summary>
    public static bool NamesTerm(string cell) => cell.Length < 30 && TermWord().IsMatch(Names.Key(cell));

    private static Column? Resembled(string key, string words) =>
        BookHeader.AliasOf(key)
        ?? key switch
        {
            "s" or "s0" => Column.Spot,
            "k" => Column.Strike,
            "t" or "tenor" or "ttm" or "tte" or "dte" or "days" or "years" or "timetomaturity" or "timetoexpiry" =>
                Column.Maturity,
            "daystoexpiry" or "daystoexpiration" or "lasttradingday" or "enddate" => Column.Expiry,
            "dividends" or "cashdiv" or "cashdivs" => Column.CashDividends,
            "r" or "rf" or "interest" or "interestrate" or "riskfree" or "riskfreerate" or "zerorate" => Column.Rate,
            "q" or "div" or "yield" or "divyield" or "divyld" => Column.Dividend,
            "h" => Column.Of(Parameter.Hurst),
            "lambda" or "jumpintensity" => Column.Of(Parameter.Intensity),
            "initiallevel" or "initialfixing" or "initialprice" or "initialspot" => Column.Reference,
            "pricingdate" or "valuedate" or "valdate" or "today" => Column.Date,
            _ when Volatility().IsMatch(words) => Column.Of(Parameter.Sigma0),
            _ when Spot().IsMatch(words) => Column.Spot,
            _ when Multiplier().IsMatch(words) => Column.Multiplier,
            _ when Side().IsMatch(words) => Column.Side,
            _ when Label().IsMatch(words) || TradeDate().IsMatch(words) => null,
            _ => Misspelt(key),
        };

    /// <summary>A known name with one slip in it, or two if it is long, or with more after it.</summary>
    private static Column? Misspelt(string key)
    {
        int Distance(Column column) =>
            column.Parameter?.IsOfRegimes == true || column == Column.Symbol || column == Column.Underlying
                ? int.MaxValue
            : column.Key.Length > 5 && key.StartsWith(column.Key, StringComparison.Ordinal) ? 1
            : key.Length is < 4 or > 30 || key[0] != column.Key[0] || key is "size" or "data" ? int.MaxValue
            : (int)new OptimalStringAlignment().Distance(key, column.Key)
                - (Math.Min(key.Length, column.Key.Length) > 6 ? 1 : 0);
        return Column.All.Where(column => Distance(column) <= 1).MinBy(Distance);
    }

    [GeneratedRegex(@"[^\p{L}0-9]+|(?<=\p{Ll})(?=\p{Lu})|(?<=\p{L})(?=[0-9])")]
    private static partial Regex WordBreak();

    /// <summary>By their first or last word, whatever the others are. The tool's own results are among them.</summary>
    [GeneratedRegex(
        @"^(expected|input|unnamed|d) |(^| )(ids?|code|name|comments?|notes?|remarks?|description|desc|ref|label|tag|error|prob|probability|probabilities|distance|pnl|delta|gamma|vega( 0| h| buckets)?|theta|rho|vanna)$"
            + "|^(par coupon|(market|mkt) cap|(bid|ask|tick|last) size|(trade|order|account|reference|line|row|deal|ticket) (no|num|number))$"
    )]
    private static partial Regex CertainLabel();

    /// <summary>Headers made of these words alone.</summary>
    [GeneratedRegex(
        "^((id|no|row|line|index|key|book|desk|portfolio|account|acct|trader|trade|client|counterparty|strategy|isin|cusip|sedol|figi|conid"
            + "|source|status|version|expected|published|bid|ask|mid|mark|last|close|prev|premium|cost|basis|avg|average|market|mkt|model|fair|book"
            + "|price|px|value|mtm|pv|npv|p|l|pl|gain|loss|unrealized|unrealised|realized|realised|day|total|change|chg|commission|fees?|paid|pct|usd|eur)( |$))+$"
    )]
    private static partial Regex Label();

    [GeneratedRegex(
        "^(trade|trading|deal|booking|booked|open|opened|entry|purchase|acquisition|quote|created|updated) (date|time|date time|at|on)$|^(date )?acquired$"
    )]
    private static partial Regex TradeDate();

    [GeneratedRegex(
        @"\b(cap|capped|floor|floored|barriers?|knock(in|out)?|ki|ko|auto ?call(able)?|callable|call level|put level|coupons?|participation|gearing|leverage|trigger|quanto|cliquet|payout|payoff"
            + "|worst|best of|ex (type|style)|averaging|asian|lookback|american|bermudan|digital|binary|forward start|switch [0-9]+ [0-9]+|strikes?|rebate|fixings?|buffer|protection|issuer call|underlyings|basket|weights"
            + @"|payment lag|vega notional|dividend adjusted|deliverable|(observation|monitoring) \w+)\b"
    )]
    private static partial Regex Term();

    [GeneratedRegex(
        "^((discount|funding|repo|borrow|credit)( (rate|cost|fee|spread|factor|curve))?|rate (pct|percent|bps?)|forward|fwd|(forward|fwd|futures?) price|correlation|common shocks|fx (vol|correlation)|div (rate|amount))$"
    )]
    private static partial Regex MarketInput();

    [GeneratedRegex("^((implied|impl|imp|atm|mid|flat) )?(vol|volatility|iv|sigma)( (pct|percent))?$")]
    private static partial Regex Volatility();

    [GeneratedRegex(
        "^((underlying|underlier|und|ul|stock|share|index|spot) (spot|price|px|last|close|level|mark|mid|value|rate)( price)?|(current|ref) spot)$"
    )]
    private static partial Regex Spot();

    [GeneratedRegex(
        "^(amer(ican)?|bermud(a|an)|asian|lookback|(double)?barrier|knock(in|out)|(up|down)(and)?(in|out)|digital|binary|onetouch|quanto|(worst|best)of|autocall(able)?)(call|put|option)?$"
    )]
    private static partial Regex TermWord();

    [GeneratedRegex(@"\b(mult|multiplier|(contract|lot|point) (size|value)|(shares|units) per)\b")]
    private static partial Regex Multiplier();

    [GeneratedRegex(@"\b(side|buy sell|long short|direction|sign)\b|^(is )?(short|long|sold|bought)$")]
    private static partial Regex Side();

    [GeneratedRegex(
        @"\b(qty|quantity|size|units|contracts|lots|shares|notional|nominal|face|principal|holdings?)\b|^(amount|position)$"
    )]
    private static partial Regex Amount();
}

using System.Text.RegularExpressions;

namespace Smfbmj.IO;

/// <summary>What a broker's word for a kind of instrument stands for.</summary>
internal static partial class AssetClasses
{
    public const string FuturesOption = "an option on a future";

    /// <summary>A contract for difference gains what its shares do.</summary>
    public static bool IsStock(string text) => Stock().IsMatch(Names.Key(text));

    public static bool IsOption(string text) => Option().IsMatch(Names.Key(text));

    public static bool IsCash(string text) => Cash().IsMatch(Names.Key(text));

    public static bool IsKnown(string text) =>
        IsStock(text) || IsOption(text) || IsCash(text) || Unpriced(text) is not null;

    /// <summary>What it is, in words, if that is something that cannot be priced.</summary>
    public static string? Unpriced(string assetClass) =>
        Names.Key(assetClass) switch
        {
            var key when OptionOnFuture().IsMatch(key) => FuturesOption,
            var key when Future().IsMatch(key) => "a future",
            var key when Bond().IsMatch(key) => "a bond",
            "war" or "warrant" or "warrants" => "a warrant",
            "forex" or "fx" or "currency" or "currencies" => "a currency",
            "fund" or "funds" or "mutualfund" or "mutualfunds" => "a fund",
            _ => null,
        };

    /// <summary>The same from a description or a symbol, for a row with no asset class. A future's symbol starts with a slash.</summary>
    public static string? UnpricedByWords(string text, bool isOption) =>
        text.Length > 200 ? null
        : text is ['/', >= 'A' and <= 'Z', ..] or ['.', '/', ..]
        || (FutureWord().IsMatch(text) && !FundWord().IsMatch(text))
            ? (isOption || text[0] == '.' || OptionDescription.IsOfOption(text) ? FuturesOption : "a future")
        : WarrantWord().IsMatch(text) ? "a warrant"
        : null;

    public static bool IsCfdByWords(string text) => text.EndsWith(" CFD", StringComparison.OrdinalIgnoreCase);

    [GeneratedRegex("^(stocks?|stk|shares?|equity|equities|commonstocks?|adr|etfs?|etfsclosedendfunds|cfds?)$")]
    private static partial Regex Stock();

    [GeneratedRegex("^(opt|optn|optidx|optstk)$|options?$")]
    private static partial Regex Option();

    [GeneratedRegex("^cash(and|cash|equiv|$)|^moneymarket")]
    private static partial Regex Cash();

    [GeneratedRegex("^(fs?f?op|optfut)$|futures?opt|options?on(a)?fut")]
    private static partial Regex OptionOnFuture();

    [GeneratedRegex("^(fut|futures?|futidx|futstk|indexfutures?)$")]
    private static partial Regex Future();

    [GeneratedRegex("^(bill|fixedincome)|bonds?$|^treasury")]
    private static partial Regex Bond();

    [GeneratedRegex(@"\b(FUT|FOP|Futures?|FUTURES?)\b|[0-9]FUT$")]
    private static partial Regex FutureWord();

    [GeneratedRegex(
        @"\b(ETF|ETN|FUND|INC|CORP|LTD|PLC|GROUP)\b",
        RegexOptions.IgnoreCase | RegexOptions.CultureInvariant
    )]
    private static partial Regex FundWord();

    [GeneratedRegex(@"\b(WTS?|WARRANTS?|Warrants?)\b")]
    private static partial Regex WarrantWord();
}

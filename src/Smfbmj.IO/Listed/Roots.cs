using System.Text.RegularExpressions;

namespace Smfbmj.IO;

/// <summary>What is known of an option's root, such as SPXW.</summary>
internal static partial class Roots
{
    private static readonly Dictionary<string, string> Families = new()
    {
        ["SPXW"] = "SPX",
        ["SPXQ"] = "SPX",
        ["SPXPM"] = "SPX",
        ["GSPC"] = "SPX",
        ["NDXP"] = "NDX",
        ["RUTW"] = "RUT",
        ["RUTQ"] = "RUT",
        ["DJXW"] = "DJX",
        ["VIXW"] = "VIX",
        ["CBTXW"] = "CBTX",
        ["MBTXW"] = "MBTX",
    };

    /// <summary>A name in capitals, without the marks that vendors put on an index or a class of shares.</summary>
    public static string Tidy(string name) => Names.Key(Marks().Replace(name, "")).ToUpperInvariant();

    /// <summary>A digit marks a root that delivers something else, after a split, a merger or a special dividend.</summary>
    public static bool IsAdjusted(string root) =>
        root is [>= 'A', .., >= '1' and <= '9'] or [>= '1' and <= '9', >= 'A', ..] && root.Count(char.IsDigit) == 1;

    /// <summary>The underlying that a name or a root stands for, as SPXW does for SPX. A digit stays: PETR3 is not PETR4.</summary>
    public static string Underlying(string name) =>
        Tidy(name) is { Length: > 0 } root ? Families.GetValueOrDefault(root, root) : name;

    /// <summary>The same within one chain, where a root with a digit is an adjusted one of the others.</summary>
    public static string Unadjusted(string root) =>
        Underlying(IsAdjusted(root) ? string.Concat(root.Where(char.IsLetter)) : root);

    /// <summary>The root of the weekly options, for a vendor that marks them and keeps the monthlies' root.</summary>
    public static string Weekly(string root) =>
        root switch
        {
            "SPX" or "RUT" or "DJX" or "VIX" => $"{root}W",
            "NDX" => "NDXP",
            _ => root,
        };

    /// <summary>These settle at the opening of their expiry day; all others at its close.</summary>
    public static bool SettlesAtOpen(string root) =>
        root
            is "SPX"
                or "NDX"
                or "RUT"
                or "DJX"
                or "MNX"
                or "RUI"
                or "RLG"
                or "RLV"
                or "SPESG"
                or "CBTX"
                or "MBTX"
                or "SOX";

    /// <summary>A coin's name, without the currency that tells one of its markets from another.</summary>
    public static string Coin(string market) => Currency().Replace(market, "");

    /// <summary>Those whose options are European, which OEX's are not.</summary>
    public static bool IsIndexInNewYork(string underlying) =>
        SettlesAtOpen(underlying)
        || underlying is "XSP" or "NANOS" or "XND" or "NQX" or "MRUT" or "XEO"
        || underlying is "MXEA" or "MXEF" or "MXUSA" or "MXWLD" or "MXACW";

    public static bool IsEuropean(string underlying) =>
        IsIndexInNewYork(underlying)
        || underlying
            is "NIFTY"
                or "BANKNIFTY"
                or "FINNIFTY"
                or "MIDCPNIFTY"
                or "SENSEX"
                or "SX5E"
                or "ESTX50"
                or "OESX"
                or "DAX"
                or "ODAX"
                or "UKX"
                or "SMI"
                or "N225"
                or "HSI"
                or "XJO";

    public static bool TradesAtNight(string? underlying) => underlying is "SPX" or "XSP";

    public static bool IsOnFutures(string underlying) => underlying is "VIX" or "V2X" or "V2TX" or "VSTOXX";

    [GeneratedRegex("(?<=..)USD[CT]?$")]
    private static partial Regex Currency();

    // An accented letter may be one character or two, and invariant globalization cannot normalise them.
    [GeneratedRegex(@"\.X$|( [A-Z]{2})? (?i:Equity|Index)$|\p{L}\p{M}+|[\u00C0-\u024F]")]
    private static partial Regex Marks();
}

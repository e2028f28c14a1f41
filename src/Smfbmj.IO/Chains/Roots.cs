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
    };

    /// <summary>A name in capitals, without the marks that vendors put on an index or a class of shares.</summary>
    public static string Tidy(string name) => Names.Key(Marks().Replace(name, "")).ToUpperInvariant();

    /// <summary>A digit marks a root that delivers something else, after a split, a merger or a special dividend.</summary>
    public static bool IsAdjusted(string root) =>
        root is [>= 'A', .., >= '1' and <= '9'] or [>= '1' and <= '9', >= 'A', ..] && root.Count(char.IsDigit) == 1;

    public static string Underlying(string root) =>
        (IsAdjusted(root) ? string.Concat(root.Where(char.IsLetter)) : root) is var plain
            ? Families.GetValueOrDefault(plain, plain)
            : root;

    /// <summary>The root of the weekly options, for a vendor that marks them and keeps the monthlies' root.</summary>
    public static string Weekly(string root) =>
        root switch
        {
            "SPX" or "RUT" or "DJX" or "VIX" => $"{root}W",
            "NDX" => "NDXP",
            _ => root,
        };

    /// <summary>These settle at the opening of their expiry day; all others at its close.</summary>
    public static bool SettlesAtOpen(string root) => root is "SPX" or "NDX" or "RUT" or "DJX" or "MNX";

    /// <summary>A coin's name, without the currency that tells one of its markets from another.</summary>
    public static string Coin(string market) => Currency().Replace(market, "");

    public static bool IsListedInNewYork(string underlying) =>
        underlying is "SPX" or "XSP" or "NDX" or "XND" or "MNX" or "RUT" or "MRUT" or "DJX" or "XEO";

    public static bool IsEuropean(string underlying) =>
        IsListedInNewYork(underlying)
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
    [GeneratedRegex(@"\.X$|\p{L}\p{M}+|[\u00C0-\u024F]")]
    private static partial Regex Marks();
}

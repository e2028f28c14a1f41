using System.Globalization;
using System.Text.RegularExpressions;

namespace Smfbmj.IO;

/// <summary>Reads a listed option's terms from an American broker's words, in whatever order they stand.</summary>
internal static partial class OptionDescription
{
    private const string Strike = @"(?<strike>[0-9]{1,3}(,?[0-9]{3})?(\.[0-9]+)?)(?![0-9]|[.,][0-9])";
    private const string Months = "JAN|FEB|MAR|APR|MAY|JUN|JUL|AUG|SEP|OCT|NOV|DEC";
    private const string Month = $"(?<month>{Months})[A-Z]*";
    private const string Year = "(20)?(?<year>[0-9]{2})(?![0-9.,])";
    private const string Root = "(?<root>[A-Z][A-Z./]{0,5}[0-9]?)";

    /// <summary>Whether the words are of an option, though they may not give its terms.</summary>
    public static bool IsOfOption(string text) =>
        text.Length < 200 && text.AsSpan().ContainsAnyInRange('0', '9') && Side().IsMatch(text.ToUpperInvariant());

    /// <summary>
    /// Reads CALL (XYZ) SOME INC APR 17 25 $55 (100 SHS), XYZ $55 Call 4/17/2025, or 100 (Weeklys) 4 APR 25 50 PUT; null if it cannot.
    /// </summary>
    /// <param name="text">The description.</param>
    /// <param name="root">The ticker of the row or its section, for words that have none.</param>
    public static OptionSymbol? Parse(string text, string? root)
    {
        if (!IsOfOption(text))
        {
            return null;
        }

        text = text.ToUpperInvariant();
        Match match = SizeFirst().Match(text) is { Success: true } sized ? sized : AnyOrder().Match(text);
        if (OptionSymbol.Of(match, Exchange.NewYork, root) is not { } symbol)
        {
            return null;
        }

        // Words with no root of their own may be of any series on the index.
        bool isStandard = symbol.Expiry == ListedOptions.MonthlyExpiry(symbol.Expiry.Year, symbol.Expiry.Month);
        return symbol with
        {
            SettlesAtOpen = match.Groups["am"].Success || (symbol.SettlesAtOpen && isStandard),
            Size = match.Groups["size"] is { Success: true } size
                ? double.Parse(size.ValueSpan, CultureInfo.InvariantCulture)
                : null,
        };
    }

    [GeneratedRegex(@"\b(CALL|PUT)\b")]
    private static partial Regex Side();

    [GeneratedRegex(
        $@"^({Root} +)?(?<size>[0-9]{{1,4}}) +((?<weekly>\([A-Z0-9 ]+\)) +)?((?<day>[0-9]{{1,2}}) +)?{Month} +{Year} +((?<am>\[AM\]) +)?{Strike} +(?<side>[CP])(ALL|UT)$"
    )]
    private static partial Regex SizeFirst();

    /// <summary>Each term is looked for from the start. The root is in brackets, or is a first word that no other word follows.</summary>
    [GeneratedRegex(
        @"^(?=.*\b(?<side>[CP])(ALL|UT)\b)"
            + $@"(?=.*\$ ?{Strike}|.*(?<![0-9/'.,-]){Strike} +(CALL|PUT)\b|.*\b(CALL|PUT) +{Strike}(?![/-]))"
            + @"(?=.*?(?<![0-9$.])(20(?<year>[0-9]{2})-(?<month>[0-9]{2})-(?<day>[0-9]{2})"
            + $@"|(?<month>[0-9]{{1,2}})/(?<day>[0-9]{{1,2}})/{Year}|(?<day>[0-9]{{1,2}})[ -]?{Month}[ -]?{Year}(?! [0-9]{{2}}\b)"
            + $@"|\b{Month} (?<day>[0-9]{{1,2}}),? '?{Year}(?! +(CALL|PUT)\b(?! +\$?[0-9]))))"
            + @"(?=(.*\((?<size>[0-9]{1,4}) SH(ARE)?S\))?)"
            + $@"(?=.*?\({Root}(?<!\((W|AM|PM))\)|((CALL|PUT) +)?(?!CALL |PUT ){Root} +(\$|[0-9]|CALL\b|PUT\b|({Months})[A-Z]* [0-9])|)"
    )]
    private static partial Regex AnyOrder();
}

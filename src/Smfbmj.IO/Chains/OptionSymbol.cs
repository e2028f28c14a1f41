using System.Globalization;
using System.Text.RegularExpressions;

namespace Smfbmj.IO;

/// <summary>What an exchange's option symbol says.</summary>
internal sealed partial record OptionSymbol(string Root, DateOnly Expiry, OptionType Type, double Strike)
{
    /// <summary>These index roots settle at the opening of their expiry day; all others at its close.</summary>
    public bool SettlesAtOpen => Root is "SPX" or "NDX" or "RUT" or "DJX" or "VIX" or "VIXW";

    /// <summary>Reads SPXW240105C01200000, or the older "11 Jan 1075.00 (SPXW1128A1075-E)"; null if it is neither.</summary>
    public static OptionSymbol? Parse(string text)
    {
        static double Number(Match match, int group) =>
            double.Parse(match.Groups[group].ValueSpan, CultureInfo.InvariantCulture);
        static OptionSymbol? Create(Match match, double month, double day, bool call, double strike) =>
            month is >= 1 and <= 12 && day >= 1 && day <= DateTime.DaysInMonth(2000 + (int)Number(match, 2), (int)month)
                ? new(
                    match.Groups[1].Value,
                    new(2000 + (int)Number(match, 2), (int)month, (int)day),
                    call ? OptionType.Call : OptionType.Put,
                    strike
                )
                : null;

        text = text.ToUpperInvariant();
        if (Modern().Match(text) is { Success: true } modern)
        {
            return Create(
                modern,
                Number(modern, 3),
                Number(modern, 4),
                modern.Groups[5].Value == "C",
                Number(modern, 6) / 1000
            );
        }

        // The letter is the month: A to L for calls, M to X for puts.
        return Old().Match(text) is { Success: true } old && old.Groups[4].Value[0] - 'A' is var letter
            ? Create(old, (letter % 12) + 1, Number(old, 3), letter < 12, Number(old, 5))
            : null;
    }

    [GeneratedRegex(@"([A-Z]{1,6}[0-9]?) *([0-9]{2})([0-9]{2})([0-9]{2})([CP])([0-9]{1,8})(?![0-9])")]
    private static partial Regex Modern();

    [GeneratedRegex(@"\(([A-Z]{1,6}[0-9]?)([0-9]{2})([0-9]{2})([A-X])([0-9]{1,6}(?:\.[0-9]+)?)")]
    private static partial Regex Old();
}

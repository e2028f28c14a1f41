using System.Text.RegularExpressions;

namespace Smfbmj.IO;

/// <summary>
/// Reads one file's dates. Whether 01/02/2024 has its day or its month first is decided by the file's other dates;
/// if they cannot, it is refused.
/// </summary>
internal sealed partial class Dates
{
    private const int DaysFrom1900To1904 = 1462;

    /// <summary>How each month's name starts in English, German, French, Spanish, Italian and Dutch.</summary>
    private static readonly string[][] Months =
    [
        .. (
            "jan ene gen,feb fév fev,mar mär mrz maa mrt,apr avr abr,may mai mag mei,jun juin giu,jul juil lug,"
            + "aug aoû aou ago,sep set,oct okt ott,nov,dec dez déc dic"
        )
            .Split(',')
            .Select(month => month.Split(' ')),
    ];

    private readonly Dictionary<string, DateOnly> known = [];
    private bool sawDayFirst;
    private bool sawMonthFirst;

    /// <summary>Whether the month comes first where the file's dates cannot tell, as its vendor writes them.</summary>
    public bool MonthFirstByDefault { get; set; }

    /// <summary>An earlier date is refused, as it is more likely a spreadsheet's zero or a slip.</summary>
    public int EarliestYear { get; init; } = 1900;

    /// <summary>Whether a workbook counts its days from 1904, as those of old Macs do.</summary>
    public bool CountsFrom1904 { get; set; }

    public void Observe(string text)
    {
        if (text.Contains('/') || text.Contains('-'))
        {
            Match match = YearLast().Match(text);
            sawDayFirst |= match.Success && Part(match, 1) > 12;
            sawMonthFirst |= match.Success && Part(match, 3) > 12;
        }
    }

    /// <summary>The date in the text. A time of day, a weekday or a label may stand beside it.</summary>
    /// <exception cref="FormatException">There is none, or it could be two.</exception>
    public DateOnly Parse(string text)
    {
        if (!known.TryGetValue(text, out DateOnly date))
        {
            var (year, month, day) = Parts(text) ?? (0, 0, 0);
            year += year < 100 ? (year < 70 ? 2000 : 1900) : 0;
            known[text] = date =
                year >= EarliestYear
                && year <= 2300
                && month is >= 1 and <= 12
                && day >= 1
                && day <= DateTime.DaysInMonth(year, month)
                    ? new DateOnly(year, month, day)
                    : throw new FormatException($"{Names.Quote(text)} is not a date; write it as 2024-01-31.");
        }

        return date;
    }

    private static int Part(Match match, int group) =>
        int.Parse(match.Groups[group].ValueSpan, System.Globalization.CultureInfo.InvariantCulture);

    private static int Month(Match match, int group) =>
        1
        + Array.FindIndex(Months, starts =>
            starts.Any(start => match.Groups[group].Value.StartsWith(start, StringComparison.OrdinalIgnoreCase))
        );

    [GeneratedRegex(
        @"(?<![0-9])((?:1[6-9]|2[01])[0-9]{2})(?:[-/.年년] ?([0-9]{1,2})[-/.月월] ?([0-9]{1,2})|([01][0-9])([0-3][0-9]))(?![0-9])"
    )]
    private static partial Regex YearFirst();

    [GeneratedRegex(@"(?<![0-9])([0-9]{1,2})([-/.]) ?([0-9]{1,2})\2 ?([0-9]{4}|[0-9]{2})(?![0-9])")]
    private static partial Regex YearLast();

    [GeneratedRegex(@"(\p{L}{3,10})\.? ([0-9]{1,2})(?:st|nd|rd|th)?,? +([0-9]{4})")]
    private static partial Regex MonthNameFirst();

    [GeneratedRegex(
        @"(?<![0-9])([0-9]{1,2})(?:st|nd|rd|th)?\.?[- /]?(?:de )?(\p{L}{3,10})\.?,?[- /]?(?:de )?([0-9]{4}|[0-9]{2})(?![0-9])"
    )]
    private static partial Regex MonthNameSecond();

    private (int Year, int Month, int Day)? Parts(string text)
    {
        // A spreadsheet may have given 20240131 thousands separators.
        text =
            text is ['1' or '2', _, ',' or '.' or ' ' or '\u00A0' or '\u202F', _, _, _, _, _, _, _]
            && text[6] == text[2]
                ? text.Replace(text[2..3], "")
                : text;
        if (YearFirst().Match(text) is { Success: true } iso)
        {
            int month = iso.Groups[2].Success ? 2 : 4;
            return (Part(iso, 1), Part(iso, month), Part(iso, month + 1));
        }

        if (MonthNameFirst().Match(text) is { Success: true } american && Month(american, 1) > 0)
        {
            return (Part(american, 3), Month(american, 1), Part(american, 2));
        }

        if (MonthNameSecond().Match(text) is { Success: true } european)
        {
            return (Part(european, 3), Month(european, 2), Part(european, 1));
        }

        if (YearLast().Match(text) is { Success: true } numeric)
        {
            var (first, second) = (Part(numeric, 1), Part(numeric, 3));
            bool dayFirst =
                first > 12
                || first == second
                || numeric.Groups[2].Value == "."
                || (
                    second <= 12
                    && (
                        sawDayFirst != sawMonthFirst ? sawDayFirst
                        : MonthFirstByDefault && !sawDayFirst ? false
                        : throw new FormatException(
                            $"{Names.Quote(text)} may have its day or its month first; write it as 2024-01-31."
                        )
                    )
                );
            return dayFirst ? (Part(numeric, 4), second, first) : (Part(numeric, 4), first, second);
        }

        // A spreadsheet's day count, from a cell that lost its date format.
        return
            Numbers.IsPlain(text, out double serial)
            && serial is > 25_000 and < 80_000
            && DateTime.FromOADate(serial + (CountsFrom1904 ? DaysFrom1900To1904 : 0)) is var counted
            ? (counted.Year, counted.Month, counted.Day)
            : null;
    }
}

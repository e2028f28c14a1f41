using System.Globalization;
using System.Text.RegularExpressions;

namespace Smfbmj.IO;

/// <summary>A date, perhaps with an hour of the day, and perhaps with the hours by which that clock is ahead of UTC.</summary>
internal readonly partial record struct Stamp(DateOnly Date, double? Hour = null, double? Offset = null)
{
    private static readonly Dictionary<string, double> Zones = new(StringComparer.OrdinalIgnoreCase)
    {
        ["Z"] = 0,
        ["UTC"] = 0,
        ["GMT"] = 0,
        ["EST"] = -5,
        ["EDT"] = -4,
        ["CST"] = -6,
        ["CDT"] = -5,
        ["MST"] = -7,
        ["MDT"] = -6,
        ["PST"] = -8,
        ["PDT"] = -7,
        ["BST"] = 1,
        ["CET"] = 1,
        ["MEZ"] = 1,
        ["CEST"] = 2,
        ["MESZ"] = 2,
        ["EET"] = 2,
        ["EEST"] = 3,
        ["IST"] = 5.5,
        ["HKT"] = 8,
        ["SGT"] = 8,
        ["JST"] = 9,
        ["AEST"] = 10,
        ["AEDT"] = 11,
    };

    /// <summary>Whether it was written with the time 00:00, which on most exchanges stands for the date alone.</summary>
    public bool IsMidnight { get; private init; }

    public DateTime Clock => Date.ToDateTime(default).AddHours(Hour ?? 0);

    /// <summary>Reads a date with any time and zone beside it, or a Unix time. Midnight stands for the date alone.</summary>
    /// <exception cref="FormatException">There is no date.</exception>
    public static Stamp Parse(string text, Dates dates, bool utcByDefault = false)
    {
        if (Unix(text) is { } instant)
        {
            return Of(DateOnly.FromDateTime(instant), instant.TimeOfDay.TotalHours, 0);
        }

        Match time = TimeOfDay().Match(text);
        DateOnly date = dates.Parse(time.Success ? text.Remove(time.Index, time.Length) : text);
        if (!time.Success)
        {
            // A spreadsheet's day count has the time as its fraction.
            return Numbers.IsPlain(text, out double serial) && !double.IsInteger(serial)
                ? Of(date, Math.Round(86400 * (serial % 1)) / 3600, utcByDefault ? 0 : null)
                : new(date);
        }

        double Part(string name) =>
            time.Groups[name] is { Success: true } group
                ? double.Parse(group.ValueSpan, CultureInfo.InvariantCulture)
                : 0;
        string zone = time.Groups["zone"].Value.ToUpperInvariant();
        double hour = time.Groups["half"].Success
            ? (Part("hour") % 12) + (time.Groups["half"].Value is "p" or "P" ? 12 : 0)
            : Part("hour");
        hour += (Part("minute") / 60) + (Part("second") / 3600);
        double? offset =
            time.Groups["sign"].Success
                ? (time.Groups["sign"].Value == "+" ? 1 : -1) * (Part("hours") + (Part("minutes") / 60))
            : Zones.TryGetValue(zone, out double known) ? known
            : utcByDefault && zone.Length == 0 ? 0
            : null;

        // These change to summer time with New York, whose clock an American exchange keeps.
        return Of(
            date,
            hour
                + zone switch
                {
                    "CT" => 1,
                    "MT" => 2,
                    "PT" => 3,
                    _ => 0,
                },
            offset
        );
    }

    public static bool IsTimeOfDay(string text) =>
        TimeOfDay().Match(text) is { Success: true } time && time.Length == text.Length;

    private static Stamp Of(DateOnly date, double hour, double? offset) =>
        hour == 0 ? new(date, null, offset) { IsMidnight = true } : new(date, hour, offset);

    /// <summary>Seconds, or thousandths, millionths or billionths of them.</summary>
    private static DateTime? Unix(string text)
    {
        bool grouped = text.Length > 12 && Numbers.IsOne(text) && !Numbers.IsPlain(text, out _);
        if (
            !Numbers.IsPlain(grouped ? string.Concat(text.Where(char.IsAsciiDigit)) : text, out double count)
            || count is < 3e8 or > 5e18
        )
        {
            return null;
        }

        while (count > 5e9)
        {
            count /= 1000;
        }

        return count < 3e8 ? null : DateTime.UnixEpoch.AddSeconds(Math.Floor(count));
    }

    [GeneratedRegex(
        @"(?<![0-9:])(?<hour>2[0-3]|[01]?[0-9]):(?<minute>[0-5][0-9])(:(?<second>[0-5][0-9])([.,][0-9]+)?)?(\s*(?<half>[ap])\.?\s?m\b\.?)?"
            + @"(\s*(?<zone>[a-z]{1,4})\b)?(\s*(?<sign>[-+−])(?<hours>1[0-4]|0?[0-9])(:?(?<minutes>[0-5][0-9]))?(?![0-9]))?",
        RegexOptions.IgnoreCase | RegexOptions.CultureInvariant
    )]
    private static partial Regex TimeOfDay();
}

namespace Smfbmj;

/// <summary>How often a history was sampled, as its dates show.</summary>
/// <param name="Step">In years.</param>
/// <param name="Spans">The steps from each date to the next.</param>
/// <param name="Warning">Why the step may not be the one that is wanted.</param>
internal sealed record Sampling(double Step, int[] Spans, string? Warning = null)
{
    public const double TradingDay = 1.0 / 252;

    /// <summary>A day of the week is traded if it has half of the closes that a seven-day week would give it.</summary>
    private const double LeastShareOfWeekday = 0.5 / 7;

    /// <summary>No calendar is assumed, so this many weekdays in a row without a close are taken for holidays.</summary>
    private const int LongestHoliday = 4;

    public static Sampling Of(DateOnly[] dates)
    {
        int[] days = [.. dates.Zip(dates.Skip(1), (before, after) => after.DayNumber - before.DayNumber)];
        int[] Spans(double usual) => Array.ConvertAll(days, gap => Math.Max(1, (int)Math.Round(gap / usual)));
        int median = days.Order().ElementAt(days.Length / 2);
        return median switch
        {
            1 => Daily(dates, days),
            >= 6 and <= 8 => new(1.0 / 52, Spans(7)),
            >= 28 and <= 33 => new(1.0 / 12, Spans(365.25 / 12)),
            >= 89 and <= 94 => new(0.25, Spans(365.25 / 4)),
            _ => Irregular(days, Array.ConvertAll(Spans(median), span => span > 2 ? span : 1)),
        };
    }

    /// <summary>A week has five trading days, or as many more as the dates show.</summary>
    private static Sampling Daily(DateOnly[] dates, int[] days)
    {
        DayOfWeek[] open =
        [
            .. dates
                .CountBy(date => date.DayOfWeek)
                .Where(day => day.Value > Math.Max(1, LeastShareOfWeekday * dates.Length))
                .Select(day => day.Key),
        ];
        if (open.Length <= 5)
        {
            int Weekdays(DateOnly from, int gap) =>
                Count(from, gap, day => day is not (DayOfWeek.Saturday or DayOfWeek.Sunday), 252.0 / 261);
            return new(TradingDay, [.. dates.Zip(days, Weekdays)]);
        }

        int[] spans = open.Length == 7 ? days : [.. dates.Zip(days, (from, gap) => Count(from, gap, open.Contains, 1))];

        // Holidays take up to a twentieth off a six-day year, and the dates show how much.
        double perYear = open.Length == 7 ? 365 : Math.Clamp(Math.Round(365.25 * spans.Sum() / days.Sum()), 297, 313);
        return new(1 / perYear, spans, $"There are closes on {open.Length} days a week, so a year has {perYear:F0}.");
    }

    /// <summary>The steps across a gap, of whose open days <paramref name="traded"/> is the share that are no holidays.</summary>
    private static int Count(DateOnly from, int gap, Func<DayOfWeek, bool> isOpen, double traded)
    {
        int open = Enumerable.Range(1, gap).Count(day => isOpen(from.AddDays(day).DayOfWeek));
        return open <= 1 + LongestHoliday ? 1 : (int)Math.Round(open * traded);
    }

    private static Sampling Irregular(int[] days, int[] spans)
    {
        double step = (double)days.Sum() / spans.Sum();
        return new(
            step / 365.25,
            spans,
            FormattableString.Invariant(
                $"The closes are not daily, weekly or monthly, and are taken as {step:G3} days apart."
            )
        );
    }
}

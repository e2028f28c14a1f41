namespace Smfbmj;

/// <summary>How often a history was sampled, as its dates show.</summary>
/// <param name="Step">In years.</param>
/// <param name="Spans">The steps from each date to the next.</param>
/// <param name="Doubt">Why the step may not be the one that is wanted.</param>
internal sealed record Sampling(double Step, int[] Spans, string? Doubt = null)
{
    public const double TradingDay = 1.0 / 252;

    /// <summary>No calendar is assumed, so this many weekdays in a row without a close are taken for holidays.</summary>
    private const int LongestHoliday = 4;

    public static Sampling Of(DateOnly[] dates)
    {
        int[] days = [.. dates.Zip(dates.Skip(1), (before, after) => after.DayNumber - before.DayNumber)];
        int[] Spans(double usual) => Array.ConvertAll(days, gap => Math.Max(1, (int)Math.Round(gap / usual)));
        int median = days.Order().ElementAt(days.Length / 2);
        return median switch
        {
            1 when dates.Count(IsWeekend) > 0.24 * dates.Length => new(
                TradingDay,
                days,
                "There are closes at weekends, and each is still taken as 1/252 of a year. For a market that never shuts, give 365 closes a year."
            ),
            1 => new(TradingDay, [.. dates.Zip(days, TradingDays)]),
            >= 6 and <= 8 => new(1.0 / 52, Spans(7)),
            >= 28 and <= 33 => new(1.0 / 12, Spans(365.25 / 12)),
            >= 89 and <= 94 => new(0.25, Spans(365.25 / 4)),
            _ => Irregular(days, Array.ConvertAll(Spans(median), span => span > 2 ? span : 1)),
        };
    }

    private static bool IsWeekend(DateOnly date) => date.DayOfWeek is DayOfWeek.Saturday or DayOfWeek.Sunday;

    private static int TradingDays(DateOnly from, int days)
    {
        int weekdays = Enumerable.Range(1, days).Count(day => !IsWeekend(from.AddDays(day)));
        return weekdays <= 1 + LongestHoliday ? 1 : (int)Math.Round(weekdays * 252.0 / 261);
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

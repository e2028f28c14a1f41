namespace Smfbmj;

/// <summary>The dates that a frequency stands for, in increasing order.</summary>
internal static class BusinessDates
{
    /// <summary>A period that is shorter than this share of the usual one is a stub, and joins its neighbour.</summary>
    private const double Stub = 0.1;

    /// <summary>The years within which a first or a last period is a stub.</summary>
    public static double StubYears(Frequency frequency) =>
        Stub
        * frequency switch
        {
            Frequency.Daily => 1.0 / 365,
            Frequency.Weekly => 7.0 / 365,
            Frequency.Monthly => 1.0 / 12,
            _ => 0.25,
        };

    /// <summary>From the expiry back to today, each rolled to the preceding business day.</summary>
    public static List<DateOnly> CountedBack(
        Frequency frequency,
        DateOnly expiry,
        DateOnly today,
        BusinessCalendar calendar
    )
    {
        List<DateOnly> dates = [];
        for (int periods = 0; Shifted(expiry, frequency, -periods) is { } date && date >= today; periods++)
        {
            if (dates is not [.., var taken] || date < taken)
            {
                dates.AddRange(Rolled(date, -1, today, calendar));
            }
        }

        dates.Reverse();
        return dates;
    }

    /// <summary>
    /// From the issue on, each rolled to the following business day. A month's end stays one. The last is the expiry.
    /// </summary>
    public static List<DateOnly> CountedForward(
        Frequency frequency,
        DateOnly issue,
        DateOnly expiry,
        BusinessCalendar calendar
    )
    {
        static DateOnly MonthEnd(DateOnly date) =>
            new(date.Year, date.Month, DateTime.DaysInMonth(date.Year, date.Month));
        bool keepsEnd = frequency >= Frequency.Monthly && issue == MonthEnd(issue);
        bool IsClearOfExpiry(DateOnly date) => DayCount.Years(date, expiry) > StubYears(frequency);
        List<DateOnly> dates = [];
        for (int periods = 1; Shifted(issue, frequency, periods) is { } date && date < expiry; periods++)
        {
            date = keepsEnd ? MonthEnd(date) : date;
            if (dates is not [.., var taken] || date > taken)
            {
                dates.AddRange(Rolled(date, 1, expiry, calendar).Where(IsClearOfExpiry));
            }
        }

        return [.. dates, expiry];
    }

    /// <summary>Null beyond the calendar's ends.</summary>
    private static DateOnly? Shifted(DateOnly start, Frequency frequency, int periods)
    {
        int day = start.DayNumber + (periods * (frequency == Frequency.Weekly ? 7 : 1)),
            months = periods * (frequency == Frequency.Quarterly ? 3 : 1);
        return frequency < Frequency.Monthly
                ? (day >= 0 && day <= DateOnly.MaxValue.DayNumber ? DateOnly.FromDayNumber(day) : null)
            : (12 * start.Year) + start.Month - 1 + months is >= 12 and < 120_000 ? start.AddMonths(months)
            : null;
    }

    /// <summary>The nearest business day in a direction, if there is one up to the limit.</summary>
    private static DateOnly[] Rolled(DateOnly date, int direction, DateOnly limit, BusinessCalendar calendar)
    {
        while (!calendar.IsBusinessDay(date) && direction * date.CompareTo(limit) < 0)
        {
            date = date.AddDays(direction);
        }

        return calendar.IsBusinessDay(date) ? [date] : [];
    }
}

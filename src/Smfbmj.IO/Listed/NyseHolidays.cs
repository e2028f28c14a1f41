namespace Smfbmj.IO;

/// <summary>The weekdays on which the New York Stock Exchange is closed.</summary>
internal static class NyseHolidays
{
    private static readonly HashSet<DateOnly> Unplanned =
    [
        new(2001, 9, 11),
        new(2001, 9, 12),
        new(2001, 9, 13),
        new(2001, 9, 14),
        new(2004, 6, 11),
        new(2007, 1, 2),
        new(2012, 10, 29),
        new(2012, 10, 30),
        new(2018, 12, 5),
        new(2025, 1, 9),
    ];

    public static bool Contains(DateOnly date)
    {
        var (weekday, week) = (date.DayOfWeek, (date.Day + 6) / 7);
        bool monday = weekday == DayOfWeek.Monday;

        // A weekend's holiday moves to the nearest weekday within its month, so none is taken on 31 December.
        bool Observes(int day) =>
            date.Day == day || (monday && date.Day == day + 1) || (weekday == DayOfWeek.Friday && date.Day == day - 1);

        return Unplanned.Contains(date)
            || date.Month switch
            {
                1 => Observes(1) || (monday && week == 3 && date.Year >= 1998),
                2 => monday && week == 3,
                3 or 4 => date.AddDays(2) == Easter(date.Year),
                5 => monday && date.Day > 24,
                6 => Observes(19) && date.Year >= 2022,
                7 => Observes(4),
                9 => monday && week == 1,
                11 => weekday == DayOfWeek.Thursday && week == 4,
                12 => Observes(25),
                _ => false,
            };
    }

    /// <summary>The days before Independence Day and Christmas, and the one after Thanksgiving, end at 13:00.</summary>
    public static bool ClosesEarly(DateOnly date) =>
        date
            is { Month: 7, Day: 3 }
                or { Month: 12, Day: 24 }
                or { Month: 11, Day: >= 23 and <= 29, DayOfWeek: DayOfWeek.Friday }
        && date.DayOfWeek is not (DayOfWeek.Saturday or DayOfWeek.Sunday)
        && !Contains(date);

    /// <summary>The Sunday after the Gregorian calendar's first full moon of spring.</summary>
    private static DateOnly Easter(int year)
    {
        int cycle = year % 19,
            century = year / 100;
        int days = ((19 * cycle) + 15 + century - (century / 4) - (((8 * century) + 13) / 25)) % 30;
        DateOnly moon = new DateOnly(year, 3, 21).AddDays(days == 29 || (days == 28 && cycle > 10) ? days - 1 : days);
        return moon.AddDays(7 - (int)moon.DayOfWeek);
    }
}

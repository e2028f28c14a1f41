namespace Smfbmj;

/// <summary>The days on which an exchange is open: Monday to Friday, less its holidays.</summary>
/// <param name="isHoliday">Whether a weekday is a holiday. Many threads may call it at once.</param>
public sealed class BusinessCalendar(Func<DateOnly, bool> isHoliday)
{
    private readonly Func<DateOnly, bool> isHoliday = Guard.NotNull(isHoliday);

    /// <summary>A calendar with no holidays.</summary>
    public static BusinessCalendar Weekdays { get; } = new(_ => false);

    /// <summary>A calendar with these holidays, in any order.</summary>
    public static BusinessCalendar WithHolidays(IEnumerable<DateOnly> holidays) =>
        new(Guard.NotNull(holidays).ToHashSet().Contains);

    /// <summary>Whether the exchange is open on a date.</summary>
    public bool IsBusinessDay(DateOnly date) =>
        date.DayOfWeek is not (DayOfWeek.Saturday or DayOfWeek.Sunday) && !isHoliday(date);
}

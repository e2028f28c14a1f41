namespace Smfbmj;

/// <summary>How often a schedule's dates come.</summary>
public enum Frequency
{
    /// <summary>Every business day.</summary>
    Daily,

    /// <summary>Every seventh day.</summary>
    Weekly,

    /// <summary>The same day of each month, or its last day if it is too short.</summary>
    Monthly,

    /// <summary>The same day of every third month.</summary>
    Quarterly,
}

/// <summary>The dates of a contract, of which some may have passed. Today counts as passed. Immutable.</summary>
[JsonConverter(typeof(SmfbmjJsonConverter))]
public sealed record Schedule
{
    internal Schedule(double[] times, int? passed) => (Times, Passed) = (times.ByValue(), passed);

    /// <summary>The times still to come, in years.</summary>
    public IReadOnlyList<double> Times { get; }

    /// <summary>How many of the listed dates have passed; null if they were counted back from the expiry.</summary>
    public int? Passed { get; }

    /// <summary>Increasing times, in years from today.</summary>
    public static Schedule AtTimes(ReadOnlySpan<double> times)
    {
        double[] all = Guard.Increasing(times, 1, Limits.Dates);
        double[] coming = Array.FindAll(all, time => time > 0);
        return new(coming.Length > 0 ? Guard.Times(coming, name: nameof(times)) : [], all.Length - coming.Length);
    }

    /// <summary>Increasing calendar dates.</summary>
    public static Schedule OnDates(ReadOnlySpan<DateOnly> dates, DateOnly today) => AtTimes(Guard.Years(dates, today));

    /// <summary>Dates counted back from the expiry, each rolled back to a business day: by default a weekday.</summary>
    public static Schedule Every(
        Frequency frequency,
        DateOnly expiry,
        DateOnly today,
        BusinessCalendar? calendar = null
    )
    {
        Guard.Defined(frequency);
        Guard.Maturity(expiry, today);
        calendar ??= BusinessCalendar.Weekdays;
        List<double> times = [];
        int months = ((expiry.Year - today.Year) * 12) + expiry.Month - today.Month;
        int apart = frequency == Frequency.Quarterly ? 3 : 1;
        for (int back = 0, latest = expiry.DayNumber; latest > today.DayNumber; back++)
        {
            int day = frequency switch
            {
                Frequency.Daily => expiry.DayNumber - back,
                Frequency.Weekly => expiry.DayNumber - (7 * back),
                _ => back * apart > months ? today.DayNumber : expiry.AddMonths(-back * apart).DayNumber,
            };

            // A day after `latest` would roll onto the date that was taken last.
            if (day <= latest)
            {
                while (day > today.DayNumber && !calendar.IsBusinessDay(DateOnly.FromDayNumber(day)))
                {
                    day--;
                }

                times.AddRange(day > today.DayNumber ? [DayCount.Years(today, DateOnly.FromDayNumber(day))] : []);
                latest = day - 1;
            }
        }

        times.Reverse();
        return new([.. times], null);
    }

    /// <summary>
    /// The same for a maturity in years. Its nearest day is the expiry, and that day's date is the maturity itself.
    /// </summary>
    public static Schedule Every(
        Frequency frequency,
        double maturity,
        DateOnly today,
        BusinessCalendar? calendar = null
    )
    {
        int days = (int)Math.Ceiling((365 * Guard.Time(maturity)) - 0.5);
        DateOnly expiry = today.AddDays(maturity > 0 ? Math.Max(1, days) : 0);
        double last = DayCount.Years(today, expiry);
        return new(
            [.. Every(frequency, expiry, today, calendar).Times.Select(time => time == last ? maturity : time)],
            null
        );
    }

    internal Core.Schedule UpTo(double maturity) =>
        Times.Count == 0 || Times[^1] <= maturity
            ? Core.Schedule.NewOnDates([.. Times])
            : throw new ArgumentException(
                FormattableString.Invariant($"A date is {Times[^1]:G6} years away, after the expiry at {maturity:G6}."),
                "dates"
            );
}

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

/// <summary>
/// The dates of a contract, of which some may have passed. Today's close has, and is observed at the spot unless the
/// contract gives its fixing. Immutable.
/// </summary>
[JsonConverter(typeof(SmfbmjJsonConverter))]
public sealed record Schedule
{
    internal Schedule(double[] times, int? passed) => (Times, Passed) = (times.ByValue(), passed);

    /// <summary>The times still to come, in years.</summary>
    public IReadOnlyList<double> Times { get; }

    /// <summary>How many of the dates have passed; null if they were counted back from the expiry.</summary>
    public int? Passed { get; private init; }

    /// <summary>Whether the last date to have passed is today's close.</summary>
    public bool IsDueToday { get; internal init; }

    /// <summary>If they were counted back: the years within which a new note has no date.</summary>
    internal double Stub { get; init; }

    /// <summary>Whether they were counted from an issue before today.</summary>
    internal bool HasBegun { get; init; }

    /// <summary>Increasing times, in years from today.</summary>
    public static Schedule AtTimes(ReadOnlySpan<double> times)
    {
        double[] all = Guard.Increasing(times, 1, Limits.Dates);
        double[] coming = Array.FindAll(all, time => time > 0);
        return new(coming.Length > 0 ? Guard.Times(coming, name: nameof(times)) : [], all.Length - coming.Length)
        {
            IsDueToday = all.Contains(0),
        };
    }

    /// <summary>Increasing calendar dates.</summary>
    public static Schedule OnDates(ReadOnlySpan<DateOnly> dates, DateOnly today) => AtTimes(Guard.Years(dates, today));

    /// <summary>Dates counted back from the expiry, each rolled back to a business day: by default a weekday.</summary>
    public static Schedule Every(
        Frequency frequency,
        DateOnly expiry,
        DateOnly today,
        BusinessCalendar? calendar = null
    ) => Counted(frequency, null, expiry, today, calendar, date => DayCount.Years(today, date));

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
        DateOnly expiry = NearestDay(maturity, today);
        return Counted(frequency, null, expiry, today, calendar, date =>
            date == expiry ? maturity : DayCount.Years(today, date)
        );
    }

    /// <summary>
    /// Dates counted forward from an issue date, each rolled to the following business day. A month's end stays one.
    /// The last is the expiry, which replaces a date within a tenth of a period of it.
    /// </summary>
    public static Schedule FromIssue(
        Frequency frequency,
        DateOnly issueDate,
        DateOnly expiry,
        DateOnly today,
        BusinessCalendar? calendar = null
    ) => Counted(frequency, issueDate, expiry, today, calendar, date => DayCount.Years(today, date));

    internal static DateOnly NearestDay(double maturity, DateOnly today) =>
        today.AddDays(Guard.Time(maturity) > 0 ? Math.Max(1, (int)Math.Ceiling((365 * maturity) - 0.5)) : 0);

    /// <summary>Forward from an issue date, or else back from the expiry, with the caller's years to each date.</summary>
    internal static Schedule Counted(
        Frequency frequency,
        DateOnly? issueDate,
        DateOnly expiry,
        DateOnly today,
        BusinessCalendar? calendar,
        Func<DateOnly, double> yearsTo
    )
    {
        Guard.Defined(frequency);
        Guard.Maturity(expiry, today);
        calendar ??= BusinessCalendar.Weekdays;
        if (issueDate is { } issue)
        {
            Guard.Between(
                DayCount.Years(issue, expiry),
                1.0 / 365,
                Limits.Years,
                "The years from the issue to the expiry"
            );
            return AtTimes([.. BusinessDates.CountedForward(frequency, issue, expiry, calendar).Select(yearsTo)]) with
            {
                HasBegun = issue < today,
            };
        }

        double[] times = [.. BusinessDates.CountedBack(frequency, expiry, today, calendar).Select(yearsTo)];
        return (times.Length > 0 ? AtTimes(times) : new([], null)) with
        {
            Passed = null,
            Stub = BusinessDates.StubYears(frequency),
        };
    }

    /// <summary>The dates of a note that begins today. The last of them stays.</summary>
    internal Schedule WithoutStub() =>
        new([.. Times.Where((time, i) => time > Stub || i == Times.Count - 1)], Passed) { Stub = Stub };

    internal Core.Schedule UpTo(double maturity) =>
        Times.Count == 0 || Times[^1] <= maturity
            ? Core.Schedule.NewOnDates([.. Times])
            : throw new ArgumentException(
                FormattableString.Invariant($"A date is {Times[^1]:G6} years away, after the expiry at {maturity:G6}."),
                "dates"
            );
}

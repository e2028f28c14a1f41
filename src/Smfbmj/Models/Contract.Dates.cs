namespace Smfbmj;

// The same builders, on calendar dates.
public sealed partial record Contract
{
    /// <summary>The valuation date, if the contract was made from dates.</summary>
    public DateOnly? Today { get; private init; }

    /// <summary>The expiry date, if the contract was made from dates.</summary>
    public DateOnly? Expiry { get; private init; }

    /// <summary>A European option of any type, which expires at the close of a date.</summary>
    public static Contract European(OptionType type, double strike, DateOnly expiry, DateOnly today) =>
        European(type, strike, Guard.Maturity(expiry, today)).Dated(today, expiry);

    /// <inheritdoc cref="Call(double, double)"/>
    public static Contract Call(double strike, DateOnly expiry, DateOnly today) =>
        European(OptionType.Call, strike, expiry, today);

    /// <inheritdoc cref="Put(double, double)"/>
    public static Contract Put(double strike, DateOnly expiry, DateOnly today) =>
        European(OptionType.Put, strike, expiry, today);

    /// <inheritdoc cref="DigitalCall(double, double)"/>
    public static Contract DigitalCall(double strike, DateOnly expiry, DateOnly today) =>
        European(OptionType.DigitalCall, strike, expiry, today);

    /// <inheritdoc cref="DigitalPut(double, double)"/>
    public static Contract DigitalPut(double strike, DateOnly expiry, DateOnly today) =>
        European(OptionType.DigitalPut, strike, expiry, today);

    /// <inheritdoc cref="AverageStrike(OptionType, double)"/>
    public static Contract AverageStrike(OptionType type, DateOnly expiry, DateOnly today) =>
        AverageStrike(type, Guard.Maturity(expiry, today)).Dated(today, expiry);

    /// <inheritdoc cref="FloatingLookback(OptionType, double)"/>
    public static Contract FloatingLookback(OptionType type, DateOnly expiry, DateOnly today) =>
        FloatingLookback(type, Guard.Maturity(expiry, today)).Dated(today, expiry);

    /// <summary>Monitors barriers, or observes prices, on increasing dates. Those up to today have passed.</summary>
    public Contract OnDates(ReadOnlySpan<DateOnly> dates) => OnDates(Listed(dates));

    /// <summary>Monitors barriers, or observes prices, on business days counted back from the expiry.</summary>
    public Contract OnDates(Frequency frequency, BusinessCalendar? calendar = null) =>
        OnDates(Counted(frequency, null, calendar));

    /// <summary>The same on business days counted forward from an issue date, as <see cref="Schedule.FromIssue"/> does.</summary>
    public Contract OnDates(Frequency frequency, DateOnly issueDate, BusinessCalendar? calendar = null) =>
        OnDates(Counted(frequency, issueDate, calendar));

    /// <summary>Allows exercise on increasing dates after today, and at expiry.</summary>
    public Contract AsBermudan(ReadOnlySpan<DateOnly> dates) => AsBermudan(Listed(dates));

    /// <summary>Allows exercise on business days counted back from the expiry, and at expiry.</summary>
    public Contract AsBermudan(Frequency frequency, BusinessCalendar? calendar = null) =>
        AsBermudan(Counted(frequency, null, calendar));

    /// <summary>The maturity stays, so it may count the hours of either day.</summary>
    internal Contract Dated(DateOnly today, DateOnly expiry) => this with { Today = today, Expiry = expiry };

    private Schedule Listed(ReadOnlySpan<DateOnly> dates) => Schedule.AtTimes([.. dates.ToArray().Select(YearsTo)]);

    private Schedule Counted(Frequency frequency, DateOnly? issueDate, BusinessCalendar? calendar) =>
        Schedule.Counted(frequency, issueDate, RequireDates().Expiry, RequireDates().Today, calendar, YearsTo);

    /// <summary>To the expiry's hour on that date.</summary>
    private double YearsTo(DateOnly date)
    {
        var (today, expiry) = RequireDates();
        return date == expiry ? Maturity : DayCount.Years(today, date) + (Maturity - DayCount.Years(today, expiry));
    }

    private (DateOnly Today, DateOnly Expiry) RequireDates() =>
        (Today, Expiry) is ({ } today, { } expiry)
            ? (today, expiry)
            : throw new ArgumentException(
                "Calendar dates need a contract that was made from its expiry and today's date."
            );
}

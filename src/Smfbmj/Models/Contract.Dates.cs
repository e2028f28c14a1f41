namespace Smfbmj;

// The same builders, on calendar dates.
public sealed partial record Contract
{
    /// <summary>The valuation date, if the contract was made from dates.</summary>
    public DateOnly? Today { get; }

    /// <summary>The expiry date, if the contract was made from dates.</summary>
    public DateOnly? Expiry => Today?.AddDays((int)Math.Round(365 * Maturity));

    /// <summary>A European option of any type, which expires at the close of a date.</summary>
    public static Contract European(OptionType type, double strike, DateOnly expiry, DateOnly today) =>
        new(European(type, strike, Guard.Maturity(expiry, today)).Inner, today);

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
        new(AverageStrike(type, Guard.Maturity(expiry, today)).Inner, today);

    /// <inheritdoc cref="FloatingLookback(OptionType, double)"/>
    public static Contract FloatingLookback(OptionType type, DateOnly expiry, DateOnly today) =>
        new(FloatingLookback(type, Guard.Maturity(expiry, today)).Inner, today);

    /// <summary>Monitors barriers, or observes prices, on increasing dates. Those up to today have passed.</summary>
    public Contract OnDates(ReadOnlySpan<DateOnly> dates) => OnDates(Schedule.OnDates(dates, RequireToday()));

    /// <summary>Monitors barriers, or observes prices, on business days counted back from the expiry.</summary>
    public Contract OnDates(Frequency frequency, BusinessCalendar? calendar = null) =>
        OnDates(Schedule.Every(frequency, Maturity, RequireToday(), calendar));

    /// <summary>Allows exercise on increasing dates after today, and at expiry.</summary>
    public Contract AsBermudan(ReadOnlySpan<DateOnly> dates) => AsBermudan(Schedule.OnDates(dates, RequireToday()));

    /// <summary>Allows exercise on business days counted back from the expiry, and at expiry.</summary>
    public Contract AsBermudan(Frequency frequency, BusinessCalendar? calendar = null) =>
        AsBermudan(Schedule.Every(frequency, Maturity, RequireToday(), calendar));

    private DateOnly RequireToday() =>
        Today
        ?? throw new ArgumentException(
            "Calendar dates need a contract that was made from its expiry and today's date."
        );
}

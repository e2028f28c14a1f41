namespace Smfbmj;

/// <summary>Turns calendar dates into times: calendar days over 365, from the close of today.</summary>
public static class DayCount
{
    internal const double TradingHours = 6.5;

    /// <summary>The years to a date's close; 0 or less if it has passed.</summary>
    public static double Years(DateOnly today, DateOnly date) => (date.DayNumber - today.DayNumber) / 365.0;

    /// <summary>The years to a date's open, 6.5 hours before its close. That is when a share goes ex-dividend.</summary>
    public static double YearsToOpen(DateOnly today, DateOnly date) =>
        (date.DayNumber - today.DayNumber - (TradingHours / 24)) / 365;
}

using NodaTime;

namespace Smfbmj.IO;

/// <summary>When quotes were taken: a trading date, and the hours that were left until options settle on such a date.</summary>
internal readonly record struct QuoteTime(DateOnly Date, double HoursLeft = 0) : IComparable<QuoteTime>
{
    public int CompareTo(QuoteTime other) => (Date, -HoursLeft).CompareTo((other.Date, -other.HoursLeft));
}

/// <summary>An exchange's hours, in its own zone. With no calendar, any date is taken to be a trading day.</summary>
internal sealed record Exchange(string? Zone, double? Opens, double Settles, BusinessCalendar? Calendar = null)
{
    public static readonly Exchange NewYork = new("America/New_York", 9.5, 16, Calendars.Nyse);
    public static readonly Exchange India = new("Asia/Kolkata", 9.25, 15.5);
    public static readonly Exchange Crypto = new("UTC", null, 8);
    public static readonly Exchange Unknown = new(null, 9.5, 16);

    /// <summary>The date itself, or the last trading day before it. Old monthly options list the Saturday after they settle.</summary>
    public DateOnly Traded(DateOnly date)
    {
        while (Calendar?.IsBusinessDay(date) == false)
        {
            date = date.AddDays(-1);
        }

        return date;
    }

    /// <summary>The hours by which a trading day ends before the usual time.</summary>
    public double HoursEarly(DateOnly date) => this == NewYork && NyseHolidays.ClosesEarly(date) ? Settles - 13 : 0;

    /// <summary>A stamp's time on the exchange's clock, which must be known if the stamp has a zone.</summary>
    public DateTime Local(Stamp stamp) =>
        stamp.Offset is { } offset
            ? Instant
                .FromDateTimeUtc(DateTime.SpecifyKind(stamp.Clock.AddHours(-offset), DateTimeKind.Utc))
                .InZone(DateTimeZoneProviders.Tzdb[Zone!])
                .ToDateTimeUnspecified()
            : stamp.Clock;

    /// <summary>Outside trading hours, quotes are those of the last close.</summary>
    public QuoteTime At(Stamp stamp) => At(stamp, isNightTrade: false);

    /// <summary>A trade well outside those hours shows that a night session was open, and its quotes alive.</summary>
    public QuoteTime At(Stamp stamp, bool isNightTrade)
    {
        if (stamp.Hour is null || (stamp.Offset is not null && Zone is null))
        {
            return new(Traded(stamp.Date));
        }

        DateTime local = Local(stamp);
        var (date, hour) = (DateOnly.FromDateTime(local), local.TimeOfDay.TotalHours);
        return Opens is null ? new(date, Settles - hour)
            : isNightTrade && (hour < Opens || hour > Settles + 2)
                ? new(Traded(date), Settles - hour - (24 * (date.DayNumber - Traded(date).DayNumber)))
            : hour < Opens ? new(Zone is null ? date : Traded(WeekdayBefore(date)))
            : Traded(date) != date ? new(Traded(date))
            : new(date, Math.Max(0, Settles - hour));
    }

    private static DateOnly WeekdayBefore(DateOnly date) =>
        date.AddDays(
            date.DayOfWeek switch
            {
                DayOfWeek.Monday => -3,
                DayOfWeek.Sunday => -2,
                _ => -1,
            }
        );
}

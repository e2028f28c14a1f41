using NodaTime;

namespace Smfbmj.IO;

/// <summary>An instant: a trading date, and the hours that are left until options usually settle on such a date.</summary>
internal readonly record struct QuoteTime(DateOnly Date, double HoursLeft = 0) : IComparable<QuoteTime>
{
    public int CompareTo(QuoteTime other) => (Date, -HoursLeft).CompareTo((other.Date, -other.HoursLeft));
}

/// <summary>Each exchange's hours, in its own zone. Where holidays are not known, any date is a trading day.</summary>
internal static class TradingHours
{
    private const double EarlyClose = 13;

    public static string? Zone(this Exchange exchange) =>
        exchange switch
        {
            Exchange.NewYork => "America/New_York",
            Exchange.Nse => "Asia/Kolkata",
            Exchange.Crypto => "UTC",
            _ => null,
        };

    /// <summary>Null where trading never stops.</summary>
    public static double? Opens(this Exchange exchange) =>
        exchange switch
        {
            Exchange.Nse => 9.25,
            Exchange.Crypto => null,
            _ => 9.5,
        };

    public static double Settles(this Exchange exchange) =>
        exchange switch
        {
            Exchange.Nse => 15.5,
            Exchange.Crypto => 8,
            _ => 16,
        };

    /// <summary>The date itself, or the last trading day before it. Old monthly options list the Saturday after they settle.</summary>
    public static DateOnly Traded(this Exchange exchange, DateOnly date)
    {
        while (exchange == Exchange.NewYork && !Calendars.Nyse.IsBusinessDay(date))
        {
            date = date.AddDays(-1);
        }

        return date;
    }

    /// <summary>The calendar days between two instants, on the exchange's clock.</summary>
    public static double Days(this Exchange exchange, QuoteTime from, QuoteTime to) =>
        to.Date.DayNumber - from.Date.DayNumber + ((exchange.HoursLeft(from) - exchange.HoursLeft(to)) / 24);

    /// <summary>The years to a date's close, or to its open.</summary>
    public static double Years(this Exchange exchange, QuoteTime from, DateOnly date, bool atOpen = false) =>
        exchange.Days(from, new(date, atOpen ? DayCount.TradingHours : 0)) / 365;

    /// <summary>What the exchange's clock shows then.</summary>
    public static DateTime Clock(this Exchange exchange, QuoteTime time) =>
        time.Date.ToDateTime(default).AddSeconds(Math.Round(3600 * (exchange.Settles() - exchange.HoursLeft(time))));

    /// <summary>The same, but null for the close.</summary>
    public static DateTime? ClockUnlessClose(this Exchange exchange, QuoteTime time) =>
        exchange.Clock(time) is var clock && clock != exchange.Clock(new(time.Date)) ? clock : null;

    /// <summary>The instant at which that clock shows a time, counted from a trading date.</summary>
    public static QuoteTime At(this Exchange exchange, DateOnly date, DateTime? clock) =>
        new(date, exchange.Settles() - (clock - date.ToDateTime(default))?.TotalHours ?? 0);

    /// <summary>A stamp's time on the exchange's clock. Where that is not known, it is as the stamp is written.</summary>
    public static DateTime Local(this Exchange exchange, Stamp stamp) =>
        (stamp.Offset, exchange.Zone()) is ({ } offset, { } zone)
            ? Instant
                .FromDateTimeUtc(DateTime.SpecifyKind(stamp.Clock.AddHours(-offset), DateTimeKind.Utc))
                .InZone(DateTimeZoneProviders.Tzdb[zone])
                .ToDateTimeUnspecified()
            : stamp.Clock;

    /// <summary>The hours by which the exchange's clock is then ahead of UTC.</summary>
    public static TimeSpan? Offset(this Exchange exchange, DateTime clock) =>
        exchange.Zone() is { } zone
            ? DateTimeZoneProviders.Tzdb[zone].AtLeniently(LocalDateTime.FromDateTime(clock)).Offset.ToTimeSpan()
            : null;

    /// <summary>A valuation time that the user gives. A date alone is its close, and so is any time after that.</summary>
    public static QuoteTime Given(this Exchange exchange, Stamp stamp)
    {
        DateTime local = stamp.Hour is null ? stamp.Clock : exchange.Local(stamp);
        QuoteTime time = exchange.At(DateOnly.FromDateTime(local), stamp.Hour is null ? null : local);
        return time.HoursLeft < 0 && exchange.Opens() is not null ? new(time.Date) : time;
    }

    /// <summary>
    /// When a file's quotes were taken. Outside trading hours they are those of the last close, but a trade well outside
    /// those hours shows that a night session was open, and its quotes alive.
    /// </summary>
    public static QuoteTime Quoted(this Exchange exchange, Stamp stamp, bool isNightTrade = false)
    {
        if (stamp.Hour is null || (stamp.Offset is not null && exchange.Zone() is null))
        {
            return new(exchange.Traded(stamp.Date));
        }

        DateTime local = exchange.Local(stamp);
        var (date, hour) = (DateOnly.FromDateTime(local), local.TimeOfDay.TotalHours);
        return exchange.Opens() is not { } opens ? exchange.At(date, local)
            : isNightTrade && (hour < opens || hour > exchange.Settles() + 2)
                ? exchange.At(exchange.Traded(date), local)
            : hour < opens ? new(exchange.Zone() is null ? date : exchange.Traded(WeekdayBefore(date)))
            : exchange.Traded(date) != date ? new(exchange.Traded(date))
            : new(date, Math.Max(0, exchange.Settles() - hour));
    }

    /// <summary>An early close shortens the life of what expires then, and is when that day's last quotes were made.</summary>
    private static double HoursLeft(this Exchange exchange, QuoteTime time) =>
        time.HoursLeft >= 0 && exchange == Exchange.NewYork && NyseHolidays.ClosesEarly(time.Date)
            ? Math.Max(time.HoursLeft, exchange.Settles() - EarlyClose)
            : time.HoursLeft;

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

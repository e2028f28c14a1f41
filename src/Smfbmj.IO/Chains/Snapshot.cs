namespace Smfbmj.IO;

/// <summary>One underlying's quotes at one time, before their maturities are counted.</summary>
internal sealed record Snapshot(Listing[] Listings, QuoteTime? Taken, Exchange Exchange)
{
    private const double DaysInYear = 365;
    private const double TradingDay = 6.5 / 24;

    public required Layout Layout { get; init; }

    public string? Underlying { get; init; }

    public double? TitleSpot { get; init; }

    /// <summary>Whether only its last trades date it, so that it may be later than it seems.</summary>
    public bool IsDatedByTrades { get; init; }

    public bool IsInCoin { get; init; }

    public int Unreadable { get; init; }

    public int NonStandard { get; init; }

    public int Untraded { get; init; }

    /// <summary>What a rate of 1 in the file stands for, as far as its vendor, header or cells say.</summary>
    public double? RateUnit { get; init; }

    public double? YieldUnit { get; init; }

    /// <summary>In years. A file's own years stand, unless its dates disagree with them.</summary>
    public double Maturity(Series series)
    {
        double? byDates =
            series.Expiry is { } expiry && Taken is { } taken
                ? Days(taken, Exchange.Traded(expiry), series.SettlesAtOpen) / DaysInYear
                : null;
        double years =
            series.Years is { } own && !(Math.Abs(own - byDates ?? 0) > (1.5 / DaysInYear) + (0.02 * own))
                ? own
                : byDates ?? series.Days!.Value / DaysInYear;
        return years < 1e-9 ? 0 : Math.Min(200, years);
    }

    /// <summary>An early close shortens the life of what expires then, and is when that day's last quotes were made.</summary>
    private double Days(QuoteTime taken, DateOnly expiry, bool settlesAtOpen)
    {
        double hoursLeft =
            taken.HoursLeft < 0 ? taken.HoursLeft : Math.Max(taken.HoursLeft, Exchange.HoursEarly(taken.Date));
        return expiry.DayNumber
            - taken.Date.DayNumber
            + (hoursLeft / 24)
            - (settlesAtOpen ? TradingDay : Exchange.HoursEarly(expiry) / 24);
    }
}

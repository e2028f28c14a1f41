namespace Smfbmj.IO;

/// <summary>One underlying's quotes at one time, before their maturities are counted.</summary>
internal sealed record Snapshot(Listing[] Listings, QuoteTime? Taken, Exchange Exchange)
{
    private const double DaysInYear = 365;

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

    /// <summary>In years. Dates win over a file's own years, so that a book finds the same.</summary>
    public double Maturity(Series series)
    {
        double years =
            series.Expiry is { } expiry && Taken is { } taken
                ? ListedOptions.Maturity(Exchange, taken, expiry, series.SettlesAtOpen)
                : series.Years ?? series.Days!.Value / DaysInYear;
        return years < 1e-9 ? 0 : Math.Min(200, years);
    }

    /// <summary>Whether a file's own years are those of its dates, under some day count.</summary>
    public bool HasFittingYears(Series series) =>
        series.Years is { } own && Math.Abs(own - Maturity(series)) <= (1.5 / DaysInYear) + (0.02 * own);
}

namespace Smfbmj.IO;

/// <summary>What a chain file may not say itself.</summary>
[JsonUnmappedMemberHandling(JsonUnmappedMemberHandling.Disallow)]
public sealed record ChainOptions
{
    /// <summary>The spot, in place of the file's or the one that its forwards imply. For a single market date.</summary>
    public double? Spot { get; init; }

    /// <summary>The market date, in place of the file's. From a file that has several, it picks one.</summary>
    public DateOnly? Date { get; init; }

    /// <summary>The time of day, in place of the file's. Of several rounds of quotes, it picks the last by then.</summary>
    public TimeOnly? Time { get; init; }

    /// <summary>How far the clock of <see cref="Time"/> is ahead of UTC; by default it is the exchange's.</summary>
    public TimeSpan? UtcOffset { get; init; }

    /// <summary>A flat rate, in place of those from put-call parity.</summary>
    public double? Rate { get; init; }

    /// <summary>The dividend yield for expiries that have only calls or only puts, in place of the file's.</summary>
    public double? Dividend { get; init; }

    /// <summary>Whether the file's rates and yields are in percent or fractions; by default the evidence decides.</summary>
    public bool? RatesInPercent { get; init; }

    /// <summary>The expiry of a file that shows none. From a file that has several, it picks one.</summary>
    public DateOnly? Expiry { get; init; }

    /// <summary>The underlying to read from a file that has several, or the name of one that the file leaves out.</summary>
    public string? Underlying { get; init; }

    /// <summary>Headers that the reader does not know, by the name of their field, such as strike or call_bid. #3 is the third column.</summary>
    public IReadOnlyDictionary<string, string> Columns
    {
        get;
        init => field = value ?? field;
    } = new Dictionary<string, string>();
}

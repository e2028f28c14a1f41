namespace Smfbmj.IO;

/// <summary>Which closes to take from a file.</summary>
[JsonUnmappedMemberHandling(JsonUnmappedMemberHandling.Disallow)]
public sealed record HistoryOptions
{
    /// <summary>The header of the closes, a ticker, or a place such as #4. By default the adjusted close, or else the close.</summary>
    public string? CloseColumn { get; init; }

    /// <summary>The header or the place of the dates, if it is not a usual one.</summary>
    public string? DateColumn { get; init; }

    /// <summary>The first date to take. Prices outside the range are not checked.</summary>
    public DateOnly? From { get; init; }

    /// <summary>The last date to take.</summary>
    public DateOnly? To { get; init; }

    /// <summary>The years from one close to the next; by default the dates decide. Intraday bars need it.</summary>
    public double? Step { get; init; }
}

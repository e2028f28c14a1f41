namespace Smfbmj.IO;

/// <summary>What many rows of a chain have in common. It has an expiry, years or days.</summary>
internal sealed record Series
{
    public DateOnly? Expiry { get; init; }

    public double? Years { get; init; }

    public double? Days { get; init; }

    public bool SettlesAtOpen { get; init; }

    public string Root { get; init; } = "";

    /// <summary>Whether the file marks it as delivering something else.</summary>
    public bool IsSpecial { get; init; }

    public string ContractSize { get; init; } = "";

    public ExerciseStyle Style { get; init; }

    public Stamp? Date { get; init; }

    public Stamp? Stamp { get; init; }

    public double? Spot { get; init; }

    public double? Forward { get; init; }

    public double? Discount { get; init; }

    public double? Rate { get; init; }

    public double? Dividend { get; init; }
}

/// <summary>A quote as its row has it. One with no type is a future.</summary>
internal readonly record struct Listing(Series Series, OptionType? Type, double Strike, double Bid, double Ask)
{
    /// <summary>Whether its price is a settlement or a close, with neither volume nor open interest behind it.</summary>
    public bool IsUntraded { get; init; }

    public double Mid => 0.5 * (Bid + Ask);

    /// <summary>What tells one option from another.</summary>
    public (DateOnly?, double?, string, bool, OptionType?, double) Identity =>
        (
            Series.Expiry,
            Series.Expiry is null ? Series.Years ?? Series.Days : null,
            Series.Root,
            Series.SettlesAtOpen,
            Type,
            Strike
        );
}

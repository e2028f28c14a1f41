namespace Smfbmj;

/// <summary>Some positions of which something is true, and the first of them.</summary>
/// <param name="Count">How many they are.</param>
/// <param name="First">Its place in the book.</param>
/// <param name="Message">What it has to say of that.</param>
/// <param name="Code">The kind of that.</param>
internal sealed record Affected(int Count, int First, string? Message, MessageCode? Code)
{
    public static Affected One(int place, Valuation value) => new(1, place, value.Message, value.Code);

    public static Affected? Join(Affected? a, Affected? b) =>
        a is null || b is null ? a ?? b : (a.First < b.First ? a : b) with { Count = a.Count + b.Count };
}

/// <summary>What the position at a place in the book loses.</summary>
internal readonly record struct Loser(int Place, double Loss);

/// <summary>What some positions gain in one scenario, and those of them that lose most.</summary>
internal sealed record Gain(
    double Value,
    double Error,
    Loser[] Losers,
    Affected? Failed = null,
    Affected? Inexact = null
)
{
    public static readonly Gain None = new(0, 0, []);

    /// <summary>As many as a line of a report has room for.</summary>
    private const int MostLosers = 3;

    /// <summary>The error that the gains may have together. Under a sticky rule one may miss its share if the others make up for that.</summary>
    public double Allowed { get; init; }

    /// <summary>Those that have missed their shares.</summary>
    public Affected? Missed { get; init; }

    /// <summary>Why the sum is inexact, if it is.</summary>
    [JsonIgnore]
    public Affected? Doubt => Inexact ?? (Error > Allowed ? Missed : null);

    /// <summary>One position's, from that of a unit and, under a sticky rule, the error that this may have.</summary>
    public static Gain Of(PieceLine line, Valuation unit, double? allowed = null)
    {
        if (unit.Status == PricingStatus.Failed)
        {
            return None with { Failed = Affected.One(line.Place, unit) };
        }

        Affected? Doubted(Valuation own) => own.Status == PricingStatus.Ok ? null : Affected.One(line.Place, own);
        bool mayBeMadeUp = allowed is not null && unit.Code == MessageCode.MissedTolerance;
        Affected? ofToday = line.Today.Code == MessageCode.InexactGreeks ? null : Doubted(line.Today);
        var (value, units) = (line.Quantity * unit.Price, Math.Abs(line.Quantity));
        return new(
            value,
            units * unit.Error,
            value < 0 ? [new(line.Place, -value)] : [],
            Inexact: (mayBeMadeUp ? null : Doubted(unit)) ?? ofToday
        )
        {
            Allowed = units * (allowed ?? unit.Error),
            Missed = mayBeMadeUp ? Doubted(unit) : null,
        };
    }

    public Gain Plus(Gain other) =>
        new(
            Value + other.Value,
            Error + other.Error,
            other.Losers.Length == 0 || (Losers.Length == MostLosers && other.Losers[0].Loss < Losers[^1].Loss)
                ? Losers
                : [.. Losers.Concat(other.Losers).OrderBy(one => (-one.Loss, one.Place)).Take(MostLosers)],
            Affected.Join(Failed, other.Failed),
            Affected.Join(Inexact, other.Inexact)
        )
        {
            Allowed = Allowed + other.Allowed,
            Missed = Affected.Join(Missed, other.Missed),
        };
}

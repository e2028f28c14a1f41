namespace Smfbmj;

/// <summary>A note's barrier on each of its dates, as a fraction of the reference. A number converts to one that never changes.</summary>
[JsonConverter(typeof(SmfbmjJsonConverter))]
public sealed record BarrierLevels
{
    internal BarrierLevels(Core.Piecewise inner) => Inner = inner;

    /// <summary>A barrier that is never reached.</summary>
    public static BarrierLevels None { get; } = Constant(double.PositiveInfinity);

    /// <summary>The times through which each level but the last holds.</summary>
    public IReadOnlyList<double> Breaks => Array.AsReadOnly(Inner.Breaks);

    /// <summary>One more than the breaks. Infinity stands for no barrier.</summary>
    public IReadOnlyList<double> Levels => Array.AsReadOnly(Inner.Levels);

    internal Core.Piecewise Inner { get; }

    /// <inheritdoc cref="Constant"/>
    public static implicit operator BarrierLevels(double level) => Constant(level);

    /// <summary>The same level on every date.</summary>
    public static BarrierLevels Constant(double level) => Until([(1, level)]);

    /// <summary>
    /// Each level through an increasing time, and the last for ever. A null level is never reached, as in a non-call period.
    /// Those that have ended are dropped.
    /// </summary>
    public static BarrierLevels Until(ReadOnlySpan<(double Until, double? Level)> steps)
    {
        var all = steps.ToArray();
        double[] ends = Guard.Increasing([.. all.Select(step => step.Until)], 1, Limits.Points, nameof(steps));
        int first = Math.Min(ends.Count(end => end < 0), ends.Length - 1);
        static double Checked(double? level) =>
            level is null or double.PositiveInfinity
                ? double.PositiveInfinity
                : Guard.Between(level.Value, 0, Limits.Fraction, "A level");
        return new(new Core.Piecewise(ends[first..^1], [.. all[first..].Select(step => Checked(step.Level))]));
    }

    /// <summary>Each level through a date, and the last for ever.</summary>
    public static BarrierLevels Until(ReadOnlySpan<(DateOnly Until, double? Level)> steps, DateOnly today) =>
        Until([.. steps.ToArray().Select(step => (DayCount.Years(today, step.Until), step.Level))]);

    /// <inheritdoc/>
    public override string ToString() =>
        new PiecewiseConstant(Inner).ToString().Replace("Infinity", "none", StringComparison.Ordinal);
}

namespace Smfbmj;

/// <summary>A function of time that is constant between breaks.</summary>
[JsonConverter(typeof(SmfbmjJsonConverter))]
public sealed record PiecewiseConstant
{
    /// <summary>A function that takes each level up to the next break, and the last level after them all.</summary>
    public PiecewiseConstant(ReadOnlySpan<double> breaks, ReadOnlySpan<double> levels)
    {
        Guard.SameLength(levels.Length, breaks.Length + 1, nameof(levels));
        Inner = new(
            breaks.IsEmpty ? [] : Guard.Times(breaks),
            [.. levels.ToArray().Select(level => Guard.Between(level, -1e7, 1e7, "levels"))]
        );
    }

    internal PiecewiseConstant(Core.Piecewise inner) => Inner = inner;

    /// <summary>The times at which one level gives way to the next.</summary>
    public IReadOnlyList<double> Breaks => Array.AsReadOnly(Inner.Breaks);

    /// <summary>The levels: one more than the breaks.</summary>
    public IReadOnlyList<double> Levels => Array.AsReadOnly(Inner.Levels);

    internal Core.Piecewise Inner { get; }

    /// <summary>The same level at all times.</summary>
    public static PiecewiseConstant Constant(double level) => new([], [level]);

    /// <summary>Each level until an increasing time, and the last for ever. Those that have ended are dropped.</summary>
    public static PiecewiseConstant Until(ReadOnlySpan<(double Until, double Level)> steps)
    {
        var all = steps.ToArray();
        double[] ends = Guard.Increasing([.. all.Select(step => step.Until)], 1, Limits.Points, nameof(steps));
        int first = Math.Min(ends.Count(end => end <= 0), ends.Length - 1);
        return new(ends.AsSpan(first..^1), [.. all[first..].Select(step => step.Level)]);
    }

    /// <summary>Each level until the close of a date, and the last for ever.</summary>
    public static PiecewiseConstant Until(ReadOnlySpan<(DateOnly Until, double Level)> steps, DateOnly today) =>
        Until([
            .. Guard
                .Years([.. steps.ToArray().Select(step => step.Until)], today)
                .Zip(steps.ToArray(), (time, step) => (time, step.Level)),
        ]);

    /// <summary>The level at a time.</summary>
    public double At(double time) => Inner.At(Guard.Time(time));

    /// <inheritdoc/>
    public override string ToString() =>
        string.Concat(
            Levels.Zip(Breaks, (level, end) => FormattableString.Invariant($"{level:G6} until {end:G6} then "))
        ) + FormattableString.Invariant($"{Levels[^1]:G6}");
}

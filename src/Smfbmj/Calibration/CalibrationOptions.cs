namespace Smfbmj;

/// <summary>The family of the jump law to fit.</summary>
public enum JumpFamily
{
    /// <summary>Normal log jumps.</summary>
    Normal,

    /// <summary>Kou's double exponential log jumps.</summary>
    Kou,
}

/// <summary>What a fit minimises the sum of squares of.</summary>
public enum Objective
{
    /// <summary>The price error, as in the paper.</summary>
    Price,

    /// <summary>The price error over the quote.</summary>
    Relative,

    /// <summary>The price error over Black's vega: nearly the error in volatility.</summary>
    Vega,

    /// <summary>The price error over the bid-ask spread.</summary>
    Spread,
}

/// <summary>The range that a parameter is fitted within. Equal ends fix it.</summary>
/// <param name="Low">The least value.</param>
/// <param name="High">The greatest value.</param>
public readonly record struct Bounds(double Low, double High)
{
    /// <summary>Holds a parameter at one value.</summary>
    public static Bounds Fixed(double value) => new(value, value);
}

/// <summary>What to fit, and how.</summary>
public sealed record CalibrationOptions
{
    /// <summary>The dynamics. A fractional fit matches each forward and keeps the jump rate R at 0 or above.</summary>
    public Dynamics Dynamics { get; init; }

    /// <summary>The family of the jump law.</summary>
    public JumpFamily Jumps { get; init; }

    /// <summary>What to minimise.</summary>
    public Objective Objective { get; init; }

    /// <summary>Ranges in place of the default ones. The comparison with Merton's model keeps the defaults.</summary>
    public IReadOnlyDictionary<Parameter, Bounds> Bounds { get; init; } = new Dictionary<Parameter, Bounds>();

    /// <summary>A model to start from, such as yesterday's, which skips the global search. Its jump family must match.</summary>
    public Model? WarmStart { get; init; }

    /// <summary>The shortest maturity to fit, in years: by default 7 days.</summary>
    public double MinMaturity { get; init; } = 7.0 / 365;

    /// <summary>The longest maturity to fit, in years.</summary>
    public double MaxMaturity { get; init; } = 1;

    /// <summary>Quotes must have a spot over strike above this.</summary>
    public double MinMoneyness { get; init; } = 0.8;

    /// <summary>Quotes must have a spot over strike below this.</summary>
    public double MaxMoneyness { get; init; } = 1.2;

    /// <summary>The seed of the global search. The same seed gives the same fit on any number of threads.</summary>
    public long Seed { get; init; }

    /// <summary>The most threads to use; by default one for each core.</summary>
    public int? Threads { get; init; }

    internal Core.Filter ToFilter() =>
        new(
            Guard.Time(MinMaturity),
            Guard.Between(MaxMaturity, MinMaturity, Limits.Years),
            Guard.Between(MinMoneyness, 0, 1e6),
            Guard.Between(MaxMoneyness, MinMoneyness, 1e6)
        );

    internal Core.Fit.Request ToRequest(IEnumerable<Model> starts)
    {
        bool kou = Guard.Defined(Jumps) == JumpFamily.Kou;
        Parameter[] parameters = [.. ParameterInfo.OfKind(kou, false).Select(info => info.Parameter)];
        if (Guard.NotNull(Bounds).Keys.Except(parameters).ToArray() is [var stray, ..])
        {
            throw new ArgumentException($"{stray} is not a parameter of a model with {Jumps} jumps.", nameof(Bounds));
        }

        if (WarmStart is not null && WarmStart.Jumps is KouJumps != kou)
        {
            throw new ArgumentException($"The warm start's jumps are not of the {Jumps} family.", nameof(WarmStart));
        }

        Bounds[] box = [.. parameters.Select(Range)];
        Model template = Model
            .Builder()
            .WithDynamics(Dynamics)
            .WithMatchedForward(Dynamics == Dynamics.Fractional)
            .WithJumps(0, kou ? new KouJumps(0.5, 2, 2) : new NormalJumps(0, 0))
            .Build();
        return new(
            template.Inner,
            new Core.Box([.. box.Select(range => range.Low)], [.. box.Select(range => range.High)]),
            (Core.Weighting)Guard.Defined(Objective),
            [.. starts.Select(start => Core.Parameters.values(start.Inner))],
            WarmStart is null,
            (ulong)Seed
        );
    }

    private Bounds Range(Parameter parameter)
    {
        ParameterInfo info = ParameterInfo.Of(parameter);
        Bounds range = Bounds.GetValueOrDefault(parameter, info.CalibrationBounds);
        Guard.Between(range.Low, info.Inner.Widest.Least, info.Inner.Widest.Most, $"The lower bound of {parameter}");
        Guard.Between(range.High, range.Low, info.Inner.Widest.Most, $"The upper bound of {parameter}");
        return range;
    }
}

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
[JsonUnmappedMemberHandling(JsonUnmappedMemberHandling.Disallow)]
public readonly record struct Bounds(
    [property: JsonIgnore(Condition = JsonIgnoreCondition.Never)] double Low,
    [property: JsonIgnore(Condition = JsonIgnoreCondition.Never)] double High
)
{
    /// <summary>Holds a parameter at one value.</summary>
    public static Bounds Fixed(double value) => new(value, value);
}

/// <summary>What to fit, and how.</summary>
[JsonConverter(typeof(SmfbmjJsonConverter))]
public sealed partial record CalibrationOptions
{
    /// <summary>In years. In its last hour an option's price is mostly the spot's noise.</summary>
    private const double LastHour = 1.0 / (24 * 365);

    private readonly Preset? preset;
    private readonly Dynamics? dynamics;
    private readonly double? minMaturity,
        maxMaturity,
        minMoneyness,
        maxMoneyness;

    /// <summary>
    /// What the options that are not set default to. By default it is <see cref="Preset.Surface"/>, but a
    /// <see cref="WarmStart"/> of another kind is fitted again as that kind.
    /// </summary>
    public Preset Preset
    {
        get =>
            preset
            ?? (
                Refitted is not { } warm ? Preset.Surface
                : warm is { HasVariance: true, SigmaH: 0 } && HasSteps(warm) ? Preset.Market
                : Preset.Paper
            );
        init => preset = value;
    }

    /// <summary>
    /// The dynamics; by default the warm start's, or the process. A fractional fit matches each forward and keeps the jump
    /// rate R at 0 or above.
    /// </summary>
    public Dynamics Dynamics
    {
        get =>
            dynamics
            ?? (
                WarmStart?.Dynamics == Dynamics.Fractional
                && (Preset == Preset.Surface || Variance != VarianceFamily.None || TermStructure)
                    ? Dynamics.Process
                    : WarmStart?.Dynamics ?? Dynamics.Process
            );
        init => dynamics = value;
    }

    /// <summary>The family of the jump law.</summary>
    public JumpFamily Jumps
    {
        get =>
            ChosenJumps
            ?? (
                (
                    (Preset == Preset.Surface ? WarmStart : Refitted) is { } warm
                        ? warm.Jumps is KouJumps
                        : Preset == Preset.Market
                )
                    ? JumpFamily.Kou
                    : JumpFamily.Normal
            );
        init => ChosenJumps = value;
    }

    /// <summary>What to minimise.</summary>
    public Objective Objective
    {
        get => ChosenObjective ?? (Preset == Preset.Paper ? Objective.Price : Objective.Spread);
        init => ChosenObjective = value;
    }

    /// <summary>The stochastic variance.</summary>
    public VarianceFamily Variance
    {
        get =>
            ChosenVariance
            ?? (Refitted?.HasVariance ?? Preset == Preset.Market ? VarianceFamily.Rough : VarianceFamily.None);
        init => ChosenVariance = value;
    }

    /// <summary>Whether σ0, the intensity and the variance's mean have steps, at up to ten of the expiries.</summary>
    public bool TermStructure
    {
        get => ChosenTermStructure ?? (Refitted is { } warm ? HasSteps(warm) : Preset == Preset.Market);
        init => ChosenTermStructure = value;
    }

    /// <summary>Ranges in place of the default ones. The comparison with Merton's model keeps the defaults.</summary>
    public IReadOnlyDictionary<Parameter, Bounds> Bounds
    {
        get;
        init => field = value.ByValue();
    } = new Dictionary<Parameter, Bounds>().ByValue();

    /// <summary>
    /// A model to start from, such as yesterday's. It skips the global search if it has the same jump family, and a
    /// variance where one is fitted.
    /// </summary>
    public Model? WarmStart { get; init; }

    /// <summary>The shortest maturity to fit, in years: by default an hour for a surface, and otherwise 7 days.</summary>
    public double MinMaturity
    {
        get => minMaturity ?? (Preset == Preset.Surface ? LastHour : 7.0 / 365);
        init => minMaturity = value;
    }

    /// <summary>The longest maturity to fit, in years: by default 1, or 10 for a surface.</summary>
    public double MaxMaturity
    {
        get => maxMaturity ?? (Preset == Preset.Surface ? 10 : 1);
        init => maxMaturity = value;
    }

    /// <summary>Quotes must have a spot over strike above this: by default 0.8, or 0.5 for a surface.</summary>
    public double MinMoneyness
    {
        get => minMoneyness ?? (Preset == Preset.Surface ? 0.5 : 0.8);
        init => minMoneyness = value;
    }

    /// <summary>Quotes must have a spot over strike below this: by default 1.2, or 2 for a surface.</summary>
    public double MaxMoneyness
    {
        get => maxMoneyness ?? (Preset == Preset.Surface ? 2 : 1.2);
        init => maxMoneyness = value;
    }

    /// <summary>The seed of the global search. The same seed gives the same fit on any number of threads.</summary>
    public long Seed { get; init; }

    /// <summary>The most threads to use; by default one for each core.</summary>
    public int? Threads { get; init; }

    // These are null where the preset decides.
    internal JumpFamily? ChosenJumps { get; init; }

    internal Objective? ChosenObjective { get; init; }

    internal VarianceFamily? ChosenVariance { get; init; }

    internal bool? ChosenTermStructure { get; init; }

    /// <summary>The warm start, if it stands in for a preset.</summary>
    internal Model? Refitted =>
        preset is null && !KeepDynamics && Regimes is not > 1 && WarmStart is { Inner.IsStateDependent: false }
            ? WarmStart
            : null;

    /// <summary>Whether the warm start is of the kind that is fitted, so that it can stand in for the search.</summary>
    internal bool IsWarm =>
        WarmStart is { Inner.IsStateDependent: false }
        && WarmStart.Jumps is KouJumps == (Jumps == JumpFamily.Kou)
        && WarmStart.HasVariance == (Variance != VarianceFamily.None);

    /// <summary>Whether the same options are set to the same values, and the limits on the quotes are the same.</summary>
    public bool Equals(CalibrationOptions? other) =>
        other is not null && CalibrationOptionsForm.From(this) == CalibrationOptionsForm.From(other);

    /// <inheritdoc/>
    public override int GetHashCode() => CalibrationOptionsForm.From(this).GetHashCode();

    internal Core.Filter ToFilter() =>
        new(
            Guard.Time(MinMaturity),
            Guard.Between(MaxMaturity, MinMaturity, Limits.Years),
            Guard.Between(MinMoneyness, 0, 1e6),
            Guard.Between(MaxMoneyness, MinMoneyness, 1e6)
        );

    /// <summary>The same, with the objective that a preset falls back on where the quotes have no spreads.</summary>
    internal CalibrationOptions For(bool hasSpreads) =>
        ChosenObjective is null && Preset != Preset.Paper && !hasSpreads
            ? this with
            {
                Objective = Objective.Vega,
            }
            : this;

    /// <summary>The request with no steps. It also starts from the given models.</summary>
    internal Core.Fit.Request ToRequest(IEnumerable<Model> starts)
    {
        Guard.Defined(Preset);
        if (Regimes > 1 || KeepDynamics)
        {
            throw new ArgumentException("Only the surface preset fits regimes, or keeps the dynamics of a warm start.");
        }

        var (kou, stochastic) = (
            Guard.Defined(Jumps) == JumpFamily.Kou,
            Guard.Defined(Variance) != VarianceFamily.None
        );
        Parameter[] parameters = [.. Parameter.OfKind(kou, stochastic)];
        if (Guard.NotNull(Bounds).Keys.Except(parameters).ToArray() is [var stray, ..])
        {
            throw new ArgumentException(
                $"{stray} is not a parameter of a model with {Jumps} jumps{(stochastic ? "" : " and no stochastic variance")}.",
                nameof(Bounds)
            );
        }

        if (Dynamics == Dynamics.Fractional && (stochastic || TermStructure))
        {
            throw new ArgumentException(
                "The fractional dynamics has no stochastic variance or term structure; use process or markov.",
                nameof(Dynamics)
            );
        }

        Bounds[] box = [.. parameters.Select(Range)];
        ModelBuilder template = Model
            .Builder()
            .WithDynamics(Dynamics)
            .WithMatchedForward(Dynamics == Dynamics.Fractional)
            .WithJumps(0, kou ? new KouJumps(0.5, 2, 2) : new NormalJumps(0, 0));
        return new(
            (stochastic ? template.With(Parameter.Variance0, 1) : template).Build().Inner,
            new Core.Box([.. box.Select(range => range.Low)], [.. box.Select(range => range.High)]),
            Mirror<Objective, Core.Weighting>.Of(Guard.Defined(Objective)),
            [.. (IsWarm ? [WarmStart!] : starts).Select(start => start.Inner)],
            [],
            !IsWarm,
            (ulong)Seed
        );
    }

    private static bool HasSteps(Model model) => model.Parameters.Keys.Any(key => model.StepsOf(key).Breaks.Count > 0);

    private Bounds Range(Parameter parameter)
    {
        bool noMemory = Preset == Preset.Market && !Bounds.ContainsKey(Parameter.SigmaH);
        Bounds usual = parameter.CalibrationBounds;
        Bounds range = Bounds.GetValueOrDefault(
            parameter,
            noMemory && parameter == Parameter.SigmaH ? new(0, 0)
                : noMemory && parameter == Parameter.Hurst ? new(0.5, 0.5)
                : Variance == VarianceFamily.Heston && parameter == Parameter.VarianceHurst ? new(0.5, 0.5)
                // Beside a variance, a free tail turns into a rare ruin or windfall that no quote sees.
                : Variance != VarianceFamily.None && parameter == Parameter.JumpUpRate ? usual with { Low = 4 }
                : Variance != VarianceFamily.None && parameter == Parameter.JumpDownRate ? usual with { Low = 1.5 }
                : usual
        );
        Guard.Between(
            range.Low,
            parameter.Inner.Widest.Least,
            parameter.Inner.Widest.Most,
            $"The lower bound of {parameter}"
        );
        Guard.Between(range.High, range.Low, parameter.Inner.Widest.Most, $"The upper bound of {parameter}");
        return range;
    }
}

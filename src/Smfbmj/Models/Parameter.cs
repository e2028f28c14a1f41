namespace Smfbmj;

/// <summary>
/// A numerical parameter of a <see cref="Model"/>. One of a later regime follows the first regime's until it is set.
/// </summary>
[JsonConverter(typeof(SmfbmjJsonConverter))]
public sealed class Parameter
{
    private const int MostRegimes = Core.RegimeChains.MostRegimes;

    private Parameter(Core.Parameter inner, int index) => (Inner, Index) = (inner, index);

    /// <summary>Every parameter: the first regime's, and then each later regime's with its switches.</summary>
    public static IReadOnlyList<Parameter> All { get; } =
    [.. Core.Parameters.all.Select((inner, index) => new Parameter(inner, index))];

    /// <summary>The volatility σ0 of the Brownian part.</summary>
    public static Parameter Sigma0 { get; } = Named("sigma0");

    /// <summary>The volatility σH of the part with memory.</summary>
    public static Parameter SigmaH { get; } = Named("sigma_h");

    /// <summary>The Hurst index H.</summary>
    public static Parameter Hurst { get; } = Named("hurst");

    /// <summary>The expected number of jumps a year, λ.</summary>
    public static Parameter Intensity { get; } = Named("intensity");

    /// <summary>The mean of a normal log jump.</summary>
    public static Parameter JumpMean { get; } = Named("jump_mean");

    /// <summary>The standard deviation of a normal log jump.</summary>
    public static Parameter JumpVol { get; } = Named("jump_vol");

    /// <summary>The probability that a Kou jump is upward.</summary>
    public static Parameter JumpUpProb { get; } = Named("jump_up_prob");

    /// <summary>The rate of an upward Kou jump.</summary>
    public static Parameter JumpUpRate { get; } = Named("jump_up_rate");

    /// <summary>The rate of a downward Kou jump.</summary>
    public static Parameter JumpDownRate { get; } = Named("jump_down_rate");

    /// <summary>The stochastic variance today, V_0.</summary>
    public static Parameter Variance0 { get; } = Named("variance0");

    /// <summary>The level θ that the variance reverts to.</summary>
    public static Parameter VarianceMean { get; } = Named("variance_mean");

    /// <summary>The rate κ at which it reverts.</summary>
    public static Parameter VarianceReversion { get; } = Named("variance_reversion");

    /// <summary>The volatility ν of the variance.</summary>
    public static Parameter VarianceVol { get; } = Named("variance_vol");

    /// <summary>The variance's correlation ρ with the price.</summary>
    public static Parameter VarianceCorr { get; } = Named("variance_corr");

    /// <summary>The Hurst index of the variance: ½ is Heston's model, and less is rough.</summary>
    public static Parameter VarianceHurst { get; } = Named("variance_hurst");

    /// <summary>Today's regime, counted from 1. It has no derivative.</summary>
    public static Parameter Regime { get; } = Named("regime");

    /// <summary>The intensity of switches from regime 1 to regime 2, a year. <see cref="Switch"/> gives any other.</summary>
    public static Parameter Switch12 { get; } = Switch(1, 2);

    /// <summary>Its name in books and model files, such as sigma_h.</summary>
    public string Name => Inner.Name;

    /// <summary>What it means, in a few words.</summary>
    public string Description => Inner.Meaning;

    /// <summary>The values that a model accepts.</summary>
    public Bounds Range => new(Inner.Range.Least, Inner.Range.Most);

    /// <summary>The range that it is fitted within by default.</summary>
    public Bounds CalibrationBounds => new(Inner.Usual.Least, Inner.Usual.Most);

    /// <summary>Whether it may change in steps over time.</summary>
    public bool AllowsSteps => Core.Parameters.allowsSteps(Inner);

    internal Core.Parameter Inner { get; }

    /// <summary>Its place in <see cref="All"/>.</summary>
    internal int Index { get; }

    /// <summary>The jump law that it belongs to; null if it is of neither.</summary>
    internal JumpFamily? Family =>
        !Core.Parameters.belongs(false, Inner) ? JumpFamily.Kou
        : !Core.Parameters.belongs(true, Inner) ? JumpFamily.Normal
        : null;

    internal bool IsOfVariance => Core.Parameters.isOfVariance(Inner);

    internal bool IsOfRegimes => Core.Parameters.isOfRegimes(Inner);

    internal int RegimesNeeded => Core.Parameters.regimesNeeded(Inner);

    internal bool IsSwitch => Inner.Place is Core.Place.OfRegimes { term.IsSwitchIntensity: true };

    /// <summary>The intensity of switches between two of the regimes 1 to 4, a year.</summary>
    public static Parameter Switch(int from, int to) =>
        Guard.Between(from, 1, MostRegimes) != Guard.Between(to, 1, MostRegimes)
            ? Named($"switch_{from}_{to}")
            : throw Guard.OutOfRange(nameof(to), to, $"another regime than {nameof(from)}");

    /// <summary>The mean of the normal log jump at such a switch.</summary>
    public static Parameter SwitchMean(int from, int to) => Named($"{Switch(from, to).Name}_mean");

    /// <summary>The standard deviation of that jump.</summary>
    public static Parameter SwitchVol(int from, int to) => Named($"{Switch(from, to).Name}_vol");

    /// <summary>The same parameter in one of the regimes 2 to 4.</summary>
    /// <exception cref="ArgumentException">It is not σ0, the intensity or a parameter of the jumps.</exception>
    public Parameter InRegime(int regime) =>
        Find($"{Name}_{Guard.Between(regime, 2, MostRegimes)}")
        ?? throw new ArgumentException($"A regime has no {Name} of its own.", nameof(regime));

    /// <summary>Its name in C# and in JSON, such as SigmaH or Sigma0Regime2.</summary>
    public override string ToString()
    {
        string[] words = Name.Split('_');
        string Joined(string[] some) => string.Concat(some.Select(word => char.ToUpperInvariant(word[0]) + word[1..]));
        return words is [not "switch", .., [>= '2' and <= '9']]
            ? $"{Joined(words[..^1])}Regime{words[^1]}"
            : Joined(words);
    }

    internal static Parameter Of(Core.Parameter inner) => All[Array.IndexOf(Core.Parameters.all, inner)];

    /// <summary>The parameters of a model with these jumps, with or without stochastic variance.</summary>
    internal static Parameter[] OfKind(bool kou, bool variance) =>
        Array.ConvertAll(Core.Parameters.ofKind(kou, variance), Of);

    private static Parameter? Find(string name) => All.FirstOrDefault(parameter => parameter.Name == name);

    private static Parameter Named(string name) => Find(name)!;
}

namespace Smfbmj;

/// <summary>What is known of a <see cref="Smfbmj.Parameter"/>: its names, range, default and calibration bounds.</summary>
public sealed class ParameterInfo
{
    private ParameterInfo(Parameter parameter) => (Parameter, Inner) = (parameter, Core.Parameters.all[(int)parameter]);

    /// <summary>Every parameter, in the order of the enumeration.</summary>
    public static IReadOnlyList<ParameterInfo> All { get; } =
        Array.AsReadOnly(
            Enumerable.Range(0, Core.Parameters.all.Length).Select(i => new ParameterInfo((Parameter)i)).ToArray()
        );

    /// <summary>Which parameter this is.</summary>
    public Parameter Parameter { get; }

    /// <summary>Its name in books and model files, such as sigma_h.</summary>
    public string Name => Inner.Name;

    /// <summary>What it means, in a few words.</summary>
    public string Description => Inner.Meaning;

    /// <summary>The name of the derivative by it in the tool's output, such as vega_h; empty if it has none.</summary>
    public string GreekName => Inner.Greek;

    /// <summary>The values that a model accepts.</summary>
    public Bounds Range => new(Inner.Range.Least, Inner.Range.Most);

    /// <summary>Its value if none is given; null if it must be, or if it follows the first regime's.</summary>
    public double? Default => Inner.Default.ToNullable();

    /// <summary>The range that it is fitted within by default.</summary>
    public Bounds CalibrationBounds => new(Inner.Usual.Least, Inner.Usual.Most);

    /// <summary>The jump law that it belongs to; null if it is of neither.</summary>
    public JumpFamily? Family =>
        !Core.Parameters.belongs(false, Inner) ? JumpFamily.Kou
        : !Core.Parameters.belongs(true, Inner) ? JumpFamily.Normal
        : null;

    /// <summary>Whether it belongs to the stochastic variance, which a model need not have.</summary>
    public bool IsOfVariance => Core.Parameters.isOfVariance(Inner);

    /// <summary>Whether only a model with several regimes has it.</summary>
    public bool IsOfRegimes => Core.Parameters.isOfRegimes(Inner);

    /// <summary>The number of regimes that a model needs, to have it.</summary>
    public int RegimesNeeded => Core.Parameters.regimesNeeded(Inner);

    /// <summary>Whether it is the intensity of a switch, which is what brings regimes in.</summary>
    public bool IsSwitch => Inner.Place is Core.Place.OfRegimes { term.IsSwitchIntensity: true };

    /// <summary>Whether it may change in steps over time.</summary>
    public bool AllowsSteps => Core.Parameters.allowsSteps(Inner);

    internal Core.Parameter Inner { get; }

    /// <summary>What is known of one parameter.</summary>
    public static ParameterInfo Of(Parameter parameter) =>
        All[(int)((uint)parameter < All.Count ? parameter : Guard.Defined(parameter))];

    /// <summary>The parameters of a model with these jumps, with or without stochastic variance.</summary>
    internal static ParameterInfo[] OfKind(bool kou, bool variance) => Of(Core.Parameters.ofKind(kou, variance));

    internal static Parameter Named(string name) => All.First(info => info.Name == name).Parameter;

    internal static ParameterInfo[] Of(Core.Parameter[] parameters) =>
        Array.ConvertAll(parameters, known => All[Array.IndexOf(Core.Parameters.all, known)]);
}

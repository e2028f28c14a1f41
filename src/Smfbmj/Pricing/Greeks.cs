namespace Smfbmj;

/// <summary>How Greeks were found.</summary>
public enum GreeksMethod
{
    /// <summary>Exact derivatives of the series, the transform or the payoff.</summary>
    Analytic,

    /// <summary>The discrete adjoint of the grid solver.</summary>
    Adjoint,

    /// <summary>
    /// Derivatives along each simulated path. The intensity's is the effect of one more jump, and gamma and vanna
    /// are differences in the spot of the pathwise delta and vega.
    /// </summary>
    Pathwise,

    /// <summary>
    /// Differences on the same random numbers: of prices, where paths take steps or are stopped by a fitted rule,
    /// and for a digital with no barrier those of a narrow spread.
    /// </summary>
    CommonRandomNumbers,

    /// <summary>
    /// For the integral equation: exact delta and gamma, and for the rest differences of its smooth solution.
    /// </summary>
    Differences,
}

/// <summary>A price with all its derivatives.</summary>
public sealed record Greeks : Sensitivities
{
    /// <summary>A price whose derivatives are 0 until they are set, as for a mock.</summary>
    [JsonConstructor]
    public Greeks(Valuation valuation) => Valuation = valuation;

    internal Greeks(Sensitivities values, Valuation valuation)
        : base(values) => Valuation = valuation;

    /// <summary>The price, its error and its status.</summary>
    public Valuation Valuation { get; }

    /// <summary>How the derivatives were found.</summary>
    public GreeksMethod Method { get; init; }

    /// <summary>
    /// The absolute error of each derivative, from any engine: what rounding, the last refinement or the sampling and
    /// its bias may have left. Null only if the option has no price.
    /// </summary>
    public Sensitivities? Errors { get; init; }

    internal static Greeks From(Core.Outcome outcome, Trade trade)
    {
        GreekLayout layout = GreekLayout.Of(trade, outcome);
        return new(layout.Read(outcome.Risk, isError: false), Valuation.From(outcome.Estimate, trade))
        {
            Method = Mirror<Core.GreeksMethod, GreeksMethod>.Of(outcome.Method),
            Errors = layout.Read(outcome.Errors, isError: true),
        };
    }
}

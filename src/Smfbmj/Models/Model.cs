namespace Smfbmj;

/// <summary>Risk-neutral dynamics and parameters. Immutable; two models with the same values are equal.</summary>
[JsonConverter(typeof(SmfbmjJsonConverter))]
public sealed record Model
{
    // An anchor goes with the local volatility and the forward equation that it needs.
    internal Model(Core.Model inner) =>
        Inner =
            inner.Anchor is null || (inner.Leverage is not null && Core.Gaussian.isMarkov(inner))
                ? inner
                : Core.CalendarShift.unanchored(inner);

    /// <summary>Which model the parameters describe.</summary>
    public Dynamics Dynamics =>
        Inner.Dynamics.IsProcess ? Dynamics.Process
        : Inner.Dynamics.IsMarkov ? Dynamics.Markov
        : Dynamics.Fractional;

    /// <summary>The volatility σ0 of the Brownian part; today's, if it has steps.</summary>
    public double Sigma0 => Inner.Sigma0.Today;

    /// <summary>The volatility σH of the part with memory.</summary>
    public double SigmaH => Inner.SigmaH;

    /// <summary>The Hurst index H.</summary>
    public double Hurst => Inner.Hurst;

    /// <summary>The expected number of jumps a year, λ; today's, if it has steps.</summary>
    public double Intensity => Inner.Intensity.Today;

    /// <summary>The law of a log jump.</summary>
    public JumpLaw Jumps => JumpLaw.From(Inner.Law);

    /// <summary>The rate θ at which the fractional memory fades; 0 if it does not.</summary>
    public double Tempering => Inner.Tempering;

    /// <summary>Whether the fractional model solves for the rates that reprice the market's bond and forward.</summary>
    public bool MatchForward => Inner.MatchForward;

    /// <summary>Whether it has a stochastic variance that is ever above 0.</summary>
    public bool HasVariance => Inner.HasVariance;

    /// <summary>The number of regimes, from 1 to 4.</summary>
    public int Regimes => Inner.Regimes.Count;

    /// <summary>Today's regime, counted from 1. <see cref="Sigma0"/> and the jumps are the first regime's.</summary>
    public int StartingRegime => Inner.Regimes.Start + 1;

    /// <summary>The factor on every regime's σ0; null if there is no local volatility.</summary>
    public LeverageFunction? LocalVolatility => Inner.Leverage is { Value: var inner } ? new(inner) : null;

    /// <summary>What stays fixed as the market moves. A surface fit has <see cref="SmileRule.StickyStrike"/>.</summary>
    public SmileRule Smile =>
        Inner.Anchor?.Value.IsByMoneyness switch
        {
            null => SmileRule.Model,
            true => SmileRule.StickyMoneyness,
            false => SmileRule.StickyStrike,
        };

    /// <summary>Under a sticky rule, the market in which the parameters give the implied surface; otherwise null.</summary>
    public Market? FittedMarket => Inner.Anchor is { Value: var anchor } ? new(anchor.Market, null) : null;

    /// <summary>
    /// Its parameters with their values today: those of its jump law, of the variance if any is set, and those of the
    /// regimes that are set.
    /// </summary>
    public IReadOnlyDictionary<Parameter, double> Parameters =>
        Core.Parameters.ofModel(Inner).Select(Parameter.Of).Zip(Core.Parameters.values(Inner)).ToDictionary();

    internal Core.Model Inner { get; }

    /// <summary>Under a sticky rule, the years since the fit.</summary>
    internal double Age => Inner.Anchor?.Value.Age ?? 0;

    /// <summary>Starts a model of the <see cref="Dynamics.Process"/> with no volatility, memory or jumps.</summary>
    public static ModelBuilder Builder() => new(Core.Parameters.plain);

    /// <summary>Starts a model from this one.</summary>
    public ModelBuilder ToBuilder() => new(Inner);

    /// <summary>The same model under another rule. In any market but the fitted one, a sticky rule moves its implied surface.</summary>
    /// <param name="rule">What is to stay fixed.</param>
    /// <param name="fittedMarket">The market that the parameters are for. A model that has a <see cref="FittedMarket"/> needs none.</param>
    /// <exception cref="ArgumentException">The rule is sticky, and there is no such market or no local volatility.</exception>
    public Model WithSmile(SmileRule rule, Market? fittedMarket = null)
    {
        if (Guard.Defined(rule) == SmileRule.Model)
        {
            return new(Core.CalendarShift.unanchored(Inner));
        }

        Core.FittedMarkets.requireLeverage(Inner);
        Core.Market market = fittedMarket?.Inner
            ?? Inner.Anchor?.Value.Market
            ?? throw new ArgumentException(
                "A sticky rule needs the market that the model was fitted in.",
                nameof(fittedMarket)
            );
        return new(Core.Models.withAnchor(new(new(rule == SmileRule.StickyMoneyness, market, Age)), Inner));
    }

    /// <summary>
    /// The model some years later, with its steps and slices on their dates. Under a sticky rule its parameters stay those of
    /// the fit, and its smiles stay on their dates. <see cref="Market.After"/> gives the market that goes with it.
    /// </summary>
    public Model After(double years) => new(Core.Scenarios.modelAfter(Guard.Time(years), Inner));

    /// <summary>A parameter over time: one level, unless it has steps.</summary>
    /// <exception cref="ArgumentException">It belongs to the other jump law.</exception>
    public PiecewiseConstant StepsOf(Parameter parameter) =>
        Guard.NotNull(parameter).Inner is var known && Core.Parameters.belongs(Inner.Law.IsKouJumps, known)
            ? new(Core.Parameters.read(known, Inner))
            : throw new ArgumentException(
                $"{known.Name} is not a parameter of this model's jump law.",
                nameof(parameter)
            );

    /// <summary>The covariance of the Gaussian part σ0 W + σH S^H of the log price at two times, in years.</summary>
    /// <exception cref="ArgumentException">The dynamics is fractional, or σ0 is not known in advance.</exception>
    public double Covariance(double s, double t) =>
        Dynamics == Dynamics.Fractional
            ? throw new ArgumentException("The fractional dynamics has no Gaussian part; use the process dynamics.")
        : Inner.IsStateDependent
            ? throw new ArgumentException("With regimes or a local volatility the log price has no Gaussian part.")
        : Core.Gaussian.covariance(Inner, Guard.Time(s), Guard.Time(t));

    /// <summary>The mean of the stochastic variance at a time: its forward variance.</summary>
    public double ForwardVariance(double time) => Core.ForwardVariance.at(Inner.Variance, Guard.Time(time));

    /// <inheritdoc/>
    public override string ToString() =>
        $"{Dynamics}({string.Join(", ", Parameters.Keys.Select(key => $"{key} {StepsOf(key)}"))}"
        + (LocalVolatility is { } local ? $", local volatility of {local}" : "")
        + (Smile == SmileRule.Model ? "" : $", {Smile}")
        + (Tempering > 0 ? FormattableString.Invariant($", tempering {Tempering:G6}") : "")
        + (MatchForward ? ", matched forward)" : ")");

    /// <summary>What an engine that reads only parameters is to take in a market, up to a maturity.</summary>
    internal Core.Model In(Market market, double maturity) =>
        Core.Books.modelToday(PricingOptions.Settings(null, null, default), Inner, market.Inner, maturity);
}

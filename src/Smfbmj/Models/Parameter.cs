namespace Smfbmj;

/// <summary>
/// A numerical parameter of a <see cref="Model"/>. One of a later regime follows the first regime's until it is set.
/// </summary>
public enum Parameter
{
    /// <summary>The volatility σ0 of the Brownian part.</summary>
    Sigma0,

    /// <summary>The volatility σH of the part with memory.</summary>
    SigmaH,

    /// <summary>The Hurst index H.</summary>
    Hurst,

    /// <summary>The expected number of jumps a year, λ.</summary>
    Intensity,

    /// <summary>The mean of a normal log jump.</summary>
    JumpMean,

    /// <summary>The standard deviation of a normal log jump.</summary>
    JumpVol,

    /// <summary>The probability that a Kou jump is upward.</summary>
    JumpUpProb,

    /// <summary>The rate of an upward Kou jump.</summary>
    JumpUpRate,

    /// <summary>The rate of a downward Kou jump.</summary>
    JumpDownRate,

    /// <summary>The stochastic variance today, V_0.</summary>
    Variance0,

    /// <summary>The level θ that the variance reverts to.</summary>
    VarianceMean,

    /// <summary>The rate κ at which it reverts.</summary>
    VarianceReversion,

    /// <summary>The volatility ν of the variance.</summary>
    VarianceVol,

    /// <summary>The variance's correlation ρ with the price.</summary>
    VarianceCorr,

    /// <summary>The Hurst index of the variance: ½ is Heston's model, and less is rough.</summary>
    VarianceHurst,

    /// <summary>Today's regime, counted from 1. It has no derivative.</summary>
    Regime,

    /// <summary><see cref="Sigma0"/> in regime 2.</summary>
    Sigma0Regime2,

    /// <summary><see cref="Intensity"/> in regime 2.</summary>
    IntensityRegime2,

    /// <summary><see cref="JumpMean"/> in regime 2.</summary>
    JumpMeanRegime2,

    /// <summary><see cref="JumpVol"/> in regime 2.</summary>
    JumpVolRegime2,

    /// <summary><see cref="JumpUpProb"/> in regime 2.</summary>
    JumpUpProbRegime2,

    /// <summary><see cref="JumpUpRate"/> in regime 2.</summary>
    JumpUpRateRegime2,

    /// <summary><see cref="JumpDownRate"/> in regime 2.</summary>
    JumpDownRateRegime2,

    /// <summary>The intensity of switches from regime 1 to regime 2, a year.</summary>
    Switch12,

    /// <summary>The mean of the normal log jump at a switch from regime 1 to regime 2.</summary>
    Switch12Mean,

    /// <summary>The standard deviation of that jump.</summary>
    Switch12Vol,

    /// <summary>The intensity of switches from regime 2 to regime 1, a year.</summary>
    Switch21,

    /// <summary>The mean of the normal log jump at a switch from regime 2 to regime 1.</summary>
    Switch21Mean,

    /// <summary>The standard deviation of that jump.</summary>
    Switch21Vol,

    /// <summary><see cref="Sigma0"/> in regime 3.</summary>
    Sigma0Regime3,

    /// <summary><see cref="Intensity"/> in regime 3.</summary>
    IntensityRegime3,

    /// <summary><see cref="JumpMean"/> in regime 3.</summary>
    JumpMeanRegime3,

    /// <summary><see cref="JumpVol"/> in regime 3.</summary>
    JumpVolRegime3,

    /// <summary><see cref="JumpUpProb"/> in regime 3.</summary>
    JumpUpProbRegime3,

    /// <summary><see cref="JumpUpRate"/> in regime 3.</summary>
    JumpUpRateRegime3,

    /// <summary><see cref="JumpDownRate"/> in regime 3.</summary>
    JumpDownRateRegime3,

    /// <summary>The intensity of switches from regime 1 to regime 3, a year.</summary>
    Switch13,

    /// <summary>The mean of the normal log jump at a switch from regime 1 to regime 3.</summary>
    Switch13Mean,

    /// <summary>The standard deviation of that jump.</summary>
    Switch13Vol,

    /// <summary>The intensity of switches from regime 3 to regime 1, a year.</summary>
    Switch31,

    /// <summary>The mean of the normal log jump at a switch from regime 3 to regime 1.</summary>
    Switch31Mean,

    /// <summary>The standard deviation of that jump.</summary>
    Switch31Vol,

    /// <summary>The intensity of switches from regime 2 to regime 3, a year.</summary>
    Switch23,

    /// <summary>The mean of the normal log jump at a switch from regime 2 to regime 3.</summary>
    Switch23Mean,

    /// <summary>The standard deviation of that jump.</summary>
    Switch23Vol,

    /// <summary>The intensity of switches from regime 3 to regime 2, a year.</summary>
    Switch32,

    /// <summary>The mean of the normal log jump at a switch from regime 3 to regime 2.</summary>
    Switch32Mean,

    /// <summary>The standard deviation of that jump.</summary>
    Switch32Vol,

    /// <summary><see cref="Sigma0"/> in regime 4.</summary>
    Sigma0Regime4,

    /// <summary><see cref="Intensity"/> in regime 4.</summary>
    IntensityRegime4,

    /// <summary><see cref="JumpMean"/> in regime 4.</summary>
    JumpMeanRegime4,

    /// <summary><see cref="JumpVol"/> in regime 4.</summary>
    JumpVolRegime4,

    /// <summary><see cref="JumpUpProb"/> in regime 4.</summary>
    JumpUpProbRegime4,

    /// <summary><see cref="JumpUpRate"/> in regime 4.</summary>
    JumpUpRateRegime4,

    /// <summary><see cref="JumpDownRate"/> in regime 4.</summary>
    JumpDownRateRegime4,

    /// <summary>The intensity of switches from regime 1 to regime 4, a year.</summary>
    Switch14,

    /// <summary>The mean of the normal log jump at a switch from regime 1 to regime 4.</summary>
    Switch14Mean,

    /// <summary>The standard deviation of that jump.</summary>
    Switch14Vol,

    /// <summary>The intensity of switches from regime 4 to regime 1, a year.</summary>
    Switch41,

    /// <summary>The mean of the normal log jump at a switch from regime 4 to regime 1.</summary>
    Switch41Mean,

    /// <summary>The standard deviation of that jump.</summary>
    Switch41Vol,

    /// <summary>The intensity of switches from regime 2 to regime 4, a year.</summary>
    Switch24,

    /// <summary>The mean of the normal log jump at a switch from regime 2 to regime 4.</summary>
    Switch24Mean,

    /// <summary>The standard deviation of that jump.</summary>
    Switch24Vol,

    /// <summary>The intensity of switches from regime 4 to regime 2, a year.</summary>
    Switch42,

    /// <summary>The mean of the normal log jump at a switch from regime 4 to regime 2.</summary>
    Switch42Mean,

    /// <summary>The standard deviation of that jump.</summary>
    Switch42Vol,

    /// <summary>The intensity of switches from regime 3 to regime 4, a year.</summary>
    Switch34,

    /// <summary>The mean of the normal log jump at a switch from regime 3 to regime 4.</summary>
    Switch34Mean,

    /// <summary>The standard deviation of that jump.</summary>
    Switch34Vol,

    /// <summary>The intensity of switches from regime 4 to regime 3, a year.</summary>
    Switch43,

    /// <summary>The mean of the normal log jump at a switch from regime 4 to regime 3.</summary>
    Switch43Mean,

    /// <summary>The standard deviation of that jump.</summary>
    Switch43Vol,
}

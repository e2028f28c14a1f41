namespace Smfbmj;

/// <summary>A numerical parameter of a <see cref="Model"/>.</summary>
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
}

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
}

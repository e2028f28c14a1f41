namespace Smfbmj;

/// <summary>Which of three related models the parameters describe.</summary>
public enum Dynamics
{
    /// <summary>The sub-mixed fractional Brownian motion with jumps, with its exact path law.</summary>
    Process,

    /// <summary>The Markov process with the same marginals: the same Europeans, but other barrier prices.</summary>
    Markov,

    /// <summary>The time-fractional (fractal) Black-Scholes equation.</summary>
    Fractional,
}

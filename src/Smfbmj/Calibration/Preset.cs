namespace Smfbmj;

/// <summary>A set of defaults for a calibration. Any option that is set overrides it.</summary>
public enum Preset
{
    /// <summary>The paper's six parameters, fitted to prices.</summary>
    Paper,

    /// <summary>
    /// For a fit inside the spread: rough variance, term structures, Kou's jumps and the spread objective, or vega where
    /// there are no bids and asks. σH is 0 unless it is given bounds.
    /// </summary>
    Market,

    /// <summary>
    /// The default, for a whole chain inside its spreads, with exotics on the grid: the markov dynamics with two regimes and a local
    /// volatility, fitted to all quotes from an hour to 10 years with spot over strike from 0.5 to 2.
    /// </summary>
    Surface,
}

/// <summary>The stochastic variance to fit.</summary>
public enum VarianceFamily
{
    /// <summary>None.</summary>
    None,

    /// <summary>Heston's: a Hurst index of ½.</summary>
    Heston,

    /// <summary>Rough Heston's: the Hurst index is fitted too.</summary>
    Rough,
}

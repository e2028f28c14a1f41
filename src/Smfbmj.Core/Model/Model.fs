namespace Smfbmj.Core

type internal Dynamics =
    /// The smfBm-J process, with its exact path law.
    | Process
    /// The Markov process with the same marginals.
    | Markov
    /// The fractal Black-Scholes equation.
    | Fractional

/// V = V_0 + I^α [κ (θ − V) + ν √V dZ], with α = H + ½. Z has the correlation ρ with the price's own noise.
type internal Variance =
    {
        Initial: float
        Mean: Piecewise
        Reversion: float
        Volatility: float
        Correlation: float
        Roughness: float
    }

/// Risk-neutral parameters, already validated.
type internal Model =
    {
        Dynamics: Dynamics
        Sigma0: Piecewise
        SigmaH: float
        Hurst: float
        Intensity: Piecewise
        Law: JumpLaw
        Tempering: float
        MatchForward: bool
        Variance: Variance
        /// Whether the variance is ever above 0. `Models.withVariance` keeps it so, since every price asks.
        HasVariance: bool
    }

module internal Models =
    let noVariance: Variance =
        {
            Initial = 0.0
            Mean = Piecewise.Flat 0.0
            Reversion = 0.0
            Volatility = 0.0
            Correlation = 0.0
            Roughness = 0.5
        }

    let withVariance (change: Variance -> Variance) (model: Model) : Model =
        let variance = change model.Variance

        { model with
            Variance = variance
            HasVariance = variance.Initial > 0.0 || (variance.Reversion > 0.0 && Array.max variance.Mean.Levels > 0.0)
        }

namespace Smfbmj.Core

type internal Dynamics =
    /// The smfBm-J process, with its exact path law.
    | Process
    /// The Markov process with the same marginals.
    | Markov
    /// The fractal Black-Scholes equation.
    | Fractional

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
    }

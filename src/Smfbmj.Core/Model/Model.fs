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
        Sigma0: float
        SigmaH: float
        Hurst: float
        Intensity: float
        Law: JumpLaw
        Tempering: float
        MatchForward: bool
    }

/// The market as one maturity sees it: flat rates, and how they move with the maturity along a curve.
[<Struct>]
type internal Market = { Spot: float; Rate: float; Dividend: float; RateSlope: float; DividendSlope: float }

/// The Gaussian part σ0 W + σH S^H.
module internal Gaussian =
    let private memoryFactor (hurst: float) : float =
        2.0 - System.Double.Exp2(2.0 * hurst - 1.0)

    /// v(t)
    let variance (model: Model) (t: float) : float =
        if model.SigmaH = 0.0 then
            square model.Sigma0 * t
        else
            square model.Sigma0 * t + square model.SigmaH * memoryFactor model.Hurst * t ** (2.0 * model.Hurst)

    let varianceDual (model: Model) (t: Dual) : Dual =
        if t.Value = 0.0 then
            Dual.Zero
        else
            let factor = memoryFactor model.Hurst
            let bySigmaH = 2.0 * model.SigmaH * factor * t.Value ** (2.0 * model.Hurst)
            let memory = 0.5 * model.SigmaH * bySigmaH
            let byHurst = 2.0 * memory * (log t.Value - log 2.0 * (2.0 - factor) / factor)

            Dual
                .Chain(variance model t.Value, square model.Sigma0 + 2.0 * model.Hurst * memory / t.Value, t)
                .Following(2.0 * model.Sigma0 * t.Value, Dual.Variable(Input.Sigma0, 0.0))
                .Following(bySigmaH, Dual.Variable(Input.SigmaH, 0.0))
                .Following(byHurst, Dual.Variable(Input.Hurst, 0.0))

    /// Whether increments are independent, so that the grid prices the process itself.
    let isMarkov (model: Model) : bool =
        model.Dynamics = Markov || model.SigmaH = 0.0 || model.Hurst = 0.5

    let covariance (model: Model) (s: float) (t: float) : float =
        let power (x: float) = x ** (2.0 * model.Hurst)

        if isMarkov model then
            variance model (min s t)
        else
            square model.Sigma0 * min s t
            + square model.SigmaH * (power s + power t - 0.5 * (power (s + t) + power (abs (t - s))))

    /// σ0², σH² and 2H.
    let coefficients (model: Model) : Dual * Dual * Dual =
        let sigma0, sigmaH = Dual.Variable(Input.Sigma0, model.Sigma0), Dual.Variable(Input.SigmaH, model.SigmaH)
        sigma0 * sigma0, sigmaH * sigmaH, 2.0 * Dual.Variable(Input.Hurst, model.Hurst)

    /// For s ≤ t. At H = ½ the process is Markov, but its derivative by H is not the Markov one.
    let covarianceDual (model: Model) (s: Dual) (t: Dual) : Dual =
        let brownian, memory, twice = coefficients model
        let power (x: Dual) = Dual.pow x twice

        if model.Dynamics.IsMarkov then
            varianceDual model s
        else
            brownian * s + memory * (power s + power t - 0.5 * (power (s + t) + power (t - s)))

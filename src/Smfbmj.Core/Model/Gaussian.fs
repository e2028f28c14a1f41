/// The Gaussian part ∫σ0 dW + σH S^H.
module internal Smfbmj.Core.Gaussian

let private memoryFactor (hurst: float) : float =
    2.0 - System.Double.Exp2(2.0 * hurst - 1.0)

/// The part of v(t) that comes from σH.
let memoryVariance (model: Model) (t: float) : float =
    if model.SigmaH = 0.0 then
        0.0
    else
        square model.SigmaH * memoryFactor model.Hurst * t ** (2.0 * model.Hurst)

/// v(t)
let variance (model: Model) (t: float) : float =
    model.Sigma0.SquareIntegral t + memoryVariance model t

let memoryVarianceDual (model: Model) (t: Dual) : Dual =
    if t.Value = 0.0 || model.SigmaH = 0.0 then
        Dual.Zero
    else
        let factor = memoryFactor model.Hurst
        let bySigmaH = 2.0 * model.SigmaH * factor * t.Value ** (2.0 * model.Hurst)
        let memory = 0.5 * model.SigmaH * bySigmaH
        let byHurst = 2.0 * memory * (log t.Value - log 2.0 * (2.0 - factor) / factor)

        Dual
            .Chain(memory, 2.0 * model.Hurst * memory / t.Value, t, bySigmaH, Dual.Variable(Input.SigmaH, 0.0))
            .Following(byHurst, Dual.Variable(Input.Hurst, 0.0))

let varianceDual (model: Model) (t: Dual) : Dual =
    model.Sigma0.SquareIntegral(Input.Sigma0, t) + memoryVarianceDual model t

/// Whether increments are independent, so that the grid prices the process itself.
let isMarkov (model: Model) : bool =
    model.Dynamics = Markov || model.SigmaH = 0.0 || model.Hurst = 0.5

let covariance (model: Model) (s: float) (t: float) : float =
    let power (x: float) = x ** (2.0 * model.Hurst)

    if isMarkov model then
        variance model (min s t)
    else
        model.Sigma0.SquareIntegral(min s t)
        + square model.SigmaH * (power s + power t - 0.5 * (power (s + t) + power (abs (t - s))))

/// The covariance of the move from s to a later t with the level at s, which is what the memory foretells of it.
let foretoldDual (model: Model) (s: Dual) (t: Dual) : Dual =
    if model.Dynamics.IsMarkov || model.SigmaH = 0.0 || s.Value = 0.0 then
        Dual.Zero
    else
        let sigma, exponent = Dual.Variable(Input.SigmaH, model.SigmaH), 2.0 * Dual.Variable(Input.Hurst, model.Hurst)
        let power (x: Dual) = Dual.pow x exponent
        sigma * sigma * (power t - power s + 0.5 * (power (2.0 * s) - power (s + t) - power (t - s)))

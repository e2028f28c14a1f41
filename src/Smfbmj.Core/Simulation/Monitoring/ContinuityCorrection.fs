/// How far a path's extreme lies beyond that of its dates. Each halving of the step finds a share of the midpoint's
/// own deviation, and that share depends on how rough the path is at that scale.
module internal Smfbmj.Core.ContinuityCorrection

/// The share for fractional Brownian motion, measured on 65,536 dates. At H = ½ it makes the sum Broadie, Glasserman
/// and Kou's 0.5826 σ √step. The two ends only continue the trend.
let private shares: MathNet.Numerics.Interpolation.CubicSpline =
    MathNet.Numerics.Interpolation.CubicSpline.InterpolatePchipSorted(
        [| 0.0; 0.1; 0.15; 0.25; 0.35; 0.5; 0.7; 1.0 |],
        [| 0.13; 0.220; 0.251; 0.2925; 0.3168; 0.3413; 0.362; 0.38 |]
    )

[<Literal>]
let Brownian = 0.5826

/// The variance of the memory's part over a step, and of its midpoint given the ends.
let memoryOver (model: Model) (step: Dual) : Dual * Dual =
    let _, memory, twice = Gaussian.coefficients model 0.0
    let whole = memory * Dual.pow step twice
    whole, whole * (Dual.pow (Dual.Constant 0.5) twice - 0.25)

/// The gap for dates a step apart, over which the Brownian part has this variance.
let gap (model: Model) (brownian: Dual) (step: Dual) : Dual =
    let shrink = Dual.pow (Dual.Constant 0.5) (2.0 * Dual.Variable(Input.Hurst, model.Hurst))
    let mutable brownian, memory = brownian, fst (memoryOver model step)
    let mutable sum, term = Dual.Zero, Dual.Zero

    for _ in 1..100 do
        let midpoint, whole = 0.25 * brownian + memory * (shrink - 0.25), brownian + memory

        if whole.Value > 1e-280 then
            let index = Dual.log (midpoint / whole + 0.25) / -(log 4.0)
            let at = clamp 0.0 1.0 index.Value
            term <- Dual.Chain(shares.Interpolate at, shares.Differentiate at, index) * Dual.sqrt midpoint
            sum <- sum + term

        brownian <- 0.5 * brownian
        memory <- shrink * memory

    // By now the memory's part is all that is left, and its terms are geometric.
    sum + term * Dual.sqrt shrink / (1.0 - Dual.sqrt shrink) + 1e-300

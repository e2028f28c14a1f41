/// How far a path's extreme lies beyond that of its dates. Each halving of the step finds a share of the midpoint's
/// own deviation, and that share depends on how rough the path is at that scale.
module internal Smfbmj.Core.ContinuityCorrection

/// The share for fractional Brownian motion, which the benchmarks' `continuity` command measures. At H = ½ it is exact,
/// and makes the sum Broadie, Glasserman and Kou's 0.5826 σ √step. The two ends only continue the trend.
let private shares: MathNet.Numerics.Interpolation.CubicSpline =
    MathNet.Numerics.Interpolation.CubicSpline.InterpolatePchipSorted(
        [| 0.0; 0.1; 0.15; 0.25; 0.35; 0.5; 0.7; 1.0 |],
        [| 0.13; 0.220; 0.251; 0.2925; 0.3168; 0.3413; 0.362; 0.38 |]
    )

/// Broadie, Glasserman and Kou's −ζ(½)/√2π.
[<Literal>]
let Brownian = 0.5826

/// After this many halvings the Brownian part is gone, or is all there is.
[<Literal>]
let private Halvings = 100

/// The variance of the memory's part at a step's midpoint, given its ends.
let midpointVariance (model: Model) (step: float) : float =
    square model.SigmaH * step ** (2.0 * model.Hurst) * (0.25 ** model.Hurst - 0.25)

/// The correction for dates a step apart, over which the Brownian part has this variance.
let forStep (model: Model) (brownian: float) (step: float) : float =
    let shrink = 0.25 ** model.Hurst
    let mutable brownian, memory = brownian, square model.SigmaH * step ** (2.0 * model.Hurst)
    let mutable sum, term = 0.0, 0.0

    for _ in 1..Halvings do
        let midpoint, whole = 0.25 * brownian + memory * (shrink - 0.25), brownian + memory

        if whole > 1e-280 then
            term <- shares.Interpolate(clamp 0.0 1.0 (log (midpoint / whole + 0.25) / -(log 4.0))) * sqrt midpoint
            sum <- sum + term

        brownian <- 0.5 * brownian
        memory <- shrink * memory

    // What is left of the memory's terms is geometric.
    sum + term * sqrt shrink / (1.0 - sqrt shrink) + 1e-300

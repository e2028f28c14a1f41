/// Grünwald-Letnikov weights, and the fractional integral and derivatives of equally spaced samples.
module Smfbmj.Core.GrunwaldLetnikov

/// The series of (δ(ζ)/Δt + θ)^α − θ^α, where δ is 1 − ζ at order 1 and 3/2 − 2ζ + ζ²/2 at order 2.
/// It is written once for plain numbers and for duals: `affine a b x` is a·x + b.
let inline private series
    ([<InlineIfLambda>] affine: float -> float -> 'T -> 'T)
    (pow: 'T -> 'T -> 'T)
    (order: int)
    (alpha: 'T)
    (step: 'T)
    (tempering: float)
    (count: int)
    : 'T[] =
    let first, second, third = if order = 1 then 1.0, -1.0, 0.0 else 1.5, -2.0, 0.5
    let leading = affine tempering first step
    let terms: 'T[] = Array.create count (pow (leading / step) alpha)

    // Miller's recurrence for the power of a polynomial.
    for k in 1 .. count - 1 do
        let near: 'T = affine second (second * float (1 - k)) alpha * terms[k - 1]

        let sum: 'T =
            if k > 1 then
                near + (affine (2.0 * third) (third * float (2 - k)) alpha * terms[k - 2]: 'T)
            else
                near

        terms[k] <- sum / affine (float k) 0.0 leading

    if count > 0 && tempering > 0.0 then
        terms[0] <- terms[0] - pow (affine 0.0 tempering step) alpha

    terms

let internal tempered (order: int) (alpha: float) (step: float) (tempering: float) (count: int) : float[] =
    series (fun a b x -> a * x + b) ( ** ) order alpha step tempering count

let internal temperedDual (order: int) (alpha: Dual) (step: Dual) (tempering: float) (count: int) : Dual[] =
    series (fun a b (x: Dual) -> a * x + b) Dual.pow order alpha step tempering count

/// <summary>The first coefficients of (1 − ζ)^α at order 1, or of (3/2 − 2ζ + ζ²/2)^α at order 2.</summary>
/// <param name="order">1 or 2.</param>
/// <param name="alpha">From −2 to 2; a negative one integrates.</param>
/// <param name="count">At most a million.</param>
let weights (order: int) (alpha: float) (count: int) : float[] =
    Require.between (nameof order) order 1.0 2.0
    Require.between (nameof alpha) alpha -2.0 2.0
    Require.between (nameof count) count 0.0 1e6

    tempered order alpha 1.0 0.0 count

/// The operator of order α on f − f(0), by the weights, plus `start` times its exact value on the constant f(0).
let private apply (order: int) (alpha: float) (step: float) (start: float) (samples: float[]) : float[] =
    Require.between (nameof step) step 1e-100 1e100
    Require.that (samples.Length <= 100_000) (nameof samples) samples.Length "at most 100000 in number"

    for sample in samples do
        Require.between (nameof samples) sample -1e100 1e100

    let kernel = weights order alpha samples.Length
    let constant = if alpha = 1.0 then 0.0 else start / MathNet.Numerics.SpecialFunctions.Gamma(1.0 - alpha)

    Array.init samples.Length (fun n ->
        let mutable sum = 0.0

        for k in 0 .. n - 1 do
            sum <- sum + kernel[k] * (samples[n - k] - samples[0])

        if n = 0 then 0.0 else (sum + constant * samples[0] * float n ** -alpha) * step ** -alpha)

let private requireDerivative (alpha: float) : unit =
    Require.that (alpha > 0.0 && alpha <= 1.0) (nameof alpha) alpha "above 0 and at most 1"

/// The Riemann-Liouville integral of order α in (0, 2] at each of the times 0, step, 2 step, ….
let integral (order: int) (alpha: float) (step: float) (samples: float[]) : float[] =
    Require.that (alpha > 0.0 && alpha <= 2.0) (nameof alpha) alpha "above 0 and at most 2"
    apply order -alpha step 1.0 samples

/// The Riemann-Liouville derivative of order α in (0, 1]. At time 0, where it may be infinite, the result holds 0.
let riemannLiouville (order: int) (alpha: float) (step: float) (samples: float[]) : float[] =
    requireDerivative alpha
    apply order alpha step 1.0 samples

/// The Caputo derivative of order α in (0, 1]. At time 0 the result holds 0.
let caputo (order: int) (alpha: float) (step: float) (samples: float[]) : float[] =
    requireDerivative alpha
    apply order alpha step 0.0 samples

namespace Smfbmj.Core

open System
open MathNet.Numerics

/// t^2H, with t in steps, as a sum of exponentials: the trapezoid rule in log x on
/// 2H (2H − 1)/Γ(2 − 2H) ∫ x^(−1−2H) (e^(−xt) − 1 + xt) dx. All the weights have one sign, so the sum is the variogram of a
/// real process however coarse the rule. Its relative error is about exp(−π²/spacing).
[<Sealed>]
type internal MemoryKernel(hurst: float, steps: int, spacing: float) =
    // Math.NET's stops its series after five digits.
    static let expm1 (x: float) =
        2.0 * tanh (0.5 * x) / (1.0 - tanh (0.5 * x))

    let power, norm = 2.0 * hurst, hurst / SpecialFunctions.Gamma(2.0 - 2.0 * hurst)
    let factor = spacing * norm * (power - 1.0)

    // Faster modes are gone within a step, and slower ones hardly move in the whole series.
    let fastest, slowest = 1.2 * square Math.PI / spacing, 0.3 * pown spacing 4 / float steps
    let count = int (log (fastest / slowest) / spacing)
    let node (index: int) = fastest * exp (-spacing * float index)

    /// Σ x^(order − 2H) over the slow modes. One mode with their third and fourth such sums stands in for them all.
    let slowSum (order: float) =
        node (count + 1) ** (order - power) / -expm1(-spacing * (order - power))

    let slowRate = slowSum 4.0 / slowSum 3.0
    let rates = [| infinity; yield! Array.map node [| 1..count |]; slowRate |]

    let weights =
        [|
            factor * fastest ** -power / -expm1(-spacing * power)
            for index in 1..count do
                factor * node index ** -power
            factor * slowSum 3.0 / pown slowRate 3
        |]

    /// The fast modes' share of the term in xt: a geometric sum, continued to where it diverges.
    let brownian =
        let exponent = spacing * (1.0 - power)
        norm * fastest ** (1.0 - power) * (if exponent = 0.0 then 1.0 else exponent / expm1 exponent)

    /// Good to 1e-4, which no sample can see.
    static member Coarse: float = 1.0

    /// Good to 1e-9.
    static member Fine: float = 0.45

    /// The same for every H.
    member _.Modes: int = rates.Length

    /// Two returns have the covariance Σ weight · rise · rise · exp(−rate · the steps between them).
    member _.Weight(mode: int) : float = weights[mode]

    member _.Rise(mode: int, span: int) : float = -expm1(-rates[mode] * float span)

    /// span^2H
    member kernel.Variogram(span: int) : float =
        let term (mode: int) =
            weights[mode] * ((if mode = 0 then 0.0 else rates[mode] * float span) - kernel.Rise(mode, span))

        2.0 * (brownian * float span + Array.sum (Array.init rates.Length term))

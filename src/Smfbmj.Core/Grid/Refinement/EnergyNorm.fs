/// The weighted L² norm in which the paper states its stability theorem, with x = log(S/K).
module Smfbmj.Core.EnergyNorm

open System.Numerics

/// The paper uses one weight in its analysis of the equation and another in that of the scheme.
type Weight =
    /// 1/(1 + S²) against dS, with S in units of the strike.
    | Decaying
    /// 1 + e^{2x} against dx.
    | Growing

    /// The name of the case.
    override weight.ToString() : string =
        if weight.IsGrowing then nameof Growing else nameof Decaying

/// √(∫ weight · V²) by the trapezoid rule, for values at increasing nodes x within ±200.
let norm (weight: Weight) (nodes: float[]) (values: float[]) : float =
    Require.that (values.Length = nodes.Length) (nameof values) values.Length "as many in number as the nodes"

    for i in 0 .. nodes.Length - 1 do
        Require.between (nameof nodes) nodes[i] (if i = 0 then -200.0 else nodes[i - 1]) 200.0
        Require.between (nameof values) values[i] -1e60 1e60

    let term (i: int) =
        square values[i] * (if weight.IsGrowing then 1.0 + exp (2.0 * nodes[i]) else 0.5 / cosh nodes[i])

    Array.init (max 0 (nodes.Length - 1)) (fun i -> 0.5 * (nodes[i + 1] - nodes[i]) * (term i + term (i + 1)))
    |> Array.sum
    |> sqrt

/// The C in ‖V(τ)‖ ≤ C ‖V(0)‖ for all τ up to maturity, when V is zero beyond the ends; infinite if there is none.
/// V(τ) is a discounted mean of shifted payoffs, so Minkowski's inequality gives the growing weight's constant.
/// Jensen's, with cosh x / cosh(x − y) at most a mixture of e^y and e^−y, gives the decaying one's.
let internal bound (weight: Weight) (expiry: Expiry) : float =
    let moment (u: float) =
        if u <= fst expiry.Strip then
            infinity
        else
            max 1.0 (expiry.RelaxLevel(expiry.Exponent(Complex(u, 0.0)))).Real

    match weight with
    | Growing -> max (moment 0.0) (moment -1.0)
    | Decaying -> sqrt (moment 0.0 * max (moment 1.0) (moment -1.0))

/// The Mittag-Leffler function E^γ_{α,β}(z) = Σ (γ)_k z^k / (k! Γ(αk + β)).
module Smfbmj.Core.MittagLeffler

open System
open System.Numerics
open MathNet.Numerics

/// A sum, and the rounding error that the size of its terms implies.
type private Sum = { Total: Complex; Rounding: float }

let private unusable: Sum = { Total = Complex.Zero; Rounding = infinity }

let private accurate (sum: Sum) : bool =
    Complex.IsFinite sum.Total && sum.Rounding <= 1e-12 * sum.Total.Magnitude + 1e-14

let private series (alpha: float) (beta: float) (gamma: float) (z: Complex) : Sum =
    // fsharplint:disable-next-line EnsureTailCallDiagnosticsInRecursiveFunctions
    let rec add (k: int) (power: Complex) (previous: float) (sum: Sum) =
        let argument = alpha * float k + beta
        let term = power / SpecialFunctions.Gamma argument
        let size = term.Magnitude
        let sum = { Total = sum.Total + term; Rounding = sum.Rounding + (8.0 + 2.0 * argument) * Roundoff * size }

        if k > 20_000 || argument > 170.0 || not (Double.IsFinite size) then unusable
        elif k > 1 && size <= previous && size <= 1e-3 * sum.Rounding then sum
        else add (k + 1) (power * z * ((gamma + float k) / float (k + 1))) size sum

    add 0 Complex.One infinity { Total = Complex.Zero; Rounding = 0.0 }

/// The roots of s^α = z in the plane cut along the negative axis, as logarithms.
let private singularities (alpha: float) (z: Complex) : Complex list =
    [ -1.0; 0.0; 1.0 ]
    |> List.map (fun turn -> Complex(log z.Magnitude, z.Phase + Math.Tau * turn) / alpha)
    |> List.filter (fun logRoot -> abs logRoot.Imaginary < Math.PI)

/// Inverts s^−β (1 − z s^−α)^−γ by the trapezoid rule on the parabola s = μ (1 + iw)², with nodes at w = (j + shift) h.
let private parabola
    (alpha: float)
    (beta: float)
    (gamma: float)
    (z: Complex)
    (mu: float, h: float, shift: float)
    : Sum =
    let reach = int (sqrt (1.0 + (45.0 + 2.0 * alpha * gamma) / mu) / h) + 1
    let mutable total = Complex.Zero
    let mutable size = 0.0

    for j in -reach .. reach do
        let root = Complex(1.0, (float j + shift) * h)
        let s = mu * root * root
        let logS = Complex.Log s
        let logFactor = Complex.Log(1.0 - z * Complex.Exp(-alpha * logS))
        let term = Complex.Exp(s - beta * logS - gamma * logFactor) * root * (mu * h / Math.PI)
        total <- total + term
        size <- size + term.Magnitude

    { Total = total; Rounding = (1.0 + mu) * Roundoff * size }

/// The step at which a strip of this width around the real w axis leaves no visible error.
let private step (strip: float) (strength: float) : float =
    Math.Tau * strip / (40.0 + 2.5 * strength)

/// For γ = 1 the singularities are poles, and a pole's effect on the trapezoid rule is known exactly.
/// So one contour serves every z, and only the nodes shift to keep clear of the poles.
let private withPoles (alpha: float) (beta: float) (z: Complex) : Complex =
    let mu, h = max 1.0 beta, step 0.7 beta
    let rootOf (logPole: Complex) = Complex.Exp(logPole / 2.0) / sqrt mu

    let poles =
        singularities alpha z
        |> List.filter (fun logPole -> (rootOf logPole).Real > 0.3 && exp logPole.Real * cos logPole.Imaginary > -800.0)

    let gap (shift: float) (logPole: Complex) =
        1.0 - Complex.Exp(-Math.Tau * ((rootOf logPole - 1.0) / h - Complex(0.0, shift)))

    let clearance (shift: float) =
        List.fold (fun least pole -> min least (gap shift pole).Magnitude) 1.0 poles

    let shift = List.maxBy clearance [ 0.0; 0.25; 0.5; 0.75 ]

    let residue (logPole: Complex) =
        let pole = if alpha = 1.0 then z else Complex.Exp logPole
        Complex.Exp(pole + (1.0 - beta) * logPole) / alpha / gap shift logPole

    poles
    |> List.fold (fun sum pole -> sum + residue pole) (parabola alpha beta 1.0 z (mu, h, shift)).Total

/// Otherwise they are branch points, and the parabola widens to enclose them.
let private withBranchPoints (alpha: float) (beta: float) (gamma: float) (z: Complex) : Sum =
    let reach =
        singularities alpha z
        |> List.fold (fun widest logRoot -> max widest (Complex.Exp(logRoot / 2.0)).Real) 0.0

    let mu = max (max 1.0 beta) (square (reach + 0.5))

    if mu < 700.0 then
        parabola alpha beta gamma z (mu, step (0.7 * (1.0 - reach / sqrt mu)) (beta + gamma + mu), 0.0)
    else
        unusable

/// <summary>The three-parameter (Prabhakar) function, within 1e-12 |E| + 1e-14 where z's own rounding allows.</summary>
/// <param name="alpha">From 0.001 to 2, and at most 1 unless gamma is 1.</param>
/// <param name="beta">Above 0 and at most 100.</param>
/// <param name="gamma">Above 0 and at most 20.</param>
/// <param name="z">Any finite number. Unless gamma is 1, a large z must have |arg z| ≥ απ.</param>
/// <exception cref="System.ArgumentException">An argument is out of range, or the value overflows.</exception>
let prabhakar (alpha: float) (beta: float) (gamma: float) (z: Complex) : Complex =
    Require.between (nameof alpha) alpha 0.001 2.0
    Require.that (beta > 0.0 && beta <= 100.0) (nameof beta) beta "above 0 and at most 100"
    Require.that (gamma > 0.0 && gamma <= 20.0) (nameof gamma) gamma "above 0 and at most 20"
    Require.that (gamma = 1.0 || alpha <= 1.0) (nameof alpha) alpha "at most 1 when gamma is not 1"
    Require.that (z.Magnitude <= 1e300) (nameof z) z.Magnitude "at most 1e300 in modulus"

    let value =
        if z.Magnitude * max 1.0 gamma <= 0.25 then
            (series alpha beta gamma z).Total
        elif gamma = 1.0 then
            withPoles alpha beta z
        else
            let best =
                match withBranchPoints alpha beta gamma z with
                | contour when accurate contour -> contour
                | _ -> series alpha beta gamma z

            Require.that (accurate best) (nameof z) z.Magnitude
            <| "smaller in modulus, or have |arg z| ≥ alpha·π, when gamma is not 1"

            best.Total

    Require.that (Complex.IsFinite value) (nameof z) z.Magnitude "small enough in modulus for the value to fit a double"
    if z.Imaginary = 0.0 then Complex(value.Real, 0.0) else value

/// The two-parameter function E_{α,β}(z).
let twoParameter (alpha: float) (beta: float) (z: Complex) : Complex = prabhakar alpha beta 1.0 z

/// The one-parameter function E_α(z).
let oneParameter (alpha: float) (z: Complex) : Complex = prabhakar alpha 1.0 1.0 z

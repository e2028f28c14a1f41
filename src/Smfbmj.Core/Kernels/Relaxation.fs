namespace Smfbmj.Core

open System
open System.Numerics

/// A value of `Relaxation` with its derivatives.
[<Struct>]
type internal Relaxed = { Level: Complex; ByArgument: Complex; ByOrder: Complex; ByLogTempering: Complex }

module private Poles =
    open Registers

    let inline private sumOn
        (zero: ^V)
        (poles: float[])
        (weights: float[])
        (first: int)
        (count: int)
        (z: Complex)
        (squared: bool)
        : Complex =
        let mutable re = zero
        let mutable im = zero

        for j in first .. width zero .. first + count - 1 do
            let a = load poles j -. splat z.Real
            let b = load poles (j + 2 * count) -. splat z.Imaginary
            let inverse = splat 1.0 /. madd a a (b *. b)
            let x, y = a *. inverse, b *. inverse
            let p = if squared then x *. x -. y *. y else x
            let q = if squared then x *. (y +. y) else y
            let c, d = load weights j, load weights (j + 2 * count)
            re <- re +. madd c p (d *. q)
            im <- im +. (d *. p -. c *. q)

        Complex(total re, total im)

    /// Σ weight / (pole − z), or over the square. Imaginary parts lie 2·count after their real ones.
    let sum (poles: float[]) (weights: float[]) (first: int) (count: int) (z: Complex) (squared: bool) : Complex =
        if isWide () then
            sumOn Pack.Zero poles weights first count z squared
        else
            sumOn Native.Zero poles weights first count z squared

/// The solution at time 1 of D^H y = z y with y(0) = 1: the inverse Laplace transform of ψ/(s (ψ − z)), where
/// ψ = (s + θ)^H − θ^H. Without tempering it is E_H(z). This is the pricing kernel: it uses the parabola and the pole
/// correction of `MittagLeffler`, with all that does not depend on z tabulated.
[<Sealed>]
type internal Relaxation(order: float, tempering: float) =
    [<Literal>]
    let Nodes = 48

    [<Literal>]
    let Mu = 2.0

    [<Literal>]
    let Step = 0.178

    let offset = tempering ** order
    let offsetByOrder = if tempering > 0.0 then offset * log tempering else 0.0

    // Two sets of nodes, half a step apart, so that one is always clear of the pole.
    // Each column holds both sets' real parts, then their imaginary parts.
    let column () : float[] = Array.zeroCreate (4 * Nodes)
    let psi, weight, weightByOrder, weightByTempering = column (), column (), column (), column ()

    do
        for j in 0 .. 2 * Nodes - 1 do
            let put (target: float[]) (value: Complex) =
                target[j] <- value.Real
                target[j + 2 * Nodes] <- value.Imaginary

            let root = Complex(1.0, (float (j % Nodes - Nodes / 2) + 0.5 * float (j / Nodes)) * Step)
            let s = Mu * root * root
            let logShifted = Complex.Log(s + tempering)
            let power = Complex.Exp(order * logShifted)
            let measure = Complex.Exp s / root * (Step / Math.PI)
            put psi (power - offset)
            put weight (measure * (power - offset))
            put weightByOrder (measure * (power * logShifted - offsetByOrder))
            put weightByTempering (measure * order * (power * tempering / (s + tempering) - offset))

    let sum (weights: float[]) (set: int) (z: Complex) (squared: bool) : Complex =
        Poles.sum psi weights (set * Nodes) Nodes z squared

    let evaluate (z: Complex) (derivatives: bool) : Relaxed =
        let shifted = z + offset
        let onSheet = order > 0.5 || shifted.Real > 0.0
        let logShifted = if onSheet then Complex.Log shifted else Complex(0.0, Math.PI)
        let angle = logShifted.Imaginary / order
        let sigma = if abs angle < Math.PI then Complex.Exp(logShifted / order) else Complex(-infinity, 0.0)
        let pole = sigma - tempering
        let root = if pole.Real > -45.0 then Complex.Sqrt(pole / Mu) else Complex.Zero
        let place = root.Imaginary / Step
        let set = if abs (place - Math.Round place) < 0.25 then 1 else 0

        let regular =
            {
                Level = sum weight set z false
                ByArgument = if derivatives then sum weight set z true else Complex.Zero
                ByOrder = if derivatives then -z * sum weightByOrder set z true else Complex.Zero
                ByLogTempering = if derivatives then -z * sum weightByTempering set z true else Complex.Zero
            }

        if root.Real < 0.05 then
            regular
        else
            let alias = Complex.Exp(-Math.Tau * ((root - 1.0) / Step - Complex(0.0, 0.5 * float set)))
            let term = Complex.Exp pole * z * sigma / (order * shifted * pole * (1.0 - alias))

            let inline slope (dz: float) (dOrder: float) (dLog: float) =
                if derivatives then
                    let relative = Complex(dz + offsetByOrder * dOrder + order * offset * dLog, 0.0) / shifted
                    let dLogSigma = (relative - logShifted * (dOrder / order)) / order
                    let dPole = sigma * dLogSigma - tempering * dLog
                    let byPole = 1.0 - (1.0 + alias / (1.0 - alias) * root * (Math.PI / Step)) / pole
                    term * (byPole * dPole + dz / z + dLogSigma - dOrder / order - relative)
                else
                    Complex.Zero

            {
                Level = regular.Level + term
                ByArgument = regular.ByArgument + slope 1.0 0.0 0.0
                ByOrder = regular.ByOrder + slope 0.0 1.0 0.0
                ByLogTempering = regular.ByLogTempering + slope 0.0 0.0 1.0
            }

    member _.Order: float = order
    member _.Tempering: float = tempering
    member _.At(z: Complex) : Complex = (evaluate z false).Level
    member _.WithDerivatives(z: Complex) : Relaxed = evaluate z true

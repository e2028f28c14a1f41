/// The fractional Riccati equation of rough Heston's model, with α = H + ½:
///     h = I^α F(h),     F(h) = ½ w (w − 1) + (ρνw − κ) h + ½ ν² h².
/// For a constant θ, log E (S_T/F)^w is V_0 ∫F(h) + κθ ∫h, both from 0 to T.
module Smfbmj.Core.FractionalRiccati

open System.Numerics

/// The solution at one w and one time.
[<Struct>]
type Solution =
    {
        /// h
        Value: Complex
        /// ∫h, from 0.
        Integral: Complex
        /// ∫F(h), from 0.
        RateIntegral: Complex
    }

/// With h = a g and a = ½ w (w − 1), the equation is g = I^α (1 + b g + e g²). This is it for eight w.
let internal coefficients
    (reversion: float)
    (volatility: float)
    (correlation: float)
    (power: int -> Complex)
    : RiccatiCoefficients =
    let linear (w: Complex) =
        correlation * volatility * w - reversion

    let quadratic (w: Complex) =
        0.25 * square volatility * w * (w - 1.0)

    let larger (w: Complex) =
        let b, d = linear w, Heston.root reversion volatility correlation w
        0.5 * (if (b + d).Magnitude > (b - d).Magnitude then b + d else b - d)

    {
        Linear = ComplexPacks.init (power >> linear)
        Quadratic = ComplexPacks.init (power >> quadratic)
        First = ComplexPacks.init (power >> larger)
        Second = ComplexPacks.init (power >> fun w -> if volatility = 0.0 then Complex.Zero else quadratic w / larger w)
    }

let private panels: Lazy<RadauPanels> = lazy RadauPanels(16, 2.0)

let internal solveWith
    (solver: RiccatiSolver)
    (reversion: float)
    (volatility: float)
    (correlation: float)
    (powers: Complex[])
    (times: float[])
    : Solution[][] =
    let ofPack (some: Complex[]) =
        // At 0 and 1 the solution is 0 whatever g is, and g may explode.
        let power (lane: int) =
            let w = some[min lane (some.Length - 1)] in if w * (w - 1.0) = Complex.Zero then Complex(0.5, 0.0) else w

        let solution =
            solver.Solve(coefficients reversion volatility correlation power, Array.min times, Array.max times, false)

        let points = times |> Array.map (fun t -> solution.At t RiccatiInput.Value)

        if not solution.Converged then
            refuse
                Code.NoSolution
                "The Riccati equation was not solved: the times are too far apart, or a power is too near 1 for this correlation."

        some
        |> Array.mapi (fun lane w ->
            let scaled (g: ComplexPack) =
                0.5 * w * (w - 1.0) * ComplexPacks.lane g lane

            points
            |> Array.map (fun point ->
                { Value = scaled point.G; Integral = scaled point.IntegralG; RateIntegral = scaled point.IntegralF }))

    if times.Length = 0 then
        powers |> Array.map (fun _ -> [||])
    else
        powers |> Array.chunkBySize Lanes |> Array.collect ofPack

/// <summary>The solution for each power, at each time, to about 1e-10 of its size. One solve serves all the times.</summary>
/// <param name="hurst">H, above 0 and at most ½, which gives Heston's model.</param>
/// <param name="reversion">κ, from 0 to 1000.</param>
/// <param name="volatility">ν, from 0 to 100.</param>
/// <param name="correlation">ρ, from −1 to 1.</param>
/// <param name="powers">Each w: a real part from 0 to 1, and an imaginary one within ±1e9.</param>
/// <param name="times">From 1e-12 to 1000, in any order.</param>
let solve
    (hurst: float)
    (reversion: float)
    (volatility: float)
    (correlation: float)
    (powers: Complex[])
    (times: float[])
    : Solution[][] =
    Require.that (hurst > 0.0 && hurst <= 0.5) (nameof hurst) hurst "above 0 and at most 0.5"
    Require.between (nameof reversion) reversion 0.0 1000.0
    Require.between (nameof volatility) volatility 0.0 100.0
    Require.between (nameof correlation) correlation -1.0 1.0
    times |> Array.iter (fun t -> Require.between (nameof times) t 1e-12 1000.0)

    for w in powers do
        Require.between "The real part of a power" w.Real 0.0 1.0
        Require.between "The imaginary part of a power" w.Imaginary -1e9 1e9

    solveWith (RiccatiSolver(panels.Value, hurst + 0.5, 1e-13)) reversion volatility correlation powers times

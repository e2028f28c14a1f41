/// Legendre series on a panel, and their exact integrals against an oscillation.
module internal Smfbmj.Core.Legendre

open System.Runtime.CompilerServices
open Smfbmj.Core.Registers

[<Literal>]
let Terms = 16

let rule: Quadrature.Rule = Quadrature.legendre Terms -1.0 1.0

/// Row j holds what the value at node j adds to each Legendre coefficient.
let analysis: float[] =
    [|
        for j in 0 .. Terms - 1 do
            let mutable previous = 0.0
            let mutable current = 1.0

            for n in 0.0 .. float (Terms - 1) do
                yield (n + 0.5) * rule.Weights[j] * current
                let next = ((2.0 * n + 1.0) * rule.Nodes[j] * current - n * previous) / (n + 1.0)
                previous <- current
                current <- next
    |]

/// The spherical Bessel functions j_n(ω), as ∫ P_n(t) e^{iωt} dt = 2 iⁿ j_n(ω). Pack n of the target gets j_n. The
/// recurrence is stable upward for ω above n, and downward (Miller's way, on j_n/ωⁿ) below.
let inline private momentsOn (zero: ^V) (frequencies: float[]) (half: float) (target: float[]) : unit =
    for lane in 0 .. width zero .. Lanes - 1 do
        let omega = load frequencies lane *. splat half
        let large = below (splat 14.0) (magnitude omega)

        if any (below (magnitude omega) (splat 14.5)) then
            let small = select large zero omega
            let squared = zero -. small *. small
            let mutable above = zero
            let mutable current = splat 1.0
            let mutable odd = splat 73.0

            for n in 36..-1..0 do
                if n < Terms then
                    store target (n * Lanes + lane) current

                let lower = madd current odd (squared *. above)
                above <- current
                current <- lower
                odd <- odd -. splat 2.0

            // The last two are cos ω and sin ω / ω, up to their common factor.
            let mutable factor = splat 1.0 /. root (current *. current -. squared *. above *. above)

            for n in 0 .. Terms - 1 do
                store target (n * Lanes + lane) (load target (n * Lanes + lane) *. factor)
                factor <- factor *. small

        if any large then
            let inverse = splat 1.0 /. select large omega (splat 1.0)
            let sine, cosine = Trigonometry.sinCos omega
            let mutable lower = cosine *. inverse
            let mutable current = sine *. inverse

            for n in 0 .. Terms - 1 do
                store target (n * Lanes + lane) (select large current (load target (n * Lanes + lane)))
                let above = inverse *. splat (float (2 * n + 1)) *. current -. lower
                lower <- current
                current <- above

let moments (frequencies: float[]) (half: float) (target: float[]) : unit =
    if isWide () then
        momentsOn Pack.Zero frequencies half target
    else
        momentsOn Native.Zero frequencies half target

let inline private integrateOn
    (zero: ^V)
    (frequencies: float[])
    (moments: float[])
    (panel: System.ReadOnlySpan<float>)
    (results: float[])
    : unit =
    for lane in 0 .. width zero .. Lanes - 1 do
        let sine, cosine = Trigonometry.sinCos (load frequencies lane *. splat panel[0])

        for index in 0 .. panel.Length / (2 * Terms) - 1 do
            let re = 2 + 2 * Terms * index
            let im = re + Terms
            let mutable real = zero
            let mutable imaginary = zero

            // Two terms at a time, as iⁿ changes sign every second one.
            for n in Terms - 2 .. -2 .. 0 do
                let even, odd = load moments (n * Lanes + lane), load moments (n * Lanes + Lanes + lane)
                real <- even *. splat panel[re + n] -. odd *. splat panel[im + n + 1] -. real
                imaginary <- even *. splat panel[im + n] +. odd *. splat panel[re + n + 1] -. imaginary

            let place = index * Lanes + lane
            store results place (load results place +. cosine *. real -. sine *. imaginary)

/// Adds a pack for each function. The panel is its centre, its half width, and each function's real and then imaginary coefficients.
let integrate (frequencies: float[]) (moments: float[]) (panel: System.ReadOnlySpan<float>) (results: float[]) : unit =
    if isWide () then
        integrateOn Pack.Zero frequencies moments panel results
    else
        integrateOn Native.Zero frequencies moments panel results

namespace Smfbmj.Core

open System
open System.Collections.Generic
open System.Numerics

/// How finely the variance's exponent is found.
[<NoEquality; NoComparison>]
type internal Resolution =
    {
        Panels: Lazy<RadauPanels>
        Precision: float
        /// Of a block of frequencies, in asinh 2u.
        Width: float
    }

module internal Resolutions =
    [<Literal>]
    let Nodes = 16

    let private create (order: int) (ratio: float) (precision: float) (width: float) : Resolution =
        { Panels = lazy RadauPanels(order, ratio); Precision = precision; Width = width }

    /// The first is for searching. Each of the others is checked against the next.
    let all: Resolution[] =
        [|
            create 8 4.0 1e-6 3.0
            create 8 2.0 1e-9 2.0
            create 12 2.0 1e-11 1.0
            create 16 2.0 1e-13 0.5
            create 20 2.0 1e-14 0.5
        |]

    /// Chebyshev's points in a block, from 0 to 1, and their barycentric weights.
    let places: float[] = Array.init Nodes (fun k -> square (sin (0.5 * Math.PI * (float k + 0.5) / float Nodes)))
    let weights: float[] = Array.init Nodes (fun k -> pown -1.0 k * sin (Math.PI * (float k + 0.5) / float Nodes))

    let frequency (x: float) : float = 0.5 * sinh x

/// Solutions of the Riccati equation on w = ½ + iu, for all expiries from `shortest` to `longest`. The exponent is smooth
/// in asinh 2u, so a block of 16 frequencies is solved when it is first needed, and interpolated.
[<Sealed>]
type internal VarianceSpectrum(variance: Variance, level: int, shortest: float, longest: float, derivatives: bool) =
    let resolution = Resolutions.all[level]

    let solverOf (wanted: Resolution) =
        lazy RiccatiSolver(wanted.Panels.Value, variance.Roughness + 0.5, wanted.Precision)

    let solver, finer = solverOf resolution, solverOf Resolutions.all[level + 1]
    let solved = Dictionary<int, RiccatiSolution>()

    let solve (key: int) (by: Lazy<RiccatiSolver>) (place: int -> float) =
        if not (solved.ContainsKey key) then
            let powers = Array.init Lanes (fun lane -> Complex(0.5, Resolutions.frequency (place lane)))

            let equation =
                FractionalRiccati.coefficients
                    variance.Reversion
                    variance.Volatility
                    variance.Correlation
                    (Array.get powers)

            solved[key] <- by.Value.Solve(equation, shortest, longest, derivatives && key >= 0)

        solved[key]

    member _.Width: float = resolution.Width

    member _.Serves
        (other: Variance, otherLevel: int, otherShortest: float, maturity: float, otherDerivatives: bool)
        : bool =
        (obj.ReferenceEquals(variance, other) || variance = other)
        && (level, shortest, derivatives) = (otherLevel, otherShortest, otherDerivatives)
        && maturity <= longest

    /// The first or second eight frequencies of a block.
    member _.Half(block: int, half: int) : RiccatiSolution =
        solve (2 * block + half) solver (fun lane ->
            resolution.Width * (float block + Resolutions.places[half * Lanes + lane]))

    /// Two places in each block, midway between nodes, where interpolation errs most.
    member _.ProbePlace(probe: int) : float =
        resolution.Width * (float (probe / 2) + (if probe % 2 = 0 then 0.2222 else 0.7778))

    /// Eight probes, by the next finer scheme.
    member this.Probes(pack: int) : RiccatiSolution =
        solve (-1 - pack) finer (fun lane -> this.ProbePlace(pack * Lanes + lane))

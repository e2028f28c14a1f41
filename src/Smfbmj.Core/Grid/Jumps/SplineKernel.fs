namespace Smfbmj.Core

open System
open System.Numerics
open System.Runtime.Intrinsics

/// The jump law as a short convolution on splines of a given spacing, and its derivatives by mean and volatility.
/// It is cut off where less than a negligible probability is left.
[<Sealed>]
type internal SplineKernel(mean: float, volatility: float, spacing: float, negligible: float) =
    static let transforms = [| Fourier 128; Fourier 256 |]
    let fourier = transforms[if volatility > 2.0 * spacing then 0 else 1]
    let size, centre = fourier.Size, int (Math.Round(mean / spacing))

    // The law's Galerkin matrix between splines, with their Gram matrix divided out on both sides.
    let taps: float[][] =
        let spectrum: Pack[] = Array.zeroCreate (2 * size)

        for j in 0 .. size / 2 do
            let angle = Math.Tau * float j / float size
            let numerator = pown (2.0 * sin (0.5 * angle)) 16
            let mutable gram, value, byMean, byVolatility = 0.0, Complex.Zero, Complex.Zero, Complex.Zero

            for alias in -3.0 .. 2.0 do
                let frequency = angle + Math.Tau * alias
                let u, overlap = frequency / spacing, (if frequency = 0.0 then 1.0 else numerator / pown frequency 16)
                gram <- gram + overlap

                if abs (u * volatility) < 10.0 then
                    let term =
                        overlap
                        * Jumps.moment (NormalJumps(mean - float centre * spacing, volatility)) (Complex(0.0, u))

                    value <- value + term
                    byMean <- byMean + term * Complex(0.0, u)
                    byVolatility <- byVolatility - term * (u * u * volatility)

            let weight = (if j = 0 || j = size / 2 then 1.0 else 2.0) / (square gram * float size * spacing)
            spectrum[2 * j] <- Vector512.Create(value.Real, byMean.Real, byVolatility.Real, 0, 0, 0, 0, 0.0) * weight

            spectrum[2 * j + 1] <-
                Vector512.Create(value.Imaginary, byMean.Imaginary, byVolatility.Imaginary, 0, 0, 0, 0, 0.0)
                * weight

        fourier.Forward(spectrum.AsSpan())

        let tap (lane: int) (m: int) =
            spectrum[2 * fourier.Reversed[(m + size) % size]].GetElement lane

        let mutable half = size / 2 - 1

        while half > 1 && (abs (tap 0 (half - 1)) + abs (tap 0 (1 - half))) * spacing < negligible do
            half <- half - 1

        let half = half
        Array.init 3 (fun lane -> Array.init (2 * half + 1) (fun m -> tap lane (m - half)))

    new(mean: float, volatility: float, spacing: float) = SplineKernel(mean, volatility, spacing, 1e-13)

    member _.Spacing: float = spacing
    member _.FirstShift: int = centre - taps[0].Length / 2
    member _.Taps: float[][] = taps

    /// Splines that resolve the law to the tolerance, but no finer than four to a node.
    static member SpacingFor(mesh: Mesh, mean: float, volatility: float, tolerance: float) : float =
        let width = Array.last mesh.Nodes - mesh.Nodes[0] + abs mean

        // With fewer than 2.5 the law keeps some of the splines' highest frequency, and the taps take long to die out.
        let perDeviation = if tolerance < 5e-7 then 4.0 else 2.5
        Domains.coarsen (max (volatility / perDeviation) (width / (4.0 * float mesh.Nodes.Length)))

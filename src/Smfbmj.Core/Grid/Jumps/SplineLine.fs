namespace Smfbmj.Core

module private Convolution =
    open Registers

    /// The most outputs that are found together, and so the zeros that taps need on each side.
    [<Literal>]
    let Block = 32

    let inline private runOn
        (zero: ^V)
        (taps: float[])
        (lowest: int)
        (input: float[])
        (count: int)
        (target: float[])
        : unit =
        let block, reach = 4 * width zero, taps.Length - 2 * Block
        let mutable i = 0

        while i < count do
            let mutable a, b, c, d = zero, zero, zero, zero

            for j in max 0 (i - lowest - reach + 1) .. min (input.Length - 1) (i - lowest + block - 1) do
                let value = splat input[j]
                let tap = &taps[Block + i - j - lowest]
                a <- madd value (read &tap 0) a
                b <- madd value (read &tap (width zero)) b
                c <- madd value (read &tap (2 * width zero)) c
                d <- madd value (read &tap (3 * width zero)) d

            store target i a
            store target (i + width zero) b
            store target (i + 2 * width zero) c
            store target (i + 3 * width zero) d
            i <- i + block

    /// target[i] ← Σ input[j] · taps[Block + i − j − lowest], for at least `count` places.
    let run (taps: float[]) (lowest: int) (input: float[]) (count: int) (target: float[]) : unit =
        if isWide () then
            runOn Pack.Zero taps lowest input count target
        else
            runOn Native.Zero taps lowest input count target

/// The jump law on the splines over a domain, which all its meshes share. `part` is 0 for the law itself, and 1 and 2 for
/// its derivatives by mean and volatility.
[<Sealed>]
type internal SplineLine(kernel: SplineKernel, low: float, high: float) =
    let spacing, shift, reach = kernel.Spacing, kernel.FirstShift, kernel.Taps[0].Length
    let cellOf (x: float) = int (floor ((x - low) / spacing))
    let count, zeros = padded (cellOf high + Lanes), Array.zeroCreate<float> Convolution.Block
    let guarded (taps: float[]) = Array.concat [ zeros; taps; zeros ]
    let forward, backward = kernel.Taps |> Array.map (Array.rev >> guarded), guarded kernel.Taps[0]

    let room () =
        Array.zeroCreate<float>(count + Convolution.Block)

    /// The first spline over [left, right], which lies beyond an edge, and the projections of 1 and e^{x − edge} − 1.
    let beyond (edge: float) (left: float) (right: float) =
        let first, cells = cellOf left, (if left < right then cellOf right - cellOf left + 1 else 0)
        let level, slope = Array.zeroCreate (cells + Lanes), Array.zeroCreate (cells + Lanes)
        let growth, sums = Array.zeroCreate SplineCells.points.Length, Vectors.create (2 * Lanes)

        for cell in 0 .. cells - 1 do
            let start = low + spacing * float (first + cell)
            let from = max left start
            let length = max 0.0 (min right (start + spacing) - from)

            for q in 0 .. growth.Length - 1 do
                growth[q] <- exp (from + length * SplineCells.points[q] - edge) - 1.0

            SplineCells.integrate ((from - start) / spacing) (length / spacing) length growth sums

            for lane in 0 .. Lanes - 1 do
                level[cell + lane] <- level[cell + lane] + sums[lane]
                slope[cell + lane] <- slope[cell + lane] + sums[Lanes + lane]

        [| first, level; first, slope |]

    let exteriors =
        let at (cell: int) = low + spacing * float cell
        let from, until = at (shift - Lanes), at (count + shift + reach)
        Array.append (beyond low from (min low until)) (beyond high (max high from) until)

    let landings =
        let landed (part: int) (first: int, projection: float[]) =
            let target = room ()
            Convolution.run forward[part] (first + 1 - shift - reach) projection count target
            Array.sub target 0 count

        Array.init 3 (fun part -> lazy Array.map (landed part) exteriors)

    member _.Spacing: float = spacing

    /// A coefficient for each spline.
    member _.Create() : float[] = Array.zeroCreate count

    /// The same, with the room that a convolution writes past them.
    member _.Room() : float[] = room ()

    /// What jumps bring from the level and the slope below the domain, and then from those above.
    member _.Exteriors(part: int) : float[][] = landings[part].Value

    member _.Convolve(part: int, input: float[], target: float[]) : unit =
        Convolution.run forward[part] (1 - shift - reach) input count target

    member _.ConvolveTransposed(input: float[], target: float[]) : unit =
        Convolution.run backward shift input count target

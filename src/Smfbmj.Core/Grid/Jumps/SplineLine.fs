namespace Smfbmj.Core

/// The jump law on the splines over a domain, which all its meshes share. `part` is 0 for the law itself, and 1 and 2 for
/// its derivatives by mean and volatility.
[<Sealed>]
type internal SplineLine(kernel: SplineKernel, low: float, high: float) =
    let spacing, shift, reach = kernel.Spacing, kernel.FirstShift, kernel.Taps[0].Length
    let cellOf (x: float) = int (floor ((x - low) / spacing))
    let count = padded (cellOf high + Lanes)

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
            let target = Convolution.Room count
            Convolution(kernel.Taps[part], shift - first, count).Apply(projection, target)
            Array.sub target 0 count

        Array.init 3 (fun part -> lazy Array.map (landed part) exteriors)

    member _.Spacing: float = spacing

    /// A coefficient for each spline.
    member _.Create() : float[] = Array.zeroCreate count

    /// The same, with the room that a convolution writes past them.
    member _.Room() : float[] = Convolution.Room count

    /// What jumps bring from the level and the slope below the domain, and then from those above.
    member _.Exteriors(part: int) : float[][] = landings[part].Value

    member _.Convolution(part: int) : Convolution =
        Convolution(kernel.Taps[part], shift, count)

    member _.Transposed() : Convolution =
        Convolution(Array.rev kernel.Taps[0], 1 - shift - reach, count)

namespace Smfbmj.Core

open System
open System.Runtime.Intrinsics

/// Uniform B-splines of degree 7 laid over a mesh, and the integrals of its hat functions against them.
/// Eight splines cover each spline cell, one in each lane; `margin` places lie before the first.
[<Sealed>]
type internal SplineBasis(mesh: Mesh, spacing: float, margin: int) =
    /// The eight splines' coefficients in powers of the position in the cell, highest first.
    static let splinePowers: float[] =
        let choose n k =
            MathNet.Numerics.SpecialFunctions.Binomial(n, k)

        [|
            for power in 7..-1..0 do
                for lane in 0..7 do
                    let term j =
                        pown -1.0 j * choose 8 j * pown (float (7 - lane - j)) (7 - power)

                    choose 7 power * List.sumBy term [ 0 .. 7 - lane ] / 5040.0
        |]

    static let gauss = Quadrature.legendre 5 0.0 1.0

    let nodes, powers, points, weights = mesh.Nodes, splinePowers, gauss.Nodes, gauss.Weights
    let cellOf (x: float) = int (floor ((x - nodes[0]) / spacing))
    let cells = cellOf (Array.last nodes) + 1

    /// The integrals of the splines, and of the splines times `shape`, where a cell meets [left, right].
    let integrate
        (cell: int)
        (left: float)
        (right: float)
        (shape: float -> float)
        (plain: byref<Pack>)
        (shaped: byref<Pack>)
        =
        let start = nodes[0] + spacing * float cell
        let from = max left start
        let length = max 0.0 (min right (start + spacing) - from)
        plain <- Pack.Zero
        shaped <- Pack.Zero

        for q in 0 .. points.Length - 1 do
            let x = from + length * points[q]
            let t = splat ((x - start) / spacing)

            let pair (i: int) =
                madd (load powers (i * Lanes)) t (load powers (i * Lanes + Lanes))

            let splines = madd (madd (pair 0) (t * t) (pair 2)) (t * t * (t * t)) (madd (pair 4) (t * t) (pair 6))
            plain <- madd splines (splat (length * weights[q])) plain
            shaped <- madd splines (splat (length * weights[q] * shape x)) shaped

    // A hat function meets a run of spline cells. Its entries for them lie together, from `starts`.
    let firstCells = Array.init nodes.Length (fun node -> cellOf nodes[max 0 (node - 1)])
    let lastCells = Array.init nodes.Length (fun node -> cellOf nodes[min (nodes.Length - 1) (node + 1)])
    let starts = Array.map2 (fun first last -> last - first + 1) firstCells lastCells |> Array.scan (+) 0
    let entries: Pack[] = Array.zeroCreate (Array.last starts)
    let origins = Array.init nodes.Length (fun node -> starts[node] - firstCells[node])

    do
        for node in 0 .. nodes.Length - 2 do
            let left, right = nodes[node], nodes[node + 1]
            let rise (x: float) = (x - left) / (right - left)

            for cell in firstCells[node + 1] .. lastCells[node] do
                let own, next = origins[node] + cell, origins[node + 1] + cell
                let mutable plain = Pack.Zero
                integrate cell left right rise &plain &entries[next]
                entries[own] <- entries[own] + plain - entries[next]

    /// The number of splines over the mesh.
    member _.Count: int = cells + Lanes - 1

    /// Room for a coefficient of each spline, with the margin on both sides.
    member _.Line() : float[] =
        Vectors.create (cells + Lanes + 2 * margin)

    /// The projections of 1 and e^{x − edge} − 1 on [left, right], which lies beyond that edge.
    member this.Exterior(edge: float, left: float, right: float) : float[] * float[] =
        let level, slope, growth = this.Line(), this.Line(), (fun (x: float) -> exp (x - edge) - 1.0)

        for cell in cellOf left .. (if left < right then cellOf right else Int32.MinValue) do
            let mutable plain = Pack.Zero
            let mutable shaped = Pack.Zero
            integrate cell left right growth &plain &shaped
            store level (margin + cell) (load level (margin + cell) + plain)
            store slope (margin + cell) (load slope (margin + cell) + shaped)

        level, slope

    /// Adds the integral of the piecewise linear v against each spline.
    member _.AddProjection(v: float[], line: float[]) : unit =
        let entries, origins, firstCells, lastCells = entries, origins, firstCells, lastCells
        let mutable carried = Pack.Zero
        let mutable first = 0

        // The window of eight splines slides along in a register: stores that overlapped would stall the next load.
        for cell in 0 .. cells - 1 do
            let mutable sum = Pack.Zero

            while lastCells[first] < cell do
                first <- first + 1

            let mutable node = first

            while node < firstCells.Length && firstCells[node] <= cell do
                sum <- madd entries[origins[node] + cell] (splat v[State.FirstNode + node]) sum
                node <- node + 1

            carried <- carried + sum
            line[margin + cell] <- line[margin + cell] + carried.ToScalar()
            carried <- Vector512.Shuffle(carried, Vector512.Create(1L, 2L, 3L, 4L, 5L, 6L, 7L, 8L))

        store line (margin + cells) (load line (margin + cells) + carried)

    /// The transpose: the integral of a spline function against each hat function.
    member _.ProjectBack(line: float[], target: float[]) : unit =
        let entries, starts = entries, starts

        for node in 0 .. firstCells.Length - 1 do
            let offset = margin - origins[node]
            let mutable sum = Pack.Zero

            for e in starts[node] .. starts[node + 1] - 1 do
                sum <- madd entries[e] (load line (e + offset)) sum

            target[State.FirstNode + node] <- Vectors.total sum

namespace Smfbmj.Core

open System
open System.Numerics
open System.Runtime.Intrinsics

/// The eight uniform B-splines of degree 7 that cover one cell, one in each lane.
module private Splines =
    /// Their coefficients in powers of the position in the cell, highest first.
    let private powers: float[] =
        let choose n k = MathNet.Numerics.SpecialFunctions.Binomial(n, k)

        [|
            for power in 7 .. -1 .. 0 do
                for lane in 0..7 do
                    let term j = pown -1.0 j * choose 8 j * pown (float (7 - lane - j)) (7 - power)
                    choose 7 power * List.sumBy term [ 0 .. 7 - lane ] / 5040.0
        |]

    let rule: Quadrature.Rule = Quadrature.legendre 5 0.0 1.0

    let at (t: float) : Pack =
        let powers = powers
        let mutable sum = load powers 0

        for i in 1..7 do
            sum <- madd sum (splat t) (load powers (i * Lanes))

        sum

    let transforms: Fourier[] = [| Fourier 128; Fourier 256 |]

/// The jump law as a short convolution on splines of a given spacing, and its derivatives by mean and volatility.
[<Sealed>]
type internal SplineKernel(mean: float, volatility: float, spacing: float) =
    let fourier = Splines.transforms[if volatility > 3.0 * spacing then 0 else 1]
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
                    let term = overlap * Jumps.moment (NormalJumps(mean - float centre * spacing, volatility)) (Complex(0.0, u))
                    value <- value + term
                    byMean <- byMean + term * Complex(0.0, u)
                    byVolatility <- byVolatility - term * (u * u * volatility)

            let weight = (if j = 0 || j = size / 2 then 1.0 else 2.0) / (square gram * float size * spacing)
            spectrum[2 * j] <- Vector512.Create(value.Real, byMean.Real, byVolatility.Real, 0, 0, 0, 0, 0.0) * weight
            spectrum[2 * j + 1] <- Vector512.Create(value.Imaginary, byMean.Imaginary, byVolatility.Imaginary, 0, 0, 0, 0, 0.0) * weight

        fourier.Forward(spectrum.AsSpan())
        let tap (lane: int) (m: int) = spectrum[2 * fourier.Reversed[(m + size) % size]].GetElement lane
        let mutable half = size / 2 - 1

        while half > 1 && (abs (tap 0 (half - 1)) + abs (tap 0 (1 - half))) * spacing < 1e-13 do
            half <- half - 1

        let half = half
        Array.init 3 (fun lane -> Array.init (2 * half + 1) (fun m -> tap lane (m - half)))

    member _.Spacing: float = spacing
    member _.FirstShift: int = centre - taps[0].Length / 2
    member _.Taps: float[][] = taps

/// Normal jumps in O(nodes): project onto uniform splines, convolve, and project back. The splines resolve the law's
/// density where that is affordable. Where it is not, down to jumps of one size, this is still a Galerkin method.
[<Sealed>]
type internal SplineJumps(mesh: Mesh, kernel: SplineKernel) =
    let nodes, spacing, taps, shift = mesh.Nodes, kernel.Spacing, kernel.Taps[0], kernel.FirstShift
    let reversedTaps = Array.rev taps
    let cellOf (x: float) = int (floor ((x - nodes[0]) / spacing))
    let margin = abs shift + taps.Length + 3 * Lanes
    let span = cellOf (Array.last nodes) + Lanes
    let line () = Vectors.create (span + 2 * margin)
    let source, test, convolved = line (), line (), line ()

    /// Calls back with each spline cell that meets [left, right], and the integrals over their overlap
    /// of the splines and of the splines times `shape`.
    let integrate (left: float) (right: float) (shape: float -> float) (found: int -> Pack -> Pack -> unit) =
        for cell in cellOf left .. cellOf right do
            let start = nodes[0] + spacing * float cell
            let from = max left start
            let length = min right (start + spacing) - from
            let mutable plain = Pack.Zero
            let mutable shaped = Pack.Zero

            if length > 0.0 then
                for q in 0..4 do
                    let x = from + length * Splines.rule.Nodes[q]
                    let splines = Splines.at ((x - start) / spacing) * (length * Splines.rule.Weights[q])
                    plain <- plain + splines
                    shaped <- madd splines (splat (shape x)) shaped

                found cell plain shaped

    // The projection of the hat functions: one entry for each node in each spline cell, in the order of the cells.
    let capacity = nodes.Length + 2 * span + 2
    let entryNode, entryCell = Array.zeroCreate<int> capacity, Array.zeroCreate<int> capacity
    let entryWeights: float[] = Array.zeroCreate (capacity * Lanes)
    let mutable entries = 0

    let addEntry (node: int) (cell: int) (weights: Pack) =
        if entries = 0 || entryNode[entries - 1] <> node || entryCell[entries - 1] <> cell then
            entryNode[entries] <- node
            entryCell[entries] <- cell
            entries <- entries + 1

        store entryWeights ((entries - 1) * Lanes) (load entryWeights ((entries - 1) * Lanes) + weights)

    /// The projections of the two functions that make up the value beyond an end.
    let exterior (edge: float) (left: float) (right: float) =
        let level, slope = line (), line ()

        if left < right then
            integrate left right (fun x -> exp (x - edge) - 1.0) (fun cell plain shaped ->
                store level (margin + cell) (load level (margin + cell) + plain)
                store slope (margin + cell) (load slope (margin + cell) + shaped))

        level, slope

    let levelBelow, slopeBelow = exterior nodes[0] (nodes[0] + spacing * float (shift - Lanes)) nodes[0]

    let levelAbove, slopeAbove =
        exterior (Array.last nodes) (Array.last nodes) (nodes[0] + spacing * float (span + shift + taps.Length))

    do
        for node in 0 .. nodes.Length - 2 do
            let left, right = nodes[node], nodes[node + 1]

            integrate left right (fun x -> (x - left) / (right - left)) (fun cell plain rising ->
                addEntry (State.FirstNode + node) (margin + cell) (plain - rising)
                addEntry (State.FirstNode + node + 1) (margin + cell) rising)

    let addProjection (v: float[]) (target: float[]) =
        let entryNode, entryCell, entryWeights = entryNode, entryCell, entryWeights
        let mutable sum = Pack.Zero

        for e in 0 .. entries - 1 do
            sum <- madd (load entryWeights (e * Lanes)) (splat v[entryNode[e]]) sum

            if entryCell[e + 1] <> entryCell[e] then
                store target entryCell[e] (load target entryCell[e] + sum)
                sum <- Pack.Zero

    let projectBack (splines: float[]) (target: float[]) =
        let entryNode, entryCell, entryWeights = entryNode, entryCell, entryWeights
        Array.Clear target

        for e in 0 .. entries - 1 do
            let node = entryNode[e]
            target[node] <- target[node] + Vector512.Sum(load entryWeights (e * Lanes) * load splines entryCell[e])

    let projectSource (v: float[]) =
        let a, b = splat v[State.LevelBelow], splat v[State.SlopeBelow]
        let c, d = splat v[State.levelAbove mesh], splat v[State.slopeAbove mesh]

        for i in 0..Lanes .. source.Length - 1 do
            store source i (madd a (load levelBelow i) (b * load slopeBelow i) + madd c (load levelAbove i) (d * load slopeAbove i))

        addProjection v source

    let projectTest (y: float[]) =
        Array.Clear test
        addProjection y test

    /// convolved[i] ← Σ taps[m] · input[i + offset + m], for `count` places from `first`, and zero elsewhere.
    let convolve (taps: float[]) (input: float[]) (offset: int) (first: int) (count: int) =
        Array.Clear convolved

        for i in first .. 2 * Lanes .. first + count - 1 do
            let mutable near = Pack.Zero
            let mutable far = Pack.Zero

            for m in 0 .. taps.Length - 1 do
                near <- madd (splat taps[m]) (load input (i + offset + m)) near
                far <- madd (splat taps[m]) (load input (i + offset + m + Lanes)) far

            store convolved i near
            store convolved (i + Lanes) far

    /// A quarter of the law's volatility, but no finer than four splines to a node.
    static member Spacing(mesh: Mesh, mean: float, volatility: float) : float =
        let width = Array.last mesh.Nodes - mesh.Nodes[0] + abs mean
        Domains.coarsen (max (volatility / 4.0) (width / (4.0 * float mesh.Nodes.Length)))

    interface IJumpOperator with
        member _.Apply(v, target) =
            projectSource v
            convolve taps source shift margin span
            projectBack convolved target

        member _.ApplyTransposed(y, target) =
            projectTest y
            convolve reversedTaps test (1 - shift - taps.Length) (margin + shift) (span + taps.Length)
            projectBack convolved target
            target[State.LevelBelow] <- Vectors.dot levelBelow convolved
            target[State.SlopeBelow] <- Vectors.dot slopeBelow convolved
            target[State.levelAbove mesh] <- Vectors.dot levelAbove convolved
            target[State.slopeAbove mesh] <- Vectors.dot slopeAbove convolved

        member _.Pair(y, v) =
            projectSource v
            projectTest y

            let paired (index: int) =
                convolve kernel.Taps[index] source shift margin span
                Vectors.dot test convolved

            Jumps.withPartials (paired 0) (paired 1) (paired 2) 0.0

namespace Smfbmj.Core

open System
open System.Runtime.Intrinsics

/// Normal jumps in O(nodes): project onto uniform splines, convolve, and project back. The splines resolve the law's
/// density where that is affordable. Where it is not, down to jumps of one size, this is still a Galerkin method.
[<Sealed>]
type internal SplineJumps(mesh: Mesh, kernel: SplineKernel) =
    let spacing, taps, shift = kernel.Spacing, kernel.Taps[0], kernel.FirstShift
    let reversedTaps, low, high = Array.rev taps, mesh.Nodes[0], Array.last mesh.Nodes
    let margin = max -shift (max shift 0 + taps.Length) + 5 * Lanes
    let basis = SplineBasis(mesh, spacing, margin)
    let span, source, test, convolved = basis.Count, basis.Line(), basis.Line(), basis.Line()
    let levelBelow, slopeBelow = basis.Exterior(low, low + spacing * float (shift - Lanes), low)
    let levelAbove, slopeAbove = basis.Exterior(high, high, low + spacing * float (span + shift + taps.Length))

    let exterior =
        [|
            State.LevelBelow, levelBelow
            State.SlopeBelow, slopeBelow
            State.levelAbove mesh, levelAbove
            State.slopeAbove mesh, slopeAbove
        |]

    let projectSource (v: float[]) =
        let a, b = splat v[State.LevelBelow], splat v[State.SlopeBelow]
        let c, d = splat v[State.levelAbove mesh], splat v[State.slopeAbove mesh]

        for i in 0..Lanes .. source.Length - 1 do
            store
                source
                i
                (madd a (load levelBelow i) (b * load slopeBelow i)
                 + madd c (load levelAbove i) (d * load slopeAbove i))

        basis.AddProjection(v, source)

    let projectTest (y: float[]) =
        Array.Clear test
        basis.AddProjection(y, test)

    /// convolved[i] ← Σ taps[m] · input[i + offset + m], for at least `count` places from `first`.
    let convolve (taps: float[]) (input: float[]) (offset: int) (first: int) (count: int) =
        for i in first .. 4 * Lanes .. first + count - 1 do
            let mutable a, b, c, d = Pack.Zero, Pack.Zero, Pack.Zero, Pack.Zero

            for m in 0 .. taps.Length - 1 do
                let tap = splat taps[m]
                let at = &input[i + offset + m]
                a <- madd tap (Vector512.LoadUnsafe(&at)) a
                b <- madd tap (Vector512.LoadUnsafe(&at, 8un)) b
                c <- madd tap (Vector512.LoadUnsafe(&at, 16un)) c
                d <- madd tap (Vector512.LoadUnsafe(&at, 24un)) d

            store convolved i a
            store convolved (i + Lanes) b
            store convolved (i + 2 * Lanes) c
            store convolved (i + 3 * Lanes) d

    interface IJumpOperator with
        member _.Apply(v, target) =
            projectSource v
            convolve taps source shift margin span
            basis.ProjectBack(convolved, target)

            for index, _ in exterior do
                target[index] <- 0.0

        member _.ApplyTransposed(y, target) =
            projectTest y
            Array.Clear convolved
            convolve reversedTaps test (1 - shift - taps.Length) (margin + shift) (span + taps.Length)
            basis.ProjectBack(convolved, target)

            for index, projection in exterior do
                target[index] <- Vectors.dot projection convolved

        member _.Pair(y, v) =
            projectSource v
            projectTest y

            let paired (index: int) =
                convolve kernel.Taps[index] source shift margin span
                Vectors.dot test convolved

            Jumps.withPartials (paired 0) (paired 1) (paired 2) 0.0

namespace Smfbmj.Core

/// With ρ > 0 the fractional process only jumps across an upper barrier U, so the value there is not the rebate.
/// The last node keeps its equation, with its hat function continued past U as e^{−(x − U)/ρ}.
module internal Overshoot =
    /// That tail's share of the jump term, ρ (E V(U + Y + Exp(ρ)) − rebate), as weights on the state.
    let jumpRow (mesh: Mesh) (law: JumpLaw) (cross: Dual) : Dual[] =
        let row = Array.create (State.size mesh) Dual.Zero

        let add (index: int) (weight: Dual) =
            row[index] <- row[index] + cross * weight

        let gaps = mesh.Nodes |> Array.map (fun x -> x - Array.last mesh.Nodes)
        let damped = gaps |> Array.map (Jumps.lowerTail law (1.0 / cross))
        // The distribution function of Y + Exp(ρ), and its integral.
        let below = Array.map2 (fun z (tail: Dual) -> Jumps.lowerTail law Dual.Zero z - tail) gaps damped
        let area = Array.map2 (fun z (mass: Dual) -> Jumps.shortfall law z - cross * mass) gaps below

        for cell in 0 .. gaps.Length - 2 do
            let mean = (area[cell + 1] - area[cell]) / (gaps[cell + 1] - gaps[cell])
            add (State.FirstNode + cell) (mean - below[cell])
            add (State.FirstNode + cell + 1) (below[cell + 1] - mean)

        add State.LevelBelow below[0]
        add State.SlopeBelow ((Jumps.lowerTail law (Dual.Constant 1.0) gaps[0] - damped[0]) / (1.0 - cross) - below[0])
        add (State.levelAbove mesh) -(Array.last below)
        row

/// A jump operator with the end nodes' rows put right: empty where the node follows its edge,
/// and with `tail` added where the last node keeps its equation.
[<Sealed>]
type internal EdgeJumps(mesh: Mesh, inner: IJumpOperator, keepsLast: bool, tail: Dual[]) =
    let last = State.lastNode mesh
    let tailValues, masked = State.create mesh, State.create mesh
    do tail |> Array.iteri (fun i weight -> tailValues[i] <- weight.Value)

    let mask (rows: float[]) =
        rows[State.FirstNode] <- 0.0

        if not keepsLast then
            rows[last] <- 0.0

    let maskedCopy (y: float[]) =
        Vectors.copy y masked
        mask masked
        masked

    interface IJumpOperator with
        member _.Apply(v, target) =
            inner.Apply(v, target)
            mask target

            if tail.Length > 0 then
                target[last] <- target[last] + Vectors.dot tailValues v

        member _.ApplyTransposed(y, target) =
            inner.ApplyTransposed(maskedCopy y, target)

            if tail.Length > 0 then
                Vectors.combine 1.0 target y[last] tailValues target

        member _.Bilinear(y, v) =
            let mutable sum = inner.Bilinear(maskedCopy y, v)

            for i in 0 .. tail.Length - 1 do
                sum <- Dual.Chain(sum.Value + y[last] * v[i] * tailValues[i], 1.0, sum, y[last] * v[i], tail[i])

            sum

namespace Smfbmj.Core

/// The jump term of a switch. It is taken against the hat functions, while the value that is left has a lumped mass;
/// the difference would act as a diffusion as large as the switches are many. So that is taken off, and a switch with
/// no jump, which has no `inner`, joins node to node.
[<Sealed>]
type internal SwitchJumps(mesh: Mesh, inner: IJumpOperator option) =
    let local, product = Tridiagonal(State.size mesh), State.create mesh

    do
        for node in 0 .. mesh.Nodes.Length - 1 do
            for side in -1..2..1 do
                let row, width = State.FirstNode + node, State.cell mesh node side
                local.Add(row, row, width / (if inner.IsSome then 6.0 else 2.0))
                local.Add(row, row + side, (if inner.IsSome then -width / 6.0 else 0.0))

    /// The local part is symmetric.
    let apply (transposed: bool) (v: float[]) (target: float[]) =
        match inner with
        | None -> Vectors.multiply 1.0 local.Diagonal v target
        | Some jumps ->
            if transposed then jumps.ApplyTransposed(v, target) else jumps.Apply(v, target)
            local.Multiply(v, product)
            Vectors.addTo 1.0 product target

    /// With no jump, the derivative by its mean is the slope of v.
    let slope (y: float[]) (v: float[]) =
        let mutable sum = 0.0

        for row in State.FirstNode + 1 .. State.lastNode mesh - 1 do
            sum <- sum + 0.5 * y[row] * (v[row + 1] - v[row - 1])

        sum

    interface IJumpOperator with
        member _.Apply(v, target) = apply false v target
        member _.ApplyTransposed(y, target) = apply true y target

        member _.Bilinear(y, v) =
            local.Multiply(v, product)

            match inner with
            | Some jumps -> jumps.Bilinear(y, v) + Vectors.dot y product
            | None -> Jumps.withPartials (Vectors.dot y product) (slope y v) 0.0 0.0

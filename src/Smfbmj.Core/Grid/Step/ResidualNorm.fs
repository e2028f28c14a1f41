namespace Smfbmj.Core

open System.Runtime.Intrinsics

/// The size of a step's residual. Values may grow like the share, so their errors are measured against it;
/// adjoints are measured the dual way.
[<Sealed>]
type internal ResidualNorm(pde: Pde, mesh: Mesh, transposed: bool) =
    let importance = State.create mesh

    do
        for i in 0 .. State.size mesh - 1 do
            let node = max 0 (min (mesh.Nodes.Length - 1) (i - State.FirstNode))

            let growth =
                if pde.Contract.Sign > 0.0 && not pde.Contract.Digital then
                    1.0 + exp (mesh.Nodes[node] - pde.Origin)
                else
                    1.0

            importance[i] <- if transposed then growth else 1.0 / (growth * State.weight mesh node)

    member _.Of(rows: float[]) : float =
        let mutable sum = Pack.Zero

        for i in 0..Lanes .. rows.Length - 1 do
            let term = Vector512.Abs(load rows i * load importance i)
            sum <- if transposed then sum + term else Vector512.Max(sum, term)

        let half = Vector256.Max(sum.GetLower(), sum.GetUpper())
        if transposed then Vectors.total sum else max (max half[0] half[1]) (max half[2] half[3])

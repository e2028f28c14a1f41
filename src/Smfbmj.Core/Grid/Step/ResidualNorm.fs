namespace Smfbmj.Core

module private Sizes =
    open Registers

    let inline private largestOn (zero: ^V) (rows: float[]) (weights: float[]) : float =
        let mutable most = zero
        let mutable i = 0

        while i < rows.Length do
            most <- larger most (magnitude (load rows i *. load weights i))
            i <- i + width zero

        let mutable lanes = most
        let mutable found = 0.0

        for lane in 0 .. width zero - 1 do
            found <- System.Double.MaxNative(found, read &lanes lane)

        found

    let largest (rows: float[]) (weights: float[]) : float =
        if isWide () then largestOn Pack.Zero rows weights else largestOn Native.Zero rows weights

    let inline private sumOn (zero: ^V) (rows: float[]) (weights: float[]) : float =
        let mutable sum = zero
        let mutable i = 0

        while i < rows.Length do
            sum <- sum +. magnitude (load rows i *. load weights i)
            i <- i + width zero

        total sum

    let sum (rows: float[]) (weights: float[]) : float =
        if isWide () then sumOn Pack.Zero rows weights else sumOn Native.Zero rows weights

/// The size of a step's residual. Values may grow like the share, so their errors are measured against it;
/// adjoints are measured the dual way.
[<Sealed>]
type internal ResidualNorm(pde: Pde, mesh: Mesh, transposed: bool) =
    let importance =
        let own = State.create mesh

        for i in 0 .. State.size mesh - 1 do
            let node = max 0 (min (mesh.Nodes.Length - 1) (i - State.FirstNode))

            let growth =
                if pde.Contract.Sign > 0.0 && not pde.Contract.Digital then
                    1.0 + exp (mesh.Nodes[node] - pde.Origin)
                else
                    1.0

            own[i] <- if transposed then growth else 1.0 / (growth * State.weight mesh node)

        State.repeated pde own

    member _.Of(rows: float[]) : float =
        if transposed then Sizes.sum rows importance else Sizes.largest rows importance

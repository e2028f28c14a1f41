namespace Smfbmj.Core

/// The holder's choice on one date: V ← V + share · (gain − V), where the share is 1 if exercise pays and 0 if not.
/// Around the kink between the two, the shares are those of `CellKink`.
[<Sealed>]
type internal ExerciseDate(pde: Pde, domain: Domain, mesh: Mesh) =
    let nodes, contract, last = mesh.Nodes, pde.Contract, State.lastNode mesh
    let chosen: int[] = Array.zeroCreate 6

    /// Not floored at 0, so that it is smooth across the strike.
    let gain =
        let state, unit = State.create mesh, contract.Sign * contract.Strike
        nodes |> Array.iteri (fun node x -> state[State.FirstNode + node] <- unit * (exp x - 1.0))

        for row, side in [ State.FirstNode, -1; last, 1 ] do
            state[row + side] <- state[row]
            state[row + 2 * side] <- state[row] + unit

        state

    /// `side` is 1 if exercise pays above the kink in this cell, and −1 if below it.
    let smooth (first: int) (cell: int) (side: float) (state: float[]) (shares: float[]) =
        let stencil = Array.take (Stencil.around nodes first cell chosen) chosen
        let kink, rows = CellKink(mesh, cell, stencil, [||]), Array.map ((+) State.FirstNode) stencil
        let place = kink.Crossing(rows |> Array.map (fun row -> side * (gain[row] - state[row])))
        rows |> Array.iteri (fun k row -> shares[row] <- shares[row] + side * kink.Extra(k, place))

    /// Exercises where that pays, and returns the share of each entry that is kept.
    /// The state is smooth from the node `first` on.
    member _.Apply(state: float[], first: int) : float[] =
        let shares = State.create mesh

        let pays (node: int) =
            gain[State.FirstNode + node] > state[State.FirstNode + node]

        for node in 0 .. nodes.Length - 1 do
            shares[State.FirstNode + node] <- if pays node then 1.0 else 0.0

        // An American's value on a barrier is not that of its neighbours.
        for cell in first .. nodes.Length - (if contract.American && domain.Above.Absorbing then 8 else 2) do
            if pays cell <> pays (cell + 1) then
                smooth first cell (if pays cell then -1.0 else 1.0) state shares

        for edge, row, side in [ domain.Below, State.FirstNode, -1; domain.Above, last, 1 ] do
            let share = if pays (row - State.FirstNode) && not edge.Absorbing then 1.0 else 0.0

            for entry in 0..2 do
                shares[row + entry * side] <- share

        for i in 0 .. State.size mesh - 1 do
            state[i] <- state[i] + shares[i] * (gain[i] - state[i])
            shares[i] <- 1.0 - shares[i]

        shares

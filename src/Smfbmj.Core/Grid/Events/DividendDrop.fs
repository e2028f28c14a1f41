namespace Smfbmj.Core

/// V(S) ← V(max(0, S − D)) on a mesh, and its adjoint. Each entry of the new state takes up to eight of the old one.
[<Sealed>]
type internal DividendDrop(pde: Pde, domain: Domain, mesh: Mesh, amount: float) =
    let nodes, size, last = mesh.Nodes, State.size mesh, State.lastNode mesh
    let drop, lowest = amount / pde.Contract.Strike, exp mesh.Nodes[0]
    let sources: int[] = Array.zeroCreate (size * Lanes)
    let weights, paid, before = Vectors.create (size * Lanes), State.create mesh, State.create mesh
    // The derivatives of the weights and of what is paid, by the amount over the strike.
    let slopes, paidSlopes = Vectors.create (size * Lanes), State.create mesh
    let kink = if domain.Below.Absorbing then log (lowest + drop) else -infinity

    let take (row: int) (lane: int) (source: int) (weight: float) (slope: float) =
        sources[row * Lanes + lane] <- source
        weights[row * Lanes + lane] <- weight
        slopes[row * Lanes + lane] <- slope

    let copyRow (source: int) (row: int) =
        paid[row] <- paid[source]

        for lane in 0 .. Lanes - 1 do
            let at = source * Lanes + lane
            take row lane sources[at] weights[at] slopes[at]

    // An exercise boundary is smooth to first order only, so a long stencil would spread its error.
    let chosen: int[] = Array.zeroCreate (if pde.Contract.American then 4 else 6)
    let points = Vectors.create Lanes

    let interpolate (row: int) (x: float) (price: float) =
        let count = Stencil.around nodes 0 (max 0 (Sorted.rank nodes x - 1)) chosen

        for lane in 0 .. count - 1 do
            points[lane] <- nodes[chosen[lane]]
            sources[row * Lanes + lane] <- State.FirstNode + chosen[lane]

        let struct (level, slope) = Stencil.weights points count x
        store weights (row * Lanes) level
        store slopes (row * Lanes) (slope * (-1.0 / price))

    let fillNode (node: int) =
        let row, price = State.FirstNode + node, exp nodes[node] - drop

        if nodes[node] <= kink then
            paid[row] <- GridPayoff.droppedOut pde nodes[node]
        elif price > lowest then
            interpolate row (min nodes[node] (log price)) price
        else
            take row 0 State.LevelBelow 1.0 0.0
            take row 1 State.SlopeBelow (max 0.0 price / lowest - 1.0) (if price > 0.0 then -1.0 / lowest else 0.0)

    let firstSurvivor = Sorted.rank nodes (System.Math.BitIncrement kink)

    /// Only the survivors' side is known, so the stencil lies there. An American's value can jump at the kink,
    /// and then it counts that the kink moves with the amount.
    let smoothKink () =
        let cell, taken = firstSurvivor - 1, Array.zeroCreate 6

        let stencil =
            Array.take (Stencil.around nodes firstSurvivor firstSurvivor taken) taken
            |> Array.filter (fun node -> node < nodes.Length - 1)

        let place = min (1.0 - 1e-6) ((kink - nodes[cell]) / (nodes[cell + 1] - nodes[cell]))
        let jumping = CellKink(mesh, cell, stencil, [||])
        let rule = if pde.Contract.American then jumping else CellKink(mesh, cell, stencil, [| place |])

        for k in 0 .. stencil.Length - 1 do
            let row, knocked = State.FirstNode + stencil[k], GridPayoff.droppedOut pde nodes[stencil[k]]
            let extra, moved = rule.Extra(k, place), jumping.ExtraSlope(k, place) / exp kink

            store
                slopes
                (row * Lanes)
                (load slopes (row * Lanes) * (1.0 + jumping.Extra(k, place)) + load weights (row * Lanes) * moved)

            store weights (row * Lanes) (load weights (row * Lanes) * (1.0 + extra))
            paid[row] <- -extra * knocked
            paidSlopes[row] <- -moved * knocked

    do
        for edge, row, side in [ domain.Below, State.FirstNode, -1; domain.Above, last, 1 ] do
            if edge.Absorbing then
                for entry in 0..2 do
                    take (row + entry * side) 0 (row + entry * side) 1.0 0.0
            else
                fillNode (row - State.FirstNode)
                copyRow row (row + side)
                take (row + 2 * side) 0 (row + 2 * side) (if exp edge.At > drop then 1.0 else 0.0) 0.0

        for node in 1 .. nodes.Length - 2 do
            fillNode node

        if domain.Below.Absorbing && firstSurvivor < nodes.Length - 1 then
            smoothKink ()

    let rowSum (factors: float[]) (row: int) (v: float[]) =
        let mutable sum = 0.0

        for at in row * Lanes .. row * Lanes + Lanes - 1 do
            sum <- sum + factors[at] * v[sources[at]]

        sum

    /// The first node that the drop does not take across a barrier.
    member _.FirstSurvivor: int = firstSurvivor

    member _.Apply(state: float[]) : unit =
        Vectors.copy state before

        for row in 0 .. size - 1 do
            state[row] <- rowSum weights row before + paid[row]

    /// Carries an adjoint back through the drop of this state, and returns the derivative by the amount.
    member _.Reverse(state: float[], adjoint: float[]) : float =
        let mutable byAmount = 0.0
        Vectors.copy adjoint before
        System.Array.Clear adjoint

        for row in 0 .. size - 1 do
            byAmount <- byAmount + before[row] * (rowSum slopes row state + paidSlopes[row])

            for at in row * Lanes .. row * Lanes + Lanes - 1 do
                adjoint[sources[at]] <- adjoint[sources[at]] + weights[at] * before[row]

        byAmount / pde.Contract.Strike

/// The exercise boundary on a mesh.
module internal Smfbmj.Core.FreeBoundary

let private isExercised (mesh: Mesh) (exercised: bool[]) (node: int) : bool =
    exercised[State.FirstNode + max 1 (min (mesh.Nodes.Length - 2) node)]

/// Gamma jumps at the boundary, and a mesh places that only to a cell or so. If the spot is that near, this is what
/// its Greeks would differ by on the other side.
let boundaryError (pde: Pde) (mesh: Mesh) (state: float[], exercised: bool[]) (spot: float) : Risk =
    let nodes, isExercised = mesh.Nodes, isExercised mesh exercised
    let above = Sorted.rank nodes (log (spot / pde.Contract.Strike))

    let around (reach: int) =
        [ max 1 (above - reach) .. min (nodes.Length - 2) (above + reach - 1) ]

    let slope (node: int) =
        (state[State.FirstNode + node + 1] - state[State.FirstNode + node])
        / (nodes[node + 1] - nodes[node])

    let curvature (node: int) =
        abs ((slope node - slope (node - 1)) / State.weight mesh node - 0.5 * (slope node + slope (node - 1)))

    if (around 2 |> List.distinctBy isExercised).Length < 2 then
        Risk.Zero
    else
        let gamma, market = (around 3 |> List.map curvature |> List.max) / square spot, pde.Timeline.Market
        let scales = GreekScales.perUnitPrice pde.Model market pde.Contract.Maturity
        let delta = gamma * spot * State.weight mesh (min above (nodes.Length - 1))

        { scales.Times(2.0 * delta / scales.Delta) with
            Delta = delta
            Gamma = gamma
            Vanna = 3.0 * gamma * scales.Vanna / scales.Gamma
        }

/// A cluster for the exercise boundary, if that is near the spot. A mesh rounds the boundary to a node, which costs
/// the price only the square of a cell, but the derivatives beside it a whole one.
let extraCluster (pde: Pde) (mesh: Mesh) (exercised: bool[]) : (float * float) option =
    let nodes, spread = mesh.Nodes, sqrt (2.0 * pde.Expiry.Diffusion.Value * pde.Expiry.Clock.Value)

    [ 1 .. nodes.Length - 3 ]
    |> List.filter (fun node -> isExercised mesh exercised node <> isExercised mesh exercised (node + 1))
    |> List.map (fun node -> 0.5 * (nodes[node] + nodes[node + 1]), nodes[node + 1] - nodes[node])
    |> List.sortBy (fun (x, _) -> abs (x - pde.Origin))
    |> List.tryHead
    |> Option.filter (fun (x, _) -> abs (x - pde.Origin) < 0.5 * spread)
    |> Option.map (fun (x, cell) -> x, max cell (0.25 * abs (x - pde.Origin)))

/// The spot beyond which the holder exercises, nearest to the strike: the highest for a put and the lowest for a
/// call. None if there is none. Beside the boundary the gain from waiting is a parabola, so its root is a line,
/// which places the boundary within a cell.
let locate (pde: Pde) (mesh: Mesh) (state: float[]) : float option =
    let nodes, contract, toward = mesh.Nodes, pde.Contract, -(int pde.Contract.Sign)

    let payoff (node: int) =
        Options.payoff contract (contract.Strike * exp nodes[node])

    let gain (node: int) =
        state[State.FirstNode + node] - payoff node

    let inner = [ 1 .. nodes.Length - 2 ]

    (if toward > 0 then List.rev inner else inner)
    |> List.tryFind (fun node -> payoff node > 0.0 && gain node <= 1e-11 * (contract.Strike + payoff node))
    |> Option.map (fun last ->
        let near, far = if contract.American then last + 2 * toward, last + 3 * toward else last, last + toward
        // On a date the gain crosses 0, and a call that is jumped into has a kink.
        let isLine = not contract.American || (contract.Sign > 0.0 && pde.Expiry.Cross.Value > 0.0)

        let root (node: int) =
            if isLine then gain node else sqrt (max 0.0 (gain node))

        if far < 0 || far >= nodes.Length || payoff far = 0.0 || root far <= root near then
            contract.Strike * exp nodes[last]
        else
            let x = nodes[near] - root near * (nodes[far] - nodes[near]) / (root far - root near)
            contract.Strike * exp (clamp nodes[last - 1] nodes[last + 1] x))

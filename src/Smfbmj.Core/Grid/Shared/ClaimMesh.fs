namespace Smfbmj.Core

/// Weights on the differences to the nodes below and above, which give S² V'' and S V'.
[<Struct>]
type internal NodeDifferences = { BendBelow: float; BendAbove: float; SlopeBelow: float; SlopeAbove: float }

/// A claim's view of a shared mesh. A barrier that is monitored all the time takes the place of the first node beyond it,
/// and the nodes from there on keep their values.
[<Sealed>]
type internal ClaimMesh(claim: Claim, shared: SharedMesh) =
    let pde, count = claim.Pde, shared.Count
    let contract, unmoved = pde.Contract, shared.Spots |> Array.map ((*) (exp claim.Offset))
    let spots = Array.copy unmoved

    /// A barrier on a node would leave a cell of no width.
    let apart = 1.0 + 1e-10

    let below, above =
        let inside (level: float) =
            contract.Schedule.IsContinuous && unmoved[1] < level && level < unmoved[count - 2]

        (if inside contract.Lower then Some(Sorted.rank spots (contract.Lower * apart) - 1) else None),
        (if inside contract.Upper then Some(Sorted.rank spots (contract.Upper / apart)) else None)

    do below |> Option.iter (fun node -> spots[node] <- contract.Lower)
    do above |> Option.iter (fun node -> spots[node] <- contract.Upper)
    let first, last = defaultArg below 0, defaultArg above (count - 1)
    let firstLive, lastLive = (if below.IsSome then first + 1 else 0), (if above.IsSome then last - 1 else count - 1)

    /// The value does not move on the barrier, so its rate at the node beside it is this share of that over the node's hat.
    /// Without it the error would have a term in the cube of the cell that depends on where the barrier falls.
    let pace (node: int) =
        let beside (side: int) =
            let share = (spots[node + side] - spots[node]) / (unmoved[node + side] - unmoved[node])
            3.0 * share / (2.0 * share + 1.0)

        if node < firstLive || node > lastLive then 0.0
        elif below.IsSome && node = firstLive then beside -1
        elif above.IsSome && node = lastLive then beside 1
        else 1.0

    let mesh =
        let nodes = shared.Mesh.Nodes |> Array.map ((+) (pde.Origin + claim.Offset))

        for node in Option.toList below @ Option.toList above do
            nodes[node] <- log (spots[node] / contract.Strike)

        { Nodes = nodes; Breaks = [| first; last |] }

    let localVariances =
        Array.init shared.Slices.Length (fun slice ->
            lazy
                if claim.Offset = 0.0 && first = 0 && last = count - 1 then
                    shared.LocalVariances slice
                else
                    LocalDiffusion.weights mesh (log contract.Strike) shared.Slices[slice])

    /// At an edge the value is linear in the spot.
    static member DifferencesAt(spots: float[], node: int) : NodeDifferences =
        let spot = spots[node]

        if node = 0 then
            { BendBelow = 0.0; BendAbove = 0.0; SlopeBelow = 0.0; SlopeAbove = spot / (spots[1] - spot) }
        elif node = spots.Length - 1 then
            { BendBelow = 0.0; BendAbove = 0.0; SlopeBelow = spot / (spots[node - 1] - spot); SlopeAbove = 0.0 }
        else
            let down, up = 1.0 - spots[node - 1] / spot, spots[node + 1] / spot - 1.0
            let perDown, perUp = 1.0 / (down * (down + up)), 1.0 / (up * (down + up))

            {
                BendBelow = 2.0 * perDown
                BendAbove = 2.0 * perUp
                SlopeBelow = -up * perDown
                SlopeAbove = down * perUp
            }

    member _.Claim: Claim = claim
    member _.Spots: float[] = spots

    /// The nodes at its two ends, and the nodes between which its values move.
    member _.First: int = first
    member _.Last: int = last
    member _.FirstLive: int = firstLive
    member _.LastLive: int = lastLive

    /// The factor on the equation's right side.
    member _.Pace(node: int) : float = pace node

    /// The width of the prices that a node's value stands for.
    member _.Mass(node: int) : float =
        0.5 * (spots[min last (node + 1)] - spots[max first (node - 1)]) / pace node

    /// Each barrier's node, and the live node beside it.
    member val Barriers: (int * int)[] =
        [|
            for node in Option.toList below -> node, node + 1
            for node in Option.toList above -> node, node - 1
        |]

    /// A jump's integral is taken on the shared nodes. These weights on the values at a barrier and beside it, less the rebate,
    /// give the value at the barrier's node that makes it right.
    member _.Ghost(node: int, beside: int) : struct (float * float) =
        let width = abs (unmoved[beside] - unmoved[2 * node - beside])
        struct (abs (spots[beside] - spots[node]) / width, -(abs (spots[node] - unmoved[node])) / width)

    /// The value on a barrier. A holder who may exercise first does so if that pays more.
    member _.OnBarrier(node: int) : float =
        if contract.American then
            max contract.Rebate (Options.payoff contract spots[node])
        else
            contract.Rebate

    /// In the general scheme's coordinate, for interpolation.
    member _.Mesh: Mesh = mesh

    /// Each node's ℓ² in a slice, as a state.
    member _.LocalVariances(slice: int) : float[] = localVariances[slice].Value

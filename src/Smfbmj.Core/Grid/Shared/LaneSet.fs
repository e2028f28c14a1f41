namespace Smfbmj.Core

open System

/// The claims in the lanes of a pack. A claim with two value functions has two lanes, and any lanes that are left stay at 0.
/// A state has a pack for each node of the first regime, then for those of the next. It takes over a buffer
/// from `CreateBuffer`, since pinned memory is slow to come by.
[<Sealed>]
type internal LaneSet(shared: SharedMesh, meshes: ClaimMesh[], buffer: PackBuffer) =
    let count = shared.Count
    let firstLanes = meshes |> Array.scan (fun lane mesh -> lane + mesh.Claim.Weights.Length) 0
    let mutable slice = -1

    let ghosts =
        [|
            for place, mesh in Array.indexed meshes do
                for node, beside in mesh.Barriers do
                    let struct (own, other) = mesh.Ghost(node, beside)
                    let rebate = mesh.Claim.Pde.Contract.Rebate
                    let known = rebate + own * (mesh.OnBarrier node - rebate) - other * rebate

                    struct (node * Lanes + firstLanes[place],
                            beside * Lanes + firstLanes[place],
                            known,
                            other,
                            mesh.OnBarrier node)
        |]

    do
        let all = buffer.Doubles
        all.Clear()
        all.Slice(5 * count * Lanes, count * Lanes).Fill -infinity

        for place in 0 .. meshes.Length - 1 do
            let mesh = meshes[place]
            let obstacle = if mesh.Claim.Pde.Contract.American then ClaimDates.obstacle mesh else [||]

            for node in mesh.FirstLive .. mesh.LastLive do
                let pace, differences = mesh.Pace node, ClaimMesh.DifferencesAt(mesh.Spots, node)

                for lane in firstLanes[place] .. firstLanes[place + 1] - 1 do
                    let at, part = node * Lanes + lane, count * Lanes
                    all[at] <- pace * differences.BendBelow
                    all[at + part] <- pace * differences.BendAbove
                    all[at + 2 * part] <- pace * differences.SlopeBelow
                    all[at + 3 * part] <- pace * differences.SlopeAbove
                    all[at + 4 * part] <- pace

                    if obstacle.Length > 0 then
                        all[at + 5 * part] <- obstacle[node]

    static member CreateBuffer(shared: SharedMesh) : PackBuffer = PackBuffer(7 * shared.Count)

    member _.Shared: SharedMesh = shared
    member _.Meshes: ClaimMesh[] = meshes
    member _.FirstLane(place: int) : int = firstLanes[place]

    /// Brennan and Schwartz's projection is exact if the substitution starts in the exercise region. So a call's elimination
    /// goes upward, and any other claim's downward.
    static member GoesUp(claim: Claim) : bool =
        claim.Pde.Contract.American && claim.Pde.Contract.Sign > 0.0

    /// The weights on the difference to the node on one side, times each node's pace.
    member _.Bend(side: int) : Span<Pack> =
        buffer.Packs.Slice((if side < 0 then 0 else count), count)

    member _.Slope(side: int) : Span<Pack> =
        buffer.Packs.Slice((if side < 0 then 2 else 3) * count, count)

    member _.Pace: Span<Pack> = buffer.Packs.Slice(4 * count, count)

    /// What exercise pays; −∞ where there is none.
    member _.Obstacle: Span<Pack> = buffer.Packs.Slice(5 * count, count)

    /// Each node's ℓ² in a slice.
    member _.LocalVariances(index: int) : Span<Pack> =
        if index <> slice then
            let all = buffer.Doubles.Slice(6 * count * Lanes)
            slice <- index

            for place in 0 .. meshes.Length - 1 do
                let own = meshes[place].LocalVariances index

                for lane in firstLanes[place] .. firstLanes[place + 1] - 1 do
                    for node in 0 .. count - 1 do
                        all[node * Lanes + lane] <- own[State.FirstNode + node]

        buffer.Packs.Slice(6 * count, count)

    /// Puts the values that jumps see at the barriers' nodes into a state, or the barriers' own back.
    member _.SetGhosts(state: PackBuffer, areSeen: bool) : unit =
        let values = state.Doubles

        for regime in 0 .. shared.Equation.Chain.Count - 1 do
            let start = regime * count * Lanes

            for struct (at, beside, known, other, own) in ghosts do
                values[start + at] <- if areSeen then known + other * values[start + beside] else own

    /// The adjoint of that, for one regime.
    member _.ReverseGhosts(adjoint: Span<Pack>) : unit =
        let values = Runtime.InteropServices.MemoryMarshal.Cast<Pack, float> adjoint

        for struct (at, beside, _, other, _) in ghosts do
            values[beside] <- values[beside] + other * values[at]

/// The contract on the mesh: the value at expiry, the exercise value, and what a monitoring date does.
module internal Smfbmj.Core.GridPayoff

/// The level and the slope in e^x, at x, of the option's gain on one side of x.
let private gain (pde: Pde) (x: float) (side: int) : struct (float * float) =
    let contract = pde.Contract
    let above = if abs x <= 1e-10 then side > 0 else x > 0.0

    if above <> (contract.Sign > 0.0) then
        struct (0.0, 0.0)
    elif contract.Digital then
        struct (1.0, 0.0)
    else
        let share = contract.Sign * contract.Strike * exp x
        struct (share - contract.Sign * contract.Strike, share)

let private isBeyond (domain: Domain) (x: float) (side: int) : bool =
    domain.Below.Barrier |> Option.exists (fun barrier -> x < barrier || (x = barrier && side < 0))
    || domain.Above.Barrier |> Option.exists (fun barrier -> x > barrier || (x = barrier && side > 0))

/// The value on being knocked out. A holder who may exercise first does so if that pays more.
let private knocked (pde: Pde) (mayExercise: bool) (x: float) (side: int) : struct (float * float) =
    let (struct (level, _) as exercised) = gain pde x side

    if mayExercise && level > pde.Contract.Rebate then exercised else struct (pde.Contract.Rebate, 0.0)

let private atExpiry (pde: Pde) (domain: Domain) (monitored: bool) (x: float) (side: int) : struct (float * float) =
    if monitored && isBeyond domain x side then
        knocked pde pde.Contract.American x side
    else
        let struct (level, slope) = gain pde x side
        struct (level - pde.Contract.Deduction, slope)

/// A state from a function's one-sided limits. Where it jumps a node takes their mean, weighted by the cells.
let private sample (pde: Pde) (domain: Domain) (mesh: Mesh) (limit: float -> int -> struct (float * float)) : float[] =
    let state = State.create mesh

    mesh.Nodes
    |> Array.iteri (fun node x ->
        let part (side: int) =
            let struct (level, _) = limit x side
            0.5 * State.cell mesh node side * level

        state[State.FirstNode + node] <- (part -1 + part 1) / State.weight mesh node)

    for edge, node, side in [ domain.Below, State.FirstNode, -1; domain.Above, State.lastNode mesh, 1 ] do
        let struct (level, slope) = limit edge.At side
        state[node] <- level
        state[node + side] <- if edge.Absorbing then pde.Contract.Rebate else level
        state[node + 2 * side] <- if edge.Absorbing then 0.0 else slope

    state

let private isMonitoredAtExpiry (pde: Pde) : bool =
    pde.Contract.Schedule.IsContinuous || (Array.last pde.Timeline.EventTimes).Has Events.Observation

/// The value on being knocked out by a drop from x.
let droppedOut (pde: Pde) (x: float) : float =
    let struct (level, _) = knocked pde pde.Contract.American x -1
    level

/// The payoff's limit at a node from one side.
let limit (pde: Pde) (domain: Domain) (x: float) (side: int) : float =
    let struct (level, _) = atExpiry pde domain true x side
    level

let initial (pde: Pde) (domain: Domain) (mesh: Mesh) : float[] =
    sample pde domain mesh (atExpiry pde domain (isMonitoredAtExpiry pde))

let exercise (pde: Pde) (domain: Domain) (mesh: Mesh) : float[] = sample pde domain mesh (gain pde)

/// A monitoring date maps the state v to keep·v + paid, entry by entry.
let monitoring (pde: Pde) (domain: Domain) (mesh: Mesh) (mayExercise: bool) : float[] * float[] =
    let survives x side =
        if isBeyond domain x side then struct (0.0, 0.0) else struct (1.0, 1.0)

    let paid x side =
        if isBeyond domain x side then knocked pde mayExercise x side else struct (0.0, 0.0)

    sample pde domain mesh survives, sample pde domain mesh paid

/// One number of each band as a state: an amount, or a factor on the whole value.
let ofBands (pde: Pde) (domain: Domain) (mesh: Mesh) (isFactor: bool) (read: Band -> float) (bands: Band[]) : float[] =
    let starts = bands |> Array.map (fun band -> log (band.From / pde.Contract.Strike))

    sample pde domain mesh (fun x side ->
        let value = read bands[Sorted.rank starts (x + 1e-10 * float side) - 1]
        struct (value, (if isFactor then value else 0.0)))

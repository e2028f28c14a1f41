/// What a date does to one claim's values in one regime, and the adjoint of that. `values` has an array for each value function.
module internal Smfbmj.Core.ClaimDates

/// What the adjoint needs of a date in one regime.
[<NoEquality; NoComparison>]
type DateTape = { DividendSlopes: float[][]; Exercise: Band[] }

/// Visits each band's part in the new values: the node that it goes to, the band, the node whose values it takes, and a
/// weight. Each node takes its own band. A level between two nodes adds what that misses of the value's integral against
/// their hat functions, so the error hardly depends on where the level falls.
let inline private eachPart
    (mesh: ClaimMesh)
    (bands: Band[])
    ([<InlineIfLambda>] visit: int -> Band -> int -> float -> unit)
    : unit =
    let spots = mesh.Spots
    let mutable index = 0

    for node in mesh.FirstLive .. mesh.LastLive do
        while index + 1 < bands.Length && bands[index + 1].From <= spots[node] do
            index <- index + 1

        visit node bands[index] node 1.0

    // The node beside a barrier stands for more than its hat, so it takes less of what the date changes on the barrier.
    for node, beside in mesh.Barriers do
        let weight = mesh.Pace beside - 1.0
        visit beside (PriceBands.at (spots[node] * (1.0 + 1e-13 * float (beside - node))) bands) node weight
        visit beside { PriceBands.ends with Kept = 1.0 } node -weight

    for index in 1 .. bands.Length - 1 do
        let level = bands[index].From

        if spots[mesh.First] < level && level < spots[mesh.Last] then
            let cell = Sorted.rank spots level - 1
            let width = spots[cell + 1] - spots[cell]
            let above = (spots[cell + 1] - level) / width
            let shared = square above * (0.5 - above / 3.0)

            for target in max cell mesh.FirstLive .. min (cell + 1) mesh.LastLive do
                for source in cell .. cell + 1 do
                    let integral =
                        if target <> source then shared - (if source > cell then 1.0 / 6.0 else 0.0)
                        elif source = cell then pown above 3 / 3.0
                        else -(pown (1.0 - above) 3) / 3.0

                    let weight = integral * width / mesh.Mass target
                    visit target bands[index] source weight
                    visit target bands[index - 1] source -weight

let private applyBands (mesh: ClaimMesh) (bands: Band[]) (deferral: float) (values: float[][]) : unit =
    let before, hasMemory = Array.map Array.copy values, values.Length > 1

    for own in values do
        System.Array.Clear(own, mesh.FirstLive, mesh.LastLive + 1 - mesh.FirstLive)

    eachPart mesh bands (fun target band source weight ->
        let carried = if hasMemory then band.Carried * before[1][source] else 0.0
        let paid = deferral * band.Paid + band.Shares * mesh.Spots[source]
        values[0][target] <- values[0][target] + weight * (band.Kept * before[0][source] + paid + carried)

        if hasMemory then
            values[1][target] <- values[1][target] + weight * (band.Owed + carried))

/// What exercise pays at each node. Beside the strike it is no more than the corrected payoff, which can be lower: otherwise
/// a short first step would lose that correction, and leave an error that no extrapolation removes.
let obstacle (mesh: ClaimMesh) : float[] =
    let claim, corrected = mesh.Claim, Array.zeroCreate mesh.Spots.Length
    let paid = mesh.Spots |> Array.map (fun spot -> claim.Exercised.Paid + claim.Exercised.Shares * spot)
    applyBands mesh (claim.BandsOn((Array.last claim.Periods).End)) 1.0 [| corrected |]
    let above = Sorted.rank mesh.Spots claim.Pde.Contract.Strike

    for node in max mesh.FirstLive (above - 1) .. min mesh.LastLive above do
        paid[node] <- min paid[node] corrected[node]

    paid

/// Returns the derivative by the deferral.
let private reverseBands (mesh: ClaimMesh) (bands: Band[]) (adjoints: float[][]) : float =
    let after, paid = Array.map Array.copy adjoints, [| 0.0 |]
    Array.iter System.Array.Clear adjoints

    eachPart mesh bands (fun target band source weight ->
        let own = weight * after[0][target]
        paid[0] <- paid[0] + own * band.Paid
        adjoints[0][source] <- adjoints[0][source] + own * band.Kept

        if adjoints.Length > 1 then
            adjoints[1][source] <- adjoints[1][source] + band.Carried * (own + weight * after[1][target]))

    paid[0]

/// Exercise where it pays more, with each boundary where the two lines between the nodes cross.
let private exerciseBands (mesh: ClaimMesh) (held: float[]) : Band[] =
    let spots, exercised = mesh.Spots, mesh.Claim.Exercised

    let gain (node: int) =
        exercised.Paid + exercised.Shares * spots[node] - held[node]

    let band (node: int) (from: float) =
        if gain node > 0.0 then
            { exercised with From = from }
        else
            { PriceBands.ends with Kept = 1.0; From = from }

    [|
        band mesh.First 0.0
        for node in mesh.First + 1 .. mesh.Last do
            if (gain node > 0.0) <> (gain (node - 1) > 0.0) then
                band node (spots[node] - (spots[node] - spots[node - 1]) * gain node / (gain node - gain (node - 1)))
    |]

/// Visits the cubic interpolation at each live node's price after a drop: the node, one of the four, its weight and that of the
/// slope. Below the mesh the value is linear.
let inline private eachDropped
    (mesh: ClaimMesh)
    (amount: float)
    ([<InlineIfLambda>] visit: int -> int -> float -> float -> unit)
    : unit =
    let spots, points = mesh.Spots, Vectors.create Lanes
    let mutable above = mesh.First

    for node in mesh.FirstLive .. mesh.LastLive do
        let price = max 0.0 (spots[node] - amount)

        while spots[above] < price do
            above <- above + 1

        let first, count = max mesh.First (min (mesh.Last - 3) (above - 2)), (if above = 0 then 2 else 4)
        System.Array.Copy(spots, first, points, 0, count)
        let struct (level, slope) = Stencil.weights points count price

        for k in 0 .. count - 1 do
            visit node (first + k) level[k] (if price > 0.0 then slope[k] else 0.0)

/// A drop through a barrier that is monitored all the time knocks out.
let private survivors (mesh: ClaimMesh) (amount: float) : Band[] =
    let contract, keeps = mesh.Claim.Pde.Contract, { PriceBands.ends with Kept = 1.0; Carried = 0.0 }

    if mesh.First > 0 then
        [| { PriceBands.ends with Paid = contract.Rebate }; { keeps with From = contract.Lower + amount } |]
    else
        [||]

let private amountOf (mesh: ClaimMesh) (event: EventTime) : Dual =
    Markets.cashDual mesh.Claim.Pde.Timeline.Market event.Dividend

/// Returns the slope of the value after the drop.
let private drop (mesh: ClaimMesh) (amount: float) (values: float[]) : float[] =
    let before, slopes = Array.copy values, Array.zeroCreate values.Length
    System.Array.Clear(values, mesh.FirstLive, mesh.LastLive + 1 - mesh.FirstLive)

    eachDropped mesh amount (fun node source level slope ->
        values[node] <- values[node] + level * before[source]
        slopes[node] <- slopes[node] + slope * before[source])

    if mesh.First > 0 then
        applyBands mesh (survivors mesh amount) 1.0 [| values |]

    slopes

let private reverseDrop (mesh: ClaimMesh) (amount: float) (slopes: float[]) (adjoint: float[]) : float =
    if mesh.First > 0 then
        reverseBands mesh (survivors mesh amount) [| adjoint |] |> ignore

    let after = Array.copy adjoint
    System.Array.Clear adjoint
    eachDropped mesh amount (fun node source level _ -> adjoint[source] <- adjoint[source] + level * after[node])
    -(Array.fold2 (fun sum own slope -> sum + own * slope) 0.0 after slopes)

/// Takes the values back across a date: the price drops last, after the holder has decided and the price has been observed.
let apply (mesh: ClaimMesh) (event: EventTime) (values: float[][]) : DateTape =
    let claim = mesh.Claim

    if event.Has Events.Expiry then
        System.Array.Fill(values[0], claim.Pde.Contract.Rebate)

        for node, _ in mesh.Barriers do
            values[0][node] <- mesh.OnBarrier node

    let slopes = if event.Has Events.Dividend then Array.map (drop mesh (amountOf mesh event).Value) values else [||]
    let exercise = if event.Has Events.Exercise then exerciseBands mesh values[0] else [||]

    if exercise.Length > 0 then
        applyBands mesh exercise 1.0 values

    if event.Has(Events.Observation ||| Events.Expiry) then
        applyBands mesh (claim.BandsOn event) (claim.Deferral event).Value values

    { DividendSlopes = slopes; Exercise = exercise }

/// Carries the adjoints forward across the date, and returns the derivatives of what it pays.
let reverse (mesh: ClaimMesh) (event: EventTime) (tape: DateTape) (adjoints: float[][]) : Dual =
    let mutable total = Dual.Zero

    if event.Has(Events.Observation ||| Events.Expiry) then
        total <- reverseBands mesh (mesh.Claim.BandsOn event) adjoints * mesh.Claim.Deferral event

    if tape.Exercise.Length > 0 then
        reverseBands mesh tape.Exercise adjoints |> ignore

    if event.Has Events.Dividend then
        let amount = amountOf mesh event
        total <- total + Array.sum (Array.map2 (reverseDrop mesh amount.Value) tape.DividendSlopes adjoints) * amount

    total

/// Values many trades on the same stepped paths. A trade's numbers are the same whatever others ride with it.
module internal Smfbmj.Core.SharedPaths

open System

/// A trade, the differences of its value that are wanted, and the known means of their features.
[<NoEquality; NoComparison>]
type Request = { Row: SteppedRow; Wanted: Difference[]; Means: float[][] }

/// Claims with equal keys have the same paths.
let key (trade: Trade) : Model * Market * float * bool * float[] =
    trade.Model,
    trade.Market,
    trade.Contract.Maturity,
    Contracts.hasContinuousBarrier trade.Contract,
    Contracts.dates trade.Contract

/// The law of a trade's paths at a level, once an input has moved. The mesh keeps its counts.
let private lawOf (level: int) (trade: Trade) (moved: Trade) : VarianceLaw =
    if Contracts.hasContinuousBarrier trade.Contract then
        let count =
            StepMesh.plainSteps trade.Contract.Maturity * pown Discretisations.Ratio (level + 1)
            / Discretisations.Ratio

        VarianceLaw(
            SimulatedTrades.timeline moved (MeshDates(Contracts.timesOf moved.Contract.Maturity (EqualSteps count))),
            id
        )
    else
        let timeline (one: Trade) =
            SimulatedTrades.timeline one (TradeDates(Contracts.dates one.Contract))

        let cells = StepMesh.cells ((timeline trade).Moments |> Array.map _.Time)

        VarianceLaw(
            timeline moved,
            fun times ->
                StepMesh.steps times (if cells.Length = times.Length then cells else StepMesh.cells times) level
        )

let private monitorOf (law: VarianceLaw) : VariancePaths -> IPathMonitor =
    if law.Rest.Timeline.IsDated then
        fun paths -> DateMonitor(law, paths)
    else
        let gaussian, inward = BridgeMonitors.gaussianPart law
        fun paths -> BridgeMonitor(law, paths, gaussian, inward)

/// The paths of one move of an input, and all that is read off them.
[<NoEquality; NoComparison>]
type private World =
    {
        Law: VarianceLaw
        Monitor: VariancePaths -> IPathMonitor
        /// Whether its variance differs from today's.
        OwnVariance: bool
        Discount: float
        Growth: float
        /// For each sight, the rows that have it, each with the outputs that it feeds and their weights.
        Readers: (Sight * (SteppedRow * (int * float)[])[])[]
    }

let private worlds (level: int) (requests: Request[]) : World[] =
    let lead, outputs = requests[0].Row.Trade, requests[0].Wanted.Length

    [|
        for index, request in Array.indexed requests do
            for output, difference in Array.indexed request.Wanted do
                for weight, scenario in difference -> scenario, index, (index * outputs + output, weight)
    |]
    |> Array.groupBy (fun (scenario, _, _) -> scenario.Shift)
    |> Array.sortBy fst
    |> Array.map (fun (shift, terms) ->
        let moved = Scenarios.shifted shift lead
        let law, maturity = lawOf level lead moved, moved.Contract.Maturity

        let readers (same: (Scenario * int * (int * float))[]) =
            same
            |> Array.groupBy (fun (_, index, _) -> index)
            |> Array.map (fun (index, own) -> requests[index].Row, own |> Array.map (fun (_, _, feed) -> feed))

        {
            Law = law
            Monitor = monitorOf law
            OwnVariance = moved.Model.Variance <> lead.Model.Variance || maturity <> lead.Contract.Maturity
            Discount = SimulatedTrades.discount moved
            Growth = exp (Markets.growth moved.Market maturity)
            // The order of a row's own sums must not depend on its neighbours.
            Readers =
                terms
                |> Array.groupBy (fun (scenario, index, _) -> requests[index].Row.Sight scenario.Multiple)
                |> Array.sortBy fst
                |> Array.map (fun (sight, same) -> sight, readers same)
        })

/// One estimator for all the requests: their differences in turn, each with its own controls.
/// The first world has no input moved.
let estimator (level: int) (requests: Request[]) : Estimator =
    let worlds, width = worlds level requests, SteppedRow.Features
    let means = requests |> Array.collect (_.Means >> Array.concat) |> Array.map (fun mean -> splat -mean)

    // The forward's control is linear in the spot. A second difference leaves only its rounding, whose mean is not 0.
    let cancelled =
        [|
            for output, difference in requests |> Array.collect _.Wanted |> Array.indexed do
                let slopes = difference |> List.map (fun (weight, scenario) -> weight * scenario.Multiple)

                if
                    difference |> List.forall (snd >> _.Shift.IsNone)
                    && abs (List.sum slopes) < 1e-12 * List.sumBy abs slopes
                then
                    output * width + SteppedRow.ForwardControl
        |]

    let pieces = worlds |> Array.map _.Law.Pieces.Length |> Array.max
    let dates = worlds |> Array.map _.Law.Rest.Times.Length |> Array.max

    let create () : Sampler =
        let noise, features = VarianceNoise(pieces, dates), Array.zeroCreate<Pack> width
        let paths, todays = worlds |> Array.map (_.Law >> VariancePaths), VarianceTerm worlds[0].Law
        let monitors = Array.map2 (fun (world: World) own -> world.Monitor own) worlds paths
        let terms = worlds |> Array.map (fun world -> if world.OwnVariance then VarianceTerm world.Law else todays)

        fun draws values ->
            means.CopyTo(values, 0)
            noise.Draw draws
            todays.Run noise

            for k in 0 .. worlds.Length - 1 do
                let world = worlds[k]

                if world.OwnVariance then
                    terms[k].Run noise

                paths[k].Assemble(draws, noise, terms[k])
                monitors[k].Load terms[k]

                for sight, readers in world.Readers do
                    let seen = monitors[k].Read sight

                    for row, feeds in readers do
                        Array.Clear features
                        row.Write(&seen, world.Discount, sight.From * world.Growth, features.AsSpan())

                        for output, weight in feeds do
                            for i in 0 .. width - 1 do
                                values[output * width + i] <- madd features[i] (splat weight) values[output * width + i]

            for feature in cancelled do
                values[feature] <- Pack.Zero

    Estimators.create (means.Length / width) (width - 1) (worlds[0].Law.Cost * (0.5 + 0.5 * float worlds.Length)) create

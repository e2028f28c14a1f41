/// Pathwise Greeks: each path's value is differentiated with its random numbers held fixed, which conditioning makes
/// valid for barriers too. Gamma and vanna are differences in the spot of the pathwise delta and vega on the same path.
/// The number of jumps has no derivative; the mean's derivative by ∫λ over a step is the effect of one more jump there.
module internal Smfbmj.Core.SimulatedGreeks

/// Paths times their cost.
[<Literal>]
let private MostWork = 1.5e9

/// One estimator whose outputs are the Greeks, in the order of `Estimates.flatten`.
let private estimator (trade: Trade) (inputs: Input[]) (payoff: Differentiable) : Estimator =
    let spot, step, outputs = trade.Market.Spot, SimulatedTrades.spotStep trade, 3 + inputs.Length
    let multiples, width = [| 1.0; 1.0 + step; 1.0 - step |], 2.0 * step * spot

    let create () : Sampler =
        let tangents, own, lanes = Tangents payoff.Tangent, payoff.Create(), Vectors.create (outputs * Lanes)
        let slopes = multiples |> Array.map (fun _ -> Array.zeroCreate<Dual> Lanes)
        let here, above, below = slopes[0], slopes[1], slopes[2]

        fun draws values ->
            tangents.Draw draws
            own.Slopes tangents draws multiples slopes
            let before = own.Values tangents.Paths draws
            tangents.Paths.AddJump draws
            let oneMoreJump = own.Values tangents.Paths draws - before

            for lane in 0 .. Lanes - 1 do
                let expectedJumps = payoff.Tangent.SpareWeight(payoff.Tangent.Law.SpareJumpDate(draws, lane))
                let worth = here[lane].Following(oneMoreJump[lane], expectedJumps)
                lanes[lane] <- worth.By Input.LogSpot / spot

                lanes[Lanes + lane] <-
                    (above[lane].By Input.LogSpot / (1.0 + step) - below[lane].By Input.LogSpot / (1.0 - step))
                    / spot
                    / width

                lanes[2 * Lanes + lane] <- (above[lane].By Input.Sigma0 - below[lane].By Input.Sigma0) / width

                for k in 0 .. inputs.Length - 1 do
                    lanes[(3 + k) * Lanes + lane] <- worth.By inputs[k]

            for output in 0 .. outputs - 1 do
                values[output] <- load lanes (output * Lanes)

    let points = float (inputs.Length - Inputs.whole.Length)
    let withDuals = 1000.0 * float (1 + payoff.Tangent.Law.Drops.Length) * (1.0 + points / 16.0)
    let cost = payoff.Cost * (1.0 + float trade.Model.Sigma0.Points.Length / 6.0) + withDuals
    Estimators.create outputs 0 cost create

/// A weighted sum of a knock-out's values, each on every `stride`-th date with its barriers moved inward.
let private knockOut
    (trade: Trade)
    (dates: Observations)
    (terms: (float * int * (float -> Dual)) list)
    : Differentiable =
    let sampler = BarrierSampler(trade, dates)
    let watches = [ for weight, stride, inward in terms -> weight, Watches.create trade sampler.Law stride inward ]

    let differentiator =
        {
            Values =
                fun paths draws ->
                    watches
                    |> List.fold
                        (fun sum (weight, watch) -> sum + sampler.Value(paths, draws, watch) * weight)
                        Pack.Zero
            Slopes =
                fun tangents draws multiples targets ->
                    for k in 0 .. multiples.Length - 1 do
                        System.Array.Clear targets[k]

                        for weight, watch in watches do
                            sampler.AddSlopes(tangents, draws, watch, multiples[k], weight, targets[k])
        }

    { Tangent = sampler.Tangent; Cost = 6.0 * sampler.Cost; Create = fun () -> differentiator }

/// A dividend that falls on a lattice's point, but on none of the trade's dates, would move with the lattice.
/// A hair earlier it moves by itself.
let private offTheLattice (trade: Trade) : Trade =
    let moments, cash =
        (SimulatedTrades.timeline trade (TradeDates(Contracts.dates trade.Contract))).Moments, trade.Market.Cash

    let times = Array.copy cash.ExTimes

    for i in 0 .. moments.Length - 2 do
        if moments[i].Events = Events.Dividend then
            let time = moments[i].Time
            let room = min (time - (if i = 0 then 0.0 else moments[i - 1].Time)) (moments[i + 1].Time - time)
            times[moments[i].Dividend] <- time - min (1e-4 * trade.Contract.Maturity) (0.01 * room)

    { trade with Market = { trade.Market with Cash = { cash with ExTimes = times } } }

let private estimators (trade: Trade) (inputs: Input[]) : Estimator[] =
    let contract, estimator = trade.Contract, estimator trade inputs

    if not (SimulatedTrades.isConditioned trade) then
        [| estimator (FixingSlopes.differentiable trade) |]
    elif not (Contracts.hasContinuousBarrier contract) then
        [|
            estimator (knockOut trade (SimulatedTrades.monitoringDates trade) [ 1.0, 1, (fun _ -> Dual.Zero) ])
        |]
    else
        // Derivatives grow noisier on finer grids faster than their bias falls, so these stop at 256 dates.
        let grids = NestedGrids trade
        let terms = [ 1.0, 1, grids.Inward 1; -1.0, Discretisations.Ratio, grids.Inward 0 ]

        [|
            estimator (knockOut trade (grids.Dates 0) [ 1.0, 1, grids.Inward 0 ])
            estimator (knockOut trade (grids.Dates 1) terms)
        |]

let private oneCorrection (trade: Trade) (level: int) : Discretisation =
    { Discretisations.exact with
        Fixed = Discretisations.corrections [| (NestedGrids trade).Remainder level |] 0.0
    }

/// A continuous barrier's gamma and its error, from values at three spots, unless the barrier leaves them no room.
/// On a fine mesh an early date may bind, and then a path's delta is huge; its value is not, and is far cheaper.
let private gammaOfValues
    (control: Control)
    (seed: uint64)
    (paths: int64 option)
    (work: float)
    (trade: Trade)
    : (float * float) option =
    let contract, spot, grids = trade.Contract, trade.Market.Spot, NestedGrids trade
    let room = min (1.0 - contract.Lower / spot) (contract.Upper / spot - 1.0)
    let stretch = SimulatedTrades.spotStretch trade
    let step = min (0.35 * stretch) (0.55 * room)

    let level (index: int) =
        let terms =
            [|
                for weight, multiple in [ 1.0, 1.0 + step; -2.0, 1.0; 1.0, 1.0 - step ] do
                    let moved = { trade with Market = Markets.atSpot (spot * multiple) trade.Market }
                    let sampler, weight = BarrierSampler(moved, grids.Dates index), weight / square (step * spot)
                    weight, sampler, Watches.create moved sampler.Law 1 (grids.Inward index)

                    if index > 1 then
                        -weight, sampler, Watches.create moved sampler.Law Discretisations.Ratio (grids.Inward 1)
            |]

        let _, first, _ = terms[0]

        let create () : Sampler =
            let paths = Paths first.Law

            fun draws values ->
                paths.Draw draws

                values[0] <-
                    terms
                    |> Array.fold
                        (fun sum (weight, sampler, watch) -> sum + sampler.Value(paths, draws, watch) * weight)
                        Pack.Zero

        Estimators.create 1 0 (1.5 * first.Cost) create

    if step < 0.1 * stretch then
        None
    else
        let levels = [| level 1; level 2 |]
        let count = defaultArg paths (int64 (0.7 * work / (levels |> Array.sumBy _.Cost)))
        let total = (MonteCarlo.totals control (seed + 1UL) count (oneCorrection trade 2) levels)[0]
        Some(total.Value, total.Noise + total.Bias + 0.2 * square (step / stretch) * abs total.Value)

/// The Greeks and their errors, on exactly `paths` paths or on what the work limit allows of at least that many.
let run
    (control: Control)
    (seed: uint64)
    (paths: int64)
    (exactly: bool)
    (effort: GreeksEffort)
    (trade: Trade)
    : Risk * Risk =
    let inputs = Trades.inputs trade.Model trade.Market
    let estimators = estimators (offTheLattice trade) inputs
    let work = effort.Work * MostWork
    let affordable = int64 (work / float estimators.Length / (estimators |> Array.sumBy _.Cost))

    let paths =
        if exactly then
            paths
        else
            max
                512L
                (min
                    (int64 (effort.Work * (if effort.HedgesOnly then 4.0 else 1.0) * float (max paths 400_000L)))
                    affordable)

    let scheme = if estimators.Length = 1 then Discretisations.exact else oneCorrection trade 1
    let totals = MonteCarlo.totals control seed paths scheme estimators
    let contract, bending = trade.Contract, square (SimulatedTrades.spotStep trade / SimulatedTrades.spotStretch trade)

    // Gamma and vanna miss the curvature over the step in the spot, and a digital's Greeks that over its spread.
    let error (output: int) (total: Total) =
        let isDifference = output = 1 || output = 2 || (contract.Digital && not (SimulatedTrades.isConditioned trade))
        total.Noise + total.Bias + (1e-3 + (if isDifference then 0.4 * bending else 0.0)) * abs total.Value

    let risk, errors =
        Estimates.unflatten inputs (totals |> Array.map _.Value), Estimates.unflatten inputs (Array.mapi error totals)

    let scales, unseen =
        GreekScales.perUnitPrice trade.Model trade.Market contract.Maturity,
        SimulatedTrades.payoffScale trade / float paths

    if estimators.Length = 1 then
        risk, errors.Plus(scales.Times unseen)
    else
        let grids = NestedGrids trade

        let gamma, error =
            gammaOfValues control seed (if exactly then Some paths else None) work trade
            |> Option.defaultValue (risk.Gamma, errors.Gamma)

        { risk with Gamma = gamma },
        { errors with Gamma = error }
            .Plus(scales.Times(unseen + ConditionedPaths.byGap trade grids * grids.Uncertainty 1))

/// Pathwise Greeks on exact paths: each path's value is differentiated with its random numbers held fixed, which
/// conditioning makes valid for barriers too. The process gives each path's tangent, and the payoff is valued a hair
/// along it, so no payoff needs a derivative of its own. Gamma and vanna are differences in the spot of delta and vega.
/// The number of jumps has no derivative; the mean's derivative by ∫λ over a step is the effect of one more jump there.
module internal Smfbmj.Core.PathwiseGreeks

/// Paths times their cost in a first run: a few seconds.
[<Literal>]
let private FirstWork = 1.5e9

/// A first run takes at least this many paths if it can afford them, since Greeks are noisier than the price.
[<Literal>]
let private UsualPaths = 4e5

/// Each input holds a law of its own in memory.
[<Literal>]
let private MostDatesTimesInputs = 2e7

/// What the hair's truncation and rounding may leave, as a share of a Greek.
[<Literal>]
let private HairError = 1e-3

/// A step so short that the price is straight over it, from one over which it hardly bends. Rounding sets the floor.
let private hair (step: float) : float =
    max (1e-5 * step) (min 1e-9 (0.01 * step))

/// Values paths under a bumped trade and its law. It is given one thread's monitor, and then that thread's paths.
type private Valuer = Trade -> PathLaw -> IPathMonitor -> Paths -> Draws -> Pack

let private conditioned (terms: Trade -> (float * int * (float -> float)) list) : Valuer =
    fun trade law ->
        let sampler = BarrierSampler(trade, law, terms trade)
        fun _ paths draws -> sampler.Value(paths, draws)

let private observed (payoff: Payoff) (halfWidth: float) : Valuer =
    fun trade law monitor ->
        let pay = payoff.Create halfWidth

        fun paths _ ->
            monitor.Load(law, paths.Levels)
            pay (monitor.Observe(trade.Market.Spot, payoff.Barriers))

/// One estimator whose outputs are the differences.
let private estimator (trade: Trade) (wanted: Difference[]) (valuer: Valuer) (law: PathLaw) : Estimator =
    let scenarios = Differences.byScenario wanted |> Array.groupBy (fst >> _.Shift)

    let gaussian =
        Array.append
            [| Input.Sigma0; Input.SigmaH; Input.Hurst; Input.Maturity; Input.Calendar |]
            trade.Model.Sigma0.Points

    let inputs =
        scenarios
        |> Array.choose (fst >> Option.map fst)
        |> Array.filter (fun input -> Array.contains input gaussian)

    let tangents =
        Array.zip inputs (GaussianPaths.withTangents law.Timeline law.Moments inputs |> Array.tail)
        |> Map.ofArray

    let length (i: int) =
        law.Times[i] - (if i = 0 then 0.0 else law.Times[i - 1])

    let bumps =
        scenarios
        |> Array.map (fun (shift, spots) ->
            let moved = Differences.bumped shift trade
            let own = shift |> Option.fold (fun _ (input, by) -> law.Bumped(moved, input, by)) law
            // The jumps that the bump adds before each time, over the probability that the spare jump falls there.
            let added =
                Array.init law.Times.Length (fun i ->
                    (own.JumpsBefore i - law.JumpsBefore i) * Array.last law.Times / length i)

            let atSpot (multiple: float) =
                { moved with Market = Markets.atSpot (multiple * trade.Market.Spot) moved.Market }

            shift,
            own,
            added,
            spots |> Array.map (fun (scenario, weights) -> valuer (atSpot scenario.Multiple) own, weights))

    let unbumped = valuer trade law

    let create () : Sampler =
        let paths, moved, monitor, features = Paths law, Paths law, DateMonitor law, [| Pack.Zero |]

        let value, valuers =
            unbumped monitor,
            bumps
            |> Array.map (fun (_, _, _, spots) -> spots |> Array.map (fun (own, weights) -> own monitor, weights))

        let dates, shares = Array.zeroCreate<int> Lanes, Vectors.create Lanes

        fun draws values ->
            System.Array.Clear values
            paths.Draw draws
            let mutable oneMoreJump = Pack.Zero

            if bumps.Length > 1 then
                moved.Follow(paths, draws, law, None, 0.0)
                moved.AddJump(draws, dates)
                oneMoreJump <- value moved draws - value paths draws

            for k in 0 .. bumps.Length - 1 do
                let shift, own, added, _ = bumps[k]

                shift
                |> Option.iter (fun (input, by) -> moved.Follow(paths, draws, own, tangents.TryFind input, by))

                for lane in 0 .. Lanes - 1 do
                    shares[lane] <- added[dates[lane]]

                for valuer, weights in valuers[k] do
                    features[0] <-
                        madd oneMoreJump (load shares 0) (valuer (if shift.IsSome then moved else paths) draws)

                    Differences.accumulate weights 0 features values

    let valuations, each =
        scenarios |> Array.sumBy (snd >> Array.length), 10.0 + 0.3 * float law.Times.Length + BarrierSampler.Cost law

    Estimators.create
        wanted.Length
        0
        (law.Cost + float inputs.Length * law.GaussianPart.Cost + float valuations * each)
        create

/// The Greeks in the order of `Estimates.flatten`.
let private differences (trade: Trade) (inputs: Input[]) (step: float) : Difference[] =
    let spot, nudge = trade.Market.Spot, hair step

    let delta (multiple: float) =
        Differences.combine
            [
                1.0 / (nudge * spot), Differences.at (multiple + nudge)
                -1.0 / (nudge * spot), Differences.at multiple
            ]

    let derivative (input: Input) (multiple: float) =
        match Bumps.find trade input with
        | Some bump ->
            let by = System.Math.CopySign(hair bump.Size, bump.Direction)

            Differences.combine
                [
                    1.0 / by, Differences.shifted input by (Differences.at multiple)
                    -1.0 / by, Differences.at multiple
                ]
        | None -> []

    let bySpot (greek: float -> Difference) =
        Differences.combine [ 0.5 / (step * spot), greek (1.0 + step); -0.5 / (step * spot), greek (1.0 - step) ]

    Array.append
        [| delta 1.0; bySpot delta; bySpot (derivative Input.Sigma0) |]
        (inputs |> Array.map (fun input -> derivative input 1.0))

/// A dividend that falls on a lattice's point, but on none of the trade's dates, would move with the lattice.
/// A little earlier it moves by itself.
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

/// A continuous barrier on one grid, and its correction on the next. Finer ones add more noise than they take off bias.
let private twoGrids (trade: Trade) (first: int) (wanted: Difference[]) : Discretisation * Estimator[] =
    let grids = NestedGrids trade

    { Discretisations.exact with
        Fixed = Discretisations.corrections [| grids.Remainder(first + 1) |] 0.0
    },
    [|
        for level in first .. first + 1 ->
            estimator
                trade
                wanted
                (conditioned (fun moved -> (NestedGrids moved).Terms(first, level)))
                (grids.Law level)
    |]

/// A continuous barrier's gamma and its error, from values at three spots, unless the barrier leaves them no room.
/// On a fine mesh an early date may bind, and then a path's delta is huge; its value is not, and is far cheaper.
let private gammaOfValues (run: GreeksRun) (trade: Trade) : (float * float) option =
    let spot, stretch = trade.Market.Spot, SimulatedTrades.spotStretch trade
    let step = min (0.35 * stretch) (0.55 * min (1.0 - trade.Contract.Lower / spot) (trade.Contract.Upper / spot - 1.0))

    if step < 0.1 * stretch then
        None
    else
        let scheme, levels = twoGrids trade 1 [| Differences.gamma spot step |]
        let count = defaultArg run.Paths (int64 (run.Effort.Work * FirstWork / (levels |> Array.sumBy _.Cost)))
        let total = (MonteCarlo.totals run.Control (run.Seed + 1UL) count scheme levels)[0]
        Some(total.Value, total.Noise + total.Bias + 0.2 * square (step / stretch) * abs total.Value)

let requireWithinLimit (trade: Trade) : unit =
    if
        float (Trades.inputs trade.Model trade.Market).Length
        * float (Contracts.dates trade.Contract).Length
            >
            MostDatesTimesInputs
    then
        Require.refuse "Pathwise Greeks allow 20,000,000 dates times inputs; give fewer dates, or fewer points."

/// The Greeks and their errors, on no fewer paths than the price took if the work allows.
let run (run: GreeksRun) (pricePaths: int64) (isConditioned: bool) (asked: Trade) : Risk * Risk =
    let trade, contract, effort = offTheLattice asked, asked.Contract, run.Effort
    let inputs = if effort.HedgesOnly then [| Input.Sigma0 |] else Trades.inputs trade.Model trade.Market
    let step = SimulatedTrades.spotStep trade * (if Contracts.hasBarrier contract then 1.0 else effort.Widening)
    let wanted, payoff = differences trade inputs step, Payoffs.ofTrade trade

    let scheme, levels =
        if payoff.Observation.IsContinuous then
            twoGrids trade 0 wanted
        else
            let valuer =
                if isConditioned then
                    conditioned (fun _ -> ConditionedPaths.onDates)
                else
                    observed payoff (0.5 * step * contract.Strike)

            Discretisations.exact, [| estimator trade wanted valuer (GaussianProcess.law (trade, payoff.Observation)) |]

    let usual = (if effort.HedgesOnly then 4.0 else 1.0) * max UsualPaths (float pricePaths)
    let affordable = FirstWork / float levels.Length / (levels |> Array.sumBy _.Cost)
    let paths = defaultArg run.Paths (int64 (max 512.0 (effort.Work * min usual affordable)))

    let totals, bending =
        MonteCarlo.totals run.Control run.Seed paths scheme levels, square (step / SimulatedTrades.spotStretch trade)

    // Gamma and vanna miss the curvature over the step in the spot, and a digital's Greeks that over its call spread.
    let error (output: int) (total: Total) =
        let isWide = output = 1 || output = 2 || (contract.Digital && not isConditioned)
        total.Noise + total.Bias + (HairError + (if isWide then 0.4 * bending else 0.0)) * abs total.Value

    let risk, errors =
        Estimates.unflatten inputs (totals |> Array.map _.Value), Estimates.unflatten inputs (Array.mapi error totals)

    let scales, unseen =
        GreekScales.perUnitPrice trade.Model trade.Market contract.Maturity,
        SimulatedTrades.payoffScale trade / float paths

    if payoff.Observation.IsContinuous then
        let grids, (gamma, error) =
            NestedGrids trade, gammaOfValues run trade |> Option.defaultValue (risk.Gamma, errors.Gamma)

        { risk with Gamma = gamma },
        { errors with Gamma = error }
            .Plus(scales.Times(unseen + ConditionedPaths.byCorrection trade grids * grids.Uncertainty 1))
    else
        risk, errors.Plus(scales.Times unseen)

/// Pathwise Greeks and their errors. Gamma and vanna are differences in the spot of the pathwise delta and vega.
module internal Smfbmj.Core.PathwiseGreeks

/// Paths times their cost in a first run: a few seconds.
[<Literal>]
let private FirstWork = 1.5e9

/// A first run takes at least this many paths if it can afford them, since Greeks are noisier than the price.
[<Literal>]
let private UsualPaths = 4e5

/// What a perturbation's truncation and rounding may leave, as a share of a Greek.
[<Literal>]
let private Truncation = 1e-3

/// The Greeks in the order of `Risks.flatten`.
let private differences (trade: Trade) (inputs: Input[]) (step: float) : Difference[] =
    let spot, tiny, at = trade.Market.Spot, PathwiseEstimator.perturbation step, Differences.at

    let delta (multiple: float) =
        Differences.slope (tiny * spot) (at (multiple + tiny)) (at multiple)

    let derivative (multiple: float) (input: Input) =
        match Bumps.find trade input with
        | Some bump ->
            let by = System.Math.CopySign(PathwiseEstimator.perturbation bump.Size, bump.Direction)
            Differences.slope by (Differences.shifted input by (at multiple)) (at multiple)
        | None -> []

    let vanna = Differences.bySpot spot step (fun multiple -> derivative multiple Input.Sigma0)
    Array.append [| delta 1.0; Differences.bySpot spot step delta; vanna |] (Array.map (derivative 1.0) inputs)

/// A dividend that falls on a lattice's point, but on none of the trade's dates, would move with the lattice.
/// A little earlier it moves by itself.
let private offTheLattice (trade: Trade) : Trade =
    let eventTimes, times = (Timeline trade).EventTimes, Array.copy trade.Market.Cash.ExTimes

    for i in 0 .. eventTimes.Length - 2 do
        if eventTimes[i].Events = Events.Dividend then
            let time = eventTimes[i].Time
            let room = min (time - (if i = 0 then 0.0 else eventTimes[i - 1].Time)) (eventTimes[i + 1].Time - time)
            times[eventTimes[i].Dividend] <- time - min (1e-4 * trade.Contract.Maturity) (0.01 * room)

    { trade with Market = { trade.Market with Cash.ExTimes = times } }

/// A continuous barrier on one grid, and its correction on the next. Finer ones add more noise than they take off bias.
let private twoGrids (trade: Trade) (first: int) (wanted: Difference[]) : Discretisation * Estimator[] =
    let grids = NestedGrids(Trades.asOption trade)
    let stage = Discretisations.corrections [| grids.Remainder(first + 1) |] 0.0

    let onLevel (level: int) =
        let valuer = PathwiseEstimator.conditioned (fun moved -> NestedGrids(moved).Terms(first, level))
        PathwiseEstimator.create trade wanted valuer (grids.Law level)

    { Discretisations.exact with Fixed = stage }, [| onLevel first; onLevel (first + 1) |]

/// On a fine mesh an early date may bind, and then a path's delta is huge; its value is not, and is far cheaper. So a
/// continuous barrier's gamma comes from values at three spots, unless the barrier leaves them no room.
let private ofContinuousBarrier
    (run: Run, effort: GreeksEffort)
    (trade: Trade)
    (risk: Risk, errors: Risk)
    : Risk * Risk =
    let spotScale = SimulatedTrades.spotScale trade
    let step = min (0.35 * spotScale) (0.55 * SimulatedTrades.barrierDistance trade)

    if step < 0.1 * spotScale then
        risk, errors
    else
        let scheme, levels = twoGrids trade 1 [| Differences.gamma trade.Market.Spot step |]
        let paths = effort.Work * FirstWork / (levels |> Array.sumBy _.Cost)
        let gamma = MonteCarlo.totals { run with Seed = run.Seed + 1UL } paths scheme levels |> Array.head
        let truncation = 0.2 * square (step / spotScale) * abs gamma.Value
        { risk with Gamma = gamma.Value }, { errors with Gamma = gamma.Noise + gamma.Bias + truncation }

/// What one path in a digital's call spread would add to each Greek, beside one path's part in the price. Only those
/// paths count, and where it takes a jump to land there, a run may have none.
let private perPathInSpread (trade: Trade) (inputs: Input[]) (step: float) : Risk =
    let byJump (input: Input) =
        if input = Input.FirstJump || input = Input.SecondJump then 1.0 / step else 0.0

    let usual = GreekScales.perUnitPrice trade.Model trade.Market trade.Contract.Maturity

    (usual.Times(SimulatedTrades.spotScale trade / step)).AtLeast(Risk.Of(inputs, Array.map byJump inputs))

/// The Greeks and their errors, on no fewer paths than the price took if the work allows.
let run (run: Run, effort: GreeksEffort) (pricePaths: int64) (isConditioned: bool) (asked: Trade) : Risk * Risk =
    let trade, contract, inputs = offTheLattice asked, asked.Contract, effort.Inputs asked
    let isSpread = Contracts.isOptionThat _.Digital contract && not isConditioned

    let step =
        SimulatedTrades.spotStep trade
        * (if Contracts.isOptionThat Options.hasBarrier contract then 1.0 else effort.Widening)

    let wanted =
        differences trade inputs step
        |> Array.mapi (fun i own -> if i < 3 && not effort.WithSpot then [] else own)

    let payoff = Payoffs.ofTrade trade

    let estimator (valuer: PathwiseEstimator.Valuer) =
        PathwiseEstimator.create trade wanted valuer (GaussianProcess.law (trade, payoff.Observation))

    let onDates (valuer: PathwiseEstimator.Valuer) =
        Discretisations.exact, [| estimator valuer |]

    // A graph's conditions are smoothed over two widths, whose difference measures the bias.
    let smoothed () =
        Discretisations.richardson VarianceProcess.DatedOrder 0 0,
        [|
            for widening in [ 1; Discretisations.Ratio ] ->
                estimator (PathwiseEstimator.observed payoff (float widening))
        |]

    let scheme, levels =
        match contract.AsOption with
        | None -> smoothed ()
        | Some _ when payoff.Observation.IsContinuous -> twoGrids trade 0 wanted
        | Some _ when isConditioned -> onDates (PathwiseEstimator.conditioned (fun _ -> ConditionedPaths.onDates))
        | Some option -> onDates (PathwiseEstimator.observed payoff (0.5 * step * option.Strike))

    let affordable = FirstWork / float levels.Length / (levels |> Array.sumBy _.Cost)
    let paths = max 512.0 (effort.Work * min affordable (effort.MorePaths * max UsualPaths (float pricePaths)))
    let totals = MonteCarlo.totals run paths scheme levels
    let curvature = 0.4 * square (step / SimulatedTrades.spotScale trade)

    // Gamma and vanna miss the curvature over the step in the spot, and a digital's Greeks that over its call spread.
    let error (output: int) (total: Total) =
        let isWide = output = 1 || output = 2 || isSpread
        total.Noise + total.Bias + (Truncation + (if isWide then curvature else 0.0)) * abs total.Value

    let found = Risks.unflatten inputs (totals |> Array.map _.Value), Risks.unflatten inputs (Array.mapi error totals)

    let taken = run.Paths |> Option.map float |> Option.defaultValue paths
    let rare = SimulatedTrades.payoffScale trade / taken

    let (risk, errors), unseen =
        if payoff.Observation.IsContinuous then
            let option = Trades.asOption trade

            ofContinuousBarrier (run, effort) trade found,
            rare + ConditionedPaths.byCorrection option * (NestedGrids option).Uncertainty 1
        else
            found, rare

    let errors =
        if isSpread then
            errors.Plus((perPathInSpread trade inputs step).Times(StoppingRule.RareEvent * rare))
        else
            errors

    let errors = errors.Plus(RareJumps.greekErrors trade (StoppingRule.RareEvent / taken))
    risk, errors.Plus((GreekScales.perUnitPrice trade.Model trade.Market contract.Maturity).Times unseen)

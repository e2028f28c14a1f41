/// Joins a simulated trade to its process, its payoff and its Greeks, as `Selection` chose them.
module internal Smfbmj.Core.Simulations

/// The rows that share one set of paths, which bounds the memory of their tallies.
[<Literal>]
let MostTogether = 256

/// Merton's control costs a grid price, which only a run of this many paths or this tolerance repays.
let private isLong (settings: Settings) (tolerance: float) : bool =
    settings.Paths
    |> Option.map (fun paths -> paths >= 200_000L)
    |> Option.defaultValue (tolerance <= 2e-3)

let private isAdjoint (trade: Trade) : bool =
    Selection.greeksMethod Engine.Simulation trade = GreeksMethod.Adjoint

/// Equal for simulated trades that can share their paths. None for one that has paths of its own.
let pathsKey (trade: Trade) : (ProcessKind * bool * Model * Market * float * Observation) option =
    match Selection.sampling trade with
    | OnProcess kind ->
        Some(
            kind,
            isAdjoint trade,
            trade.Model,
            trade.Market,
            trade.Contract.Maturity,
            (Payoffs.ofTrade trade).Observation
        )
    | Conditioned
    | WithExercise -> None

/// A simulation, and the means to some rows' Greeks, given all the prices and their paths.
[<NoEquality; NoComparison>]
type Prepared =
    { Simulation: Simulation; Greeks: (Estimate * int64)[] -> GreeksEffort -> int[] -> (Risk * Risk)[] }

/// A graph's sweeps take at most this share of the paths of its price, so that all its Greeks cost at most six prices.
[<Literal>]
let private AdjointShare = 0.35

/// The scenarios of the inputs that the sweeps leave have this many times their paths between them.
[<Literal>]
let private OthersShare = 2.5

/// The fewest paths of a first run for a graph's Greeks, and of one that refines them.
[<Literal>]
let private FewestAdjointPaths = 4096.0

[<Literal>]
let private FewestToRefine = 65536.0

/// Paths times their cost in a first run, unless their number is given: about a second.
[<Literal>]
let private AdjointWork = 2e8

/// `others` finds the derivatives that the sweeps leave, by the process's usual method.
let private ofGraph
    (run: Run, effort: GreeksEffort)
    (others: Run -> GreeksEffort -> Risk * Risk)
    (trade: Trade)
    (estimate: Estimate, paths: int64)
    : Risk * Risk =
    // An Asian's control variates leave its price too few paths to go by.
    let isShort = run.Paths.IsNone && not trade.Contract.IsOfNote
    let fewest = if effort.Only.IsSome || isShort then FewestToRefine else min FewestAdjointPaths (float paths)
    let wanted = effort.Work * effort.MorePaths * max fewest (AdjointShare * float paths)

    let mostWork = if run.Paths.IsSome then infinity else effort.Work * effort.MorePaths * AdjointWork

    let swept, taken =
        (Payoffs.ofTrade trade).Graph.Value.Value
        |> AdjointGreeks.run run (wanted, mostWork) effort (trade, estimate.Price)

    if effort.Only.IsSome then
        swept
    else
        let inputs = AdjointGreeks.otherInputs trade
        let count = max 1024.0 (OthersShare * float taken / float (1 + 2 * inputs.Length))

        let found = others { run with Paths = Some(int64 count) } (GreekRefinement.only inputs)
        let whole = Outcomes.taking inputs found (Outcomes.withGreeks estimate swept)
        whole.Risk, whole.Errors

/// For trades with one `pathsKey`, or for one with none.
let prepare (settings: Settings) (tolerance: float) (trades: Trade[]) (allowed: (float -> float)[]) : Prepared =
    let sampling = Selection.sampling trades[0]

    let pathwise (results: (Estimate * int64)[]) (run: Run) (effort: GreeksEffort) =
        Array.map (fun row -> PathwiseGreeks.run (run, effort) (snd results[row]) sampling.IsConditioned trades[row])

    match sampling with
    | OnProcess kind ->
        let shared = SharedPaths(settings.Control, kind, trades)

        let bumped (results: (Estimate * int64)[]) (run: Run) (effort: GreeksEffort) (rows: int[]) =
            shared.Greeks(run, effort, results |> Array.map (fst >> _.Price), rows)

        let usual = if kind.IsExactGaussian then pathwise else bumped

        let adjoint (results: (Estimate * int64)[]) (effort: GreeksEffort) =
            Array.map (fun row ->
                ofGraph
                    (settings.Run, effort)
                    (fun run own -> usual results run own [| row |] |> Array.head)
                    trades[row]
                    results[row])

        {
            Simulation = shared.Prices(Array.map RareJumps.priceScale trades, allowed)
            Greeks = if isAdjoint trades[0] then adjoint else fun results -> usual results settings.Run
        }
    | Conditioned ->
        let option = Trades.asOption trades[0]
        let simulation = ConditionedPaths.simulation settings.Control (isLong settings tolerance) option allowed[0]
        { Simulation = simulation; Greeks = fun results -> pathwise results settings.Run }
    | WithExercise ->
        refuse Code.Unsupported "Early exercise fits one policy to all its paths, so its run cannot be split."

/// Refuses Greeks that cannot be had, before any work is spent on the price. Each input holds a law of its own in
/// memory, and with common random numbers paths too.
let private requireGreeks (trade: Trade) : unit =
    let dates = (Contracts.allDates trade.Contract).Length

    let slices =
        trade.Model.Leverage
        |> Option.map (fun leverage -> leverage.IndexAt trade.Contract.Maturity)
        |> Option.defaultValue 0
    // Under a local volatility each date and each slice takes several steps.
    let dates = if trade.Model.Leverage.IsSome then Discretisations.Ratio * (dates + slices) else dates

    let require (limit: float) (kind: string) =
        if float (Trades.inputs trade.Model trade.Market).Length * float (dates + 64) > limit then
            refusef Code.OverLimit $"{kind} allow {limit:N0} dates times inputs; give fewer dates, or fewer points."

    match Selection.sampling trade with
    | OnProcess StableClock ->
        refuse
            Code.Unsupported
            "Greeks of the fractional dynamics come from the grid or the transform, not from simulation."
    | OnProcess(SteppedVariance | RegimeSwitching)
    | WithExercise -> require 5e5 "Greeks by differences"
    | OnProcess ExactGaussian
    | Conditioned -> require 2e7 "Pathwise Greeks"

/// The derivatives by the market's shifts have runs of their own, so that the buckets' many scenarios take no paths from
/// the other Greeks.
let private withShifts
    (model: Model)
    (find: GreeksEffort -> int[] -> (Risk * Risk)[])
    (outcomes: Outcome[])
    : Outcome[] =
    let add (sofar: Outcome[]) (inputs: Input[]) =
        Array.map2 (Outcomes.taking inputs) (find (GreekRefinement.only inputs) [| 0 .. outcomes.Length - 1 |]) sofar

    match ImpliedShifts.inputs model with
    | [||] -> outcomes
    | inputs ->
        [ inputs[ImpliedShifts.bucketCount ..]; inputs[.. ImpliedShifts.bucketCount - 1] ]
        |> List.fold add outcomes

/// A payoff of the caller's own may have no scale for events that were not sampled.
let private unlessAllZero (estimate: Estimate) : Estimate =
    if estimate.Price = 0.0 && estimate.Error = 0.0 then
        Estimates.withWarning ZeroOnEveryPath estimate
    else
        estimate

/// The legs of trades with one `pathsKey`, or of one with none.
let price (settings: Settings) (greeks: bool) (legs: MainLeg[]) (allowed: (float -> float)[]) : Outcome[] =
    let trades, model = legs |> Array.map _.Terms, legs[0].Terms.Model

    if greeks then
        Array.iter requireGreeks trades

    let estimates, findGreeks =
        if (Selection.sampling trades[0]).IsWithExercise then
            // At H = ½ the process is Markov, and stays so as H is bumped for its Greek.
            let own = if Gaussian.isMarkov model then { model with Dynamics = Markov } else model

            let estimate, find =
                EarlyExercise.price settings.Run allowed[0] { Trades.asOption trades[0] with Model = own }

            let isBorrowed = greeks && model.SigmaH > 0.0 && own.Dynamics <> model.Dynamics

            [| if isBorrowed then Estimates.withWarning MarkovHurst estimate else estimate |],
            fun effort _ -> [| find effort |]
        else
            let prepared = prepare settings legs[0].Tolerance trades allowed
            let results = MonteCarlo.run settings.Run prepared.Simulation
            Array.map fst results, prepared.Greeks results

    let estimates =
        (trades, estimates)
        ||> Array.map2 (fun trade own -> if trade.Contract.IsOfNote then unlessAllZero own else own)

    let final (row: int) (outcome: Outcome) =
        legs[row].Trade, legs[row].Whole outcome

    if greeks then
        GreekRefinement.refine settings.Paths.IsSome final findGreeks estimates
        |> if isAdjoint trades[0] then id else withShifts model findGreeks
    else
        Array.map Outcomes.priceOnly estimates

/// The paths that show how large a caller's payoff is.
[<Literal>]
let private PilotPaths = 4096.0

/// Where gains and multipliers cancel, the scale stays at this share of that size: for a forward, about 1% of the spot.
[<Literal>]
let private LeastShareOfSize = 0.1

/// A caller's own payoff. It may be in any unit, so its scale comes from its own size and not from the spot.
let custom (settings: Settings) (source: PathSource) (payoff: PathFunction) : Estimate =
    let simulation (pay: PathFunction) (least: float) =
        let tolerance = defaultArg settings.Tolerance Selection.SimulationTolerance

        let shared =
            SharedPaths(
                settings.Control,
                source.Process,
                [| source.Trade |],
                [| Payoffs.ofFunction source.Observation pay |]
            )

        shared.Prices([| 0.0 |], [| fun price -> tolerance * max least (abs price) |])

    let size () =
        let absolute = simulation (PathFunction(fun prices -> abs (payoff.Invoke prices))) 0.0
        MonteCarlo.pilot settings.Run PilotPaths (absolute.Estimator 0 [| 0 |])

    // A run of a fixed size calls the payoff on no other path, so only its price sets the scale.
    let least = if settings.Paths.IsSome then 0.0 else LeastShareOfSize * size ()
    // The payoff is called one path at a time, which costs about as much again as the path.
    MonteCarlo.price { settings.Run with MostWork = 0.5 * MonteCarlo.MostWork } (simulation payoff least)
    |> unlessAllZero

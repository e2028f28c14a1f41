/// Joins a simulated trade to its process, its payoff and its Greeks, as `Selection` chose them.
module internal Smfbmj.Core.Simulations

[<Literal>]
let MarkovHurst =
    "d_hurst is that of the markov dynamics: with early exercise the process has no derivative at H = 0.5."

/// The rows that share one set of paths, which bounds the memory of their tallies.
[<Literal>]
let MostTogether = 256

/// Merton's control costs a grid price, which only a run of this many paths or this tolerance repays.
let private isLong (settings: Settings) (tolerance: float) : bool =
    settings.Paths |> Option.fold (fun _ paths -> paths >= 200_000L) (tolerance <= 2e-3)

let private simulate (settings: Settings) (simulation: Simulation) : (Estimate * int64)[] =
    MonteCarlo.run settings.Control settings.Seed settings.Paths simulation

let greeksRun (settings: Settings) (effort: GreeksEffort) : GreeksRun =
    { Control = settings.Control; Seed = settings.Seed; Paths = settings.Paths; Effort = effort }

/// Equal for simulated trades that can share their paths. None for one that has paths of its own.
let pathsKey (trade: Trade) : (ProcessKind * Model * Market * float * Observation) option =
    match Selection.sampling trade with
    | OnProcess kind ->
        Some(kind, trade.Model, trade.Market, trade.Contract.Maturity, (Payoffs.ofTrade trade).Observation)
    | Conditioned
    | WithExercise -> None

/// The simulation of trades with one `pathsKey`, or of one with none; and given its results, the means to some rows' Greeks.
let prepare
    (settings: Settings)
    (knockOuts: KnockOut[])
    (allowed: (float -> float)[])
    : Simulation * ((Estimate * int64)[] -> GreeksRun -> int[] -> (Risk * Risk)[]) =
    let trades, sampling = knockOuts |> Array.map _.Leg, Selection.sampling knockOuts[0].Leg

    let pathwise (results: (Estimate * int64)[]) (run: GreeksRun) =
        Array.map (fun row -> PathwiseGreeks.run run (snd results[row]) sampling.IsConditioned trades[row])

    match sampling with
    | OnProcess kind ->
        let shared = SharedPaths(kind, trades)

        shared.Prices(Array.map SimulatedTrades.payoffScale trades, allowed),
        if kind.IsExactGaussian then
            pathwise
        else
            fun results run rows -> shared.Greeks(run, results |> Array.map (fst >> _.Price), rows)
    | Conditioned ->
        ConditionedPaths.simulation settings.Control (isLong settings knockOuts[0].Tolerance) trades[0] allowed[0],
        pathwise
    | WithExercise -> Require.refuse "Early exercise fits one policy to all its paths, so its run cannot be split."

/// Refuses Greeks that cannot be had, before any work is spent on the price.
let private requireGreeks (trade: Trade) : unit =
    match Selection.sampling trade with
    | OnProcess StableClock ->
        Require.refuse "Greeks of the fractional dynamics come from the grid or the transform, not from simulation."
    | OnProcess SteppedVariance
    | WithExercise -> GreekStencils.RequireWithinLimit trade
    | OnProcess ExactGaussian
    | Conditioned -> PathwiseGreeks.requireWithinLimit trade

/// At H = ½ the process is Markov, and stays so as H is bumped for its Greek.
let private withExercise
    (settings: Settings)
    (greeks: bool)
    (trade: Trade)
    (allowed: float -> float)
    : Estimate * (GreeksRun -> Risk * Risk) =
    let model = if Gaussian.isMarkov trade.Model then { trade.Model with Dynamics = Markov } else trade.Model

    let estimate, run =
        EarlyExercise.price settings.Control settings.Seed settings.Paths allowed { trade with Model = model }

    let isBorrowed = greeks && model.SigmaH > 0.0 && model.Dynamics <> trade.Model.Dynamics
    (if isBorrowed then Estimates.withWarning MarkovHurst estimate else estimate), run

/// The knock-out legs of trades with one `pathsKey`, or of one with none.
let price (settings: Settings) (greeks: bool) (knockOuts: KnockOut[]) (allowed: (float -> float)[]) : Outcome[] =
    if greeks then
        knockOuts |> Array.iter (_.Leg >> requireGreeks)

    let estimates, run =
        if (Selection.sampling knockOuts[0].Leg).IsWithExercise then
            let estimate, run = withExercise settings greeks knockOuts[0].Leg allowed[0]
            [| estimate |], fun one _ -> [| run one |]
        else
            let simulation, run = prepare settings knockOuts allowed
            let results = simulate settings simulation
            Array.map fst results, run results

    let final (row: int) (outcome: Outcome) =
        knockOuts[row].Trade, knockOuts[row].Restore outcome

    if greeks then
        GreekRefinement.refine settings.Paths.IsSome final (greeksRun settings >> run) estimates
    else
        Array.map Outcomes.priceOnly estimates

/// The paths that show how large a caller's payoff is.
[<Literal>]
let private PilotPaths = 4096L

/// Where gains and losses cancel, the scale stays at this share of that size: for a forward, about 1% of the spot.
[<Literal>]
let private LeastShareOfSize = 0.1

/// A caller's own payoff. It may be in any unit, so its scale comes from its own size and not from the spot.
let custom (settings: Settings) (source: PathSource) (payoff: PathFunction) : Estimate =
    let price (settings: Settings) (pay: PathFunction) (least: float) =
        let allowed (price: float) =
            defaultArg settings.Tolerance Selection.SimulationTolerance * max least (abs price)

        let plain =
            SharedPaths(source.Process, [| source.Trade |], [| Payoffs.ofFunction source.Observation pay |])
                .Prices([| 0.0 |], [| allowed |])

        // It is called one path at a time, which costs about as much again as the path.
        let estimator (level: int) (rows: int[]) =
            let own = plain.Estimator level rows
            { own with Cost = 2.0 * own.Cost }

        simulate settings { plain with Estimator = estimator } |> Array.head |> fst

    let size () =
        let pilot =
            { settings with
                Paths = Some PilotPaths
                Seed = settings.Seed + 1UL
                Control = Controls.silent settings.Control
            }

        (price pilot (PathFunction(fun prices -> abs (payoff.Invoke prices))) 0.0).Price

    // A run of a fixed size calls the payoff on no other path, so only its price sets the scale.
    let estimate = price settings payoff (if settings.Paths.IsSome then 0.0 else LeastShareOfSize * size ())

    if estimate.Price = 0.0 && estimate.Error = 0.0 then
        Estimates.withWarning
            "The payoff was 0 on every path, so a rare one may have been missed; give more paths."
            estimate
    else
        estimate

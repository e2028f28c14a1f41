/// Early exercise where no grid reaches: with stochastic variance, and on dates under the process with memory.
/// The price lies between a lower and an upper bound, and its error spans both.
module internal Smfbmj.Core.EarlyExercise

/// Paths times steps in the regression: about a third of a second.
[<Literal>]
let private FirstTraining = 2.5e6

/// The same if the first leaves too wide a gap. Its paths take half a gigabyte.
[<Literal>]
let private SecondTraining = 1e7

/// The forecasts' weights grow with the square of this.
[<Literal>]
let private MostSteps = 2048

/// With the hedges, enough to know the price's scale and the wait's cost to a few percent.
[<Literal>]
let private PilotPaths = 2048.0

/// The lower bound takes at least this many paths, which cost less than the regression and the gap did.
[<Literal>]
let private FewestPaths = 2e4

/// No regression closes the gap much below this share of the scale, and the branches would take minutes to say so.
[<Literal>]
let private LeastGap = 2e-3

/// The gap's own error, as a share of the tolerance, and its most work, as a multiple of the training's size.
[<Literal>]
let private GapPrecision = 0.15

[<Literal>]
let private GapWork = 400.0

/// Whether steps between the events are needed, and leave a bias.
let private hasStepBias (trade: OptionTrade) : bool =
    trade.Model.HasVariance
    || trade.Model.Leverage.IsSome
    || trade.Contract.American
    || Options.hasContinuousBarrier trade.Contract

/// The cells before each event on the coarser level. An American takes as many as make its wait for a step's end
/// cost a small part of the tolerance.
let private coarseCells (trade: OptionTrade) (allowed: float -> float) : int[] =
    let contract, market = trade.Contract, trade.Market
    let maturity, times = contract.Maturity, (Timeline trade).EventTimes |> Array.map _.Time

    let forWaiting () =
        let probability = (SimulatedTrades.vanilla trade { contract with Digital = true }).Price
        let rate, payout = market.Rate.Accrued maturity, market.Yield.Accrued maturity
        let flow = abs (if contract.Sign < 0.0 then rate - min 0.0 payout else payout - min 0.0 rate) * contract.Strike

        LowerBound.WaitingShare * flow * probability
        / (0.35 * allowed (SimulatedTrades.vanilla trade contract).Price + 1e-300)

    let steps =
        if not (hasStepBias trade) then 0.0
        elif contract.American then clamp (float (StepMesh.plainSteps maturity)) 512.0 (forWaiting ())
        else float (StepMesh.plainSteps maturity)

    StepMesh.cellsOf (maturity * float Discretisations.Ratio / steps) times

/// A law and the regressions that were fitted under it.
let private train (run: Run) (size: float) (law: ExerciseLaw) : ExerciseLaw * Regression[] =
    law, LongstaffSchwartz.regressions run (int (clamp 4000.0 (0.06 * size) (size / float law.Steps.Length))) law

/// The European with the same payoff, where another engine prices it.
let private european (run: Run) (depth: GreeksWanted) (trade: OptionTrade) : Outcome option =
    let trade = { trade with Contract = Options.vanilla trade.Contract }

    if Trades.hasCash trade then
        None
    else
        SimulatedTrades.european (Europeans()) run.Control.Cancellation depth (Trades.ofOption trade)
        |> Option.filter _.Estimate.IsTrusted

/// A policy, and the most that the upper bound lies above its value.
let private fit (run: Run) (allowed: float -> float) (law: ExerciseLaw) : (ExerciseLaw * Regression[]) * float =
    let attempt (size: float) =
        let policy = train run size law

        let rough =
            MonteCarlo.pilot run PilotPaths (LowerBound.estimator policy LowerBound.credited Differences.price None)

        let target = max (allowed rough) (LeastGap * Options.scale law.Trade.Contract law.Trade.Market.Spot rough)
        let gap = DualityGap.measure { run with MostWork = GapWork * size } (GapPrecision * target) policy
        (policy, gap.Price + gap.Error), target

    match attempt FirstTraining with
    | (_, gap), target when gap > 1.1 * target -> fst (attempt SecondTraining)
    | first, _ -> first

/// The price, and the means to find its Greeks with their errors.
let price (run: Run) (allowed: float -> float) (trade: OptionTrade) : Estimate * (GreeksEffort -> Risk * Risk) =
    let coarse = coarseCells trade allowed
    let fine = if hasStepBias trade then coarse |> Array.map ((*) Discretisations.Ratio) else coarse
    let steps = Array.sum fine

    if steps > MostSteps then
        refusef
            Code.OverLimit
            $"Early exercise by simulation takes at most {MostSteps} steps, and these dates need {steps}; give fewer."

    let policy, gap = fit (run.Aside 0UL) allowed (ExerciseLaw(trade, fine, None))
    let coarser = lazy (train (run.Aside 0UL) (0.4 * FirstTraining) (ExerciseLaw(trade, coarse, None)))

    let onLevel (wanted: Difference[]) (known: float[] option) (level: int) =
        LowerBound.estimator (if level = 0 then policy else coarser.Value) LowerBound.credited wanted known

    // Each level needs a policy of its own, so none is added.
    let extrapolated = Discretisations.richardson VarianceProcess.DatedOrder steps 0
    let scheme = if hasStepBias trade then extrapolated else Discretisations.exact

    let waited () =
        MonteCarlo.pilot run PilotPaths (LowerBound.estimator policy _.Waited Differences.price None)

    let biasBound = 0.5 * gap + (if trade.Contract.American then LowerBound.WaitingShare * waited () else 0.0)
    let known = european run PriceOnly trade |> Option.map _.Estimate
    let unknown = known |> Option.fold (fun sum some -> sum + some.Error) biasBound
    // With the hedges taken off, rare paths are worth far less than a payoff.
    let target =
        { Target.Create(0.1 * RareJumps.priceScale (Trades.ofOption trade), unknown, allowed) with
            FewestPaths = FewestPaths
        }

    let simulation =
        Simulation.OneRow(
            scheme,
            target,
            onLevel Differences.price (known |> Option.map (fun some -> [| some.Price |]))
        )

    let lower = MonteCarlo.price { run with Control = Controls.within 0.3 0.7 run.Control } simulation
    let price, error = ExerciseBounds.between trade lower (0.5 * gap) |> ExerciseBounds.withinBounds trade known

    let greeks (effort: GreeksEffort) =
        let stencils, held = GreekStencils(Trades.ofOption trade, effort), european run AllGreeks trade
        let estimator = onLevel stencils.Differences (held |> Option.map (_.Risk >> stencils.Exact))
        let found = CommonRandomNumbers.greeks (run, effort) (scheme, estimator) [| stencils, price, biasBound |]
        let risk, errors = found[0]
        let biased = errors.Plus(ExerciseGreeks.policyBias trade held gap price risk)
        ExerciseGreeks.nearBoundary trade stencils.SpotStep (price, biasBound) (risk, biased)

    Estimates.judged Engine.Simulation (allowed price) price error, greeks

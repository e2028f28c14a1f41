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
let private PilotPaths = 2048L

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

/// The cells before each moment on the coarser level. An American takes as many as make its wait for a step's end
/// cost a small part of the tolerance.
let private coarseCells (trade: Trade) (allowed: float -> float) : int[] =
    let contract, market = trade.Contract, trade.Market
    let maturity, times = contract.Maturity, (Timeline trade).Moments |> Array.map _.Time

    let forWaiting () =
        let chance = (SimulatedTrades.vanilla trade { contract with Digital = true }).Price
        let rate, payout = market.Rate.Accrued maturity, market.Yield.Accrued maturity
        let flow = abs (if contract.Sign < 0.0 then rate - min 0.0 payout else payout - min 0.0 rate) * contract.Strike

        LowerBound.WaitingShare * flow * chance
        / (0.35 * allowed (SimulatedTrades.vanilla trade contract).Price + 1e-300)

    let steps =
        if not trade.Model.HasVariance then 0.0
        elif contract.American then clamp (float (StepMesh.plainSteps maturity)) 512.0 (forWaiting ())
        else float (StepMesh.plainSteps maturity)

    StepMesh.cellsOf (maturity * float Discretisations.Ratio / steps) times

/// A law and the regressions that were fitted under it.
let private train (control: Control) (seed: uint64) (size: float) (law: ExerciseLaw) : ExerciseLaw * Regression[] =
    law,
    LongstaffSchwartz.regressions control seed (int (clamp 4000.0 (0.06 * size) (size / float law.Steps.Length))) law

/// The European with the same payoff, where the transform prices it.
let private european (depth: Depth) (trade: Trade) : Outcome option =
    let trade = { trade with Contract = Contracts.vanilla trade.Contract }

    if Trades.hasCash &trade then
        None
    else
        Some(Europeans().One(trade, depth)) |> Option.filter (_.Estimate.Warning >> isNull)

/// The middle of the bounds, given the lower one and half their gap. An American may also be exercised today.
let private between (trade: Trade) (lower: Estimate) (half: float) : float * float =
    let now = if trade.Contract.American then Contracts.payoff trade.Contract trade.Market.Spot else 0.0

    if lower.Price > now then
        lower.Price + half, lower.Error
    else
        now, max 0.0 (lower.Price + half + lower.Error - now)

/// What no arbitrage leaves of a price's interval. Exercise gains no more than the carry on the strike and the share,
/// unless memory or a dividend's drop is foreseen.
let private withinBounds (trade: Trade) (european: Estimate option) (price: float, error: float) : float * float =
    let contract, market = trade.Contract, trade.Market

    let carry (length: float, held: Coefficients) =
        length
        * (max 0.0 (-contract.Sign * held.Rate.Value) * contract.Strike
           + max 0.0 (contract.Sign * held.Yield.Value) * market.Spot)

    let spans = (SimulatedTrades.timeline trade (TradeDates [||])).Spans
    // Negative rates and yields make what is paid later worth more.
    let growth =
        exp (
            spans
            |> Array.sumBy (fun (length, held) -> length * max 0.0 -(min held.Rate.Value held.Yield.Value))
        )

    let least, most =
        match european with
        | Some held when Gaussian.isMarkov trade.Model ->
            (if Contracts.hasBarrier contract then 0.0 else held.Price - held.Error),
            held.Price + held.Error + growth * (Array.sumBy carry spans + contract.Rebate)
        | Some held when not (Contracts.hasBarrier contract) -> held.Price - held.Error, infinity
        | _ -> 0.0, infinity

    let bounded = clamp least most price
    bounded, min error (max (bounded - least) (most - bounded))

/// The price, and the means to find its Greeks with their errors.
let price
    (control: Control)
    (seed: uint64)
    (paths: int64 option)
    (allowed: float -> float)
    (trade: Trade)
    : Estimate * (GreeksRun -> Risk * Risk) =
    let coarse, quiet = coarseCells trade allowed, Controls.silent control
    let fine = if trade.Model.HasVariance then coarse |> Array.map ((*) Discretisations.Ratio) else coarse

    if Array.sum fine > MostSteps then
        Require.refuse (
            say
                $"Early exercise by simulation takes at most {MostSteps} steps, and these dates need {Array.sum fine}; give fewer."
        )

    let pilot (value: LowerBound.CashFlows -> Pack) (policy: ExerciseLaw * Regression[]) =
        (MonteCarlo.totals
            quiet
            (seed + 1UL)
            PilotPaths
            Discretisations.exact
            [| LowerBound.estimator policy value Differences.price None |])
            .[0].Value

    let law = ExerciseLaw(trade, fine, None)

    let attempt (size: float) =
        let policy = train quiet seed size law
        let rough = pilot LowerBound.credited policy
        let target = max (allowed rough) (LeastGap * Contracts.scale trade.Contract trade.Market.Spot rough)
        let gap = DualityGap.measure quiet seed (GapPrecision * target) (GapWork * size) policy
        policy, gap.Price + gap.Error, target

    let policy, gap, _ =
        match attempt FirstTraining with
        | _, gap, target when gap > 1.1 * target -> attempt SecondTraining
        | first -> first

    let coarser = lazy (train quiet seed (0.4 * FirstTraining) (ExerciseLaw(trade, coarse, None)))

    let onLevel (wanted: Difference[]) (known: float[] option) (level: int) =
        LowerBound.estimator (if level = 0 then policy else coarser.Value) LowerBound.credited wanted known

    // With no stochastic variance the steps are exact. Each level needs a policy of its own, so none is added.
    let scheme =
        if fine = coarse then
            Discretisations.exact
        else
            Discretisations.richardson VarianceProcess.DatedOrder MostSteps 0

    let biasBound =
        0.5 * gap
        + (if trade.Contract.American then LowerBound.WaitingShare * pilot _.Waited policy else 0.0)

    let known = european PriceOnly trade |> Option.map _.Estimate

    // With the hedges taken off, rare paths are worth far less than a payoff.
    let target =
        {
            FewestPaths = FewestPaths
            PayoffScale = 0.1 * SimulatedTrades.payoffScale trade
            BiasBound = known |> Option.fold (fun sum some -> sum + some.Error) biasBound
            Allowed = allowed
        }

    let lower, _ =
        {
            Discretisation = scheme
            Targets = [| target |]
            Estimator =
                fun level _ -> onLevel Differences.price (known |> Option.map (fun some -> [| some.Price |])) level
        }
        |> MonteCarlo.run (Controls.within 0.3 0.7 control) seed paths
        |> Array.head

    let price, error = between trade lower (0.5 * gap) |> withinBounds trade known

    Estimates.judged Engine.Simulation (allowed price) price error,
    fun run ->
        let stencils, held = GreekStencils(trade, run.Effort), european AllGreeks trade
        let estimator = onLevel stencils.Differences (held |> Option.map (_.Risk >> stencils.Exact))

        let risk, errors =
            CommonRandomNumbers.greeks run (scheme, estimator) [| stencils, price, biasBound |] |> Array.head

        ExerciseGreeks.nearBoundary
            trade
            stencils.SpotStep
            (price, biasBound)
            (risk, errors.Plus(ExerciseGreeks.policyBias trade held gap price risk))

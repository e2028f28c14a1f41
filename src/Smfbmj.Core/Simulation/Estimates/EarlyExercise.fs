/// Early exercise where no grid reaches: with stochastic variance, and on dates under the process with memory.
/// The price lies between a lower and an upper bound, and its error spans both.
module internal Smfbmj.Core.EarlyExercise

/// Paths times steps in the first training, and in the second if the first leaves too wide a gap.
let private trainingSizes: float list = [ 2.5e6; 1e7 ]

[<Literal>]
let private MostSteps = 2048

/// The cells before each moment on the coarser level. An American takes as many as make its wait for a step's end
/// cost a small part of the tolerance.
let private coarseCells (trade: Trade) (allowed: float -> float) : int[] =
    let contract, market = trade.Contract, trade.Market
    let maturity, times = contract.Maturity, ExerciseLaw.Moments trade |> Array.map _.Time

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

    times
    |> Array.mapi (fun i t ->
        max
            1
            (int (
                ceil (
                    (t - (if i = 0 then 0.0 else times[i - 1])) / maturity * steps / float Discretisations.Ratio - 0.25
                )
            )))

/// Fitted regressions on one mesh.
[<NoEquality; NoComparison>]
type private Strategy = { Cells: int[]; Law: ExerciseLaw; Regressions: Regression[] }

let private train (control: Control) (seed: uint64) (size: float) (trade: Trade) (cells: int[]) : Strategy =
    let law = ExerciseLaw(trade, cells)
    let paths = clamp 4000.0 (0.06 * size) (size / float law.Steps.Length)
    { Cells = cells; Law = law; Regressions = Training.regressions control seed (int paths) law }

let private estimator
    (waiting: bool)
    (wanted: Difference[])
    (european: float[] option)
    (strategy: Strategy)
    : Estimator =
    let lawOf (shift: (Input * float) option) =
        let moved = Differences.bumped shift strategy.Law.Trade

        if shift.IsNone then strategy.Law else ExerciseLaw(moved, strategy.Cells)

    LowerBound.estimator lawOf strategy.Regressions waiting wanted european

/// The European with the same payoff, where the transform prices it.
let private european (depth: Depth) (trade: Trade) : Outcome option =
    let trade = { Contract = Contracts.vanilla trade.Contract; Model = trade.Model; Market = trade.Market }

    if Trades.hasCash &trade then
        None
    else
        Some(Europeans().One(trade, depth)) |> Option.filter (_.Estimate.Warning >> isNull)

/// With no stochastic variance the steps are exact. Each level needs a policy of its own, so none is finer than the first.
let private schemeOf (trade: Trade) : Discretisation =
    if trade.Model.HasVariance then
        Discretisations.richardson VarianceProcess.DatedOrder MostSteps 0
    else
        Discretisations.exact

/// The middle of the bounds, given the lower one and half their gap. An American may also be exercised today.
let private between (trade: Trade) (lower: Estimate) (half: float) : float * float =
    let now = if trade.Contract.American then Contracts.payoff trade.Contract trade.Market.Spot else 0.0

    if lower.Price > now then
        lower.Price + half, lower.Error
    else
        now, max 0.0 (lower.Price + half + lower.Error - now)

/// The share of the duality gap that is taken for the policy's own loss. The rest is the upper bound's: its inner noise,
/// its margin, and the policy's errors on either side of the boundary, which cancel in a Greek.
[<Literal>]
let private LossInGap = 0.25

/// What a policy that is not the best leaves in the Greeks. One that exercises a share ε too much or too little loses
/// ε² of the early-exercise premium, but moves the premium's derivatives by ε.
let private policyBias
    (trade: Trade)
    (european: Outcome option)
    (dualityGap: float)
    (price: float)
    (risk: Risk)
    : Risk =
    let gap = LossInGap * dualityGap

    match european with
    | Some held when not (Contracts.hasBarrier trade.Contract) ->
        (risk.Distance held.Risk).Times(sqrt (gap / max (gap + 1e-300) (price - held.Estimate.Price)))
    | _ -> risk.Absolute.Times(sqrt (gap / Contracts.scale trade.Contract trade.Market.Spot price))

let private greeks
    (strategyAt: int -> Strategy)
    (gap: float, biasBound: float)
    (price: float)
    (run: GreeksRun)
    : Risk * Risk =
    let trade = (strategyAt 0).Law.Trade
    let stencils, held = GreekStencils(trade, run.Effort), european AllGreeks trade

    let onLevel = strategyAt >> estimator false stencils.Differences (held |> Option.map (_.Risk >> stencils.Exact))

    let risk, sampled =
        CommonRandomNumbers.greeks run (schemeOf trade, onLevel) [| stencils, price, biasBound |]
        |> Array.head

    let errors = sampled.Plus(policyBias trade held gap price risk)

    let contract, market, soon = trade.Contract, trade.Market, trade.Contract.Maturity / 16.0
    let now, exercised = Contracts.payoff contract market.Spot, { Risk.Zero with Delta = contract.Sign }

    let flow =
        contract.Sign
        * (market.Yield.Accrued soon * market.Spot - market.Rate.Accrued soon * contract.Strike)
    // Gamma drops from this to 0 at the exercise boundary, beside which the gain from waiting is a parabola.
    let jump = 2.0 * max 0.0 flow / square (market.Spot * Bumps.deviation trade.Model soon)

    if
        contract.American
        && now > 0.0
        && price - now <= biasBound + 0.5 * jump * square (2.0 * stencils.SpotStep * market.Spot)
    then
        // The differences straddle the boundary, or may do, so either side's Greeks may be the true ones.
        (if price <= now then exercised else risk),
        errors.Plus(risk.Distance exercised).Plus
            { Risk.Zero with
                Gamma = min jump (10.0 * (abs risk.Gamma + (if price > now then errors.Gamma else 0.0)))
            }
    else
        risk, errors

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

    let pilot (waiting: bool) (strategy: Strategy) =
        (MonteCarlo.totals
            quiet
            (seed + 1UL)
            8192L
            Discretisations.exact
            [| estimator waiting Differences.price None strategy |])
            .[0].Value

    let attempt (size: float) =
        let strategy = train quiet seed size trade fine
        let rough = pilot false strategy
        // No regression closes the gap much further, and the branches would take minutes to say so.
        let target = max (allowed rough) (2e-3 * Contracts.scale trade.Contract trade.Market.Spot rough)
        strategy, target, DualityGap.measure quiet seed (0.15 * target) (400.0 * size) strategy.Law strategy.Regressions

    let strategy, _, gap =
        trainingSizes.Tail
        |> List.fold
            (fun ((_, target, gap: Estimate) as best) size ->
                if gap.Price + gap.Error > 1.1 * target then attempt size else best)
            (attempt trainingSizes.Head)

    control.Report.Invoke 0.3

    let coarser = lazy (train quiet seed (0.4 * trainingSizes.Head) trade coarse)

    let strategyAt (level: int) =
        if level = 0 then strategy else coarser.Value

    let half, waited = 0.5 * (gap.Price + gap.Error), if trade.Contract.American then pilot true strategy else 0.0

    let biasBound = half + LowerBound.WaitingShare * waited
    let known = european PriceOnly trade |> Option.map _.Estimate
    let unknown = known |> Option.fold (fun sum some -> sum + some.Error) biasBound

    let lower =
        {
            Discretisation = schemeOf trade
            Targets =
                [|
                    { PayoffScale = 0.1 * SimulatedTrades.payoffScale trade; BiasBound = unknown; Allowed = allowed }
                |]
            Estimator =
                fun level _ ->
                    estimator
                        false
                        Differences.price
                        (known |> Option.map (fun some -> [| some.Price |]))
                        (strategyAt level)
        }
        |> MonteCarlo.run (Controls.within 0.3 0.7 control) seed paths
        |> Array.head
        |> fst

    let price, error = between trade lower half |> withinBounds trade known
    let estimate = Estimates.judged Engine.Simulation (allowed price) price error
    estimate, greeks strategyAt (2.0 * half, biasBound) estimate.Price

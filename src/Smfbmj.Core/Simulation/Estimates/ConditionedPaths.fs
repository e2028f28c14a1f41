/// The fast case: vanillas and knock-outs on exact paths, by conditioning. A continuous barrier is a multilevel sum.
module internal Smfbmj.Core.ConditionedPaths

/// Beyond this many dates the grid price of Merton's control costs more than it saves.
[<Literal>]
let private MostMertonDates = 4096

/// That price's tolerance, far below any that a simulation reaches.
[<Literal>]
let private MertonTolerance = 2e-5

/// A run of a fixed size goes up to 16,384 dates.
[<Literal>]
let private FixedLevel = 4

/// The one term of a barrier on dates.
let onDates: BarrierTerms = [ 1.0, 1, (fun _ -> 0.0) ]

let private lawOf (trade: OptionTrade) : PathLaw =
    GaussianProcess.law (Trades.ofOption trade, (Vanilla.payoff trade).Observation)

/// The same contract under Merton's model with the same terminal variance, driven by the same draws.
/// The grid gives its mean, so it is a control variate that follows the barrier as well as the payoff.
let private mertonControl (control: Control) (tolerance: float) (trade: OptionTrade) : (OptionTrade * Estimate) option =
    let contract, model, maturity = trade.Contract, trade.Model, trade.Contract.Maturity
    let sigma0 = model.Sigma0.Map(fun level -> sqrt (square level + Gaussian.memoryVariance model maturity / maturity))
    let terms = if Options.hasBarrier contract then contract else Options.vanilla contract
    let merton = { trade with Contract = terms; Model = { model with Sigma0 = sigma0; SigmaH = 0.0 } }

    if Gaussian.isMarkov model || Gaussian.variance model maturity <= 1e-4 * maturity then
        None
    else
        let pde = Pde.Create(merton, tolerance, control.Cancellation)
        Some(merton, (Refinement.price pde (fun price -> tolerance * Options.scale contract pde.Spot price)).Estimate)

/// That of a continuous barrier's first level: on its dates, with the barriers where they stand at expiry.
let private onFirstGrid (control: Control) (trade: OptionTrade) (grids: NestedGrids) : (OptionTrade * Estimate) option =
    let move = exp (grids.Correction 0 trade.Contract.Maturity)
    let inward = { trade.Contract with Lower = trade.Contract.Lower * move; Upper = trade.Contract.Upper / move }
    let dated = { trade with Contract = { inward with Dates.Schedule = OnDates(grids.Dates 0); Hit = Some false } }

    if Options.isCrossed inward trade.Market.Spot then
        None
    else
        mertonControl control (2.5 * MertonTolerance) dated

let private uncontrolled (trade: OptionTrade) (law: PathLaw) (terms: BarrierTerms) : Estimator =
    let sampler = BarrierSampler(trade, law, terms)

    Estimators.create 1 0 (law.Cost + BarrierSampler.Cost law) (fun () ->
        let paths = Paths law

        fun draws values ->
            paths.Draw draws
            values[0] <- sampler.Value(paths, draws))

let private controlled
    (trade: OptionTrade, law: PathLaw, terms: BarrierTerms)
    (vanilla: float)
    (merton: (OptionTrade * Estimate) option)
    : Estimator =
    let sampler, models = BarrierSampler(trade, law, terms), 1 + Option.count merton
    let other = merton |> Option.map (fun (its, known) -> uncontrolled its (lawOf its) onDates, known.Price)

    Estimators.create 1 models (float models * (law.Cost + BarrierSampler.Cost law)) (fun () ->
        let paths, others = Paths law, other |> Option.map (fun (estimator, price) -> estimator.Create(), price)

        fun draws values ->
            for sample, price in Option.toArray others do
                sample draws values
                values[2] <- values[0] - splat price

            paths.Draw draws
            values[0] <- sampler.Value(paths, draws)
            values[1] <- sampler.Vanilla paths - splat vanilla)

/// What the price would lose if the first level's correction were twice as wide, at the rate at which it starts to.
let byCorrection (trade: OptionTrade) : float =
    let grids = NestedGrids trade
    let terms = [ 5.0, 1, grids.Correction 0 >> (*) 0.9; -5.0, 1, grids.Correction 0 >> (*) 1.1 ]
    let run = { Control = Controls.serial; Seed = 0UL; Paths = None; MostWork = MonteCarlo.MostWork }
    abs (MonteCarlo.pilot run 4096.0 (uncontrolled trade (grids.Law 0) terms))

/// `isLong` says that the run is long enough to repay a grid price for Merton's control.
let simulation (control: Control) (isLong: bool) (trade: OptionTrade) (allowed: float -> float) : Simulation =
    let vanilla = SimulatedTrades.vanilla trade trade.Contract

    let target (merton: (OptionTrade * Estimate) option) =
        let biasBound = merton |> Option.fold (fun sum (_, known) -> sum + 1.5 * known.Error) vanilla.Error
        Target.Create(RareJumps.priceScale (Trades.ofOption trade), biasBound, allowed)

    if Options.hasContinuousBarrier trade.Contract then
        let grids, slope = NestedGrids trade, byCorrection trade
        let merton = onFirstGrid control trade grids

        let upTo (last: int) =
            Discretisations.corrections (Array.map grids.Remainder [| 1..last |]) (slope * grids.Uncertainty last)

        let onLevel (level: int) =
            let law, terms = grids.Law level, grids.Terms(0, level)

            if level = 0 then
                controlled (trade, law, terms) vanilla.Price merton
            else
                uncontrolled trade law terms

        let stages = Array.map upTo [| 1 .. NestedGrids.Finest |]

        Simulation.OneRow(
            { Discretisations.exact with Stages = stages; Fixed = upTo FixedLevel },
            target merton,
            onLevel
        )
    else
        let helps = isLong && (Options.dates trade.Contract).Length <= MostMertonDates
        let merton = if helps then mertonControl control MertonTolerance trade else None
        let estimator = controlled (trade, lawOf trade, onDates) vanilla.Price merton
        Simulation.OneRow(Discretisations.exact, target merton, fun _ -> estimator)

/// The fast case: vanillas and knock-outs on exact paths, by conditioning. A continuous barrier is a multilevel sum.
module internal Smfbmj.Core.ConditionedPaths

/// Beyond this many dates the grid price of Merton's control costs more than it saves.
[<Literal>]
let private MostMertonDates = 4096

/// That price's tolerance, a tenth of the tightest that a simulation reaches in practice.
[<Literal>]
let private MertonTolerance = 2e-5

/// A run of a fixed size goes up to 16,384 dates.
[<Literal>]
let private FixedLevel = 4

/// The one term of a barrier on dates.
let onDates: (float * int * (float -> float)) list = [ 1.0, 1, (fun _ -> 0.0) ]

let law (trade: Trade) : PathLaw =
    GaussianProcess.law (trade, (Vanilla.payoff trade).Observation)

/// The same contract under Merton's model with the same terminal variance, driven by the same draws.
/// The grid gives its mean, so it is a control variate that follows the barrier as well as the payoff.
let private mertonControl (control: Control) (tolerance: float) (trade: Trade) : (Trade * Estimate) option =
    let contract, model, maturity = trade.Contract, trade.Model, trade.Contract.Maturity
    let memoryRate = Gaussian.memoryVariance model maturity / maturity

    let merton =
        { trade with
            Contract = if Contracts.hasBarrier contract then contract else Contracts.vanilla contract
            Model =
                { model with
                    Sigma0 = model.Sigma0.Map(fun sigma0 -> sqrt (square sigma0 + memoryRate))
                    SigmaH = 0.0
                }
        }

    if Gaussian.isMarkov model || Gaussian.variance model maturity <= 1e-4 * maturity then
        None
    else
        let pde = Pde.Create(merton, tolerance, control.Cancellation)
        Some(merton, (Refinement.price pde (fun price -> tolerance * Contracts.scale contract pde.Spot price)).Estimate)

/// That of a continuous barrier's first level: on its dates, with the barriers where they stand at expiry.
let private onFirstGrid
    (control: Control)
    (trade: Trade)
    (grids: NestedGrids)
    (law: PathLaw)
    : (Trade * Estimate) option =
    let contract, move = trade.Contract, exp (grids.Correction 0 trade.Contract.Maturity)
    let dates = law.Observed |> Array.map (Array.get law.Times)

    let terms =
        { contract with
            Lower = contract.Lower * move
            Upper = contract.Upper / move
            Schedule = OnDates dates
            Hit = Some false
        }

    if Contracts.isCrossed terms trade.Market.Spot then
        None
    else
        mertonControl control (2.5 * MertonTolerance) { trade with Contract = terms }

let private estimator
    (trade: Trade)
    (own: PathLaw)
    (terms: (float * int * (float -> float)) list)
    (vanilla: Estimate option)
    (merton: (Trade * Estimate) option)
    : Estimator =
    let sampler = BarrierSampler(trade, own, terms)

    let other =
        merton
        |> Option.map (fun (trade, known) ->
            let its = law trade in its, BarrierSampler(trade, its, onDates), known.Price)

    Estimators.create
        1
        (Option.count vanilla + Option.count merton)
        (float (1 + Option.count merton) * (own.Cost + BarrierSampler.Cost own))
        (fun () ->
            let paths, others = Paths own, other |> Option.map (fun (its, _, _) -> Paths its)

            fun draws values ->
                paths.Draw draws
                values[0] <- sampler.Value(paths, draws)

                if vanilla.IsSome then
                    values[1] <- sampler.Vanilla paths - splat vanilla.Value.Price

                match other, others with
                | Some(_, its, price), Some paths ->
                    paths.Draw draws
                    values[2] <- its.Value(paths, draws) - splat price
                | _ -> ())

/// What the price would lose if the first level's correction were twice as wide, at the rate at which it starts to.
let byCorrection (trade: Trade) (grids: NestedGrids) : float =
    let first = grids.Correction 0
    let slope = estimator trade (grids.Law 0) [ 5.0, 1, (first >> (*) 0.9); -5.0, 1, (first >> (*) 1.1) ] None None
    abs (MonteCarlo.totals Controls.serial 0UL 4096L Discretisations.exact [| slope |]).[0].Value

/// `isLong` says that the run is long enough to repay a grid price for Merton's control.
let simulation (control: Control) (isLong: bool) (trade: Trade) (allowed: float -> float) : Simulation =
    let vanilla = SimulatedTrades.vanilla trade trade.Contract

    let create (scheme: Discretisation) (merton: (Trade * Estimate) option) (onLevel: int -> Estimator) =
        let biasBound = merton |> Option.fold (fun sum (_, known) -> sum + 1.5 * known.Error) vanilla.Error

        {
            Discretisation = scheme
            Targets = [| Target.Create(SimulatedTrades.payoffScale trade, biasBound, allowed) |]
            Estimator = fun level _ -> onLevel level
        }

    if Contracts.hasContinuousBarrier trade.Contract then
        let grids = NestedGrids trade
        let merton, slope = onFirstGrid control trade grids (grids.Law 0), byCorrection trade grids

        let stages =
            [|
                for last in 1 .. NestedGrids.Finest ->
                    Discretisations.corrections
                        (Array.map grids.Remainder [| 1..last |])
                        (slope * grids.Uncertainty last)
            |]

        create { Discretisations.exact with Stages = stages; Fixed = stages[FixedLevel - 1] } merton (fun level ->
            let onLevel = estimator trade (grids.Law level) (grids.Terms(0, level))
            if level = 0 then onLevel (Some vanilla) merton else onLevel None None)
    else
        let helps = isLong && (Contracts.dates trade.Contract).Length <= MostMertonDates
        let merton = if helps then mertonControl control MertonTolerance trade else None
        create Discretisations.exact merton (fun _ -> estimator trade (law trade) onDates (Some vanilla) merton)

namespace Smfbmj.Core

module internal ConditionedPaths =
    /// The same contract under Merton's model with the same terminal variance, driven by the same draws.
    /// The grid gives its mean, so it is a control that follows the barrier as well as the payoff.
    let private twin
        (control: Control)
        (tolerance: float)
        (trade: Trade)
        (dates: Observations)
        : BarrierSampler * Watch * Estimate =
        let contract, model = trade.Contract, trade.Model

        let memoryRate = Gaussian.memoryVariance model contract.Maturity / contract.Maturity

        let merton =
            { model with
                Sigma0 = model.Sigma0.Map(fun sigma0 -> sqrt (square sigma0 + memoryRate))
                SigmaH = 0.0
            }

        let pde =
            {
                Contract = (if Contracts.hasBarrier contract then contract else Contracts.vanilla contract)
                Expiry = Expiry(merton, trade.Market, contract.Maturity)
                Timeline = SimulatedTrades.timeline { trade with Model = merton } dates
                Scheme = Schemes.standard
                Tolerance = tolerance
                WantsGreeks = false
                Focus = None
                Cancellation = control.Cancellation
            }

        let sampler = BarrierSampler({ trade with Model = merton }, dates)

        sampler,
        Watches.create trade sampler.Law 1 (fun _ -> Dual.Zero),
        (Refinement.price pde (fun price -> pde.Tolerance * Contracts.scale contract pde.Spot price)).Estimate

    let private knockOut
        (trade: Trade)
        (dates: Observations)
        (inward: float -> Dual)
        (twin: (BarrierSampler * Watch * Estimate) option)
        : Estimator * float =
        let sampler, vanilla = BarrierSampler(trade, dates), SimulatedTrades.vanilla trade trade.Contract
        let watch, models = Watches.create trade sampler.Law 1 inward, (if twin.IsSome then 2 else 1)

        let estimator =
            Estimators.create 1 models (float models * sampler.Cost) (fun () ->
                let paths = Paths sampler.Law
                let twinPaths = twin |> Option.map (fun (other, _, _) -> Paths other.Law)

                fun draws values ->
                    paths.Draw draws
                    values[0] <- sampler.Value(paths, draws, watch)
                    values[1] <- sampler.Vanilla paths - splat vanilla.Price

                    match twin, twinPaths with
                    | Some(other, own, known), Some otherPaths ->
                        otherPaths.Draw draws
                        values[2] <- other.Value(otherPaths, draws, own) - splat known.Price
                    | _ -> ())

        estimator, twin |> Option.fold (fun sum (_, _, known) -> sum + 1.5 * known.Error) vanilla.Error

    let private twinHelps (trade: Trade) : bool =
        let model, maturity = trade.Model, trade.Contract.Maturity
        not (Gaussian.isMarkov model) && Gaussian.variance model maturity > 1e-4 * maturity

    /// The twin of a continuous barrier's first level: on its dates, with the barriers where they stand at expiry.
    let private meshTwin
        (control: Control)
        (trade: Trade)
        (grids: NestedGrids)
        : (BarrierSampler * Watch * Estimate) option =
        let contract = trade.Contract
        let (TradeDates dates | MeshDates dates), move = grids.Dates 0, exp (grids.Inward 0 contract.Maturity).Value

        let terms =
            { contract with
                Lower = contract.Lower * move
                Upper = contract.Upper / move
                Schedule = OnDates dates
                Hit = Some false
            }

        if twinHelps trade && not (Contracts.isCrossed terms trade.Market.Spot) then
            Some(twin control 5e-5 { trade with Contract = terms } (TradeDates dates))
        else
            None

    /// What the price would lose if the first level's gap were twice as wide, at the rate at which it starts to.
    let byGap (trade: Trade) (grids: NestedGrids) : float =
        let sampler, inward = BarrierSampler(trade, grids.Dates 0), grids.Inward 0
        let paths, draws = Paths sampler.Law, Draws(0UL, 0, 1)

        let watch (share: float) =
            Watches.create trade sampler.Law 1 (fun t -> share * inward t)

        let narrower, wider = watch 0.9, watch 1.1

        [| 0L .. int64 Lanes .. 4095L |]
        |> Array.averageBy (fun first ->
            draws.MoveTo first
            paths.Draw draws

            Registers.total (sampler.Value(paths, draws, narrower) - sampler.Value(paths, draws, wider))
            / float Lanes
            / 0.2)
        |> abs

    let private correction (trade: Trade) (grids: NestedGrids) (level: int) : Estimator =
        let sampler = BarrierSampler(trade, grids.Dates level)
        let fine = Watches.create trade sampler.Law 1 (grids.Inward level)
        let coarse = Watches.create trade sampler.Law Discretisations.Ratio (grids.Inward(level - 1))

        Estimators.create 1 0 sampler.Cost (fun () ->
            let paths = Paths sampler.Law

            fun draws values ->
                paths.Draw draws
                values[0] <- sampler.Value(paths, draws, fine) - sampler.Value(paths, draws, coarse))

    /// `long` says that the run is long enough to repay a grid price for the twin control.
    let create (control: Control) (long: bool) (trade: Trade) (allowed: float -> float) : Simulation =
        let contract = trade.Contract

        let single (estimator: Estimator, biasBound: float) =
            {
                Discretisation = Discretisations.exact
                Targets =
                    [| { PayoffScale = SimulatedTrades.payoffScale trade; BiasBound = biasBound; Allowed = allowed } |]
                Estimator = fun _ _ -> estimator
            }

        if Contracts.hasContinuousBarrier contract then
            let grids = NestedGrids trade

            let first, byGap =
                single (knockOut trade (grids.Dates 0) (grids.Inward 0) (meshTwin control trade grids)),
                byGap trade grids

            let stages =
                [|
                    for last in 1 .. NestedGrids.Count - 1 ->
                        Discretisations.corrections
                            (Array.map grids.Remainder [| 1..last |])
                            (byGap * grids.Uncertainty last)
                |]

            { first with
                Discretisation = { Discretisations.exact with Stages = stages; Fixed = stages[3] }
                Estimator = fun level -> if level = 0 then first.Estimator 0 else fun _ -> correction trade grids level
            }
        else
            let dates = SimulatedTrades.monitoringDates trade
            let helps = long && twinHelps trade && (Contracts.dates contract).Length <= 4096

            single (
                knockOut trade dates (fun _ -> Dual.Zero) (if helps then Some(twin control 2e-5 trade dates) else None)
            )

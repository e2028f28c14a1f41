/// Prices and Greeks of trades on stepped paths: all that are not exercised early under stochastic variance.
module internal Smfbmj.Core.SteppedClaims

/// Under `Markov` the variance of a rough memory comes so early that only a bridge can monitor a barrier through it.
let applies (trade: Trade) : bool =
    let contract, model = trade.Contract, trade.Model

    model.HasVariance
    || (model.Dynamics.IsMarkov
        && model.SigmaH > 0.0
        && model.Hurst <> 0.5
        && Contracts.hasContinuousBarrier contract)

/// The bias falls like the step or faster. What a bridge misses falls like the step's own deviation.
let private scheme (trade: Trade) : Discretisation =
    let model = trade.Model

    let order =
        if not (Contracts.hasContinuousBarrier trade.Contract) then 0.85
        elif Gaussian.isMarkov model then 0.7
        else min 0.7 (1.5 * model.Hurst)

    Discretisations.richardson
        order
        (max (StepMesh.plainSteps trade.Contract.Maturity) (Contracts.dates trade.Contract).Length)
        3

let private rowsOf (trades: Trade[]) : SteppedRow[] =
    let europeans, known = Europeans(), ref Map.empty
    let model, market = trades[0].Model, { trades[0].Market with Cash = Markets.noCash }

    let european (contract: Contract) (depth: Depth) =
        match known.Value.TryFind((contract, depth)) with
        | Some outcome -> outcome
        | None ->
            let outcome = europeans.One({ Contract = contract; Model = model; Market = market }, depth)
            known.Value <- known.Value.Add((contract, depth), outcome)
            outcome

    trades |> Array.map (fun trade -> SteppedRow(trade, european))

let private priceRequest (row: SteppedRow) : SharedPaths.Request =
    {
        Row = row
        Wanted = [| [ 1.0, Scenarios.today ] |]
        Means = row.Means((fun risk -> [| risk.PresentValue.Value |]), PriceOnly)
    }

/// Claims with one `SharedPaths.key`.
let simulation (trades: Trade[]) (allowed: (float -> float)[]) : Simulation =
    let rows = rowsOf trades
    let requests = Array.map priceRequest rows

    {
        Discretisation = scheme trades[0]
        Targets =
            rows
            |> Array.mapi (fun i row ->
                {
                    PayoffScale = SimulatedTrades.payoffScale row.Trade
                    BiasBound = row.BiasBound
                    Allowed = allowed[i]
                })
        Estimator = fun level some -> SharedPaths.estimator level (Array.map (Array.get requests) some)
    }

/// The Greeks of such trades and their errors, given their prices.
let greeks
    (control: Control)
    (seed: uint64)
    (paths: int64 option)
    (effort: GreeksEffort)
    (trades: Trade[])
    (prices: float[])
    : (Risk * Risk)[] =
    let stencils, rows = trades |> Array.map (fun trade -> GreekStencils(trade, effort)), rowsOf trades

    let request (row: SteppedRow) (own: GreekStencils) : SharedPaths.Request =
        { Row = row; Wanted = own.Differences; Means = row.Means(own.Exact, AllGreeks) }

    Array.mapi (fun i own -> own, prices[i], 0.0) stencils
    |> CommonRandomNumbers.greeks
        control
        seed
        paths
        effort
        (scheme trades[0], fun level -> SharedPaths.estimator level (Array.map2 request rows stencils))
    |> Array.map2 (fun (row: SteppedRow) (risk, errors: Risk) -> risk, errors.Plus row.GreekBiasBound) rows

/// A caller's payoff on the prices at the times.
let custom (lawAt: int -> VarianceLaw) (payoff: PathFunction) (level: int) : Estimator =
    let law = lawAt level

    let source () =
        let own = VariancePaths law
        own.Paths, own.Draw

    { PathSamplers.custom law.Rest source payoff with Cost = 2.0 * law.Cost }

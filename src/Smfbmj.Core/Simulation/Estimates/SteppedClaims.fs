/// Prices and Greeks of claims on stepped paths: all that are not exercised early under stochastic variance.
module internal Smfbmj.Core.SteppedClaims

/// Under `Markov` the variance of a rough memory comes so early that only a bridge can monitor a barrier through it.
let applies (claim: Claim) : bool =
    let contract, model = claim.Terms, claim.Parameters

    model.HasVariance
    || (model.Dynamics.IsMarkov
        && model.SigmaH > 0.0
        && model.Hurst <> 0.5
        && Contracts.hasContinuousBarrier contract)

/// The bias falls like the step or faster. What a bridge misses falls like the step's own deviation.
let private scheme (claim: Claim) : Discretisation =
    let model = claim.Parameters

    let order =
        if not (Contracts.hasContinuousBarrier claim.Terms) then 0.85
        elif Gaussian.isMarkov model then 0.7
        else min 0.7 (1.5 * model.Hurst)

    Discretisations.richardson
        order
        (max (StepMesh.plainSteps claim.Terms.Maturity) (Contracts.dates claim.Terms).Length)
        3

let private rowsOf (claims: Claim[]) : SteppedRow[] =
    let europeans, known = Europeans(), ref Map.empty
    let model, market = claims[0].Parameters, { claims[0].Rates with Cash = Markets.noCash }

    let european (contract: Contract) (depth: Depth) =
        match known.Value.TryFind((contract, depth)) with
        | Some outcome -> outcome
        | None ->
            let outcome = europeans.One({ Contract = contract; Model = model; Market = market }, depth)
            known.Value <- known.Value.Add((contract, depth), outcome)
            outcome

    claims |> Array.map (fun claim -> SteppedRow(claim, european))

let private priceRequest (row: SteppedRow) : SharedPaths.Request =
    {
        Row = row
        Wanted = [| [ 1.0, Scenarios.today ] |]
        Means = row.Means((fun risk -> [| risk.PresentValue.Value |]), PriceOnly)
    }

/// Claims with one `SharedPaths.key`.
let simulation (claims: Claim[]) (allowed: (float -> float)[]) : Simulation =
    let rows = rowsOf claims
    let requests = Array.map priceRequest rows

    {
        Discretisation = scheme claims[0]
        Targets =
            rows
            |> Array.mapi (fun i row ->
                { PayoffScale = Claims.payoffScale row.Claim; BiasBound = row.BiasBound; Allowed = allowed[i] })
        Estimator = fun level some -> SharedPaths.estimator level (Array.map (Array.get requests) some)
    }

/// The Greeks of such claims and their errors, given their prices.
let greeks
    (control: Control)
    (seed: uint64)
    (paths: int64 option)
    (effort: GreeksEffort)
    (claims: Claim[])
    (prices: float[])
    : (Risk * Risk)[] =
    let stencils, rows = claims |> Array.map (fun claim -> GreekStencils(claim, effort)), rowsOf claims

    let request (row: SteppedRow) (own: GreekStencils) : SharedPaths.Request =
        { Row = row; Wanted = own.Differences; Means = row.Means(own.Exact, AllGreeks) }

    Array.mapi (fun i own -> own, prices[i], 0.0) stencils
    |> CommonRandomNumbers.greeks
        control
        seed
        paths
        effort
        (scheme claims[0], fun level -> SharedPaths.estimator level (Array.map2 request rows stencils))
    |> Array.map2 (fun (row: SteppedRow) (risk, errors: Risk) -> risk, errors.Plus row.GreekBiasBound) rows

/// A caller's payoff on the prices at the times.
let custom (lawAt: int -> VarianceLaw) (payoff: PathFunction) (level: int) : Estimator =
    let law = lawAt level

    let source () =
        let own = VariancePaths law
        own.Paths, own.Draw

    { PathSamplers.custom law.Rest source payoff with Cost = 2.0 * law.Cost }

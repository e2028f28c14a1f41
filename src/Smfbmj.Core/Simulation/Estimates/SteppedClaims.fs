/// Prices and Greeks of claims on stepped paths: all that are not exercised early under stochastic variance.
module internal Smfbmj.Core.SteppedClaims

open System.Numerics

/// Under `Markov` the variance of a rough memory comes so early that only a bridge can monitor a barrier through it.
let applies (claim: Claim) : bool =
    let contract, model = claim.Terms, claim.Parameters

    model.HasVariance
    || (model.Dynamics.IsMarkov
        && model.SigmaH > 0.0
        && model.Hurst <> 0.5
        && Contracts.hasContinuousBarrier contract)

/// The bias falls like the step or faster. What a bridge misses falls like the step's own deviation.
let private rate (claim: Claim) : StepBias.Rate =
    let model = claim.Parameters

    if not (Contracts.hasContinuousBarrier claim.Terms) then
        StepBias.rateOf 0.85
    else
        StepBias.rateOf (if Gaussian.isMarkov model then 0.7 else min 0.7 (1.5 * model.Hurst))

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

let private target (row: SteppedRow) (allowed: float -> float) : StepBias.Target =
    {
        Rate = rate row.Claim
        PayoffScale = Claims.payoffScale row.Claim
        BiasBound = row.BiasBound
        Allowed = allowed
    }

let private levels (requests: SharedPaths.Request[]) : Estimator[] =
    [| SharedPaths.estimator 0 requests; SharedPaths.estimator -1 requests |]

/// For a run of a fixed size: its estimators, and what makes the claims' prices of their tallies.
let fixedRun (claims: Claim[]) (allowed: (float -> float)[]) : Estimator[] * (BigInteger[][] -> Estimate[]) =
    let rows = rowsOf claims
    let estimators, targets = levels (Array.map priceRequest rows), Array.map2 target rows allowed

    estimators,
    fun tallies ->
        targets
        |> Array.mapi (fun i one ->
            StepBias.estimate one (Tally.paths tallies[0]) (StepBias.totalOf one.Rate estimators[0].Controls tallies i))

/// Claims with one `SharedPaths.key`, each to its own tolerance or on exactly so many paths.
let price
    (control: Control)
    (seed: uint64)
    (paths: int64 option)
    (claims: Claim[])
    (allowed: (float -> float)[])
    : Estimate[] =
    match paths with
    | Some count ->
        let estimators, conclude = fixedRun claims allowed
        conclude (MonteCarlo.range control seed count (0L, count) estimators)
    | None ->
        let rows = rowsOf claims
        let requests = Array.map priceRequest rows

        let estimator (level: int) (some: int[]) =
            SharedPaths.estimator level (Array.map (Array.get requests) some)

        StepBias.toTolerance control seed estimator (Array.map2 target rows allowed)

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

    Array.mapi (fun i own -> own, rate claims[i], prices[i], 0.0) stencils
    |> StepBias.greeks control seed paths effort (levels (Array.map2 request rows stencils))
    |> Array.map2 (fun (row: SteppedRow) (risk, errors: Risk) -> risk, errors.Plus row.GreekBiasBound) rows

/// A caller's payoff on the prices at the times.
let custom
    (control: Control)
    (seed: uint64)
    (paths: int64 option)
    (allowed: float -> float)
    (lawAt: int -> VarianceLaw)
    (payoff: PathFunction)
    : Estimate =
    let target: StepBias.Target = { Rate = StepBias.rateOf 0.85; PayoffScale = 0.0; BiasBound = 0.0; Allowed = allowed }

    let estimator (level: int) =
        let law = lawAt level

        let source () =
            let own = VariancePaths law
            own.Paths, own.Draw

        { PathSamplers.custom law.Rest source payoff with Cost = 2.0 * law.Cost }

    if paths.IsSome then
        StepBias.onTwoLevels control seed paths [| estimator 0; estimator -1 |] target
    else
        StepBias.toTolerance control seed (fun level _ -> estimator level) [| target |] |> Array.head

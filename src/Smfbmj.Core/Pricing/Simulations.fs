/// Pairs a simulated trade with its estimator: exact paths, stepped ones, or a fitted rule for exercise.
module internal Smfbmj.Core.Simulations

open System.Numerics

[<Literal>]
let MarkovHurst =
    "d_hurst is that of the markov dynamics: with early exercise the process has no derivative at H = 0.5."

/// A twin control costs a grid price, which only a long run repays.
let private multilevel (settings: Settings) (knockOut: KnockOut) : Multilevel =
    let long = settings.Paths |> Option.fold (fun _ paths -> paths >= 200_000L) (knockOut.Tolerance <= 2e-3)
    Multilevels.create settings.Control long knockOut.Claim

let private simulate (settings: Settings) (allowed: float -> float) (multilevel: Multilevel) : Estimate * int64 =
    match settings.Paths with
    | None -> MonteCarlo.toTolerance settings.Control settings.Seed allowed multilevel
    | Some paths ->
        let estimators = MonteCarlo.fixedLevels multilevel

        MonteCarlo.estimate
            multilevel
            allowed
            estimators
            (MonteCarlo.range settings.Control settings.Seed paths (0L, paths) estimators),
        paths

let pathwiseGreeks (settings: Settings) (paths: int64) (knockOut: KnockOut) : Risk * Risk =
    SimulatedGreeks.run settings.Control settings.Seed paths settings.Paths.IsSome knockOut.Claim

/// Equal for simulated trades that can ride on the same paths. None for one that has paths of its own.
let pathsKey (trade: Trade) : (Model * Market * float * bool * float[]) option =
    let claim = KnockOut(trade, 0.0, false, None).Claim

    if SteppedClaims.applies claim && trade.Contract.Exercise.IsAtExpiry then
        Some(SharedPaths.key claim)
    else
        None

/// Whether a simulation's Greeks are differences, and not derivatives along the path.
let takesDifferences (trade: Trade) : bool =
    let simple = { trade with Contract = Reduction.simplify &trade }
    Trades.isDigitalOnPath trade || (pathsKey simple).IsSome || not simple.Contract.Exercise.IsAtExpiry

/// Claims with one `pathsKey`.
let together (settings: Settings) (greeks: bool) (claims: Claim[]) (allowed: (float -> float)[]) : Outcome[] =
    let estimates = SteppedClaims.price settings.Control settings.Seed settings.Paths claims allowed

    if greeks then
        SteppedClaims.greeks settings.Control settings.Seed settings.Paths claims (estimates |> Array.map _.Price)
        |> Array.map2 Outcomes.withGreeks estimates
    else
        Array.map Outcomes.priceOnly estimates

let price (settings: Settings) (greeks: bool) (knockOut: KnockOut) (allowed: float -> float) : Outcome =
    let claim = knockOut.Claim

    if not claim.Terms.Exercise.IsAtExpiry then
        // At H = ½ the process is Markov, and stays so as H is moved for its Greek.
        let model =
            if Gaussian.isMarkov claim.Parameters then
                { claim.Parameters with Dynamics = Markov }
            else
                claim.Parameters

        let outcome =
            EarlyExercise.price
                settings.Control
                settings.Seed
                settings.Paths
                greeks
                allowed
                { claim with Parameters = model }

        let isBorrowed = greeks && model.SigmaH > 0.0 && model.Dynamics <> claim.Parameters.Dynamics

        if isBorrowed then
            { outcome with Estimate = Estimates.doubted MarkovHurst outcome.Estimate }
        else
            outcome
    elif SteppedClaims.applies claim then
        together settings greeks [| claim |] [| allowed |] |> Array.head
    else
        let estimate, paths = simulate settings allowed (multilevel settings knockOut)

        if greeks then
            Outcomes.withGreeks estimate (pathwiseGreeks settings paths knockOut)
        else
            Outcomes.priceOnly estimate

/// For a run of a fixed size: its estimators, and what makes a price of their tallies.
let fixedRun (settings: Settings) (knockOut: KnockOut) : Estimator[] * (BigInteger[][] -> Estimate) =
    if SteppedClaims.applies knockOut.Claim then
        let estimators, conclude = SteppedClaims.fixedRun [| knockOut.Claim |] [| knockOut.Allowed |]
        estimators, conclude >> Array.head
    else
        let multilevel = multilevel settings knockOut
        let estimators = MonteCarlo.fixedLevels multilevel
        estimators, MonteCarlo.estimate multilevel knockOut.Allowed estimators

/// A caller's own payoff.
let custom (settings: Settings) (source: PathSource) (payoff: PathFunction) : Estimate =
    let model, market = source.Model, source.Market
    let likeCall = Contracts.european 1.0 false market.Spot (Array.last source.Times)

    let allowed (price: float) =
        Selection.tolerance settings Engine.Simulation { Contract = likeCall; Model = model; Market = market }
        * Contracts.scale likeCall market.Spot price

    if model.HasVariance then
        let lawAt (level: int) =
            VarianceLaw(model, market, source.Times, level)

        SteppedClaims.custom settings.Control settings.Seed settings.Paths allowed lawAt payoff
    else
        let estimator = lazy (PathSamplers.custom source.Law source.Workspace payoff)
        fst (simulate settings allowed { Levels = [| estimator |]; Stake = 0.0 })

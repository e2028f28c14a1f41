/// Pairs a simulated trade with its estimator: exact paths, stepped ones, or a fitted rule for exercise.
module internal Smfbmj.Core.Simulations

open System.Numerics

[<Literal>]
let MarkovHurst =
    "d_hurst is that of the markov dynamics: with early exercise the process has no derivative at H = 0.5."

/// A twin control costs a grid price, which only a long run repays.
let private multilevel (settings: Settings) (knockOut: KnockOut) (allowed: float -> float) : Simulation =
    let long = settings.Paths |> Option.fold (fun _ paths -> paths >= 200_000L) (knockOut.Tolerance <= 2e-3)
    Multilevels.create settings.Control long knockOut.Leg allowed

let private simulate (settings: Settings) (simulation: Simulation) : (Estimate * int64)[] =
    MonteCarlo.run settings.Control settings.Seed settings.Paths simulation

let pathwiseGreeks (settings: Settings) (paths: int64) (knockOut: KnockOut) (effort: GreeksEffort) : Risk * Risk =
    SimulatedGreeks.run settings.Control settings.Seed paths settings.Paths.IsSome effort knockOut.Leg

/// Refuses Greeks that cannot be had, before any work is spent on the price.
let private requireGreeks (trade: Trade) : unit =
    if trade.Model.Dynamics.IsFractional then
        Require.refuse "Greeks of the fractional dynamics come from the grid or the transform, not from simulation."

    if SteppedClaims.applies trade || not trade.Contract.Exercise.IsAtExpiry then
        GreekStencils.RequireWithinLimit trade

/// The prices with their Greeks, if those are wanted.
let private conclude
    (settings: Settings)
    (greeks: bool)
    (knockOuts: KnockOut[])
    (run: GreeksEffort -> int[] -> (Risk * Risk)[])
    (estimates: Estimate[])
    : Outcome[] =
    let final (row: int) (outcome: Outcome) =
        knockOuts[row].Trade, knockOuts[row].Restore outcome

    if greeks then
        GreekRefinement.refine settings.Paths.IsSome final run estimates
    else
        Array.map Outcomes.priceOnly estimates

/// Equal for simulated trades that can ride on the same paths. None for one that has paths of its own.
let pathsKey (trade: Trade) : (Model * Market * float * bool * float[]) option =
    if SteppedClaims.applies trade && trade.Contract.Exercise.IsAtExpiry then
        Some(SharedPaths.key trade)
    else
        None

/// Whether a simulation's Greeks are differences, and not derivatives along the path.
let takesDifferences (trade: Trade) : bool =
    let simple = { trade with Contract = Reduction.simplify &trade }
    Trades.isDigitalOnPath trade || (pathsKey simple).IsSome || not simple.Contract.Exercise.IsAtExpiry

/// Trades with one `pathsKey`.
let together (settings: Settings) (greeks: bool) (knockOuts: KnockOut[]) (allowed: (float -> float)[]) : Outcome[] =
    let trades = knockOuts |> Array.map _.Leg

    if greeks then
        Array.iter requireGreeks trades

    let estimates = simulate settings (SteppedClaims.simulation trades allowed) |> Array.map fst

    let run (effort: GreeksEffort) (rows: int[]) =
        let some, prices = rows |> Array.map (fun row -> trades[row], estimates[row].Price) |> Array.unzip
        SteppedClaims.greeks settings.Control settings.Seed settings.Paths effort some prices

    conclude settings greeks knockOuts run estimates

let price (settings: Settings) (greeks: bool) (knockOut: KnockOut) (allowed: float -> float) : Outcome =
    let trade = knockOut.Leg

    if greeks then
        requireGreeks trade

    let alone (estimate: Estimate, run: GreeksEffort -> Risk * Risk) =
        conclude settings greeks [| knockOut |] (fun effort _ -> [| run effort |]) [| estimate |]
        |> Array.head

    if not trade.Contract.Exercise.IsAtExpiry then
        // At H = ½ the process is Markov, and stays so as H is moved for its Greek.
        let model = if Gaussian.isMarkov trade.Model then { trade.Model with Dynamics = Markov } else trade.Model

        let outcome =
            alone (
                EarlyExercise.price settings.Control settings.Seed settings.Paths allowed { trade with Model = model }
            )

        let isBorrowed = greeks && model.SigmaH > 0.0 && model.Dynamics <> trade.Model.Dynamics

        if isBorrowed then
            { outcome with Estimate = Estimates.withWarning MarkovHurst outcome.Estimate }
        else
            outcome
    elif SteppedClaims.applies trade then
        together settings greeks [| knockOut |] [| allowed |] |> Array.head
    else
        let estimate, paths = simulate settings (multilevel settings knockOut allowed) |> Array.head
        alone (estimate, pathwiseGreeks settings paths knockOut)

/// For a run of a fixed size: its estimators, and what makes a price of their tallies.
let fixedRun (settings: Settings) (knockOut: KnockOut) : Estimator[] * (BigInteger[][] -> Estimate) =
    let estimators, conclude =
        if SteppedClaims.applies knockOut.Leg then
            MonteCarlo.fixedRun (SteppedClaims.simulation [| knockOut.Leg |] [| knockOut.Allowed |])
        else
            MonteCarlo.fixedRun (multilevel settings knockOut knockOut.Allowed)

    estimators, conclude >> Array.head

/// The paths that show how large a caller's payoff is.
[<Literal>]
let private PilotPaths = 4096L

/// Where gains and losses cancel, the scale stays at this share of that size: for a forward, about 1% of the spot.
[<Literal>]
let private LeastShareOfSize = 0.1

/// The mean absolute value of a caller's discounted payoff.
let private sizeOf (settings: Settings) (source: PathSource) (payoff: PathFunction) : float =
    let quiet = Controls.silent settings.Control

    let absolute =
        PathSamplers.custom source.Law source.Workspace (PathFunction(fun prices -> abs (payoff.Invoke prices)))

    (MonteCarlo.totals quiet (settings.Seed + 1UL) PilotPaths Discretisations.exact [| absolute |]).[0].Value

/// A caller's own payoff. It may be in any unit, so its scale comes from its own size and not from the spot.
let custom (settings: Settings) (source: PathSource) (payoff: PathFunction) : Estimate =
    let model, market = source.Model, source.Market
    // A run of a fixed size calls the payoff on no other path, so only its price sets the scale.
    let least = if settings.Paths.IsSome then 0.0 else LeastShareOfSize * sizeOf settings source payoff

    let allowed (price: float) =
        defaultArg settings.Tolerance Selection.SimulationTolerance * max least (abs price)

    let lawAt (level: int) =
        VarianceLaw(model, market, source.Times, level)

    let estimate =
        {
            Discretisation =
                if model.HasVariance then
                    Discretisations.richardson 0.85 (max 64 source.Times.Length) 3
                else
                    Discretisations.exact
            Targets = [| { PayoffScale = 0.0; BiasBound = 0.0; Allowed = allowed } |]
            Estimator =
                fun level _ ->
                    if model.HasVariance then
                        SteppedClaims.custom lawAt payoff level
                    else
                        PathSamplers.custom source.Law source.Workspace payoff
        }
        |> simulate settings
        |> Array.head
        |> fst

    if estimate.Price = 0.0 && estimate.Error = 0.0 then
        Estimates.withWarning
            "The payoff was 0 on every path, so a rare one may have been missed; give more paths."
            estimate
    else
        estimate

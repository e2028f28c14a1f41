namespace Smfbmj.Core

open System
open System.Numerics

module internal Engines =
    /// Moves a price that its own error took past a bound back onto it, and lets no overflow through.
    let finish (trade: inref<Trade>) (estimate: Estimate) : Estimate =
        let least =
            if trade.Contract.American && estimate.Engine <> Engine.Exact then
                Contracts.payoff trade.Contract trade.Market.Spot
            else
                0.0

        if not (Double.IsFinite(estimate.Price + estimate.Error)) then
            Require.refuse
                "The price overflows with these inputs: check the rates, volatilities and jumps against the maturity."
        elif estimate.Price >= least then
            estimate
        elif least - estimate.Price <= estimate.Error then
            { estimate with Price = least }
        else
            Estimates.doubted "The price is below its lower bound." estimate

    let requireFinite (risk: Risk) : unit =
        if not (Array.forall Double.IsFinite (Estimates.flatten (Array.append Inputs.whole Inputs.variance) risk)) then
            Require.refuse "A Greek overflows with these inputs."

    let private finished (greeks: bool) (trade: Trade) (outcome: Outcome) : Outcome =
        let estimate = finish &trade outcome.Estimate

        if greeks then
            requireFinite outcome.Risk

        { outcome with Estimate = estimate }

    /// A twin control costs a grid price, which only a long run repays.
    let private multilevel (settings: Settings) (knockOut: KnockOut) : Multilevel =
        let long = settings.Paths |> Option.fold (fun _ paths -> paths >= 200_000L) (knockOut.Tolerance <= 2e-3)
        Multilevels.create settings.Control long knockOut.Claim

    let simulate (settings: Settings) (allowed: float -> float) (multilevel: Multilevel) : Estimate * int64 =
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

    let private simulatedGreeks (settings: Settings) (paths: int64) (knockOut: KnockOut) : Risk * Risk =
        SimulatedGreeks.run settings.Control settings.Seed paths settings.Paths.IsSome knockOut.Claim

    let private onSteps
        (settings: Settings)
        (greeks: bool)
        (claims: Claim[])
        (allowed: (float -> float)[])
        : Outcome[] =
        let estimates = SteppedClaims.price settings.Control settings.Seed settings.Paths claims allowed

        if greeks then
            SteppedClaims.greeks settings.Control settings.Seed settings.Paths claims (estimates |> Array.map _.Price)
            |> Array.map2
                (fun estimate (risk, errors) -> { Estimate = estimate; Risk = risk; Errors = Some errors })
                estimates
        else
            estimates |> Array.map (fun estimate -> { Estimate = estimate; Risk = Risk.Zero; Errors = None })

    let private simulated (settings: Settings) (greeks: bool) (knockOut: KnockOut) (allowed: float -> float) : Outcome =
        if not knockOut.Claim.Terms.Exercise.IsAtExpiry then
            match EarlyExercise.price settings.Control settings.Seed settings.Paths greeks allowed knockOut.Claim with
            | estimate, Some(risk, errors) -> { Estimate = estimate; Risk = risk; Errors = Some errors }
            | estimate, None -> { Estimate = estimate; Risk = Risk.Zero; Errors = None }
        elif SteppedClaims.applies knockOut.Claim then
            (onSteps settings greeks [| knockOut.Claim |] [| allowed |])[0]
        else
            let estimate, paths = simulate settings allowed (multilevel settings knockOut)

            if greeks then
                let risk, errors = simulatedGreeks settings paths knockOut
                { Estimate = estimate; Risk = risk; Errors = Some errors }
            else
                { Estimate = estimate; Risk = Risk.Zero; Errors = None }

    /// At H = ½ the process is Markov, but a step away from ½ it is not, so the grid has the wrong derivative by H.
    let private mendHurst (settings: Settings) (knockOut: KnockOut) (outcome: Outcome) : Outcome =
        let trade = knockOut.Trade

        if not (trade.Model.Dynamics.IsProcess && trade.Model.SigmaH > 0.0) || Trades.isPlainEuropean &trade then
            outcome
        elif not trade.Contract.Exercise.IsAtExpiry then
            { outcome with
                Estimate =
                    Estimates.doubted
                        "d_hurst is that of the markov dynamics: early exercise has no engine away from H = 0.5."
                        outcome.Estimate
            }
        else
            let risk, errors = simulatedGreeks settings (defaultArg settings.Paths 1_000_000L) knockOut
            let change = risk.Worth.By Input.Hurst - outcome.Risk.Worth.By Input.Hurst
            let worth = outcome.Risk.Worth.Following(change, Dual.Variable(Input.Hurst, 0.0))
            let own = { Risk.Zero with Worth = Dual.Variable(Input.Hurst, 0.0) * errors.Worth.By Input.Hurst }
            { outcome with Risk = { outcome.Risk with Worth = worth }; Errors = Some own }

    let private onGrid (settings: Settings) (greeks: bool) (knockOut: KnockOut) (allowed: float -> float) : Outcome =
        let estimate, risk = Refinement.price (knockOut.Pde settings) allowed
        let outcome = { Estimate = estimate; Risk = risk; Errors = None }
        if greeks then mendHurst settings knockOut outcome else outcome

    /// A knock-in's vanilla. With cash dividends it needs an engine of its own, and a share of the least error allowed.
    let private vanillaOf (settings: Settings) (greeks: bool) (tolerance: float) (knockIn: Trade) : Outcome =
        let trade = { knockIn with Contract = Contracts.vanilla knockIn.Contract }

        let quiet =
            { settings with
                Scheme = Schemes.standard
                Control = { settings.Control with Report = Controls.serial.Report }
            }

        let allowed (share: float) (_: float) =
            0.3 * share * Contracts.scale trade.Contract trade.Market.Spot 0.0

        match Selection.natural trade with
        | Engine.Grid ->
            onGrid quiet greeks (KnockOut(trade, min tolerance 1e-4, greeks, None)) (allowed (min tolerance 1e-4))
        | Engine.Simulation -> simulated quiet greeks (KnockOut(trade, tolerance, greeks, None)) (allowed tolerance)
        | _ ->
            let estimate, risk = Europeans().One(trade, (if greeks then AllGreeks else PriceOnly))
            { Estimate = estimate; Risk = risk; Errors = None }

    let private asKnockOut (settings: Settings) (greeks: bool) (engine: Engine) (trade: Trade) : KnockOut =
        let tolerance = Selection.tolerance settings engine trade

        KnockOut(
            trade,
            tolerance,
            greeks,
            (if trade.Contract.KnockIn then Some(vanillaOf settings greeks tolerance trade) else None)
        )

    let private noteFlattening (trade: Trade) (estimate: Estimate) : Estimate =
        let bends (curve: ZeroCurve) =
            curve.Varies && curve.Times[0] < trade.Contract.Maturity

        if
            trade.Model.Dynamics.IsFractional
            && not (Contracts.isEuropean trade.Contract)
            && (bends trade.Market.Rate || bends trade.Market.Yield)
        then
            { estimate with
                Note =
                    "The fractional dynamics has one clock for rates and returns, so it took the curve as the flat rates to maturity."
            }
        else
            estimate

    /// The grid takes over where it was set up by the caller, or where the equation does worse than it would.
    /// It also gives the derivatives that lead out of Black-Scholes.
    let private byIntegral (settings: Settings) (greeks: bool) (trade: Trade) : Outcome =
        let grid () =
            let knockOut = asKnockOut settings greeks Engine.Grid trade
            onGrid settings greeks knockOut knockOut.Allowed

        let isGood (estimate: Estimate) =
            isNull estimate.Doubt
            || estimate.Error < 1e-7 * Contracts.scale trade.Contract trade.Market.Spot estimate.Price

        match Americans.Own.Price(trade, Selection.tolerance settings Engine.Integral trade, greeks) with
        | Some(estimate, risk) when isGood estimate && settings.Scheme = Schemes.standard ->
            if greeks && (trade.Model.SigmaH > 0.0 || trade.Model.Law <> Parameters.plain.Law) then
                let other = grid ()
                let doubted = other.Estimate.Doubt |> Option.ofObj |> Option.foldBack Estimates.doubted

                let mend (worth: Dual) (input: Input) =
                    worth.Following(other.Risk.Worth.By input - worth.By input, Dual.Variable(input, 0.0))

                let worth = List.fold mend risk.Worth [ Input.Hurst; Input.Intensity ]
                { Estimate = doubted estimate; Risk = { risk with Worth = worth }; Errors = None }
            else
                { Estimate = estimate; Risk = risk; Errors = None }
        | _ -> grid ()

    /// Prices a trade as `Selection` chose it.
    let priceWith (engine: Engine) (settings: Settings) (greeks: bool) (trade: Trade) : Outcome =
        settings.Control.Cancellation.ThrowIfCancellationRequested()

        let outcome =
            match engine with
            | Engine.Exact ->
                let risk = Settlement.risk trade
                { Estimate = Estimates.certain risk.Worth.Value; Risk = risk; Errors = None }
            | Engine.Integral -> byIntegral settings greeks trade
            | Engine.Grid
            | Engine.Simulation ->
                let knockOut = asKnockOut settings greeks engine trade

                let solved =
                    (if engine = Engine.Grid then onGrid else simulated) settings greeks knockOut knockOut.Allowed

                knockOut.Restore { solved with Estimate = noteFlattening trade solved.Estimate }
            | _ ->
                let depth = if greeks then AllGreeks else PriceOnly

                let estimate, risk = Europeans().One(trade, depth, engine, Selection.tolerance settings engine trade)

                { Estimate = estimate; Risk = risk; Errors = None }

        settings.Control.Report.Invoke 1.0
        finished greeks trade outcome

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

    /// Prices trades with one `pathsKey`. Each function finishes one of them, and may refuse it.
    let priceTogether (settings: Settings) (greeks: bool) (trades: Trade[]) : (unit -> Outcome)[] =
        let knockOuts = trades |> Array.map (asKnockOut settings greeks Engine.Simulation)

        onSteps settings greeks (knockOuts |> Array.map _.Claim) (knockOuts |> Array.map _.Allowed)
        |> Array.mapi (fun i outcome () -> finished greeks trades[i] (knockOuts[i].Restore outcome))

    let price (settings: Settings) (greeks: bool) (asked: Trade) : Outcome =
        let struct (engine, contract) = Selection.choose settings.Method &asked
        priceWith engine settings greeks { asked with Contract = contract }

    /// A simulation of a fixed size, as the function that tallies a range of paths and the one that merges parts.
    let split
        (settings: Settings)
        (trade: Trade)
        : Func<int64, int64, BigInteger[][]> * Func<BigInteger[][][], Estimate> =
        match Selection.choose Engine.Simulation &trade, settings.Paths with
        | struct (Engine.Simulation, contract), _ when not contract.Exercise.IsAtExpiry ->
            Require.refuse "Early exercise fits one rule to all its paths, so its run cannot be split."
        | struct (Engine.Simulation, contract), Some paths ->
            let knockOut = asKnockOut settings false Engine.Simulation { trade with Contract = contract }

            let estimators, conclude =
                if SteppedClaims.applies knockOut.Claim then
                    let estimators, conclude = SteppedClaims.fixedRun [| knockOut.Claim |] [| knockOut.Allowed |]
                    estimators, conclude >> Array.head
                else
                    let multilevel = multilevel settings knockOut
                    let estimators = MonteCarlo.fixedLevels multilevel
                    estimators, MonteCarlo.estimate multilevel knockOut.Allowed estimators

            let merge (parts: BigInteger[][][]) =
                if
                    parts
                    |> Array.exists (fun part ->
                        Array.map Array.length part <> Array.map (Estimators.empty >> Array.length) estimators)
                then
                    Require.refuse "A part is damaged."

                let estimate = conclude (Array.reduce (Array.map2 Tally.merge) parts)
                let priced = knockOut.Trade
                finish &priced (knockOut.Restore(noteFlattening priced estimate))

            Func<_, _, _>(fun first last ->
                MonteCarlo.range settings.Control settings.Seed paths (first, last) estimators),
            Func<_, _> merge
        | _, None -> Require.refuse "A run that is split into parts needs a fixed number of paths."
        | _ ->
            Require.refuse "This option has expired or its barrier is already crossed, so there is nothing to simulate."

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

namespace Smfbmj.Core

open System
open System.Numerics

module internal Engines =
    /// Of a knock-in's least tolerance. The knock-out is the noisier term, so it keeps the rest.
    [<Literal>]
    let private VanillaShare = 0.3

    /// A vanilla's grid costs little beside a simulation, so it is never looser.
    [<Literal>]
    let private VanillaGridTolerance = 1e-4

    /// Moves a price that its own error took past a bound back onto it, and lets no overflow through.
    let finish (trade: inref<Trade>) (estimate: Estimate) : Estimate =
        let least =
            if trade.Contract.American && estimate.Engine <> Engine.Exact then
                Contracts.payoff trade.Contract trade.Market.Spot
            elif
                trade.Contract.Underlying.IsOfNote
                && not (Notes.isNeverNegative (Contracts.noteOf trade.Contract).Value)
            then
                -infinity
            else
                0.0

        if not (Double.IsFinite(estimate.Price + estimate.Error)) then
            refuse
                Code.Overflow
                $"The price overflows with these inputs: check the rates, volatilities and jumps against the maturity."
        elif estimate.Price >= least then
            estimate
        elif least - estimate.Price <= estimate.Error then
            { estimate with Price = least }
        else
            Estimates.withWarning BelowLowerBound estimate

    let requireFinite (risk: Risk) : unit =
        let points = risk.PresentValue.Points |> Option.ofObj |> Option.defaultValue [||]

        if
            not (
                Array.forall Double.IsFinite (Estimates.flatten Inputs.whole risk)
                && Array.forall Double.IsFinite points
            )
        then
            refuse Code.Overflow $"A Greek overflows with these inputs."

    let private withCashDue (trade: Trade) (estimate: Estimate) : Estimate =
        { estimate with Price = estimate.Price + Contracts.cashDue trade.Contract }

    let private finished (greeks: bool) (trade: Trade) (outcome: Outcome) : Outcome =
        let estimate, contract, delta = finish &trade outcome.Estimate, trade.Contract, outcome.Risk.Delta

        // A knock-out that loses nothing as the spot moves its way has a delta of that sign; noise may not overturn it.
        let isBackward =
            Contracts.hasBarrier contract
            && (if contract.Sign > 0.0 then contract.Upper = infinity else contract.Lower = 0.0)
            && not (contract.KnockIn || contract.Rebate > 0.0)
            && contract.Sign * delta < 0.0
            && abs delta <= outcome.Errors.Delta

        if greeks then
            requireFinite outcome.Risk
            requireFinite outcome.Errors

        { outcome with
            Estimate = estimate |> withCashDue trade |> NoteTerms.remark trade
            Method = Selection.greeksMethod estimate.Engine trade
            Risk = if isBackward then { outcome.Risk with Delta = 0.0 } else outcome.Risk
        }
        |> if greeks && estimate.Engine = Engine.Simulation then GreekRefinement.judge trade else id

    /// At H = ½ the process is Markov, but a step away from ½ it is not, so the grid has the wrong derivative by H.
    let private withSimulatedHurst (settings: Settings) (knockOut: KnockOut) (outcome: Outcome) : Outcome =
        let trade = knockOut.Trade

        if not (trade.Model.Dynamics.IsProcess && trade.Model.SigmaH > 0.0) || Trades.isPlainEuropean &trade then
            outcome
        elif not trade.Contract.Exercise.IsAtExpiry then
            { outcome with Estimate = Estimates.withWarning MarkovHurst outcome.Estimate }
        else
            let effort, leg = GreekRefinement.first, knockOut.Leg

            let sampled =
                if trade.Model.IsStateDependent || trade.Contract.Underlying.IsOfNote then
                    SharedPaths(settings.Control, RegimeSwitching, [| leg |])
                        .Greeks(
                            settings.Run,
                            GreekRefinement.only [| Input.Hurst |],
                            [| outcome.Estimate.Price |],
                            [| 0 |]
                        )
                    |> Array.head
                else
                    PathwiseGreeks.run (settings.Run, effort) 1_000_000L true leg

            Outcomes.borrow (Outcomes.withGreeks outcome.Estimate sampled) outcome Input.Hurst

    let private onGrid (settings: Settings) (greeks: bool) (knockOut: KnockOut) (allowed: float -> float) : Outcome =
        let outcome =
            match Contracts.noteOf knockOut.Trade.Contract with
            | Some note ->
                let create (leg: Trade) =
                    KnockOut(leg, knockOut.Tolerance, greeks, None).Pde settings

                NoteGrids.price create knockOut.Tolerance knockOut.Trade note
            | None -> Refinement.price (knockOut.Pde settings) allowed

        if greeks then withSimulatedHurst settings knockOut outcome else outcome

    let private simulated (settings: Settings) (greeks: bool) (knockOut: KnockOut) (allowed: float -> float) : Outcome =
        Simulations.price settings greeks [| knockOut |] [| allowed |] |> Array.head

    /// A knock-in's vanilla. With cash dividends it needs an engine of its own, and a share of the least error allowed.
    let private vanillaOf (settings: Settings) (greeks: bool) (tolerance: float) (knockIn: Trade) : Outcome =
        let trade = { knockIn with Contract = Contracts.vanilla knockIn.Contract }

        let quiet = { settings with Scheme = Schemes.standard; Control = Controls.silent settings.Control }

        let allowed (share: float) (_: float) =
            VanillaShare * share * Contracts.scale trade.Contract trade.Market.Spot 0.0

        match Selection.natural trade with
        | Engine.Grid ->
            onGrid
                quiet
                greeks
                (KnockOut(trade, min tolerance VanillaGridTolerance, greeks, None))
                (allowed (min tolerance VanillaGridTolerance))
        | Engine.Simulation -> simulated quiet greeks (KnockOut(trade, tolerance, greeks, None)) (allowed tolerance)
        | _ -> Europeans().One(trade, (if greeks then AllGreeks else PriceOnly))

    let private asKnockOut (settings: Settings) (greeks: bool) (engine: Engine) (trade: Trade) : KnockOut =
        let tolerance = Selection.tolerance settings engine trade

        KnockOut(
            trade,
            tolerance,
            greeks,
            (if trade.Contract.KnockIn then Some(vanillaOf settings greeks tolerance trade) else None)
        )

    /// The fractional dynamics has no price along a curve, so what taking it as flat can cost counts in the error.
    let private withFlatteningError
        (settings: Settings)
        (greeks: bool)
        (knockOut: KnockOut)
        (outcome: Outcome)
        : Outcome =
        match Flattening.twins knockOut.Leg with
        | None -> outcome
        | Some(alongCurve, onFlat) ->
            let solve (trade: Trade) =
                let twin = KnockOut(trade, max knockOut.Tolerance Flattening.Tolerance, greeks, None)
                let quiet = { settings with Scheme = Schemes.standard; Control = Controls.silent settings.Control }
                Refinement.price (twin.Pde quiet) twin.Allowed

            Flattening.widen (knockOut.Allowed outcome.Estimate.Price) (solve alongCurve) (solve onFlat) outcome

    /// Where the right to exercise is worth less than the error, that error must not take the price below the European's.
    let private atLeastEuropean (trade: Trade) (estimate: Estimate) : Estimate =
        let european = { trade with Contract = Contracts.vanilla trade.Contract }

        if
            trade.Contract.Exercise.IsAtExpiry
            || Contracts.hasBarrier trade.Contract
            || not (Trades.isPlainEuropean &european)
        then
            estimate
        else
            let least = Europeans().One(european, PriceOnly).Estimate.Price

            if least > estimate.Price && least - estimate.Price <= estimate.Error then
                { estimate with Price = least }
            else
                estimate

    /// The grid takes over where it was set up by the caller, or where the equation does worse than it would.
    /// It also gives the derivatives that lead out of Black-Scholes.
    let private byIntegral (settings: Settings) (greeks: bool) (trade: Trade) : Outcome =
        let grid () =
            let knockOut = asKnockOut settings greeks Engine.Grid trade
            onGrid settings greeks knockOut knockOut.Allowed

        let isGood (estimate: Estimate) =
            estimate.IsTrusted
            || estimate.Error < 1e-7 * Contracts.scale trade.Contract trade.Market.Spot estimate.Price

        match Americans.Own.Price(trade, Selection.tolerance settings Engine.Integral trade, greeks) with
        | Some outcome when isGood outcome.Estimate && settings.Scheme = Schemes.standard ->
            if greeks && (trade.Model.SigmaH > 0.0 || trade.Model.Law <> Parameters.plain.Law) then
                let other = grid ()

                List.fold
                    (Outcomes.borrow other)
                    { outcome with Estimate = Estimates.withWarnings other.Estimate.Warnings outcome.Estimate }
                    [ Input.Hurst; Input.Intensity ]
            else
                outcome
        | _ -> grid ()

    /// The trade to price, and the function that finishes its outcome.
    let private prepare
        (engine: Engine)
        (settings: Settings)
        (greeks: bool)
        (chosen: Trade)
        : Trade * (Outcome -> Outcome) =
        if greeks && settings.MarketGreeks then
            let trade = MarketGreeks.attach settings.Control engine chosen
            trade, finished greeks trade >> MarketGreeks.complete trade
        else
            chosen, finished greeks chosen

    /// Prices a trade as `Selection` chose it.
    let priceWith (engine: Engine) (settings: Settings) (greeks: bool) (chosen: Trade) : Outcome =
        settings.Control.Cancellation.ThrowIfCancellationRequested()
        let trade, complete = prepare engine settings greeks chosen

        let outcome =
            match engine with
            | Engine.Exact ->
                let isOpen = trade.Contract.Maturity > 0.0 && ZeroVolatilityAmerican.applies trade
                let risk = if isOpen then ZeroVolatilityAmerican.risk trade else Settlement.risk trade
                Outcomes.withGreeks (Estimates.certain risk.PresentValue.Value) (risk, Risk.Zero)
            | Engine.Integral -> byIntegral settings greeks trade
            | Engine.Analytic ->
                (Contracts.noteOf trade.Contract).Value
                |> ClosedForms.price (Europeans()) (if greeks then AllGreeks else PriceOnly) trade
            | Engine.Grid
            | Engine.Simulation ->
                let knockOut = asKnockOut settings greeks engine trade

                let solved =
                    (if engine = Engine.Grid then onGrid else simulated) settings greeks knockOut knockOut.Allowed
                    |> withFlatteningError settings greeks knockOut

                knockOut.Restore { solved with Estimate = atLeastEuropean trade solved.Estimate }
            | _ ->
                let depth = if greeks then AllGreeks else PriceOnly
                Europeans().One(trade, depth, engine, Selection.tolerance settings engine trade)

        settings.Control.Report.Invoke 1.0
        complete outcome

    /// Prices trades with one `pathsKey`. Each function finishes one of them, and may refuse it.
    let priceTogether (settings: Settings) (greeks: bool) (chosen: Trade[]) : (unit -> Outcome)[] =
        let trades, completions = chosen |> Array.map (prepare Engine.Simulation settings greeks) |> Array.unzip
        let knockOuts = trades |> Array.map (asKnockOut settings greeks Engine.Simulation)

        Simulations.price settings greeks knockOuts (knockOuts |> Array.map _.Allowed)
        |> Array.mapi (fun i outcome () -> completions[i](knockOuts[i].Restore outcome))

    /// Prices Europeans with one model and market by the forward equation, and gives the function that finishes each.
    /// One that gets none must be priced by itself.
    let priceForward (settings: Settings) (trades: Trade[]) : (unit -> Outcome) option[] =
        ForwardEquation.prices trades (Selection.tolerance settings Engine.Grid trades[0]) settings.Control.Cancellation
        |> Array.mapi (fun i -> Option.map (fun estimate () -> finished false trades[i] (Outcomes.priceOnly estimate)))

    let price (settings: Settings) (greeks: bool) (asked: Trade) : Outcome =
        let struct (engine, contract) = Selection.choose settings.Method &asked
        priceWith engine settings greeks { asked with Contract = contract }

    /// Rises whenever the sums in such a trade's parts come to mean something else, so that older parts are refused.
    let partVersion (asked: Trade) : int =
        let trade = { asked with Contract = Reduction.simplify &asked }

        match Selection.sampling trade with
        | OnProcess(ExactGaussian | StableClock) -> 3
        | OnProcess SteppedVariance when Contracts.isEuropean trade.Contract -> 3
        | OnProcess(SteppedVariance | RegimeSwitching)
        | Conditioned
        | WithExercise -> if Contracts.hasContinuousBarrier asked.Contract then 2 else 1

    /// Numbers that tell a note's parts from those of any other; none for an option.
    let partTerms (asked: Trade) : float[] =
        let trade = { asked with Contract = Reduction.simplify &asked }

        [|
            for note in Option.toList (Contracts.noteOf trade.Contract) do
                let compiled = GraphPayoff.compile trade note
                yield! compiled.Dates
                yield! Option.toList (GraphPayoff.continuousBarrier trade.Contract note)

                for node in compiled.Graph.Nodes do
                    yield! [ float node.Operation; node.Value; float node.First; float node.Second; float node.Third ]

                for payment in compiled.Graph.Payments do
                    yield! [ float payment.Date; float payment.Amount ]
        |]

    /// A simulation of a fixed size, as the function that tallies a range of paths and the one that merges parts.
    let split
        (settings: Settings)
        (trade: Trade)
        : Func<int64, int64, BigInteger[][]> * Func<BigInteger[][][], Estimate> =
        match Selection.choose Engine.Simulation &trade, settings.Paths with
        | struct (Engine.Simulation, contract), Some paths ->
            let knockOut = asKnockOut settings false Engine.Simulation { trade with Contract = contract }

            let prepared = Simulations.prepare settings knockOut.Tolerance [| knockOut.Leg |] [| knockOut.Allowed |]
            let estimators, conclude = MonteCarlo.fixedRun prepared.Simulation

            let merge (parts: BigInteger[][][]) =
                if
                    parts
                    |> Array.exists (fun part ->
                        Array.map Array.length part <> Array.map (Estimators.empty >> Array.length) estimators)
                then
                    refuse Code.InvalidInput $"A part is damaged."

                let estimate = conclude (Array.reduce (Array.map2 Tally.merge) parts) |> Array.head
                let priced = knockOut.Trade
                let whole = withFlatteningError settings false knockOut (Outcomes.priceOnly estimate)
                finish &priced (knockOut.Restore whole.Estimate) |> withCashDue priced

            Func<_, _, _>(fun first last -> MonteCarlo.range settings.Run paths (first, last) estimators),
            Func<_, _> merge
        | _, None -> refuse Code.InvalidInput $"A run that is split into parts needs a fixed number of paths."
        | _ ->
            refuse
                Code.Unsupported
                $"This option has expired or its barrier is already crossed, so there is nothing to simulate."

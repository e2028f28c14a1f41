namespace Smfbmj.Core

open System

module internal Engines =
    /// Of a plan's least tolerance. Its main leg is the noisiest, so that keeps the rest.
    [<Literal>]
    let private OtherLegsShare = 0.3

    /// A vanilla's grid costs little beside a simulation, so it is never looser.
    [<Literal>]
    let private OtherGridTolerance = 1e-4

    /// Moves a price that its own error took past a bound back onto it, and lets no overflow through.
    let finish (contract: Contract) (spot: float) (estimate: Estimate) : Estimate =
        let least =
            match contract with
            | OfOption option when option.American && estimate.Engine <> Engine.Exact -> Options.payoff option spot
            | OfNote note when not (Notes.isNeverNegative note) -> -infinity
            | OfOption _
            | OfNote _
            | Stock -> 0.0

        if not (Double.IsFinite(estimate.Price + estimate.Error)) then
            refuse
                Code.Overflow
                "The price overflows with these inputs: check the rates, volatilities and jumps against the maturity."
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
                Array.forall Double.IsFinite (Risks.flatten Inputs.whole risk)
                && Array.forall Double.IsFinite points
            )
        then
            refuse Code.Overflow "A Greek overflows with these inputs."

    let private withNoteTerms (trade: Trade) (estimate: Estimate) : Estimate =
        match trade.Contract.AsNote with
        | Some note ->
            { estimate with Price = estimate.Price + note.Due }
            |> Estimates.withWarnings (NoteTerms.remarks trade.Model note)
        | None -> estimate

    /// A knock-out that loses nothing as the spot moves its way has a delta of that sign; noise may not overturn it.
    let private hasBackwardDelta (outcome: Outcome) (option: OptionTerms) : bool =
        Options.hasBarrier option
        && (if option.Sign > 0.0 then option.Upper = infinity else option.Lower = 0.0)
        && not (option.KnockIn || option.Rebate > 0.0)
        && option.Sign * outcome.Risk.Delta < 0.0
        && abs outcome.Risk.Delta <= outcome.Errors.Delta

    let finished (greeks: bool) (trade: Trade) (outcome: Outcome) : Outcome =
        let estimate = finish trade.Contract trade.Market.Spot outcome.Estimate
        let isBackward = Contracts.isOptionThat (hasBackwardDelta outcome) trade.Contract

        if greeks then
            requireFinite outcome.Risk
            requireFinite outcome.Errors

        { outcome with
            Estimate = withNoteTerms trade estimate
            Method = Selection.greeksMethod estimate.Engine trade
            Risk = if isBackward then { outcome.Risk with Delta = 0.0 } else outcome.Risk
        }
        |> if greeks && estimate.Engine = Engine.Simulation then GreekRefinement.judge trade else id

    /// At H = ½ the process is Markov, but a step away from ½ it is not, so the grid has the wrong derivative by H.
    let private withSimulatedHurst (settings: Settings) (trade: Trade) (outcome: Outcome) : Outcome =

        if not (trade.Model.Dynamics.IsProcess && trade.Model.SigmaH > 0.0) || Selection.isPlainEuropean trade then
            outcome
        elif not trade.Contract.Exercise.IsAtExpiry then
            { outcome with Estimate = Estimates.withWarning MarkovHurst outcome.Estimate }
        else
            let sampled =
                if trade.Model.IsStateDependent || trade.Contract.IsOfNote then
                    SharedPaths(settings.Control, RegimeSwitching, [| trade |])
                        .Greeks(
                            settings.Run,
                            GreekRefinement.only [| Input.Hurst |],
                            [| outcome.Estimate.Price |],
                            [| 0 |]
                        )
                    |> Array.head
                else
                    PathwiseGreeks.run (settings.Run, GreekRefinement.first) 1_000_000L true trade

            Outcomes.taking [| Input.Hurst |] sampled outcome

    let private onGrid (settings: Settings) (greeks: bool) (leg: MainLeg) (allowed: float -> float) : Outcome =
        let create (terms: OptionTrade) =
            settings.Pde(terms, leg.Tolerance, greeks)

        match leg.Terms with
        | NoteTrade note -> NoteGrids.price create leg.Tolerance note
        | OptionTrade option -> Refinement.price (create option) allowed
        | StockTrade -> invalidArg (nameof leg) "A stock has no grid."
        |> if greeks then withSimulatedHurst settings leg.Terms else id

    let private solve
        (engine: Engine)
        (settings: Settings)
        (greeks: bool)
        (leg: MainLeg)
        (allowed: float -> float)
        : Outcome =
        if engine = Engine.Grid then
            onGrid settings greeks leg allowed
        else
            Simulations.price settings greeks [| leg |] [| allowed |] |> Array.head

    /// Prices the other legs. One that needs a grid or paths gets a share of the least error that is allowed.
    let mainLeg (settings: Settings) (greeks: bool) (plan: Plan) : MainLeg =
        let tolerance = Selection.tolerance settings plan.Engine plan.Trade

        let add (sum: Outcome) (leg: Leg) =
            let own = if leg.Engine = Engine.Grid then min tolerance OtherGridTolerance else tolerance
            let allowed = OtherLegsShare * own * Contracts.scale leg.Terms.Contract leg.Terms.Market.Spot 0.0

            let found =
                if leg.Engine = Engine.Grid || leg.Engine = Engine.Simulation then
                    solve leg.Engine settings.Quiet greeks (MainLeg(leg.Engine, leg.Terms, own)) (fun _ -> allowed)
                else
                    Europeans().One(Trades.asOption leg.Terms, (if greeks then AllGreeks else PriceOnly))

            Outcomes.plus leg.Weight { found with Estimate = Estimates.asPart found.Estimate } sum

        MainLeg(plan, tolerance, List.fold add Outcomes.zero plan.Others)

    /// The fractional dynamics has no price along a curve, so what taking it as flat can cost counts in the error.
    let withFlatteningError (settings: Settings) (greeks: bool) (leg: MainLeg) (outcome: Outcome) : Outcome =
        match Flattening.twins leg.Terms with
        | None -> outcome
        | Some(alongCurve, onFlat) ->
            let twin (trade: Trade) =
                let own = MainLeg(Engine.Grid, trade, max leg.Tolerance Flattening.Tolerance)
                onGrid settings.Quiet greeks own own.Allowed

            Flattening.widen (leg.Allowed outcome.Estimate.Price) (twin alongCurve) (twin onFlat) outcome

    /// Where the right to exercise is worth less than the error, that error must not take the price below the European's.
    let private atLeastEuropean (trade: Trade) (estimate: Estimate) : Estimate =
        let european = lazy (Trades.withTerms (Options.vanilla trade.Contract.AsOption.Value) trade)

        if
            trade.Contract.Exercise.IsAtExpiry
            || Contracts.isOptionThat Options.hasBarrier trade.Contract
            || not (Trades.isPlainEuropean european.Value)
        then
            estimate
        else
            let least = Europeans().One(european.Value, PriceOnly).Estimate.Price

            if least > estimate.Price && least - estimate.Price <= estimate.Error then
                { estimate with Price = least }
            else
                estimate

    /// The grid takes over where it was set up by the caller, or where the equation does worse than it would.
    /// It also gives the derivatives that lead out of Black-Scholes.
    let private byIntegral (settings: Settings) (greeks: bool) (trade: Trade) : Outcome =
        let grid () =
            let leg = MainLeg(Engine.Grid, trade, Selection.tolerance settings Engine.Grid trade)
            onGrid settings greeks leg leg.Allowed

        let isGood (estimate: Estimate) =
            estimate.IsTrusted
            || estimate.Error < 1e-7 * Contracts.scale trade.Contract trade.Market.Spot estimate.Price

        match
            Americans.Own.Price(Trades.asOption trade, Selection.tolerance settings Engine.Integral trade, greeks)
        with
        | Some outcome when isGood outcome.Estimate && settings.Scheme = Schemes.standard ->
            if greeks && (trade.Model.SigmaH > 0.0 || trade.Model.Law <> Parameters.plain.Law) then
                let other = grid ()

                { outcome with Estimate = Estimates.withWarnings other.Estimate.Warnings outcome.Estimate }
                |> Outcomes.taking [| Input.Hurst; Input.Intensity |] (other.Risk, other.Errors)
            else
                outcome
        | _ -> grid ()

    /// The plan to price, and the function that finishes its outcome.
    let private prepare (settings: Settings) (greeks: bool) (plan: Plan) : Plan * (Outcome -> Outcome) =
        if greeks && settings.MarketGreeks then
            let trade = MarketGreeks.attach settings.Control plan.Engine plan.Trade
            Plans.onEngine plan.Engine trade, finished greeks trade >> MarketGreeks.complete trade
        else
            plan, finished greeks plan.Trade

    /// By the general method of its engine.
    let private solveAlone (settings: Settings) (greeks: bool) (plan: Plan) : Outcome =
        let trade, depth = plan.Trade, (if greeks then AllGreeks else PriceOnly)

        match plan.Engine, trade with
        | Engine.Exact, OptionTrade option when option.Contract.Maturity > 0.0 && ZeroVolatilityAmerican.applies option ->
            Outcomes.exact (ZeroVolatilityAmerican.risk option)
        | Engine.Exact, _
        | _, StockTrade -> Outcomes.exact (Settlement.risk trade)
        | (Engine.Grid | Engine.Simulation), _ ->
            let leg = mainLeg settings greeks plan

            let solved = solve plan.Engine settings greeks leg leg.Allowed |> withFlatteningError settings greeks leg

            leg.Whole { solved with Estimate = atLeastEuropean trade solved.Estimate }
        | _, NoteTrade note -> ClosedForms.price (Europeans()) depth note
        | Engine.Integral, OptionTrade _ -> byIntegral settings greeks trade
        | engine, OptionTrade option ->
            Europeans().One(option, depth, engine, Selection.tolerance settings engine trade)

    /// Prices plans with one `SharedGrids.key`. Each function finishes one of them, by the general scheme where it must.
    let runOnSharedGrids (settings: Settings) (greeks: bool) (planned: Plan[]) : (unit -> Outcome)[] =
        let plans, completions = planned |> Array.map (prepare settings greeks) |> Array.unzip

        let outcome (plan: Plan) (estimate: Estimate option, found: (Risk * Risk) option) =
            match estimate |> Option.map (atLeastEuropean plan.Trade), found with
            | Some price, Some risks -> Outcomes.withGreeks price risks
            | Some price, None when not greeks -> Outcomes.priceOnly price
            | Some price, None ->
                let general = solveAlone settings greeks plan

                { general with
                    Estimate = Estimates.withWarnings (Estimates.asPart general.Estimate).Warnings price
                }
            | None, _ -> solveAlone settings greeks plan

        SharedGrids.price settings greeks plans
        |> Array.mapi (fun i found () -> completions[i](outcome plans[i] found))

    /// Prices a plan that shares no work with others.
    let run (settings: Settings) (greeks: bool) (planned: Plan) : Outcome =
        settings.Control.Cancellation.ThrowIfCancellationRequested()

        let outcome =
            if SharedGrids.applies settings planned then
                Array.head (runOnSharedGrids settings greeks [| planned |]) ()
            else
                let plan, complete = prepare settings greeks planned
                complete (solveAlone settings greeks plan)

        settings.Control.Report.Invoke 1.0
        outcome

    let price (settings: Settings) (greeks: bool) (asked: Trade) : Outcome =
        Plans.create settings.Method asked |> orRaise |> run settings greeks

    /// Prices plans with one `pathsKey`. Each function finishes one of them, and may refuse it.
    let runTogether (settings: Settings) (greeks: bool) (planned: Plan[]) : (unit -> Outcome)[] =
        let plans, completions = planned |> Array.map (prepare settings greeks) |> Array.unzip
        let legs = plans |> Array.map (mainLeg settings greeks)

        Simulations.price settings greeks legs (legs |> Array.map _.Allowed)
        |> Array.mapi (fun i outcome () -> completions[i](legs[i].Whole outcome))

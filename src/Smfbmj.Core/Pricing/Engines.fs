namespace Smfbmj.Core

open System
open System.Numerics

/// A price with its Greeks, and their errors if any were sampled.
[<NoEquality; NoComparison>]
type internal Outcome = { Estimate: Estimate; Risk: Risk; Errors: Risk option }

/// A trade as the grid and the simulation see it: always a knock-out. A knock-in is its vanilla,
/// less the knock-out of its payoff less its rebate.
[<Sealed>]
type internal KnockOut(trade: Trade, tolerance: float, greeks: bool) =
    let contract, spot = trade.Contract, trade.Market.Spot
    let terms = if contract.KnockIn then { contract with KnockIn = false; Rebate = 0.0 } else contract
    let deduction, sign = if contract.KnockIn then contract.Rebate, -1.0 else 0.0, 1.0

    let vanilla, vanillaRisk =
        if contract.KnockIn then
            Europeans.One(
                { trade with Contract = Contracts.vanilla contract },
                (if greeks then AllGreeks else PriceOnly)
            )
        else
            Estimates.certain 0.0, Risk.Zero

    member _.Claim: Claim = { Terms = terms; Parameters = trade.Model; Rates = trade.Market; Deducted = deduction }

    member _.Pde(settings: Settings) : Pde =
        if settings.Scheme.HermiteJumps && trade.Model.Law.IsKouJumps then
            Require.refuse "Gauss-Hermite quadrature is for normal jumps; use the default jump rule for Kou's."

        if settings.Scheme.HighestSpot |> Option.exists (fun highest -> highest <= max spot contract.Strike) then
            Require.refuse "The grid's highest spot must be above both the spot and the strike."

        {
            Contract = terms
            Spot = spot
            Expiry = Expiry(trade.Model, trade.Market, contract.Maturity)
            Deduction = deduction
            Scheme = settings.Scheme
            Tolerance = tolerance
            WantsGreeks = greeks
            Cancellation = settings.Control.Cancellation
        }

    /// The error that the knock-out may have at this price.
    member _.Allowed(price: float) : float =
        max 0.0 (tolerance * Contracts.scale contract spot (vanilla.Price + sign * price) - vanilla.Error)

    member _.Restore(estimate: Estimate) : Estimate =
        { estimate with
            Price = vanilla.Price + sign * estimate.Price
            Error = estimate.Error + vanilla.Error
        }

    member _.Restore(risk: Risk) : Risk = Risk.Mix(1.0, vanillaRisk, sign, risk)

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
        if not (Array.forall Double.IsFinite (Estimates.flatten Inputs.whole risk)) then
            Require.refuse "A Greek overflows with these inputs."

    let private exact (trade: Trade) : Outcome =
        let contract, spot = trade.Contract, trade.Market.Spot
        let paysRebate = Contracts.hasBarrier contract && (Contracts.isCrossed contract spot <> contract.KnockIn)
        let inTheMoney = Contracts.payoff { contract with Digital = true } spot
        let delta = if paysRebate || contract.Digital then 0.0 else contract.Sign * inTheMoney
        let price = if paysRebate then contract.Rebate else Contracts.payoff contract spot
        { Estimate = Estimates.certain price; Risk = { Risk.Zero with Delta = delta }; Errors = None }

    /// A twin control costs a grid price, which only a long run repays.
    let private multilevel (settings: Settings) (tolerance: float) (knockOut: KnockOut) : Multilevel =
        let long = settings.Paths |> Option.fold (fun _ paths -> paths >= 200_000L) (tolerance <= 2e-3)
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

    let private simulated (settings: Settings) (trade: Trade) (greeks: bool) : Outcome =
        let tolerance = Selection.tolerance settings Engine.Simulation trade.Contract
        let knockOut = KnockOut(trade, tolerance, greeks)
        let estimate, paths = simulate settings knockOut.Allowed (multilevel settings tolerance knockOut)
        let outcome = { Estimate = knockOut.Restore estimate; Risk = Risk.Zero; Errors = None }

        if greeks then
            let risk, errors =
                SimulatedGreeks.run settings.Control settings.Seed paths settings.Paths.IsSome knockOut.Claim

            { outcome with Risk = knockOut.Restore risk; Errors = Some errors }
        else
            outcome

    /// At H = ½ the process is Markov, but a step away from ½ it is not, so the grid has the wrong derivative by H.
    let private mendHurst (settings: Settings) (trade: Trade) (knockOut: KnockOut) (outcome: Outcome) : Outcome =
        if
            not (trade.Model.Dynamics.IsProcess && trade.Model.SigmaH > 0.0)
            || Contracts.isEuropean trade.Contract
        then
            outcome
        elif trade.Contract.American then
            { outcome with
                Estimate =
                    Estimates.doubted
                        "d_hurst is that of the markov dynamics: early exercise has no engine away from H = 0.5."
                        outcome.Estimate
            }
        else
            let paths = defaultArg settings.Paths 1_000_000L

            let risk, errors =
                SimulatedGreeks.run settings.Control settings.Seed paths settings.Paths.IsSome knockOut.Claim

            let change = (knockOut.Restore risk).Worth.By Input.Hurst - outcome.Risk.Worth.By Input.Hurst
            let worth = outcome.Risk.Worth.Following(change, Dual.Variable(Input.Hurst, 0.0))
            let own = { Risk.Zero with Worth = Dual.Variable(Input.Hurst, 0.0) * errors.Worth.By Input.Hurst }
            { outcome with Risk = { outcome.Risk with Worth = worth }; Errors = Some own }

    let private onGrid (settings: Settings) (trade: Trade) (greeks: bool) : Outcome =
        let knockOut = KnockOut(trade, Selection.tolerance settings Engine.Grid trade.Contract, greeks)
        let estimate, risk = Refinement.price (knockOut.Pde settings) knockOut.Allowed
        let outcome = { Estimate = knockOut.Restore estimate; Risk = knockOut.Restore risk; Errors = None }
        if greeks then mendHurst settings trade knockOut outcome else outcome

    /// Prices a trade as `Selection` chose it.
    let priceWith (engine: Engine) (settings: Settings) (greeks: bool) (trade: Trade) : Outcome =
        settings.Control.Cancellation.ThrowIfCancellationRequested()

        let outcome =
            match engine with
            | Engine.Exact -> exact trade
            | Engine.Grid -> onGrid settings trade greeks
            | Engine.Simulation -> simulated settings trade greeks
            | _ ->
                let depth = if greeks then AllGreeks else PriceOnly

                let estimate, risk =
                    Europeans.One(trade, depth, engine, Selection.tolerance settings engine trade.Contract)

                { Estimate = estimate; Risk = risk; Errors = None }

        let estimate = finish &trade outcome.Estimate

        if greeks then
            requireFinite outcome.Risk

        settings.Control.Report.Invoke 1.0
        { outcome with Estimate = estimate }

    let price (settings: Settings) (greeks: bool) (asked: Trade) : Outcome =
        let struct (engine, contract) = Selection.choose settings.Method &asked
        priceWith engine settings greeks { asked with Contract = contract }

    /// A simulation of a fixed size, as the function that tallies a range of paths and the one that merges parts.
    let split
        (settings: Settings)
        (trade: Trade)
        : Func<int64, int64, BigInteger[][]> * Func<BigInteger[][][], Estimate> =
        match Selection.choose Engine.Simulation &trade, settings.Paths with
        | struct (Engine.Simulation, _), Some paths ->
            let tolerance = Selection.tolerance settings Engine.Simulation trade.Contract
            let knockOut = KnockOut(trade, tolerance, false)
            let multilevel = multilevel settings tolerance knockOut
            let estimators = MonteCarlo.fixedLevels multilevel

            let merge (parts: BigInteger[][][]) =
                if
                    parts
                    |> Array.exists (fun part ->
                        Array.map Array.length part <> Array.map (Estimators.empty >> Array.length) estimators)
                then
                    Require.refuse "A part is damaged."

                let tallies = Array.reduce (Array.map2 Tally.merge) parts
                finish &trade (knockOut.Restore(MonteCarlo.estimate multilevel knockOut.Allowed estimators tallies))

            Func<_, _, _>(fun first last ->
                MonteCarlo.range settings.Control settings.Seed paths (first, last) estimators),
            Func<_, _> merge
        | _, None -> Require.refuse "A run that is split into parts needs a fixed number of paths."
        | _ ->
            Require.refuse "This option has expired or its barrier is already crossed, so there is nothing to simulate."

    /// A caller's own payoff.
    let custom (settings: Settings) (law: PathLaw) (market: Market) (payoff: PathFunction) : Estimate =
        let likeCall = Contracts.european 1.0 false market.Spot (Array.last law.Times)

        let allowed (price: float) =
            Selection.tolerance settings Engine.Simulation likeCall * Contracts.scale likeCall market.Spot price

        fst (simulate settings allowed { Levels = [| lazy (PathSamplers.custom law market payoff) |]; Stake = 0.0 })

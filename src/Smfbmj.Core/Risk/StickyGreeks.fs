/// Greeks under a sticky rule. They are differences of what a trade is worth as its surface moves, so they agree with its scenarios.
module internal Smfbmj.Core.StickyGreeks

open StickyStencils

/// For a difference of Black's formula at one volatility.
[<Literal>]
let private BlackStep = 1e-5

/// The paths behind each difference, unless they are given.
[<Literal>]
let private Paths = 131_072L

/// For prices that the shared meshes do not take.
[<Literal>]
let private AloneTolerance = 1e-5

/// Of itself: the least error of a Greek that needs a model.
[<Literal>]
let private LeastShare = 1e-3

/// A Greek that is hedged with is inexact if its error is over this many times what the grids aim for, and is not negligible.
[<Literal>]
let private Leeway = 10.0

/// Twice the slices and knots change a Greek by up to these multiples of the sizes that the exposure and the basis give it,
/// and this share of itself. They were tuned on random trades under eight real fits.
let private slicing (input: Input) : float * float * float =
    match input with
    | Input.Delta -> 0.004, 4.0, 0.003
    | Input.Sigma0 -> 0.012, 6.0, 0.01
    | Input.Rate
    | Input.Dividend -> 0.004, 3.0, 0.02
    | Input.Vanna -> 0.3, 6.0, 0.03
    | _ -> 0.08, 3.0, 0.02

/// Lays the Greeks out as a result. `risks` and `vega` each come with their errors, and the buckets add up to the vega.
/// `byStrike` is the sticky-strike delta, where that is not the delta itself.
let private outcome
    (settings: Settings)
    (market: StickyMarket)
    (estimate: Estimate)
    (risk: Risk, errors: Risk)
    (vega: float * float, byStrike: (float * float) option)
    (buckets: unit -> float[] * float[])
    : Outcome =
    let withTheta (own: Risk) =
        { own with
            PresentValue = own.PresentValue + own.By Input.Calendar * Dual.Variable(Input.Maturity, 0.0)
        }

    let found = { Outcomes.withGreeks estimate (withTheta risk, withTheta errors) with HasModelGreeks = false }

    if settings.MarketGreeks then
        let values, ownErrors = buckets ()
        let delta, deltaError = defaultArg byStrike (risk.Delta, errors.Delta)

        MarketGreeks.holding
            market.FirstShift
            (Array.append values [| fst vega; delta |], Array.append ownErrors [| snd vega; deltaError |])
            found
    else
        found

/// A call or a put whose volatility stays with its strike.
let isBlack (model: Model) (contract: Contract) : bool =
    MarketGreeks.isListed contract && contract.Maturity > 0.0 && not model.Anchor.Value.IsByMoneyness

/// For such an option, at a price that is known.
let ofBlack (settings: Settings) (market: StickyMarket) (trade: OptionTrade) (estimate: Estimate) : Outcome =
    let option = trade.Contract
    let (risk, vega), (errors, vegaError) = SurfaceEuropeans.greeks market.Today option
    let today, later = SurfaceEuropeans.price market.Today option, SurfaceEuropeans.priceAfter Day market.NextDay option

    // Both prices rest on one reading of the surface, so only the share of its error that the day takes counts.
    let thetaError =
        abs (later.Error - today.Error)
        + 3.0
          * max later.Error today.Error
          * (if settings.HoldsDates then min 1.0 (Day / option.Maturity) else 1.0)

    let ofTheta (change: float) =
        { Risk.Zero with PresentValue = change / Day * Dual.Variable(Input.Calendar, 0.0) }

    let buckets = MarketGreeks.bucketsOfListed trade

    outcome
        settings
        market
        estimate
        (risk.Plus(ofTheta (today.Price - later.Price)), errors.Plus(ofTheta thetaError))
        ((vega, vegaError), None)
        (fun () -> buckets vega, buckets vegaError)

/// What the steps cost a Greek of the trade's European, for which Black's formula knows better. It is in proportion to the
/// trade's share of that European, and None for a trade that has none.
let private truncationOf (own: StickyTrade) (price: float) (situations: Situation[]) : (Difference -> float) option =
    match
        Plans.create own.Method own.Trade
        |> Result.toOption
        |> Option.bind (fun plan -> plan.Trade.Contract.AsOption |> Option.filter (fun _ -> plan.Engine = Engine.Grid))
    with
    | Some option when isBlack own.Trade.Model (OfOption(Options.vanilla option)) ->
        let vanilla = Options.vanilla option
        let (risk, vega), _ = SurfaceEuropeans.greeks own.Today.Surface vanilla
        let isExercised = option.American && price <= Options.payoff option own.Trade.Market.Spot * (1.0 + 1e-9)

        let share =
            if isExercised then
                0.0
            else
                min 1.0 (price / max 1e-300 (SurfaceEuropeans.price own.Today.Surface vanilla).Price)

        Some(fun one ->
            if one.Input = Input.Calendar then
                0.0
            else
                let stepped =
                    one.Weights
                    |> List.sumBy (fun (place, weight) ->
                        weight * (SurfaceEuropeans.price situations[place].Surface vanilla).Price)

                share * (stepped - (if one.Input = Input.Sigma0 then vega else risk.By one.Input)))
    | _ -> None

let private assemble
    (settings: Settings)
    (own: StickyTrade)
    (estimate: Estimate)
    (adjoint: Outcome option)
    (situations: Situation[], differences: Difference list)
    (results: Estimate[], reliances: Reliance[])
    : Outcome =
    let step = spotStep own / min 1.0 (Revaluations.deviation own.Today.Surface own.Trade.Contract.Maturity)

    let known = truncationOf own estimate.Price situations

    let greeks, unsettled =
        differences
        |> List.mapi (fun i one ->
            let found =
                { results[i] with
                    Price = results[i].Price - (known |> Option.map (fun at -> at one) |> Option.defaultValue 0.0)
                }

            let today =
                { reliances[0] with
                    Exposure = one.Weights |> List.map (fun (place, _) -> reliances[place].Exposure) |> List.max
                }

            let (ofExposure, ofBasis, ofItself), unit = slicing one.Input, perUnit own one.Input

            let modelled =
                if one.Share = infinity && today.Exposure > 0.0 then
                    abs found.Price
                else
                    min (abs found.Price) (3.0 * today.Exposure * unit)

            // Theta is the day's gain itself. The others lose about this much to their steps.
            let truncation =
                if one.Input = Input.Calendar then 0.0
                elif known.IsSome then 0.5 * square step * (modelled + today.Exposure * unit)
                else square step * (abs found.Price + 5.0 * negligible own estimate.Price one.Input)

            let ofModel =
                ofItself * modelled
                + (if today.Exposure > 0.0 then LeastShare * abs found.Price else 0.0)
                + (ofExposure * today.Exposure + ofBasis * today.Basis) * unit

            // Where a step ends the need for a model, the price's own error no longer cancels.
            let uncancelled =
                one.Weights
                |> List.sumBy (fun (place, weight) ->
                    if reliances[place].Exposure = 0.0 && today.Exposure > 0.0 then
                        abs weight * (estimate.Error + today.Basis)
                    else
                        0.0)

            let error = 1.5 * found.Error + truncation + uncancelled + 3.0 * today.Error * unit

            let pathwise (shift: int) =
                match adjoint with
                | Some known when estimate.Engine = Engine.Simulation && known.Errors.By known.Shifts[shift] < error ->
                    known.Risk.By known.Shifts[shift], known.Errors.By known.Shifts[shift]
                | _ -> found.Price, error

            let value, numerical =
                match one.Input with
                | Input.Delta when not own.Trade.Model.Anchor.Value.IsByMoneyness ->
                    pathwise ImpliedShifts.stickyStrike
                | Input.Sigma0 -> pathwise ImpliedShifts.parallelShift
                | _ -> found.Price, error

            // No more work would lessen the model's part.
            let isUnsettled =
                one.Share < infinity
                && numerical > Leeway * one.Share * abs value + negligible own estimate.Price one.Input

            (one, (value, numerical + ofModel)), isUnsettled)
        |> List.unzip

    let vegas, others = greeks |> List.partition (fun (one, _) -> one.Input = Input.Sigma0)
    let inputs = [| for one, _ in others -> one.Input |]
    let values, errors = others |> List.map snd |> List.toArray |> Array.unzip

    let byStrike =
        match adjoint, own.Trade.Contract.AsOption with
        | _ when not own.Trade.Model.Anchor.Value.IsByMoneyness -> None
        | Some known, _ ->
            Some(
                known.Risk.By known.Shifts[ImpliedShifts.stickyStrike],
                known.Errors.By known.Shifts[ImpliedShifts.stickyStrike]
            )
        | None, Some option when Options.isEuropean option ->
            let at (side: float) =
                let market = own.Trade.Market

                (SurfaceEuropeans.price
                    { own.Today.Surface with Market = Markets.atSpot (market.Spot * (1.0 + side * BlackStep)) market }
                    option)
                    .Price

            Some((at 1.0 - at -1.0) / (2.0 * BlackStep * own.Trade.Market.Spot), errors[0])
        | None, _ -> Some(values[0], abs values[0] + errors[0])

    let judged =
        estimate
        |> Estimates.withWarnings (Estimates.firstDoubts results)
        |> if List.contains true unsettled then Estimates.withWarning GreeksUnsettled else id

    { outcome
          settings
          own.Market
          judged
          (Risk.Of(inputs, values), Risk.Of(inputs, errors))
          (snd vegas.Head, byStrike)
          (fun () -> StickyBuckets.bucketsOf own adjoint (snd vegas.Head)) with
        Method =
            if estimate.Engine = Engine.Simulation then
                GreeksMethod.CommonRandomNumbers
            else
                GreeksMethod.Differences
    }

/// For any trades that are not settled, each with its revaluation and its price today.
let byDifferences (settings: Settings) (trades: (StickyTrade * Revaluation * Estimate)[]) : Result<Outcome, Refusal>[] =
    let stencils = trades |> Array.map (fun (own, _, _) -> attempt (fun () -> stencil own))

    let tightening = sqrt (min 1.0 (defaultArg settings.Tolerance 1.0 / FittedMarkets.SurfaceTolerance))

    let revaluation
        (own: StickyTrade, prepared: Revaluation, estimate: Estimate)
        (situations: Situation[], differences: Difference list)
        =
        let combination (one: Difference) =
            let least = negligible own estimate.Price one.Input

            {
                Uses = [| for place, _ in one.Weights -> place |]
                Value = fun worth -> one.Weights |> List.sumBy (fun (place, weight) -> weight * worth place)
                Allowed = fun value -> tightening * one.Share * (abs value + least + 1e-300)
            }

        { prepared with
            Situations = situations
            Results = differences |> List.map combination |> List.toArray
        }

    let found =
        Array.map2 (revaluation >> Result.map) trades stencils
        |> StickyTrades.revalue
            { settings.Quiet with Paths = settings.Paths |> Option.orElse (Some Paths) }
            AloneTolerance

    let known = StickyBuckets.adjoints settings (trades |> Array.map (fun (own, _, _) -> own))

    found
    |> Array.mapi (fun row ->
        Result.map (fun (_, results, reliances) ->
            let own, _, estimate = trades[row]
            assemble settings own estimate known[row] (orRaise stencils[row]) (results, reliances)))

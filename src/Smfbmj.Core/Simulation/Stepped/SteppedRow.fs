namespace Smfbmj.Core

open System
open System.Runtime.Intrinsics

/// One trade on stepped paths: its payoff, and controls whose means are known.
/// Those are Europeans that nearly replicate it, priced by the transform, so they take out step bias as well as noise.
[<Sealed>]
type internal SteppedRow(trade: Trade, european: Contract -> Depth -> Outcome) =
    let contract, spot = trade.Contract, trade.Market.Spot
    let dates, past = (Contracts.dates contract).Length, contract.Fixings
    let side, bestPast, pastSum = Contracts.bestSide contract, Contracts.bestFixing contract, Array.sum past

    let stopsFairly = Contracts.hasBarrier contract && (trade.Model.Dynamics.IsMarkov || trade.Model.SigmaH = 0.0)

    /// The dividends take this share of the forward. Controls are on the pure price, so their strikes rise by it.
    let kept = SimulatedTrades.equalForwardSpot trade contract.Maturity / spot

    let hedges: Contract[] =
        let option (sign: float) (digital: bool) (strike: float) =
            Contracts.european sign digital (strike / kept) contract.Maturity

        let barriers =
            [ -1.0, contract.Lower; 1.0, contract.Upper ]
            |> List.filter (fun (_, level) -> Double.IsFinite(log level))

        [|
            if contract.Underlying.IsLastPrice then
                // A European that is simulated on request is not its own control.
                if not barriers.IsEmpty || kept <> 1.0 then
                    option contract.Sign contract.Digital contract.Strike

                for sign, level in barriers do
                    option sign false level
                    option sign true level

                    if barriers.Length = 1 then
                        option sign false (clamp (0.2 * level) (5.0 * level) (square level / contract.Strike))
            else
                let strike = Fixings.strikeAhead contract spot dates

                for power in [ 0.0; 1.0; 2.0 ] do
                    option contract.Sign false (clamp (0.2 * spot) (5.0 * spot) (spot * (strike / spot) ** power))

                option contract.Sign true strike
        |]
        |> Array.distinct
        // With almost no variance the transform may not converge, and then its price is no control.
        |> Array.filter (fun hedge -> (european hedge PriceOnly).Estimate.Error < 1e-5 * Contracts.scale hedge spot 0.0)

    let prices = hedges |> Array.map (fun hedge -> (european hedge PriceOnly).Estimate)

    /// A generous bound on how much of a control the regression takes.
    let weight (hedge: Contract) =
        if hedge.Digital = contract.Digital then 2.0
        elif hedge.Digital then 0.5 * max spot contract.Strike
        else 20.0 / spot

    /// The payoff, then the controls.
    static member Features: int = 8

    static member ForwardControl: int = 1

    member _.Trade: Trade = trade

    member _.Sight(multiple: float) : Sight =
        { From = spot * multiple; Below = contract.Lower; Above = contract.Upper }

    /// What the controls' means may be off by, in the payoff's units.
    member _.BiasBound: float =
        Array.map2 (fun hedge (price: Estimate) -> weight hedge * price.Error) hedges prices |> Array.sum

    /// The same for their Greeks.
    member _.GreekBiasBound: Risk =
        hedges
        |> Array.fold (fun sum hedge -> Risk.Mix(1.0, sum, weight hedge, (european hedge AllGreeks).Errors)) Risk.Zero

    /// The means of the features in one difference or the price itself, with 0 for the payoff.
    member _.Means(exact: Risk -> float[], depth: Depth) : float[][] =
        let each =
            hedges
            |> Array.mapi (fun i hedge ->
                exact (
                    if depth.IsPriceOnly then
                        { Risk.Zero with PresentValue = Dual.Constant prices[i].Price }
                    else
                        (european hedge depth).Risk
                ))

        Array.init (exact Risk.Zero).Length (fun output ->
            Array.init SteppedRow.Features (fun k ->
                if k >= 3 && k - 3 < hedges.Length then each[k - 3][output] else 0.0))

    /// Writes the features of a reading, where the discount factor and the pure forward are these.
    member _.Write(seen: inref<Reading>, discount: float, forward: float, target: Span<Pack>) : unit =
        let observed =
            match contract.Underlying with
            | LastPrice -> seen.Last
            | MeanPrice -> (seen.Sum + splat pastSum) / float (dates + past.Length)
            | BestPrice when side > 0.0 -> Vector512.Max(seen.Highest, splat bestPast)
            | BestPrice -> Vector512.Min(seen.Lowest, splat bestPast)

        let excess = if contract.Floating then seen.Last - observed else observed - splat contract.Strike
        let paid = Fixings.exercised contract excess - splat trade.Contract.Deduction
        target[0] <- madd (paid * discount) seen.Survival (seen.HitDiscount * contract.Rebate)
        target[SteppedRow.ForwardControl] <- seen.PureLast - splat forward

        target[2] <-
            if not contract.Underlying.IsLastPrice then seen.MeanExcess
            elif stopsFairly then seen.Stopped
            else Pack.Zero

        for k in 0 .. hedges.Length - 1 do
            target[3 + k] <- Fixings.exercised hedges[k] (seen.PureLast - splat hedges[k].Strike) * discount

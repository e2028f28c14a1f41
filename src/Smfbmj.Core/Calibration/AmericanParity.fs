namespace Smfbmj.Core

/// Parity for American quotes. The premiums depend on the forward and the rate that are sought, so each trial rate
/// gets the forward that agrees with it. Then the rate is the one that leaves call less put straightest in the strike.
/// `ruleAt` gives the premiums; with none this is plain parity, to compare with.
[<Sealed>]
type internal AmericanParity(slice: Slice, ruleAt: Term -> Deamericanisation.Rule) =
    /// Read as European, American quotes ask for rates far below any that a market has had.
    [<Literal>]
    let LowestRate = -0.01

    let rough = Parity.forward 1.0 slice

    let termAt (rate: float) (forward: float) =
        { Time = slice.Years; Forward = forward; Discount = exp (-rate * slice.Years) }

    /// The forward of a pair without its premiums. The one that is out of the money gives both their volatility.
    let forwardOf (term: Term) (rule: Deamericanisation.Rule) (pair: Pair) =
        let outside, inside = if pair.Strike >= rough then pair.Call, pair.Put else pair.Put, pair.Call

        match Deamericanisation.settle rule term outside with
        | Some(deviation, premium) ->
            pair.Strike + (pair.Gap - outside.Side * (premium - rule inside deviation)) / term.Discount
        | None -> pair.Strike + pair.Gap / term.Discount

    /// Pairs across the strikes within two deviations, where a put is worth more than exercising it.
    let wide =
        let width =
            Deamericanisation.deviation (termAt 0.0 rough) slice.Pairs[0].Call slice.Pairs[0].Call.Mid
            |> Option.fold (fun least found -> max least (2.0 * found)) 0.11

        slice.Pairs
        |> Array.filter (fun pair -> abs (log (pair.Strike / rough)) <= width)
        |> Array.sortBy _.Strike
        |> Samples.spread 12

    let solve (pairs: Pair[]) (rate: float) =
        let miss (forward: float) =
            let term = termAt rate forward
            Samples.median (Array.map (forwardOf term (ruleAt term)) pairs) - forward

        // fsharplint:disable-next-line EnsureTailCallDiagnosticsInRecursiveFunctions
        let rec secant (forward: float) (missed: float) (slope: float) (left: int) =
            let next = clamp (0.5 * forward) (2.0 * forward) (forward + missed / slope)

            if left = 0 || abs (next - forward) < 1e-4 * forward then
                next
            else
                let again = miss next
                secant next again (clamp 0.1 2.0 ((missed - again) / (next - forward))) (left - 1)

        secant rough (miss rough) 1.0 12

    /// How far each pair is from parity, in units of its bids and asks.
    let misses (rate: float) =
        let term = termAt rate (solve (Array.truncate 3 slice.Pairs) rate)
        let forwards = Array.map (forwardOf term (ruleAt term)) wide
        let weights = wide |> Array.map (fun pair -> 1.0 / (pair.HalfSpread + 2e-5 * rough))
        let middle = Samples.median forwards

        let trust =
            Array.map2
                (fun forward weight -> square weight / sqrt (0.25 + square (weight * (forward - middle))))
                forwards
                weights

        let centre = Array.sum (Array.map2 (*) trust forwards) / Array.sum trust
        Array.map2 (fun forward weight -> weight * (forward - centre)) forwards weights

    /// Like the mean absolute miss, so that a stale pair does little harm.
    let loss (missed: float[]) =
        missed |> Array.averageBy (fun miss -> sqrt (square miss + 0.01))

    static member Serves(slice: Slice) : bool =
        slice.Pairs.Length > 0 && Parity.forward 1.0 slice > 0.0

    member _.HasEnoughPairs: bool = (wide |> Array.distinctBy _.Strike).Length >= 3

    member _.Forward(rate: float) : float =
        solve (Array.truncate 7 slice.Pairs) rate

    /// The best rate from the best of the trials, by reweighted Gauss-Newton steps, and the loss that it leaves.
    member _.Rate(trials: float list) : RateEstimate * float =
        let step (rate: float, missed: float[], _) (reach: float) =
            let slopes = Array.map2 (fun moved miss -> (moved - miss) / reach) (misses (rate + reach)) missed
            let noise = 1.5 * Samples.median (Array.map abs missed) + 0.03
            let weights = missed |> Array.map (fun miss -> 1.0 / sqrt (1.0 + square (miss / noise)))
            let curvature = Array.sum (Array.map2 (fun weight slope -> weight * square slope) weights slopes) + 1e-6
            let pull = Array.sum (Array.map3 (fun weight slope miss -> weight * slope * miss) weights slopes missed)
            let next = max LowestRate (rate - clamp -0.02 0.02 (pull / curvature))
            let found = misses next
            // An error in the premiums is common to all pairs, so their number does not shrink it.
            let error = noise * sqrt (float wide.Length / curvature)
            if loss found < loss missed then next, found, error else rate, missed, error

        let start =
            trials
            |> List.map (fun rate -> rate, misses rate, infinity)
            |> List.minBy (fun (_, missed, _) -> loss missed)

        let rate, missed, error = List.fold step start [ 0.005; -0.003; 0.002 ]
        { Until = slice.Years; Zero = rate; StandardError = error }, loss missed

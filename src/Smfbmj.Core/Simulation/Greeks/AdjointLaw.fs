namespace Smfbmj.Core

open System.Collections.Generic

/// Some knots of a step, and the first of their sums: one for the level of log ℓ, then one for its bend at each knot.
[<Struct; NoEquality; NoComparison>]
type internal KnotSums = { Knots: float[]; FirstSum: int }

/// The law of paths with regimes and a local volatility, with each coefficient as a `Dual`. A reverse sweep adds up a
/// payoff's derivative by each of them, in a sum of its own, and `Coefficients` carries those back to the inputs. Immutable.
[<Sealed>]
type internal AdjointLaw(trade: Trade, rest: VarianceLaw) =
    let model, market, times = trade.Model, trade.Market, rest.Rest.Times
    let regimes, shifts = RegimeLaw({ model with Leverage = None }, times), model.Leverage |> Option.bind _.Shifts
    let chain, coefficients = regimes.Chain, ResizeArray<Dual>()
    let starts = Array.append [| 0.0 |] times[.. times.Length - 2]
    let middles = Array.map2 (fun start finish -> 0.5 * (start + finish)) starts times

    /// Gives some coefficients their sums, and returns the place of the first.
    let register (duals: Dual seq) =
        let first = coefficients.Count
        coefficients.AddRange duals
        first

    let responseAt (t: float) =
        shifts
        |> Option.map (fun own ->
            own.Responses
            |> Array.tryFind (fun slice -> t <= slice.Until)
            |> Option.defaultValue (Array.last own.Responses))

    let byShifts (moves: float[]) =
        Dual.OfPoints(shifts.Value.FirstShift, moves)

    let intensityAt (t: float) (transition: Transition) =
        let own = transition.IntensityAt t

        responseAt t
        |> Option.map (fun slice -> own.Following(own.By Input.JumpScale, byShifts (Array.last slice.Moves)))
        |> Option.defaultValue own

    /// A time within each piece.
    let pieceTimes =
        (starts, regimes.Pieces)
        ||> Array.map2 (fun start pieces ->
            pieces
            |> Array.scan (fun t piece -> t + piece.Length) start
            |> Array.pairwise
            |> Array.map (fun (a, b) -> 0.5 * (a + b)))
        |> Array.concat

    let kappas = chain.Transitions |> Array.map (fun one -> one.Relabel(Jumps.kappaDual one.Law))

    let ofPiece (t: float) =
        let intensities = Array.map (intensityAt t) chain.Transitions

        let overTransitions (regime: int) (term: int -> Dual) =
            seq { 0 .. intensities.Length - 1 }
            |> Seq.filter (fun k -> chain.Transitions[k].From = regime)
            |> Seq.map term
            |> Seq.reduce (+)

        [
            for regime, sigma0 in Array.indexed chain.Sigma0 do
                sigma0.At t * sigma0.At t
                -overTransitions regime (fun k -> intensities[k] * kappas[k])
                -overTransitions regime (Array.get intensities)
            for intensity in intensities do
                if intensity.Value > 0.0 then Dual.log intensity else Dual.Zero
        ]

    /// From the changes of log ℓ at some knots.
    let registerKnots (knots: float[]) (changes: Dual[]) =
        let slope (k: int) =
            if k = 0 || k = knots.Length then
                Dual.Zero
            else
                (changes[k] - changes[k - 1]) / (knots[k] - knots[k - 1])

        {
            Knots = knots
            FirstSum = register (changes[0] :: List.init knots.Length (fun k -> slope (k + 1) - slope k))
        }

    let knotSums =
        let known = Dictionary<obj, KnotSums>(HashIdentity.Reference)

        let once (key: obj) (knots: float[]) (change: int -> Dual) =
            if not (known.ContainsKey key) then
                known[key] <- registerKnots knots (Array.init knots.Length change)

            known[key]

        middles
        |> Array.map (fun t ->
            [|
                for slice in Option.toList (responseAt t) do
                    once slice slice.Knots.LogSpots (fun k -> byShifts slice.Moves[k])
                for leverage in
                    model.Leverage |> Option.filter (fun own -> own.FirstPoint <> Inputs.Unbucketed) |> Option.toList do
                    let slice, first = leverage.SliceAt t, leverage.FirstPoint + leverage.FirstKnot(leverage.IndexAt t)
                    once slice slice.LogSpots (fun k -> Dual.OfPoints(first + k, [| 1.0 / slice.Factors[k] |]))
            |])

    let growth (t: float) =
        market.Rate.Accrued(Input.Rate, Dual.Constant t)
        - market.Yield.Accrued(Input.Dividend, Dual.Constant t)

    member _.Rest: VarianceLaw = rest

    /// With no leverage function, so that one chain serves every spot.
    member val Strata: Stratification = Stratification(trade, rest.Rest, regimes)
    member _.Regimes: RegimeLaw = regimes
    member val Slices: LeverageSlice option[] = RegimeLaws.slices model.Leverage times
    member _.KnotSums: KnotSums[][] = knotSums

    /// For each piece and regime, the derivative of its variance rate by the first regime's σ0.
    member val BySigma0: float[] =
        [|
            for t in pieceTimes do
                for sigma0 in chain.Sigma0 -> 2.0 * sigma0.Steps.At t * (sigma0.At t).By Input.Sigma0
        |]

    /// Where each kind of sum starts. A piece has three for each regime, by its variance rate, its drift and the
    /// probability that nothing happens, and then one for the probability of each transition.
    member val Pieces: int = register (Seq.collect ofPiece pieceTimes)
    member _.PerPiece: int = 3 * chain.Count + chain.Transitions.Length

    /// Three for each transition's law.
    member val Laws: int =
        register
            [
                for one in chain.Transitions do
                    for field in 0..2 -> one.Relabel(Jumps.variable field 0.0)
            ]

    /// One for each step.
    member val Growths: int = register (Seq.map2 (fun start finish -> growth finish - growth start) starts times)

    member val Cash: int =
        register (
            rest.Rest.EventTimes
            |> Seq.map (fun event ->
                if event.Has Events.Dividend then Markets.cashDual market event.Dividend else Dual.Zero)
        )

    /// One for each date.
    member val Discounts: int =
        register (rest.Rest.Observed |> Seq.map (fun i -> Markets.discountDual market (Dual.Constant times[i])))

    member val Coefficients: Dual[] = coefficients.ToArray()

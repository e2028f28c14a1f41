namespace Smfbmj.Core

open System.Threading

/// A slice that has been fitted.
[<NoEquality; NoComparison>]
type internal FollowedSlice =
    {
        /// Its place among those of the `CoarseDynamics`.
        Index: int
        Until: float
        Steps: int
        Leverage: LeverageSlice
        Unknowns: float[]
        /// The variance a year that it adds at the forward.
        Rate: float
        /// What its smile is above the surface's, as a share of that.
        Offsets: float[]
        /// The root mean square of what it has missed, weighted by vega, as a share of the volatility.
        Miss: float
    }

/// A model whose Europeans follow a surface, fitted as far as trades need it. Safe to share.
/// The fit to the unmoved surface is the `origin` of the others. They keep what it missed, so a small move changes them smoothly.
[<Sealed>]
type internal FollowingModel(dynamics: CoarseDynamics, surface: MovedSurface, origin: FollowingModel option) =
    /// A slice with less than this many years left is joined to the next.
    [<Literal>]
    let ShortestSlice = 5e-4

    /// The steps of a slice that holds all the time so far, and the most jumps that a step may expect.
    [<Literal>]
    let WholeLifeSteps = 3.0

    [<Literal>]
    let MostJumpsInStep = 0.8

    [<Literal>]
    let StepsLeeway = 1.3

    [<Literal>]
    let MostSteps = 200.0

    /// ℓ stays within these factors of the level that the variance at the money asks for, and the scale below the last.
    /// More jumps would only cost steps, since ℓ can always add variance.
    [<Literal>]
    let LeastFactor = 0.1

    [<Literal>]
    let WideFactor = 2.5

    [<Literal>]
    let MostFactor = 20.0

    [<Literal>]
    let MostScale = 3.0

    let market, chain = surface.Market, dynamics.Chain

    /// Slices stay on their dates, so a day's change is smooth. Where the first is long, shorter ones precede it.
    let ends =
        let left =
            Array.indexed dynamics.Ends
            |> Array.map (fun (index, time) -> index, time - min surface.Age (0.5 * Array.last dynamics.Ends))
            |> Array.filter (fun (_, time) -> time > ShortestSlice / float dynamics.Fineness)

        let first, until = left[0]

        Array.append
            (dynamics.Ends
             |> Array.filter (fun time -> time < 0.4 * until)
             |> Array.map (fun time -> first, time))
            left

    let times, slices, models = Array.map snd ends, ResizeArray<FollowedSlice>(), Array.create ends.Length None
    let mutable reachedStates: float[][] option = None

    let forwardTo (time: float) =
        max (1e-9 * market.Spot) (Markets.forward market time)

    let atTheMoney (time: float) =
        if time = 0.0 then 0.0 else max (1e-4 * sqrt time) (surface.At(time, forwardTo time).Value)

    let next (fit: SmileFit) (cancellation: CancellationToken) =
        let (index, until), from = ends[slices.Count], if slices.Count = 0 then 0.0 else times[slices.Count - 1]
        let deviation, forward = atTheMoney until, forwardTo until
        // A shift can leave no variance between two maturities.
        let rate =
            max (0.05 * square deviation / until) ((square deviation - square (atTheMoney from)) / (until - from))

        let spread = min deviation (0.8 * dynamics.Reach / -dynamics.Places[0])
        let strikes = dynamics.Places |> Array.map (fun place -> forward * exp (place * spread))
        let knots = Array.init (strikes.Length / 2 + 1) (fun k -> strikes[2 * k])
        let wanted = strikes |> Array.map (fun strike -> max (1e-4 * sqrt until) (surface.At(until, strike).Value))
        let sigmas = chain.Sigma0 |> Array.map (fun own -> dynamics.Mean(index, own.Steps))
        let level = 0.5 * log rate - log (max 1e-3 sigmas[chain.Start])

        // A wing that diffuses farther than this would only widen every grid.
        let highest = level + log (clamp WideFactor MostFactor (1.0 / sqrt (rate * until)))
        let first = origin |> Option.map _.Slice(index, cancellation)

        let prior, offsets =
            match first with
            // Variances and intensities change by one factor, unless the smile asks for more. ℓ cannot take from a tail.
            | Some own ->
                let change = log (rate / own.Rate)

                own.Unknowns |> Array.mapi (fun k x -> x + change * (if k < knots.Length then 0.5 else 1.0)),
                own.Offsets
            | None ->
                [|
                    for knot in knots -> dynamics.LogFactor(index, knot)
                    yield 0.0
                |],
                Array.zeroCreate strikes.Length

        let intensities = chain.Transitions |> Array.map (fun one -> dynamics.Mean(index, one.Intensity.Steps))
        let scale = min MostScale (exp (Array.last prior))

        let leaving =
            Array.zip chain.Transitions intensities
            |> Array.groupBy (fst >> _.From)
            |> Array.map (snd >> Array.sumBy (fun (one, own) -> if one.IsScaled then max 1.0 scale * own else own))
            |> Array.max

        // A small move keeps the origin's steps, or their error would jump.
        let steps =
            let needed = max (WholeLifeSteps * (1.0 - from / until)) (leaving * (until - from) / MostJumpsInStep)

            match first with
            | Some own when needed <= StepsLeeway * float own.Steps -> own.Steps
            | _ -> int (clamp 1.0 MostSteps (ceil (needed - 1e-9)))

        let deviations = Array.map2 (fun own offset -> own * (1.0 + offset)) wanted offsets

        let found =
            fit.Next
                {
                    From = from
                    Until = until
                    Market = market
                    Steps = steps
                    Diffusions = sigmas |> Array.map (fun sigma -> 0.5 * square sigma)
                    Intensities = intensities
                    Strikes = strikes
                    Deviations = deviations
                    Prior = prior
                    Bounds =
                        Array.append
                            (Array.create knots.Length (level + log LeastFactor, highest))
                            [| -20.0, log MostScale |]
                }

        let reached =
            strikes
            |> Array.mapi (fun i strike ->
                let sign = if strike < forward then -1.0 else 1.0
                let price = Black.price sign forward strike deviations[i] + market.Spot * found.Misses[i]

                match Black.impliedDeviation sign forward strike price with
                | Ok own when own > 0.0 -> clamp -0.5 1.0 (own / wanted[i] - 1.0)
                | _ -> -0.5)

        {
            Index = index
            Until = until
            Steps = steps
            Leverage = LeverageSlice(knots, Array.map exp found.Unknowns[.. knots.Length - 1])
            Unknowns = found.Unknowns
            Rate = rate
            Offsets = if origin.IsNone then reached else offsets
            Miss = sqrt (Array.sumBy square found.Misses / Array.sumBy square found.Weights) / deviation
        }

    let upTo (count: int) (cancellation: CancellationToken) =
        lock slices (fun () ->
            if slices.Count < count then
                // Only the probabilities are kept between calls, since a history has hundreds of models.
                let fit = SmileFit(dynamics.Meshes, reachedStates)

                while slices.Count < count do
                    cancellation.ThrowIfCancellationRequested()
                    slices.Add(next fit cancellation)
                    reachedStates <- Some fit.States

            slices.GetRange(0, count).ToArray())

    let countTo (horizon: float) =
        min times.Length (Sorted.rank times ((1.0 - Markets.SameTime) * horizon) + 1)

    /// The surface's market with its curves' points on the slices' ends, since an engine takes a step between any two points.
    member val Market: Market = { market with Rate = market.Rate.Through times; Yield = market.Yield.Through times }

    member private _.Slice(index: int, cancellation: CancellationToken) : FollowedSlice =
        Array.last (upTo (index + 1) cancellation)

    /// What has been missed up to a maturity, as a share of the volatility. A slice counts by its share of the variance.
    member _.Miss(maturity: float, cancellation: CancellationToken) : float =
        upTo (countTo maturity) cancellation
        |> Array.map (fun slice -> slice.Miss * min 1.0 (slice.Until / maturity))
        |> Array.max

    /// One object for all horizons that end in the same slice.
    member _.Model(horizon: float, cancellation: CancellationToken) : Model =
        let count = countTo horizon

        lock slices (fun () ->
            if models[count - 1].IsNone then
                let own =
                    upTo count cancellation
                    |> Array.map (fun slice -> slice.Index, slice.Leverage, exp (Array.last slice.Unknowns))

                models[count - 1] <- Some(dynamics.Model(times[.. count - 2], own))

            models[count - 1].Value)

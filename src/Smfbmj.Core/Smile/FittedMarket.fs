namespace Smfbmj.Core

open System.Collections.Concurrent
open System.Threading

/// A model in the market that it was fitted in: its implied surface, and the models that follow that as it moves.
/// Safe to share.
[<Sealed>]
type internal FittedMarket(model: Model, surface: VolatilitySurface, horizon: float, fineness: int) =
    /// Enough for a book's Greeks and a block of its scenarios. A past day's model keeps that day's surfaces alive, so it has a
    /// place of its own.
    [<Literal>]
    let MostKept = 512

    [<Literal>]
    let MostKeptOfHistory = 24

    let unmoved =
        {
            Fitted = surface
            Market = surface.Market
            Age = 0.0
            Stretch = 1.0
            Shift = VolatilityShift.Parallel 0.0
        }

    let dynamics = lazy CoarseDynamics(model, surface.Market, fineness)
    let origin = lazy FollowingModel(dynamics.Value, unmoved, None)
    let usual, ofHistory = ConcurrentDictionary<MovedSurface, FollowingModel>(), ConcurrentDictionary()

    let finer = lazy FittedMarket(model, surface, horizon, 2 * fineness)

    /// It has no anchor.
    member _.Model: Model = model
    member _.Unmoved: MovedSurface = unmoved
    member _.Horizon: float = horizon

    /// The same with twice the slices and knots in the models that follow.
    member _.Finer: FittedMarket = finer.Value

    member _.Following(moved: MovedSurface) : FollowingModel =
        let followers, most = if moved.Shift.Days.IsSome then ofHistory, MostKeptOfHistory else usual, MostKept

        if followers.Count > most then
            followers.Clear()

        // The unmoved surface has a follower too, since the origin may differ from the limit of ever smaller moves.
        followers.GetOrAdd(moved, fun own -> FollowingModel(dynamics.Value, own, Some origin.Value))

module internal FittedMarkets =
    /// Of a price, or of 1% of the spot. That is far inside any listed option's spread.
    [<Literal>]
    let SurfaceTolerance = 1e-4

    /// Beyond this a surface's tables grow too large, and gain nothing.
    [<Literal>]
    let private TightestTolerance = 1e-6

    /// A fit's last expiry counts toward the horizon up to so many years.
    [<Literal>]
    let private UsualYears = 10.0

    /// A ladder under the rule `model` has a market for each of its spots.
    let private known = LeverageCache<Model * Market * float * float, FittedMarket> 16

    /// A surface takes megabytes, and a history is gone through a few days at a time.
    [<Literal>]
    let private MostDays = 32

    let private pastDays = ConcurrentDictionary<Model * Market * float, VolatilitySurface option ref>()

    /// For a model that has a forward equation.
    let requireLeverage (model: Model) : Leverage =
        match model.Leverage with
        | Some leverage when Gaussian.isMarkov model -> leverage
        | Some _ ->
            refuse
                Code.Unsupported
                "With memory under the process dynamics, Europeans have no forward equation, so the implied surface cannot be moved; use the markov dynamics."
        | None ->
            refuse
                Code.Unsupported
                "A model with no local volatility cannot follow a change in the shape of its implied surface; fit one with --preset surface."

    let private surfaceOf
        (tolerance: float)
        (cancellation: CancellationToken)
        (model: Model, market: Market)
        (horizon: float)
        : VolatilitySurface =
        requireLeverage model |> ignore

        match ForwardEquation.surface (Trades.atTheMoney model market horizon) tolerance cancellation with
        | Some prices -> VolatilitySurface(prices, market, horizon)
        | None -> refuse Code.Unsupported "No grid spans this model's implied surface, so it cannot be moved."

    /// The surface of a day in a history. It only gives a change, so it can be rough.
    let ofPastDay
        (cancellation: CancellationToken)
        (model: Model, market: Market)
        (maturity: float)
        : VolatilitySurface =
        let own, horizon =
            { model with Anchor = None }, SharedRefinement.horizon (max ForwardEquation.ShortestExpiry maturity)

        if pastDays.Count > MostDays then
            pastDays.Clear()

        // A lock and not a Lazy, which would keep one caller's cancellation for all.
        let entry = pastDays.GetOrAdd((own, market, horizon), fun _ -> ref None)

        lock entry (fun () ->
            if entry.Value.IsNone then
                entry.Value <- Some(surfaceOf ForwardGrids.RoughTolerance cancellation (own, market) horizon)

            entry.Value.Value)

    /// All maturities within the fit have the same one.
    let horizonOf (anchored: Model) (maturity: float) : float =
        Array.append (requireLeverage anchored).Breaks anchored.Anchor.Value.Market.Rate.Times
        |> Array.filter (fun time -> time <= UsualYears)
        |> Array.fold max (max 1.0 (maturity + anchored.Anchor.Value.Age))
        |> SharedRefinement.horizon

    let ofModel
        (tolerance: float option)
        (cancellation: CancellationToken)
        (anchored: Model)
        (maturity: float)
        : FittedMarket =
        let leverage, anchor, model = requireLeverage anchored, anchored.Anchor.Value, { anchored with Anchor = None }
        let own = clamp TightestTolerance SurfaceTolerance (defaultArg tolerance SurfaceTolerance)

        let horizon = horizonOf anchored maturity

        known.Get(
            leverage,
            (model, anchor.Market, horizon, own),
            fun () -> FittedMarket(model, surfaceOf own cancellation (model, anchor.Market) horizon, horizon, 1)
        )

    /// Whether the market or the date is another than the fit's.
    let hasMoved (anchor: Anchor) (market: Market) : bool =
        anchor.Age > 0.0 || not (obj.ReferenceEquals(anchor.Market, market) || anchor.Market = market)

    /// The surface of an anchored model in a market.
    let today (fit: FittedMarket) (anchor: Anchor) (market: Market) : MovedSurface =
        let paid =
            anchor.Market.Cash.Amounts[.. Sorted.rank anchor.Market.Cash.ExTimes (anchor.Age + CalendarShift.Instant)
                                          - 1]

        { fit.Unmoved with
            Market = market
            Age = anchor.Age
            Stretch =
                if anchor.IsByMoneyness then market.Spot / max 1e-12 (anchor.Market.Spot - Array.sum paid) else 1.0
        }

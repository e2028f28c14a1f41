namespace Smfbmj.Core

open System.Collections.Concurrent

/// Black's volatility times the root of the maturity, with its error.
[<Struct>]
type internal Deviation = { Value: float; Error: float }

/// Where a smile's prices become too small to imply a volatility, and the slope of the total variance beyond.
[<Struct; NoEquality; NoComparison>]
type private Wing = { LogStrike: float; Edge: Deviation; Slope: float }

/// Σ(T, K): the implied volatilities of a model in one market, at every strike. They are flat in time beyond a horizon.
/// Safe to share.
[<Sealed>]
type internal VolatilitySurface(prices: ImpliedSurface, market: Market, horizon: float) =
    /// The least price that implies a volatility, as a share of √(FK). An index's quotes end at ten times as much.
    [<Literal>]
    let LeastPrice = 1e-6

    /// The most error that such a price may have, as a share of it.
    [<Literal>]
    let MostError = 0.2

    /// A wing's slope is that of this outer share of the smile.
    [<Literal>]
    let OuterShare = 0.15

    /// Lee's bound on that slope, beyond which a call would gain with its strike.
    [<Literal>]
    let SteepestWing = 2.0

    /// A book is read again in each scenario and on each tick. So many readings take 10 MB.
    [<Literal>]
    let MostKept = 100_000

    let readings = ConcurrentDictionary<struct (float * float), Deviation>()
    let wings = ConcurrentDictionary<struct (float * float), Wing>()
    let mutable kept = 0

    let forwardTo (maturity: float) =
        max (1e-9 * market.Spot) (Markets.forward market maturity)

    /// At k = log(K/F).
    let implied (maturity: float) (k: float) : Deviation voption =
        let forward, discount, sign =
            forwardTo maturity, Markets.discount market maturity, if k < 0.0 then -1.0 else 1.0

        let option = Options.european sign false (forward * exp k) maturity

        match prices.Nearest &option with
        | ValueSome found when
            found.Price >= LeastPrice * discount * sqrt (forward * option.Strike)
            && (found.Error <= MostError * found.Price || k = 0.0)
            ->
            match Black.impliedDeviation sign forward option.Strike (found.Price / discount) with
            | Ok deviation ->
                ValueSome
                    { Value = deviation; Error = found.Error / (discount * Black.vega forward option.Strike deviation) }
            | Error _ -> ValueNone
        | _ -> ValueNone

    /// Steps outward from the forward, and then bisects.
    let findWing (struct (maturity: float, side: float)) : Wing =
        match implied maturity 0.0 with
        | ValueNone -> { LogStrike = 0.0; Edge = { Value = 0.0; Error = 0.0 }; Slope = 0.0 }
        | ValueSome middle ->
            let mutable inner, outer, edge = 0.0, 3.0 * side * middle.Value, middle
            let mutable halvings = 0

            while halvings < 7 do
                let trial = if halvings = 0 then outer else 0.5 * (inner + outer)

                match implied maturity trial with
                | ValueSome found ->
                    inner <- trial
                    edge <- found
                    if halvings = 0 then outer <- 1.5 * trial else halvings <- halvings + 1
                | ValueNone ->
                    outer <- trial
                    halvings <- halvings + 1

            let within = implied maturity ((1.0 - OuterShare) * inner) |> ValueOption.defaultValue edge
            let slope = (square edge.Value - square within.Value) / max 1e-300 (OuterShare * abs inner)
            { LogStrike = inner; Edge = edge; Slope = clamp 0.0 SteepestWing slope }

    let read (struct (maturity: float, strike: float)) : Deviation =
        let time = clamp ForwardEquation.ShortestExpiry horizon maturity
        let k = if strike = 0.0 then 0.0 else log (strike / forwardTo maturity)

        let found =
            match implied time k with
            | ValueSome own -> own
            | ValueNone ->
                let wing = wings.GetOrAdd(struct (time, (if k < 0.0 then -1.0 else 1.0)), findWing)
                let value = sqrt (square wing.Edge.Value + wing.Slope * max 0.0 (abs k - abs wing.LogStrike))
                { Value = value; Error = wing.Edge.Error * value / max 1e-300 wing.Edge.Value }

        if System.Threading.Interlocked.Increment &kept % MostKept = 0 then
            readings.Clear()
            wings.Clear()

        let share = sqrt (maturity / time)
        { Value = share * found.Value; Error = share * found.Error }

    let reader = System.Func<struct (float * float), Deviation> read

    member _.Market: Market = market

    member _.At(maturity: float, strike: float) : Deviation =
        readings.GetOrAdd(struct (maturity, strike), reader)

    /// w(t), the total variance at the forward.
    member this.Variance(time: float) : float = square (this.At(time, 0.0).Value)

namespace Smfbmj.Core

/// Amounts by which the spot drops, at increasing times after today.
/// With `FirstPoint` they have derivatives of their own, from that point on.
type internal CashDividends = { ExTimes: float[]; Amounts: float[]; FirstPoint: int }

/// Already validated. The yield and the cash dividends add up.
type internal Market = { Spot: float; Rate: ZeroCurve; Yield: ZeroCurve; Cash: CashDividends }

module internal Markets =
    let noCash: CashDividends = { ExTimes = [||]; Amounts = [||]; FirstPoint = Inputs.Untracked }

    let flat (spot: float) (rate: float) (dividend: float) : Market =
        { Spot = spot; Rate = ZeroCurve.Flat rate; Yield = ZeroCurve.Flat dividend; Cash = noCash }

    /// Through forwards and discount factors at increasing times.
    let ofForwards (spot: float) (times: float[]) (forwards: float[]) (discounts: float[]) : Market =
        let rates = Array.map2 (fun t discount -> -log discount / t) times discounts
        let yields = Array.map3 (fun t rate forward -> rate - log (forward / spot) / t) times rates forwards
        { Spot = spot; Rate = ZeroCurve(times, rates); Yield = ZeroCurve(times, yields); Cash = noCash }

    let atSpot (spot: float) (market: Market) : Market = { market with Spot = spot }

    let discount (market: Market) (t: float) : float = exp -(market.Rate.Accrued t)

    let discountDual (market: Market) (t: Dual) : Dual =
        Dual.exp -(market.Rate.Accrued(Input.Rate, t))

    /// ∫(r − q) from today to t.
    let growth (market: Market) (t: float) : float =
        (market.Rate.To t - market.Yield.To t) * t

    let growthDual (market: Market) (t: Dual) : Dual =
        market.Rate.Accrued(Input.Rate, t) - market.Yield.Accrued(Input.Dividend, t)

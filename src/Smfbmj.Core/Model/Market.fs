namespace Smfbmj.Core

/// Amounts by which the spot drops, at increasing times after today.
/// With `FirstPoint` they have derivatives of their own, from that point on.
type internal CashDividends = { ExTimes: float[]; Amounts: float[]; FirstPoint: int }

/// Already validated. The yield and the cash dividends add up.
type internal Market = { Spot: float; Rate: ZeroCurve; Yield: ZeroCurve; Cash: CashDividends }

module internal Markets =
    /// Times this close, as a share of the maturity, differ by rounding alone.
    [<Literal>]
    let SameTime = 1e-12

    let noCash: CashDividends = { ExTimes = [||]; Amounts = [||]; FirstPoint = Inputs.Unbucketed }

    let flat (spot: float) (rate: float) (dividend: float) : Market =
        { Spot = spot; Rate = ZeroCurve.Flat rate; Yield = ZeroCurve.Flat dividend; Cash = noCash }

    /// Through forwards and discount factors at increasing times.
    let ofForwards (spot: float) (times: float[]) (forwards: float[]) (discounts: float[]) : Market =
        let rates = Array.map2 (fun t discount -> -log discount / t) times discounts
        let yields = Array.map3 (fun t rate forward -> rate - log (forward / spot) / t) times rates forwards
        { Spot = spot; Rate = ZeroCurve(times, rates); Yield = ZeroCurve(times, yields); Cash = noCash }

    let atSpot (spot: float) (market: Market) : Market = { market with Spot = spot }

    /// How many cash dividends count for this maturity: those before it.
    let cashBefore (market: Market) (maturity: float) : int =
        Sorted.rank market.Cash.ExTimes (maturity * (1.0 - SameTime))

    /// A dividend's amount.
    let cashDual (market: Market) (index: int) : Dual =
        let whole = Dual.Variable(Input.CashDividends, market.Cash.Amounts[index])

        if market.Cash.FirstPoint = Inputs.Unbucketed then
            whole
        else
            whole + Dual.OfPoints(market.Cash.FirstPoint + index, [| 1.0 |])

    let discount (market: Market) (t: float) : float = exp -(market.Rate.Accrued t)

    let discountDual (market: Market) (t: Dual) : Dual =
        Dual.exp -(market.Rate.Accrued(Input.Rate, t))

    /// ∫(r − q) from today to t.
    let growth (market: Market) (t: float) : float =
        (market.Rate.To t - market.Yield.To t) * t

    /// The spot less what the cash dividends before t take from it: the forward is this times the growth.
    let spotLessCash (market: Market) (t: float) : float =
        let cash = market.Cash
        let mutable left = market.Spot

        for i in 0 .. cashBefore market t - 1 do
            left <- left - cash.Amounts[i] * exp -(growth market cash.ExTimes[i])

        left

    /// The same rates, with the yield at which the price grows at this rate between cash dividends.
    let growingAt (rate: float) (market: Market) : Market =
        { market with
            Yield = ZeroCurve(market.Rate.Times, market.Rate.Rates |> Array.map (fun zero -> zero - rate))
        }

    let forward (market: Market) (t: float) : float =
        max 0.0 (spotLessCash market t) * exp (growth market t)

    let cashPoints (market: Market) : Input[] =
        Inputs.points market.Cash.FirstPoint market.Cash.Amounts.Length

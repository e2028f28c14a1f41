/// Makes one price of the simulated bounds, within those of no arbitrage.
module internal Smfbmj.Core.ExerciseBounds

/// The middle of the bounds, given the lower one and half their gap. An American may also be exercised today.
let between (trade: OptionTrade) (lower: Estimate) (half: float) : float * float =
    let now = if trade.Contract.American then Options.payoff trade.Contract trade.Market.Spot else 0.0

    if lower.Price > now then
        lower.Price + half, lower.Error
    else
        now, max 0.0 (lower.Price + half + lower.Error - now)

/// What no arbitrage leaves of a price's interval. Exercise gains no more than the carry on the strike and the share,
/// unless memory or a dividend's drop is foreseen.
let withinBounds (trade: OptionTrade) (european: Estimate option) (price: float, error: float) : float * float =
    let contract, market = trade.Contract, trade.Market

    let carry (length: float, held: Coefficients) =
        length
        * (max 0.0 (-contract.Sign * held.Rate.Value) * contract.Strike
           + max 0.0 (contract.Sign * held.Yield.Value) * market.Spot)

    let spans = (SimulatedTrades.timeline trade (TradeDates [||])).Spans
    // Negative rates and yields make what is paid later worth more.
    let gain (length: float, held: Coefficients) =
        length * max 0.0 -(min held.Rate.Value held.Yield.Value)

    let growth = exp (Array.sumBy gain spans)

    let least, most =
        match european with
        | Some held when Gaussian.isMarkov trade.Model ->
            (if Options.hasBarrier contract then 0.0 else held.Price - held.Error),
            held.Price + held.Error + growth * (Array.sumBy carry spans + contract.Rebate)
        | Some held when not (Options.hasBarrier contract) -> held.Price - held.Error, infinity
        | _ -> 0.0, infinity

    let bounded = clamp least most price
    bounded, min error (max (bounded - least) (most - bounded))

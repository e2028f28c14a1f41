namespace Smfbmj.Core

module internal SimulatedTrades =
    /// Of the change in the spot over which the price bends. A difference over it misses 0.4% of gamma.
    [<Literal>]
    let private SpotStepShare = 0.1

    /// A mean price's deviation, over the last price's: about 1/√3.
    [<Literal>]
    let private MeanDeviation = 0.6

    let timeline (trade: Trade) (observations: Observations) : Timeline =
        Timeline(trade.Model, trade.Market, trade.Contract.Maturity, observations, AtExpiry)

    /// The change in the spot, as a share of it, over which the price bends.
    let spotScale (trade: Trade) : float =
        let contract, dates = trade.Contract, Contracts.dates trade.Contract
        // A barrier that has not been hit, though the spot may be past it, is first felt on its next date.
        let time = if contract.Hit = Some false && dates.Length > 0 then dates[0] else contract.Maturity
        let deviation = clamp 1e-5 1.0 (sqrt (Gaussian.variance trade.Model time))
        if contract.Underlying.IsMeanPrice then MeanDeviation * deviation else deviation

    /// To the nearer barrier, as a share of the spot.
    let barrierDistance (trade: Trade) : float =
        min
            (abs (1.0 - trade.Contract.Lower / trade.Market.Spot))
            (abs (trade.Contract.Upper / trade.Market.Spot - 1.0))

    /// Half the distance in the spot, as a share of it, over which second derivatives are taken.
    /// A continuous barrier's corrections are noisy, so it takes a wider one.
    let spotStep (trade: Trade) : float =
        let contract, room = trade.Contract, barrierDistance trade

        if contract.Hit = Some false && not contract.Schedule.IsContinuous then
            SpotStepShare * spotScale trade
        elif Contracts.hasContinuousBarrier contract then
            min (2.5 * SpotStepShare * spotScale trade) (0.5 * room + 1e-12)
        else
            min (SpotStepShare * spotScale trade) (0.25 * room + 1e-12)

    /// A typical payoff. Events too rare to have been sampled may be worth this much.
    let payoffScale (trade: Trade) : float =
        let contract, model, maturity = trade.Contract, trade.Model, trade.Contract.Maturity

        let stochastic =
            if model.HasVariance then maturity * ForwardVariance.at model.Variance (0.5 * maturity) else 0.0

        let jumps = model.Intensity.Integral maturity * Jumps.meanSquare model.Law
        let spread = sqrt (Gaussian.variance model maturity + jumps + stochastic)

        contract.Rebate
        + contract.Deduction
        + (if contract.Digital then 1.0 else trade.Market.Spot * min 1.0 spread)

    /// The spot from which a price with no cash dividends has the same forward at t.
    let equalForwardSpot (trade: Trade) (t: float) : float =
        max (0.01 * trade.Market.Spot) (Markets.spotLessCash trade.Market t)

    /// The price of the European option with these terms, that forward and no cash dividends, for a control.
    let vanilla (trade: Trade) (terms: Contract) : Estimate =
        let market = { trade.Market with Spot = equalForwardSpot trade terms.Maturity; Cash = Markets.noCash }

        Europeans()
            .One({ Contract = Contracts.vanilla terms; Model = trade.Model; Market = market }, PriceOnly)
            .Estimate

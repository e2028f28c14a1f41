/// An American on a price with no noise at all, whose holder picks the best time today. A grid has no diffusion there
/// to steady its second derivatives.
module internal Smfbmj.Core.ZeroVolatilityAmerican

let applies (trade: OptionTrade) : bool =
    let contract, model = trade.Contract, trade.Model

    contract.American
    && not (contract.Digital || Options.hasBarrier contract || Trades.hasCash trade)
    && not (model.Dynamics.IsFractional || model.HasVariance || model.IsStateDependent)
    && Gaussian.variance model contract.Maturity = 0.0
    && Jumps.meanSquare model.Law = 0.0

let risk (trade: OptionTrade) : Risk =
    let contract, market = trade.Contract, trade.Market

    let share (t: Dual) =
        Dual.exp -(market.Yield.Accrued(Input.Dividend, t))

    let gain (t: Dual) =
        contract.Sign * (market.Spot * share t - contract.Strike * Markets.discountDual market t)

    /// Where the dividends forgone equal the interest, if that is within the period, and the gamma of stopping there.
    let balance (period: Period) =
        let rate, payout, start = period.Coefficients.Rate.Value, period.Coefficients.Yield.Value, period.Start.Time
        let t = start + log (payout * Markets.forward market start / (rate * contract.Strike)) / (payout - rate)

        if t > start && t < period.End.Time then
            [
                Dual.Constant t,
                contract.Sign * payout * (share (Dual.Constant t)).Value / (market.Spot * (rate - payout))
            ]
        else
            []

    let time, gamma =
        [
            for period in (Timeline trade).Periods do
                Dual.Constant period.Start.Time, 0.0
                yield! balance period
            Expiries.maturity contract.Maturity, 0.0
        ]
        |> List.maxBy (fun (t, _) -> (gain t).Value)

    if (gain time).Value > 0.0 then
        { PresentValue = gain time; Delta = contract.Sign * (share time).Value; Gamma = gamma; Vanna = 0.0 }
    else
        Risk.Zero

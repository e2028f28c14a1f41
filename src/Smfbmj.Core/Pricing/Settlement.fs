/// Options with nothing left to chance: expired, knocked out, or with every price fixed.
module internal Smfbmj.Core.Settlement

/// The payoff where every date that is left sees this price.
let private atPrice (trade: Trade) (price: float) : float =
    let payoff = Payoffs.ofTrade trade
    let dates = payoff.Observation.Dates.Length

    let paths =
        { ObservedPaths.Create dates with
            Sum = splat (float dates * price)
            Last = splat price
            Discount = Pack.One
            Discounts = Array.create dates 1.0
        }

    paths.Prices.Packs.Fill(splat price)
    (payoff.Create 0.0 paths)[0]

let risk (trade: Trade) : Risk =
    let contract, spot = trade.Contract, trade.Market.Spot

    if Contracts.hasBarrier contract && (Contracts.isHit contract spot <> contract.KnockIn) then
        { Risk.Zero with PresentValue = Dual.Constant contract.Rebate }
    else
        let paid, slope =
            if contract.Underlying.IsLastPrice then
                Contracts.payoff contract spot, contract.Sign * Contracts.payoff { contract with Digital = true } spot
            else
                // The payoff is linear between its kinks, and a power of two leaves the least rounding.
                let step = System.Math.ScaleB(1.0, System.Math.ILogB spot - 16)
                let value = atPrice trade spot

                let below, above =
                    (value - atPrice trade (spot - step)) / step, (atPrice trade (spot + step) - value) / step
                // At a note's level the payoff jumps, and that is no slope.
                value, (if contract.Underlying.IsOfNote then List.minBy abs [ below; above ] else 0.5 * (below + above))

        let discount =
            if contract.Maturity > 0.0 then
                Markets.discountDual trade.Market (Expiries.maturity contract.Maturity)
            else
                Dual.Constant 1.0

        { Risk.Zero with PresentValue = paid * discount; Delta = (if contract.Digital then 0.0 else slope) }

/// Contracts with nothing left to chance: expired, knocked out, or with every price fixed.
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

/// The value and its slopes on both sides. The payoff is linear between its kinks, and a power of two leaves the least rounding.
let private withSlopes (trade: Trade) : float * float list =
    let spot = trade.Market.Spot
    let value, step = atPrice trade spot, System.Math.ScaleB(1.0, System.Math.ILogB spot - 16)
    value, [ (value - atPrice trade (spot - step)) / step; (atPrice trade (spot + step) - value) / step ]

let risk (trade: Trade) : Risk =
    let maturity, spot = trade.Contract.Maturity, trade.Market.Spot

    let atExpiry (paid: float) (slope: float) =
        let discount =
            if maturity > 0.0 then
                Markets.discountDual trade.Market (Expiries.maturity maturity)
            else
                Dual.Constant 1.0

        { Risk.Zero with PresentValue = paid * discount; Delta = slope }

    match trade.Contract with
    | Stock -> atExpiry spot 1.0
    // At a note's level the payoff jumps, and that is no slope.
    | OfNote _ -> withSlopes trade |> fun (paid, slopes) -> atExpiry paid (List.minBy abs slopes)
    | OfOption option when Options.hasBarrier option && Options.isHit option spot <> option.KnockIn ->
        { Risk.Zero with PresentValue = Dual.Constant option.Rebate }
    | OfOption option ->
        let paid, slope =
            if option.Underlying.IsLastPrice then
                Options.payoff option spot, option.Sign * Options.payoff { option with Digital = true } spot
            else
                withSlopes trade |> fun (paid, slopes) -> paid, List.average slopes

        atExpiry paid (if option.Digital then 0.0 else slope)

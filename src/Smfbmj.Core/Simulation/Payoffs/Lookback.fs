/// An option on the best of the fixings and the prices to come, or struck at it.
module internal Smfbmj.Core.Lookback

let payoff (trade: OptionTrade) : Payoff =
    let side, past = Options.bestSide trade.Contract, Options.bestFixing trade.Contract

    let best: Expression[] -> Expression =
        Array.reduce (fun a b -> Expressions.apply (if side > 0.0 then Operation.Max else Operation.Min) [| a; b |])

    Statistic.payoff trade (side * max (side * trade.Contract.Strike) (side * past)) best (fun paths ->
        let mutable best = splat (side * past)

        for price in paths.Prices.Packs do
            best <- System.Runtime.Intrinsics.Vector512.MaxNative(best, price * side)

        best * side)

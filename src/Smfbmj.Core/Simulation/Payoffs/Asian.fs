/// An option on the arithmetic mean of the fixings and the prices to come, or struck at it.
module internal Smfbmj.Core.Asian

let payoff (trade: OptionTrade) : Payoff =
    let strike, fixings = trade.Contract.Strike, trade.Contract.Fixings
    let ahead, past, sum = float (Options.dates trade.Contract).Length, float fixings.Length, Array.sum fixings

    let strikeAhead =
        if past = 0.0 then
            strike
        else
            max (0.01 * trade.Market.Spot) (strike + (strike * past - sum) / ahead)

    let mean (prices: Expression[]) =
        Expressions.apply Operation.Divide [| Expressions.sum prices; Expressions.constant (ahead + past) |]

    Statistic.payoff trade strikeAhead mean (fun paths -> (paths.Sum + splat sum) / (ahead + past))

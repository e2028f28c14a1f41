/// What Asians and lookbacks share: a statistic of the prices is set against a strike, or is itself the strike.
module internal Smfbmj.Core.Statistic

open Expressions

let private graph (trade: OptionTrade) (statistic: Expression[] -> Expression) : CompiledGraph =
    let contract, observed = trade.Contract, Options.dates trade.Contract
    let dates = Array.append observed [| contract.Maturity |] |> Array.distinct
    let level = statistic (Array.append (Array.map constant contract.Fixings) (Array.init observed.Length price))
    let excess = if contract.Floating then price (dates.Length - 1) -. level else level -. constant contract.Strike
    let gain = constant contract.Sign *. excess
    let paid = if contract.Digital then exceeds 0.0 gain else floored 0.0 gain
    CompiledGraph(Trades.ofOption trade, PayoffGraphs.ofPayments dates.Length [| dates.Length - 1, paid |], dates)

/// `strikeAhead` is the fixed strike that the prices still to come must beat, given the fixings. The statistic comes as
/// an expression of all the prices, for the adjoint, and as the quicker code that prices it.
let payoff
    (trade: OptionTrade)
    (strikeAhead: float)
    (expression: Expression[] -> Expression)
    (statistic: ObservedPaths -> Pack)
    : Payoff =
    let contract, spot, dates = trade.Contract, trade.Market.Spot, Options.dates trade.Contract
    let strike = if contract.Floating then spot else strikeAhead

    let european (digital: bool) (level: float) =
        Options.european contract.Sign digital level contract.Maturity

    {
        Observation =
            {
                Dates = dates
                IsContinuous = false
                Horizon = if contract.Floating || dates.Length = 0 then contract.Maturity else Array.last dates
            }
        Barriers = Barriers.None
        ReplicatingOptions =
            [
                // A mean moves about half as far as the last price, so the strikes reach twice as far out.
                for power in [ 0.0; 1.0; 2.0 ] do
                    OfOption(european false (clamp (0.2 * spot) (5.0 * spot) (spot * (strike / spot) ** power)))
                OfOption(european true strike)
            ]
        GeometricOption = Some(european contract.Digital strike)
        IsOnReturns = false
        LogContracts = 0.0
        Graph = Some(lazy (graph trade expression))
        Create =
            fun halfWidth paths ->
                let excess =
                    if contract.Floating then paths.Last - statistic paths else statistic paths - splat contract.Strike

                Intrinsic.smoothed halfWidth contract excess * paths.Discount
    }

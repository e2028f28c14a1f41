/// What Asians and lookbacks share: a statistic of the prices is set against a strike, or is itself the strike.
module internal Smfbmj.Core.Statistic

/// `strikeAhead` is the fixed strike that the prices still to come must beat, given the fixings.
let payoff (trade: Trade) (strikeAhead: float) (statistic: ObservedPaths -> Pack) : Payoff =
    let contract, spot, dates = trade.Contract, trade.Market.Spot, Contracts.dates trade.Contract
    let strike = if contract.Floating then spot else strikeAhead

    let european (digital: bool) (level: float) =
        Contracts.european contract.Sign digital level contract.Maturity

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
                    european false (clamp (0.2 * spot) (5.0 * spot) (spot * (strike / spot) ** power))
                european true strike
            ]
        GeometricOption = Some(european contract.Digital strike)
        Create =
            fun halfWidth paths ->
                let excess =
                    if contract.Floating then paths.Last - statistic paths else statistic paths - splat contract.Strike

                Intrinsic.smoothed halfWidth contract excess * paths.Discount
    }

namespace Smfbmj.Core

open System

/// A caller's payoff, from the prices at the dates.
type internal PathFunction = delegate of ReadOnlySpan<float> -> float

module internal Payoffs =
    let ofTrade (trade: Trade) : Payoff =
        match trade.Contract.Underlying with
        | LastPrice -> Vanilla.payoff trade
        | MeanPrice -> Asian.payoff trade
        | BestPrice -> Lookback.payoff trade
        | OfNote note -> GraphPayoff.payoff trade note

    /// It is paid at the last date.
    let ofFunction (observation: Observation) (pay: PathFunction) : Payoff =
        let create _ =
            let path, paid = Array.zeroCreate<float> observation.Dates.Length, Vectors.create Lanes

            fun (paths: ObservedPaths) ->
                for lane in 0 .. Lanes - 1 do
                    paths.Prices.CopyLane(lane, path.AsSpan())
                    paid[lane] <- pay.Invoke(ReadOnlySpan path)

                load paid 0 * paths.Discount

        {
            Observation = observation
            Barriers = Barriers.None
            ReplicatingOptions = []
            GeometricOption = None
            IsOnReturns = false
            LogContracts = 0.0
            Graph = None
            Create = create
        }

namespace Smfbmj.Core

open System

/// A caller's payoff, from the prices at the dates.
type internal PathFunction = delegate of ReadOnlySpan<float> -> float

module internal Payoffs =
    let ofTrade (trade: Trade) : Payoff =
        match trade with
        | NoteTrade note -> GraphPayoff.payoff note
        | OptionTrade option ->
            match option.Contract.Underlying with
            | LastPrice -> Vanilla.payoff option
            | MeanPrice -> Asian.payoff option
            | BestPrice -> Lookback.payoff option
        | StockTrade -> invalidArg (nameof trade) "A stock has no payoff to simulate."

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

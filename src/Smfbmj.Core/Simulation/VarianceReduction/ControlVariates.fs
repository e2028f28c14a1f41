namespace Smfbmj.Core

/// A payoff's control variates: the forward, the mean or the stopped price, and the Europeans that nearly replicate it.
/// Those share the payoff's step bias, so they take that out as well as noise. `priced` prices one on the pure price.
[<Sealed>]
type internal ControlVariates
    (
        trade: Trade,
        payoff: Payoff,
        dynamics: StochasticProcess,
        priced: Contract -> GreeksWanted -> Outcome option,
        strip: Lazy<LogContract option>
    ) =
    /// A European's price is no control if its error is above this share of the scale, as with almost no variance.
    [<Literal>]
    let LargestError = 1e-5

    let largestError = if trade.Model.Leverage.IsSome then 2.0 * SimulatedTrades.GridControlError else LargestError
    let european (vanilla: Contract) (depth: GreeksWanted) = (priced vanilla depth).Value
    let contract, spot, horizon = trade.Contract, trade.Market.Spot, dynamics.Horizon
    let hasMemory = trade.Model.Dynamics.IsProcess && trade.Model.SigmaH <> 0.0

    /// The dividends leave this share of the forward. Controls are on the pure price, so their strikes rise by it.
    let kept = SimulatedTrades.equalForwardSpot trade horizon / spot

    /// Controls are discounted from expiry, like the payoff.
    let deferral = Markets.discount trade.Market contract.Maturity / Markets.discount trade.Market horizon

    let options: Contract[] =
        // Paths on the inverse stable clock end at a hit, so they have no last price for a European.
        (if trade.Model.Dynamics.IsFractional then [||] else Array.ofList payoff.ReplicatingOptions)
        |> Array.map (fun control ->
            match control.AsOption with
            | Some vanilla -> OfOption { vanilla with Strike = vanilla.Strike / kept; Maturity = horizon }
            | None -> control)
        |> Array.distinct
        |> Array.filter (fun vanilla ->
            priced vanilla PriceOnly
            |> Option.exists (fun known -> known.Estimate.Error < largestError * Contracts.scale vanilla spot 0.0))

    /// The option on the geometric mean, less its value given the jumps.
    let geometric: (ObservedPaths -> Pack) option =
        payoff.GeometricOption
        |> Option.bind (fun vanilla -> dynamics.MeanReturn.Value |> Option.map (fun law -> vanilla, law))
        |> Option.map (fun (vanilla, (drift, deviation)) ->
            let logSpot = payoff.Observation.Dates |> Array.averageBy (SimulatedTrades.equalForwardSpot trade >> log)

            fun paths ->
                Intrinsic.value vanilla (System.Runtime.Intrinsics.Vector512.Exp(paths.MeanReturn + splat logSpot))
                - Lognormal.european vanilla deviation (paths.MeanJump + splat (logSpot + drift)))

    /// A dividend, or a local volatility beside the memory, ties a return to the price before it.
    let usesReturns = payoff.IsOnReturns && not (Trades.hasCash trade || (hasMemory && trade.Model.Leverage.IsSome))

    let excessReturns (paths: ObservedPaths) =
        let prices = paths.Prices.Packs
        let means = paths.MeanReturns.Value
        let mutable sum, before = Pack.Zero, splat paths.Spot

        for i in 0 .. means.Length - 1 do
            sum <-
                sum + prices[i] / System.Runtime.Intrinsics.Vector512.MaxNative(before, splat 1e-300)
                - splat means[i]

            before <- prices[i]

        sum

    /// Without a local volatility, the tails are thin enough for the options.
    let logContract () =
        if payoff.LogContracts > 0.0 && usesReturns && trade.Model.Leverage.IsSome then
            strip.Value
        else
            None

    /// A generous bound on how much of a control the regression takes.
    let weight (control: Contract) =
        match control.AsOption, contract.AsOption with
        | None, _ -> 100.0
        | Some vanilla, None -> 2.0 * Contracts.shares contract spot * (if vanilla.Digital then 0.5 * spot else 1.0)
        | Some vanilla, Some option when vanilla.Digital = option.Digital -> 2.0
        | Some vanilla, Some option -> if vanilla.Digital then 0.5 * max spot option.Strike else 20.0 / spot

    /// Every payoff has as many, so that rows can share an estimator. Those that it lacks are 0.
    static member Count: int = 7

    /// The place of the one that is linear in the spot. The payoff's own is 0.
    static member Forward: int = 1

    /// What the errors of the controls' prices may leave in the payoff's.
    member _.BiasBound: float =
        options
        |> Array.sumBy (fun vanilla -> weight vanilla * (european vanilla PriceOnly).Estimate.Error)
        |> Option.foldBack (fun (own: LogContract) sum -> sum + 2.0 * payoff.LogContracts * own.Error) (logContract ())

    /// The same for their Greeks.
    member _.GreeksBiasBound: Risk =
        options
        |> Array.fold
            (fun sum vanilla -> Risk.Mix(1.0, sum, weight vanilla, (european vanilla AllGreeks).Errors))
            Risk.Zero

    /// The features' means in each output, where `known` gives the outputs of a European. The payoff's is left at 0.
    member _.Means(outputs: int, depth: GreeksWanted, known: Outcome -> float[]) : float[] =
        let means = Array.zeroCreate (outputs * (1 + ControlVariates.Count))

        for k, vanilla in Array.indexed options do
            known (european vanilla depth)
            |> Array.iteri (fun output mean -> means[output * (1 + ControlVariates.Count) + 3 + k] <- deferral * mean)

        means

    /// Makes one thread's means to write the controls after the payoff's place. The log contract has no Greeks, so only a
    /// price takes it.
    member _.Create(depth: GreeksWanted) : ObservedPaths -> Pack[] -> unit =
        let logContract = if depth.IsPriceOnly then logContract () else None

        let payers =
            options
            |> Array.map (fun own ->
                match own.AsOption with
                | Some vanilla -> fun (paths: ObservedPaths) -> Intrinsic.value vanilla paths.PureLast * paths.Discount
                | None -> (Payoffs.ofTrade { trade with Contract = own }).Create 0.0)

        fun paths features ->
            features[ControlVariates.Forward] <- paths.LastExcess

            if logContract.IsSome then
                features[2] <- logContract.Value.Excess paths
            elif not payoff.Barriers.IsAny then
                features[2] <- paths.MeanExcess
            elif not hasMemory then
                features[2] <- paths.Stopped

            for k in 0 .. options.Length - 1 do
                features[3 + k] <- payers[k] paths

            match geometric with
            | Some control -> features[3 + options.Length] <- control paths
            | None when usesReturns -> features[3 + options.Length] <- excessReturns paths
            | None -> ()

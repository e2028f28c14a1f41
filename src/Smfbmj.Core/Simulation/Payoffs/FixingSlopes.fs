/// Asians, lookbacks and plain Europeans for their Greeks: one reverse sweep along each path finds the payoff's
/// derivative by every level, and the tangents carry those to the inputs.
module internal Smfbmj.Core.FixingSlopes

/// One path's prices, and the derivatives of a sum of them. A workspace: one thread at a time.
[<Sealed>]
type private Sweep(trade: Trade, law: PathLaw) =
    let contract, count, drops = trade.Contract, law.Times.Length, law.Drops

    let growths, prices, weights =
        Array.zeroCreate<float> count, Array.zeroCreate<float> count, Array.zeroCreate<float> count

    let setPrices (spot: float) =
        let mutable left, drop = spot, 0

        for i in 0 .. count - 1 do
            prices[i] <- growths[i] * left

            if drop < drops.Length && drops[drop] = i then
                left <- max 0.0 (left - law.Amounts[drop] / growths[i])
                drop <- drop + 1

    /// The mean or best price, with its derivative by each price in `weights`.
    let observe () =
        System.Array.Clear weights

        if contract.Underlying.IsBestPrice then
            let side = Contracts.bestSide contract
            let best = law.Observed |> Array.maxBy (fun i -> side * prices[i])
            let past = Contracts.bestFixing contract
            weights[best] <- if side * prices[best] > side * past then 1.0 else 0.0
            side * max (side * prices[best]) (side * past)
        else
            let each = 1.0 / float (law.Observed.Length + contract.Fixings.Length)
            let mutable sum = Array.sum contract.Fixings

            for i in law.Observed do
                weights[i] <- each
                sum <- sum + prices[i]

            sum * each

    member _.Load(paths: Paths, lane: int) : unit =
        for i in 0 .. count - 1 do
            growths[i] <- exp paths.Levels.Doubles[i * Lanes + lane]

    /// What the holder gains by exercise. Afterwards `Slopes` gives its derivatives.
    member _.Gain(spot: float) : float =
        setPrices spot
        let observed = observe ()

        if contract.Floating then
            for i in 0 .. count - 1 do
                weights[i] <- (if i = count - 1 then 1.0 else 0.0) - weights[i]

            contract.Sign * (prices[count - 1] - observed)
        else
            contract.Sign * (observed - contract.Strike)

    member _.Slopes(tangents: Tangents, lane: int, logSpot: Dual) : Dual =
        let mutable bySpot, byCash, drop = 0.0, Dual.Zero, drops.Length - 1

        for i in count - 1 .. -1 .. 0 do
            let weight = if prices[i] > 0.0 then weights[i] else 0.0
            weights[i] <- weight * prices[i]

            if drop >= 0 && drops[drop] = i then
                weights[i] <- weights[i] + bySpot * law.Amounts[drop] / growths[i]
                byCash <- byCash.Following(-bySpot / growths[i], Markets.cashDual trade.Market law.Moments[i].Dividend)
                drop <- drop - 1

            bySpot <- bySpot + weight * growths[i]

        contract.Sign
        * (tangents.Combine(lane, weights) + byCash).Following(bySpot * exp logSpot.Value, logSpot)

/// A digital has no pathwise derivative, so it takes that of a narrow spread: a difference in the strike
/// on common random numbers.
let differentiable (trade: Trade) : Differentiable =
    let own = (Payoffs.ofTrade trade).Observation

    let contract, law =
        trade.Contract,
        GaussianProcess.law (trade, (if own.Dates.Length > 0 then own else { own with Dates = [| own.Horizon |] }))

    let tangent, halfWidth = TangentLaw law, 0.5 * SimulatedTrades.spotStep trade * contract.Strike

    let create () : Differentiator =
        let sweep, monitor, value =
            Sweep(trade, law), DateMonitor law :> IPathMonitor, (Payoffs.ofTrade trade).Create 0.0

        let pay (tangents: Tangents) (lane: int) (logSpot: Dual) =
            let gain = sweep.Gain(exp logSpot.Value)

            let moving () =
                { sweep.Slopes(tangents, lane, logSpot) with Value = gain }

            if not contract.Digital then (if gain > 0.0 then moving () else Dual.Zero)
            elif abs gain < halfWidth then 0.5 + moving () / (2.0 * halfWidth)
            else Dual.Constant(if gain > 0.0 then 1.0 else 0.0)

        {
            Values =
                fun paths _ ->
                    monitor.Load(law, paths.Levels)
                    value (monitor.Observe(trade.Market.Spot, Barriers.None))
            Slopes =
                fun tangents _ multiples targets ->
                    for lane in 0 .. Lanes - 1 do
                        sweep.Load(tangents.Paths, lane)

                        for k in 0 .. multiples.Length - 1 do
                            targets[k][lane] <-
                                tangent.Discount * pay tangents lane (SimulatedTrades.logSpot trade multiples[k])
        }

    {
        Tangent = tangent
        Cost = (if contract.Underlying.IsMeanPrice then 60.0 else 6.0) * law.Cost
        Create = create
    }

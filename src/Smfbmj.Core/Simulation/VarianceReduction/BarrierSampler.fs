namespace Smfbmj.Core

/// Knock-outs on given dates, conditioned on all of the path but its terminal Gaussian value G. Each barrier is then
/// a bound on G, and the payoff integrates in closed form. With no dates it prices a European with cash dividends.
[<Sealed>]
type internal BarrierSampler(trade: Trade, observations: Observations) =
    let contract, market = trade.Contract, trade.Market
    let law = PathLaw(SimulatedTrades.timeline trade observations, true)
    let terminal, tangentLaw = TerminalValue law, lazy TangentLaw law

    let deviation, discount, equalForward =
        terminal.Deviation, SimulatedTrades.discount trade, SimulatedTrades.equalForwardSpot trade contract.Maturity

    let conditioning: IConditioning =
        if law.Drops.Length = 0 then
            PlainConditioning(trade, law, terminal)
        else
            DividendConditioning(trade, law, terminal)

    let observedTimes = law.Observed |> Array.map (Array.get law.Times)

    /// With P the discount factor, E[P(τ); τ ≤ T] = P(T) Pr(τ ≤ T) + Σ (P(t_i) − P(t_{i+1})) Pr(τ ≤ t_i), and one
    /// uniform time picks a term of the sum. This is the number of observations before that time, the indices of
    /// the two times around it, and the inverse of that pick's chance.
    let knot (draws: Draws) =
        let count = Sorted.rank observedTimes (contract.Maturity * draws.Uniform(0, 1_000_000))

        if count = 0 then
            struct (0, 0, 0, 0.0)
        else
            let before, after =
                law.Observed[count - 1], if count < observedTimes.Length then law.Observed[count] else terminal.Last

            struct (count, before, after, contract.Maturity / max 1e-300 (law.Times[after] - law.Times[before]))

    member _.Law: PathLaw = law
    member _.Tangent: TangentLaw = tangentLaw.Value

    /// The time of one path, in units of one date. Dividends make each bound a root to find.
    member _.Cost: float =
        if law.Drops.Length = 0 then
            law.Cost
        else
            law.Cost + 0.4 * float law.Times.Length + 15.0 * float (law.Drops.Length + 2)

    /// The conditional value.
    member _.Value(paths: Paths, draws: Draws, watch: Watch) : Pack =
        let struct (low, high) = conditioning.Bounds(paths, watch, watch.Dates.Length)
        let value = conditioning.Payoff(paths, low, high) * discount

        if contract.Rebate = 0.0 && trade.Contract.Deduction = 0.0 then
            value
        else
            let survival, struct (count, before, after, odds) = Lognormal.probability deviation low high, knot draws
            let struct (earlyLow, earlyHigh) = conditioning.Bounds(paths, watch, count / watch.Stride)
            let weight = odds * (Markets.discount market law.Times[before] - Markets.discount market law.Times[after])
            let early = (splat 1.0 - Lognormal.probability deviation earlyLow earlyHigh) * weight

            value + ((splat 1.0 - survival) * discount + early) * contract.Rebate
            - survival * (discount * trade.Contract.Deduction)

    /// Adds `weight` times each lane's `Value`, with its derivatives, at a multiple of the spot.
    member _.AddSlopes
        (tangents: Tangents, draws: Draws, watch: Watch, multiple: float, weight: float, target: Dual[])
        : unit =
        let spread, logSpot, bond =
            terminal.DeviationDual, SimulatedTrades.logSpot trade multiple, tangents.Law.Discount

        let bound (count: int) (side: float) =
            conditioning.BoundDual(tangents, watch, count, side, logSpot)

        let low, high, payoff =
            bound watch.Dates.Length 1.0, bound watch.Dates.Length -1.0, conditioning.PayoffDual(tangents, logSpot)

        let early =
            if contract.Rebate = 0.0 then
                fun _ -> Dual.Zero
            else
                let struct (count, before, after, odds) = knot draws
                let low, high = bound (count / watch.Stride) 1.0, bound (count / watch.Stride) -1.0

                let gain =
                    Markets.discountDual market (law.Clock before) - Markets.discountDual market (law.Clock after)

                fun lane -> odds * gain * (1.0 - Lognormal.probabilityDual spread (low lane) (high lane))

        for lane in 0 .. Lanes - 1 do
            let low, high = low lane, high lane
            let mutable value = bond * payoff lane low high

            if contract.Rebate <> 0.0 || trade.Contract.Deduction <> 0.0 then
                let survival = Lognormal.probabilityDual spread low high

                value <-
                    value + contract.Rebate * ((1.0 - survival) * bond + early lane)
                    - trade.Contract.Deduction * survival * bond

            target[lane] <- target[lane] + weight * value

    /// Given the jumps, the value of the vanilla with the same forward and no cash dividends.
    member _.Vanilla(paths: Paths) : Pack =
        let everywhere = splat Lognormal.unbounded

        Lognormal.payoff contract deviation (terminal.Centre(paths, equalForward)) -everywhere everywhere
        * discount

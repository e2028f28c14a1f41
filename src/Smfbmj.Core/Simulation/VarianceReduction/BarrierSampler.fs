namespace Smfbmj.Core

/// Terms of a weighted sum: each has its weight, takes every so many dates, and has its continuity correction.
type internal BarrierTerms = (float * int * (float -> float)) list

/// Conditional Monte Carlo for knock-outs on a law's dates: given all of the path but its terminal Gaussian value G,
/// each barrier is a bound on G, and the payoff integrates in closed form. With no dates it prices a European with cash
/// dividends.
[<Sealed>]
type internal BarrierSampler(trade: OptionTrade, law: PathLaw, terms: BarrierTerms) =
    let contract, terminal, discount = trade.Contract, TerminalValue law, splat law.Discount
    let equalForward = SimulatedTrades.equalForwardSpot trade contract.Maturity

    let terms =
        [|
            for weight, stride, correction in terms -> weight, BarrierDates.Create(trade, law, stride, correction)
        |]

    let conditioning: IConditioning =
        if law.Drops.Length = 0 then
            PlainConditioning(trade, terminal)
        else
            DividendConditioning(trade, law, terminal)

    // These are not bumped, so that a bumped trade picks the same term below.
    let maturity, times = law.Timeline.Maturity, law.Observed |> Array.map (fun i -> law.Timeline.EventTimes[i].Time)

    /// With P the discount factor, E[P(τ); τ ≤ T] = P(T) Pr(τ ≤ T) + Σ (P(t_i) − P(t_{i+1})) Pr(τ ≤ t_i), and one
    /// uniform time picks a term of the sum.
    let earlyHit (paths: Paths) (draws: Draws) (barriers: BarrierDates) =
        let count = Sorted.rank times (maturity * draws.Uniform(0, 1_000_000))

        if count = 0 then
            Pack.Zero
        else
            let until, later =
                if count < times.Length then times[count], law.Discounts[count] else maturity, law.Discount

            let struct (low, high) = conditioning.Bounds(paths, barriers, count / barriers.Stride)

            (Pack.One - Lognormal.probability terminal.Deviation low high)
            * ((law.Discounts[count - 1] - later) * maturity / max 1e-300 (until - times[count - 1]))

    let value (paths: Paths) (draws: Draws) (barriers: BarrierDates) =
        let struct (low, high) = conditioning.Bounds(paths, barriers, barriers.Dates.Length)
        let paid = conditioning.Payoff(paths, low, high) * discount

        if contract.Rebate = 0.0 && contract.Deduction = 0.0 then
            paid
        else
            let survival = Lognormal.probability terminal.Deviation low high

            paid
            + Vanilla.rebates
                contract
                discount
                survival
                (madd (Pack.One - survival) discount (earlyHit paths draws barriers))

    /// What valuing a path adds to drawing it, in units of one date. Dividends make each bound a root to find.
    static member Cost(law: PathLaw) : float =
        if law.Drops.Length = 0 then
            0.0
        else
            0.4 * float law.Times.Length + 15.0 * float (law.Drops.Length + 2)

    member _.Value(paths: Paths, draws: Draws) : Pack =
        let mutable sum = Pack.Zero

        for weight, barriers in terms do
            sum <- madd (value paths draws barriers) (splat weight) sum

        sum

    /// Given the jumps, the value of the vanilla with the same forward and no cash dividends.
    member _.Vanilla(paths: Paths) : Pack =
        Lognormal.european contract terminal.Deviation (terminal.Centre(paths, equalForward)) * discount

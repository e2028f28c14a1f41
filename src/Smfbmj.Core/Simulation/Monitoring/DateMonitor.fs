namespace Smfbmj.Core

open System.Runtime.Intrinsics

/// Turns a process's log returns into what a payoff sees. A workspace: one thread at a time.
type internal IPathMonitor =
    /// Takes in paths that have just been drawn.
    abstract Load: law: PathLaw * levels: PackBuffer -> unit
    abstract Observe: spot: float * barriers: Barriers -> ObservedPaths

/// Observes prices and monitors barriers on the dates, for any law with the same times as `first`.
[<Sealed>]
type internal DateMonitor(first: PathLaw) =
    let last, observed = first.Times.Length - 1, first.Observed
    let growths, seen = PackBuffer first.Times.Length, ObservedPaths.Create observed.Length
    let mutable law = first

    /// The times at which the price is needed, which leaves out the ends of mere steps.
    let needed = Array.concat [ observed; first.Drops; [| last |] ] |> Array.distinct |> Array.sort

    let price (spot: float) =
        let growths = growths.Packs
        let prices = seen.Prices.Packs
        let cash, observed = law.Cash, observed
        let mutable left, sum, date = splat spot, Pack.Zero, 0

        for i in needed do
            if date < observed.Length && observed[date] = i then
                prices[date] <- growths[i] * left
                sum <- sum + prices[date]
                date <- date + 1

            if cash[i] <> 0.0 then
                left <- Dividends.drop left (splat cash[i] / growths[i])

        seen.Sum <- sum
        seen.Spot <- spot
        seen.Last <- growths[last] * left
        seen.PureLast <- growths[last] * spot
        seen.LastExcess <- seen.PureLast - splat (spot * law.Growths[last])

    let monitor (barriers: Barriers) =
        let growths = growths.Packs
        let prices = seen.Prices.Packs
        let mutable alive, hitDiscount, stopped = Pack.AllBitsSet, Pack.Zero, Pack.Zero

        for date in 0 .. (if barriers.IsAny then observed.Length - 1 else -1) do
            let inside, i = barriers.Inside prices[date], observed[date]
            stopped <- select alive (growths[i] * (1.0 / law.Growths[i])) stopped
            hitDiscount <- hitDiscount + (Vector512.AndNot(alive, inside) &&& splat seen.Discounts[date])
            alive <- alive &&& inside

        seen.Survival <- alive &&& Pack.One
        seen.HitDiscount <- hitDiscount
        seen.Stopped <- select alive (growths[last] * (1.0 / law.Growths[last])) stopped - Pack.One

    member _.Seen: ObservedPaths = seen

    interface IPathMonitor with
        member _.Load(own, levels) =
            let levels = levels.Packs
            let growths = growths.Packs
            let mutable sum, returns = Pack.Zero, Pack.Zero
            law <- own

            for i in needed do
                growths[i] <- Vector512.Exp levels[i]

            for i in observed do
                sum <- sum + growths[i]
                returns <- returns + levels[i]

            seen.MeanExcess <- sum / float (max 1 observed.Length) - splat own.MeanGrowth
            seen.MeanReturn <- returns / float (max 1 observed.Length)
            seen.MeanReturns <- own.MeanReturns
            seen.Discounts <- own.Discounts
            seen.Discount <- splat own.Discount

        member _.Observe(spot, barriers) =
            price spot
            monitor barriers
            seen

namespace Smfbmj.Core

open System.Runtime.Intrinsics

/// All that a payoff needs of eight paths. The pure prices leave the cash dividends out.
[<Struct; NoEquality; NoComparison>]
type internal Reading =
    {
        Last: Pack
        PureLast: Pack
        /// Of the observed prices.
        Sum: Pack
        Highest: Pack
        Lowest: Pack
        /// The observed pure prices' mean, less its expectation.
        MeanExcess: Pack
        /// The chance that no barrier was hit.
        Survival: Pack
        /// The discount factor to the hit, times its chance.
        HitDiscount: Pack
        /// The pure price over its forward at the hit or else at expiry, less 1. With no memory its mean is 0.
        Stopped: Pack
    }

/// What is read off a path: its spot, and barriers that may be absent.
type internal Sight = { From: float; Below: float; Above: float }

/// Reads paths of one law. A workspace: one thread at a time.
type internal IPathMonitor =
    /// Takes in the paths that have just been made.
    abstract Load: term: VarianceTerm -> unit
    abstract Read: sight: Sight -> Reading

/// Reads paths on the trade's dates.
[<Sealed>]
type internal DateMonitor(law: VarianceLaw, paths: VariancePaths) =
    let rest = law.Rest
    let times, market, cash = rest.Times, rest.Timeline.Market, law.Cash

    let observed, discounts =
        rest.Moments |> Array.map _.Has(Events.Observation), times |> Array.map (Markets.discount market)

    let growths, shrinks = PackBuffer times.Length, law.Growths |> Array.map ((/) 1.0)

    let meanGrowth = (rest.Observed |> Array.sumBy (Array.get law.Growths)) / float (max 1 rest.Observed.Length)

    interface IPathMonitor with
        member _.Load _ =
            let levels = paths.Paths.Levels.Packs
            let growths = growths.Packs

            for i in 0 .. times.Length - 1 do
                growths[i] <- Vector512.Exp levels[i]

        member _.Read sight =
            let growths = growths.Packs
            let mutable left, sum, pureSum = splat sight.From, Pack.Zero, Pack.Zero
            let mutable highest, lowest = splat -infinity, splat infinity
            let mutable alive, hitDiscount, stopped = Pack.AllBitsSet, Pack.Zero, Pack.Zero

            for i in 0 .. times.Length - 1 do
                stopped <- select alive (growths[i] * shrinks[i]) stopped

                if observed[i] then
                    let price = growths[i] * left
                    let inside = Vector512.LessThan(price, splat sight.Above)
                    // A price of 0 hits a barrier, but not the absence of one.
                    let inside =
                        if sight.Below > 0.0 then inside &&& Vector512.GreaterThan(price, splat sight.Below) else inside

                    sum <- sum + price
                    pureSum <- pureSum + growths[i]
                    highest <- Vector512.MaxNative(highest, price)
                    lowest <- Vector512.MinNative(lowest, price)
                    hitDiscount <- hitDiscount + (Vector512.AndNot(alive, inside) &&& splat discounts[i])
                    alive <- alive &&& inside

                if cash[i] <> 0.0 then
                    left <- Vector512.MaxNumber(Pack.Zero, left - splat cash[i] / growths[i])

            {
                Last = growths[times.Length - 1] * left
                PureLast = growths[times.Length - 1] * sight.From
                Sum = sum
                Highest = highest
                Lowest = lowest
                MeanExcess = pureSum / float (max 1 rest.Observed.Length) - splat meanGrowth
                Survival = alive &&& Pack.One
                HitDiscount = hitDiscount
                Stopped = stopped - Pack.One
            }

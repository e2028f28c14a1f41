namespace Smfbmj.Core

open System.Runtime.Intrinsics

/// Monitors barriers all the time, by a bridge over each step between the law's times. Jumps come at a step's end.
/// The process keeps each step's jumps, integrated variance and Brownian increment in the three buffers.
[<Sealed>]
type internal BridgeMonitor
    (law: PathLaw, bridge: BridgeLaw, jumps: PackBuffer, variances: PackBuffer, increments: PackBuffer) =
    /// Makes 2 / (x + √(x² + this)) Mills' ratio at 0.
    [<Literal>]
    let MillsAtZero = 2.55

    let count, cash, gaussian = law.Times.Length, law.Cash, bridge.Gaussian
    let discounts = Array.append [| 1.0 |] (Array.map (Markets.discount law.Timeline.Market) law.Times)
    let shrinks = Array.append [| 1.0 |] (Array.map ((/) 1.0) law.Growths)

    let ends =
        {
            Starts = PackBuffer(count + 1)
            Arrivals = PackBuffer count
            IntegratedVariances = variances
            Increments = increments
        }

    let crossing, probabilities, inverses = CrossingProbability(bridge, ends), PackBuffer count, PackBuffer count
    // A mesh's dates are none of the payoff's.
    let observed = if law.Timeline.IsDated then law.Observed else [||]

    let seen =
        { ObservedPaths.Create observed.Length with
            Discount = splat law.Discount
            Discounts = law.Discounts
        }
    // The barriers' logarithms, today and at each time. Today is no date, so they do not move for it.
    let lows, highs = Array.zeroCreate<float>(count + 1), Array.zeroCreate<float>(count + 1)
    let mutable loaded = PackBuffer 0

    /// Writes the steps' ends, and one over the spot less the dividends gone by, which it returns at the end.
    let trace (spot: float) : Pack =
        let levels = loaded.Packs
        let jumps = jumps.Packs
        let starts = ends.Starts.Packs
        let arrivals = ends.Arrivals.Packs
        let inverses = inverses.Packs
        let mutable left, inverse, offset = splat spot, splat (1.0 / spot), splat (log spot)
        starts[0] <- offset

        for i in 0 .. count - 1 do
            arrivals[i] <- levels[i] + offset - jumps[i]
            inverses[i] <- inverse

            if cash[i] <> 0.0 then
                left <- Dividends.drop left (splat cash[i] * Vector512.Exp -levels[i])
                offset <- Dividends.logarithm left
                inverse <- Vector512.Exp -offset

            starts[i + 1] <- levels[i] + offset

        left

    /// Writes whether a path is still inside at each time.
    let confine () =
        let starts = ends.Starts.Packs
        let arrivals = ends.Arrivals.Packs
        let probabilities = probabilities.Packs
        let mutable alive = Pack.AllBitsSet

        for i in 0 .. count - 1 do
            let least, most =
                Vector512.MinNative(arrivals[i], starts[i + 1]), Vector512.MaxNative(arrivals[i], starts[i + 1])

            alive <-
                alive
                &&& Vector512.GreaterThan(least, splat lows[i + 1])
                &&& Vector512.LessThan(most, splat highs[i + 1])

            probabilities[i] <- alive &&& Pack.One

    /// Two barriers within one step's reach are not cleared independently.
    let narrow () =
        let starts = ends.Starts.Packs
        let arrivals = ends.Arrivals.Packs
        let integrated = variances.Packs
        let probabilities = probabilities.Packs

        for i in 0 .. count - 1 do
            let width, variance = splat (highs[i + 1] - lows[i + 1]), integrated[i] + splat gaussian[i]

            let tight =
                Vector512.LessThan(width * width, variance * 16.0)
                &&& Vector512.GreaterThan(probabilities[i], Pack.Zero)

            if Vector512.ExtractMostSignificantBits tight <> 0UL then
                let inverse = Pack.One / Vector512.Sqrt variance
                let d0, d1 = (starts[i] - splat lows[i]) * inverse, (arrivals[i] - splat lows[i + 1]) * inverse

                probabilities[i] <-
                    select tight (probabilities[i] * Bridges.corridor d0 d1 (width * inverse)) probabilities[i]

    /// For paths that touch a barrier in a step: the share of it that has passed, on average, and the pure price.
    let touch (barriers: Barriers) (i: int) : struct (Pack * Pack) =
        let start, arrival = ends.Starts.Packs[i], ends.Arrivals.Packs[i]
        let isLower = Vector512.LessThan(start + arrival, splat (lows[i + 1] + highs[i + 1]))
        let level = select isLower (splat lows[i + 1]) (splat highs[i + 1])
        let first = Vector512.Abs(start - level)
        let both = first + Vector512.Abs(arrival - level)
        // The first distance times Mills' ratio at both, in deviations.
        let spread = Vector512.Sqrt(madd both both ((variances.Packs[i] + splat (gaussian[i] + 1e-200)) * MillsAtZero))

        struct (first * 2.0 / (both + spread),
                select isLower (splat barriers.Below) (splat (min 1e200 barriers.Above)) * inverses.Packs[i])

    /// The discount factor and the pure price over its forward, for paths that leave in a step. Those that arrive
    /// inside and end outside have jumped or dropped out, at its end.
    let leave (barriers: Barriers) (i: int) (lost: Pack) : struct (Pack * Pack) =
        let struct (share, price) = touch barriers i
        let arrival = ends.Arrivals.Packs[i]

        let inside =
            Vector512.GreaterThan(arrival, splat lows[i + 1])
            &&& Vector512.LessThan(arrival, splat highs[i + 1])

        let after = ends.Starts.Packs[i + 1]
        let stays = Vector512.GreaterThan(after, splat lows[i + 1]) &&& Vector512.LessThan(after, splat highs[i + 1])
        let jumped = Vector512.AndNot(lost &&& inside, stays)
        let share = select jumped Pack.One share
        let anyJumped = Vector512.ExtractMostSignificantBits jumped <> 0UL
        let price = if anyJumped then select jumped (Vector512.Exp loaded.Packs[i]) price else price

        struct (madd share (splat (discounts[i + 1] - discounts[i])) (splat discounts[i]),
                price * madd share (splat (shrinks[i + 1] - shrinks[i])) (splat shrinks[i]))

    let accumulate (spot: float) (barriers: Barriers) (left: Pack) =
        let probabilities = probabilities.Packs
        let mutable survival, hitDiscount, stopped = Pack.One, Pack.Zero, splat -1.0

        for i in 0 .. count - 1 do
            let kept = survival * probabilities[i]
            let lost = Vector512.LessThan(kept, survival)

            if Vector512.ExtractMostSignificantBits lost <> 0UL then
                let struct (bond, price) = leave barriers i lost
                stopped <- madd (survival - kept) price stopped
                hitDiscount <- madd (survival - kept) bond hitDiscount
                survival <- kept

        let growth = Vector512.Exp loaded.Packs[count - 1]
        seen.Last <- growth * left
        seen.PureLast <- growth * spot
        seen.LastExcess <- seen.PureLast - splat (spot * law.Growths[count - 1])
        seen.Survival <- survival
        seen.HitDiscount <- hitDiscount
        seen.Stopped <- madd survival (growth / law.Growths[count - 1]) stopped

    interface IPathMonitor with
        member _.Load(_, levels) = loaded <- levels

        member _.Observe(spot, barriers) =
            let lower, upper = max -1e9 (log barriers.Below), min 1e9 (log barriers.Above)

            for i in 0..count do
                let move = if i = 0 then 0.0 else bridge.Corrections[i - 1]
                lows[i] <- lower + move
                highs[i] <- upper - move

            let left = trace spot

            for date in 0 .. observed.Length - 1 do
                seen.Prices.Packs[date] <-
                    Vector512.Exp(ends.Arrivals.Packs[observed[date]] + jumps.Packs[observed[date]])

            confine ()

            if barriers.Below > 0.0 then
                crossing.Apply(lows, 1.0, probabilities)

            if barriers.Above < infinity then
                crossing.Apply(highs, -1.0, probabilities)

            if barriers.Below > 0.0 && barriers.Above < infinity then
                narrow ()

            accumulate spot barriers left
            seen

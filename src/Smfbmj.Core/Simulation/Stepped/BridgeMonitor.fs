namespace Smfbmj.Core

open System.Runtime.Intrinsics

module internal BridgeMonitors =
    /// For each step, the variance that the bridge takes from the Gaussian part, and how far the barriers move for
    /// what it misses of a path with memory.
    let gaussianPart (law: VarianceLaw) : float[] * float[] =
        let model, times = law.Model, law.Rest.Times

        if law.HasMemory then
            // Most steps are alike but for rounding.
            let gaps = ref Map.empty<float32 * float32, float>
            let usual = max 0.0 (Array.last (law.Steps.Outlook(0, times.Length - 1))) / Array.last times

            Array.pairwise (Array.append [| 0.0 |] times)
            |> Array.map (fun (start, finish) ->
                let step = Dual.Constant(finish - start)
                let brownian = model.Sigma0.SquareIntegral finish - model.Sigma0.SquareIntegral start

                let memory, all =
                    4.0 * (snd (ContinuityCorrection.memoryOver model step)).Value, brownian + usual * step.Value

                let key = float32 step.Value, float32 all

                if not (gaps.Value.ContainsKey key) then
                    gaps.Value <- gaps.Value.Add(key, (ContinuityCorrection.gap model (Dual.Constant all) step).Value)

                brownian + memory, gaps.Value[key] - ContinuityCorrection.Brownian * sqrt (all + memory))
            |> Array.unzip
        else
            law.Independent, Array.zeroCreate times.Length

/// Monitors barriers all the time, on paths with one step of the variance between times. Jumps come at a step's end.
[<Sealed>]
type internal BridgeMonitor(law: VarianceLaw, paths: VariancePaths, gaussian: float[], inward: float[]) =
    let times, market, cash = law.Rest.Times, law.Rest.Timeline.Market, law.Cash
    let count, crossing = times.Length, CrossingProbability(law, gaussian)
    let discounts = Array.append [| 1.0 |] (Array.map (Markets.discount market) times)
    let shrinks = Array.append [| 1.0 |] (Array.map ((/) 1.0) law.Growths)

    let ends, chances, inverses =
        { Starts = PackBuffer(count + 1); Arrivals = PackBuffer count }, PackBuffer count, PackBuffer count
    // The barriers' logarithms, today and at each time. Today is no date, so they do not move for it.
    let lows, highs = Array.zeroCreate<float>(count + 1), Array.zeroCreate<float>(count + 1)
    let mutable loaded = Unchecked.defaultof<VarianceTerm>

    /// Writes the steps' ends, and one over the spot less the dividends gone by, which it returns at the end.
    let trace (spot: float) : Pack =
        let levels = paths.Paths.Levels.Packs
        let jumps = paths.Jumps.Packs
        let starts = ends.Starts.Packs
        let arrivals = ends.Arrivals.Packs
        let inverses = inverses.Packs
        let mutable left, inverse, offset = splat spot, splat (1.0 / spot), splat (log spot)
        starts[0] <- offset

        for i in 0 .. count - 1 do
            arrivals[i] <- levels[i] + offset - jumps[i]
            inverses[i] <- inverse

            if cash[i] <> 0.0 then
                left <- Vector512.MaxNumber(splat 1e-100, left - splat cash[i] * Vector512.Exp -levels[i])
                inverse <- Pack.One / left
                offset <- Vector512.Log left

            starts[i + 1] <- levels[i] + offset

        left

    /// Writes whether a path is still inside at each time.
    let confine () =
        let starts = ends.Starts.Packs
        let arrivals = ends.Arrivals.Packs
        let chances = chances.Packs
        let mutable alive = Pack.AllBitsSet

        for i in 0 .. count - 1 do
            let least, most =
                Vector512.MinNative(arrivals[i], starts[i + 1]), Vector512.MaxNative(arrivals[i], starts[i + 1])

            alive <-
                alive
                &&& Vector512.GreaterThan(least, splat lows[i + 1])
                &&& Vector512.LessThan(most, splat highs[i + 1])

            chances[i] <- alive &&& Pack.One

    /// Two barriers within one step's reach are not cleared independently.
    let narrow () =
        let starts = ends.Starts.Packs
        let arrivals = ends.Arrivals.Packs
        let spent = loaded.IntegratedVariance.Packs
        let chances = chances.Packs

        for i in 0 .. count - 1 do
            let width, variance = splat (highs[i + 1] - lows[i + 1]), spent[i] + splat gaussian[i]

            let tight =
                Vector512.LessThan(width * width, variance * 16.0) &&& Vector512.GreaterThan(chances[i], Pack.Zero)

            if Vector512.ExtractMostSignificantBits tight <> 0UL then
                let inverse = Pack.One / Vector512.Sqrt variance
                let d0, d1 = (starts[i] - splat lows[i]) * inverse, (arrivals[i] - splat lows[i + 1]) * inverse
                chances[i] <- select tight (chances[i] * Bridges.corridor d0 d1 (width * inverse)) chances[i]

    /// For paths that touch a barrier in a step: the share of it that has passed, on average, and the pure price.
    let touch (sight: Sight) (i: int) : struct (Pack * Pack) =
        let start, arrival = ends.Starts.Packs[i], ends.Arrivals.Packs[i]
        let isLower = Vector512.LessThan(start + arrival, splat (lows[i + 1] + highs[i + 1]))
        let level = select isLower (splat lows[i + 1]) (splat highs[i + 1])
        let first = Vector512.Abs(start - level)
        let both = first + Vector512.Abs(arrival - level)
        // The first distance times Mills' ratio at both, in deviations.
        let spread =
            Vector512.Sqrt(madd both both ((loaded.IntegratedVariance.Packs[i] + splat (gaussian[i] + 1e-200)) * 2.55))

        struct (first * 2.0 / (both + spread),
                select isLower (splat sight.Below) (splat (min 1e200 sight.Above)) * inverses.Packs[i])

    /// The discount factor and the pure price over its forward, for paths that leave in a step. Those that arrive
    /// inside and end outside have jumped or dropped out, at its end.
    let leave (sight: Sight) (i: int) (lost: Pack) : struct (Pack * Pack) =
        let struct (share, price) = touch sight i
        let arrival = ends.Arrivals.Packs[i]

        let inside =
            Vector512.GreaterThan(arrival, splat lows[i + 1])
            &&& Vector512.LessThan(arrival, splat highs[i + 1])

        let after = ends.Starts.Packs[i + 1]
        let stays = Vector512.GreaterThan(after, splat lows[i + 1]) &&& Vector512.LessThan(after, splat highs[i + 1])
        let jumped = Vector512.AndNot(lost &&& inside, stays)
        let share = select jumped Pack.One share
        let anyJumped = Vector512.ExtractMostSignificantBits jumped <> 0UL
        let price = if anyJumped then select jumped (Vector512.Exp paths.Paths.Levels.Packs[i]) price else price

        struct (madd share (splat (discounts[i + 1] - discounts[i])) (splat discounts[i]),
                price * madd share (splat (shrinks[i + 1] - shrinks[i])) (splat shrinks[i]))

    let accumulate (sight: Sight) (left: Pack) : Reading =
        let chances = chances.Packs
        let mutable survival, hitDiscount, stopped = Pack.One, Pack.Zero, splat -1.0

        for i in 0 .. count - 1 do
            let kept = survival * chances[i]
            let lost = Vector512.LessThan(kept, survival)

            if Vector512.ExtractMostSignificantBits lost <> 0UL then
                let struct (bond, price) = leave sight i lost
                stopped <- madd (survival - kept) price stopped
                hitDiscount <- madd (survival - kept) bond hitDiscount
                survival <- kept

        let growth = Vector512.Exp paths.Paths.Levels.Packs[count - 1]

        { Unchecked.defaultof<Reading> with
            Last = growth * left
            PureLast = growth * sight.From
            Survival = survival
            HitDiscount = hitDiscount
            Stopped = madd survival (growth / law.Growths[count - 1]) stopped
        }

    interface IPathMonitor with
        member _.Load term = loaded <- term

        member _.Read sight =
            let lower, upper = max -1e9 (log sight.Below), min 1e9 (log sight.Above)

            for i in 0..count do
                let move = if i = 0 then 0.0 else inward[i - 1]
                lows[i] <- lower + move
                highs[i] <- upper - move

            let left = trace sight.From
            confine ()

            if sight.Below > 0.0 then
                crossing.Apply(ends, lows, 1.0, loaded, chances)

            if sight.Above < infinity then
                crossing.Apply(ends, highs, -1.0, loaded, chances)

            if sight.Below > 0.0 && sight.Above < infinity then
                narrow ()

            accumulate sight left

namespace Smfbmj.Core

open System.Runtime.Intrinsics

module internal BridgeGauges =
    /// For each step, the variance that the bridge takes from the Gaussian part, and how far the barriers move for
    /// what it misses of a path with memory.
    let gaussianPart (law: VarianceLaw) : float[] * float[] =
        let model, times = law.Model, law.Rest.Times

        if law.HasMemory then
            let gaps = System.Collections.Generic.Dictionary<float32 * float32, float>()
            let usual = max 0.0 (Array.last (law.Steps.Outlook(0, times.Length - 1))) / Array.last times

            Array.pairwise (Array.append [| 0.0 |] times)
            |> Array.map (fun (start, finish) ->
                let step = Dual.Constant(finish - start)
                let brownian = model.Sigma0.SquareIntegral finish - model.Sigma0.SquareIntegral start
                let memory, all = 4.0 * (snd (BarrierGaps.memoryOver model step)).Value, brownian + usual * step.Value
                let key = float32 step.Value, float32 all

                if not (gaps.ContainsKey key) then
                    gaps[key] <- (BarrierGaps.gap model (Dual.Constant all) step).Value

                brownian + memory, gaps[key] - BarrierGaps.Brownian * sqrt (all + memory))
            |> Array.unzip
        else
            law.Independent, Array.zeroCreate times.Length

/// Watches barriers all the time, on paths with one step of the variance between times. Jumps come at a step's end.
[<Sealed>]
type internal BridgeGauge(law: VarianceLaw, paths: VariancePaths, gaussian: float[], inward: float[]) =
    let times, market, cash = law.Rest.Times, law.Rest.Timeline.Market, law.Cash
    let count, misses = times.Length, NearMisses(law, gaussian)
    let middles = times |> Array.mapi (fun i t -> 0.5 * (t + (if i = 0 then 0.0 else times[i - 1])))
    let bonds = middles |> Array.map (Markets.discount market)
    let shrinks = middles |> Array.map (fun t -> exp -(Markets.growth market t))

    let ends, chances, exits =
        { Starts = PackBuffer(count + 1); Arrivals = PackBuffer count }, PackBuffer count, PackBuffer count
    // The barriers' logarithms, today and at each time. Today is no date, so they do not move for it.
    let lows, highs = Array.zeroCreate<float>(count + 1), Array.zeroCreate<float>(count + 1)
    let mutable loaded = Unchecked.defaultof<VarianceTerm>

    /// Writes the steps' ends, and in `exits` one over the spot less the dividends gone by, which it returns at the end.
    let trace (spot: float) : Pack =
        let levels = paths.Paths.Levels.Packs
        let jumps = paths.Jumps.Packs
        let starts = ends.Starts.Packs
        let arrivals = ends.Arrivals.Packs
        let exits = exits.Packs
        let mutable left, inverse, offset = splat spot, splat (1.0 / spot), splat (log spot)
        starts[0] <- offset

        for i in 0 .. count - 1 do
            arrivals[i] <- levels[i] + offset - jumps[i]
            exits[i] <- inverse

            if cash[i] <> 0.0 then
                left <- Vector512.MaxNumber(splat 1e-100, left - splat cash[i] * Vector512.Exp -levels[i])
                inverse <- Pack.One / left
                offset <- Vector512.Log left

            starts[i + 1] <- levels[i] + offset

        left

    let leap (i: int) (lanes: Pack) =
        let exits = exits.Packs
        exits[i] <- select lanes (Vector512.Exp paths.Paths.Levels.Packs[i] / law.Growths[i]) exits[i]

    /// Writes whether a path is still inside at each time, and its pure price over the forward if it leaves there.
    let confine (sight: Sight) =
        let starts = ends.Starts.Packs
        let arrivals = ends.Arrivals.Packs
        let chances = chances.Packs
        let exits = exits.Packs
        let mutable alive = Pack.AllBitsSet

        for i in 0 .. count - 1 do
            let low, high = splat lows[i + 1], splat highs[i + 1]
            let arrives = alive &&& Vector512.GreaterThan(arrivals[i], low) &&& Vector512.LessThan(arrivals[i], high)
            alive <- arrives &&& Vector512.GreaterThan(starts[i + 1], low) &&& Vector512.LessThan(starts[i + 1], high)

            let nearer =
                select
                    (Vector512.LessThan(starts[i] + arrivals[i], low + high))
                    (splat sight.Below)
                    (splat (min 1e300 sight.Above))

            chances[i] <- alive &&& Pack.One
            exits[i] <- exits[i] * nearer * shrinks[i]

            if Vector512.ExtractMostSignificantBits(arrives ^^^ alive) <> 0UL then
                leap i (arrives ^^^ alive)

    /// Two barriers within one step's reach are not cleared independently.
    let narrow () =
        let starts = ends.Starts.Packs
        let arrivals = ends.Arrivals.Packs
        let spent = loaded.Spent.Packs
        let chances = chances.Packs

        for i in 0 .. count - 1 do
            let width, variance = splat (highs[i + 1] - lows[i + 1]), spent[i] + splat gaussian[i]

            let tight =
                Vector512.LessThan(width * width, variance * 16.0) &&& Vector512.GreaterThan(chances[i], Pack.Zero)

            if Vector512.ExtractMostSignificantBits tight <> 0UL then
                let inverse = Pack.One / Vector512.Sqrt variance
                let d0, d1 = (starts[i] - splat lows[i]) * inverse, (arrivals[i] - splat lows[i + 1]) * inverse
                chances[i] <- select tight (chances[i] * Bridges.corridor d0 d1 (width * inverse)) chances[i]

    let accumulate (spot: float) (left: Pack) : Reading =
        let exits = exits.Packs
        let chances = chances.Packs
        let mutable survives, hitBond, stopped = Pack.One, Pack.Zero, splat -1.0

        for i in 0 .. count - 1 do
            let kept = survives * chances[i]
            stopped <- madd (survives - kept) exits[i] stopped
            hitBond <- madd (survives - kept) (splat bonds[i]) hitBond
            survives <- kept

        let growth = Vector512.Exp paths.Paths.Levels.Packs[count - 1]

        { Unchecked.defaultof<Reading> with
            Last = growth * left
            PureLast = growth * spot
            Survives = survives
            HitBond = hitBond
            Stopped = madd survives (growth / law.Growths[count - 1]) stopped
        }

    interface IGauge with
        member _.Load term = loaded <- term

        member _.Read sight =
            let lower, upper = max -1e9 (log sight.Below), min 1e9 (log sight.Above)

            for i in 0..count do
                let move = if i = 0 then 0.0 else inward[i - 1]
                lows[i] <- lower + move
                highs[i] <- upper - move

            let left = trace sight.From
            confine sight

            if sight.Below > 0.0 then
                misses.Apply(ends, lows, 1.0, loaded, chances)

            if sight.Above < infinity then
                misses.Apply(ends, highs, -1.0, loaded, chances)

            if sight.Below > 0.0 && sight.Above < infinity then
                narrow ()

            accumulate sight.From left

namespace Smfbmj.Core

open System.Numerics
open System.Runtime.Intrinsics

/// The steps of eight paths, in the log price: each from its start to just before its jumps.
[<NoEquality; NoComparison>]
type internal StepEnds = { Starts: PackBuffer; Arrivals: PackBuffer }

/// Weighs the steps that came near a barrier. They are few, so they are gathered and then taken eight at a time.
/// `gaussian` is each step's variance beside the stochastic one. A workspace: one thread at a time.
[<Sealed>]
type internal CrossingProbability(law: VarianceLaw, gaussian: float[]) =
    let steps = gaussian.Length
    let places: int[] = Array.zeroCreate (Lanes * (steps + 1))
    let column () = Vectors.create places.Length

    let starts, arrivals, spent, shocks, variances, leans =
        column (), column (), column (), column (), column (), column ()

    /// Lists the steps and lanes that are alive and within reach of the level, and counts them.
    let find (ends: StepEnds) (levels: float[]) (term: VarianceTerm) (chances: PackBuffer) =
        let starts = ends.Starts.Packs
        let arrivals = ends.Arrivals.Packs
        let spent = term.IntegratedVariance.Packs
        let chances = chances.Packs
        let mutable count = 0

        for i in 0 .. steps - 1 do
            let product = (starts[i] - splat levels[i]) * (arrivals[i] - splat levels[i + 1])
            let reach = (spent[i] + splat gaussian[i]) * Bridges.Reach
            let near = Vector512.LessThan(product, reach) &&& Vector512.GreaterThan(chances[i], splat 1e-12)
            let mutable lanes = Vector512.ExtractMostSignificantBits near

            while lanes <> 0UL do
                places[count] <- i * Lanes + BitOperations.TrailingZeroCount lanes
                count <- count + 1
                lanes <- lanes &&& (lanes - 1UL)

        count

    let gather (ends: StepEnds) (levels: float[]) (side: float) (term: VarianceTerm) (count: int) =
        let allStarts = ends.Starts.Doubles
        let allArrivals = ends.Arrivals.Doubles
        let allSpent = term.IntegratedVariance.Doubles
        let allShocks = term.BrownianIncrements.Doubles

        // The last pack is filled up with the last step.
        for k in 0 .. padded count - 1 do
            let place = places[min k (count - 1)]
            let step = place / Lanes
            starts[k] <- side * (allStarts[place] - levels[step])
            arrivals[k] <- side * (allArrivals[place] - levels[step + 1])
            spent[k] <- allSpent[place]
            shocks[k] <- allShocks[place]
            variances[k] <- allSpent[place] + gaussian[step]
            leans[k] <- law.Steps.Lean step

    let weigh (side: float) (k: int) =
        let inverse, move =
            Pack.One / Vector512.Sqrt(load variances k),
            { IntegratedVariance = load spent k; Increment = load shocks k }

        let d0, d1 = load starts k * inverse, load arrivals k * inverse
        store starts k (Bridges.clearStep d0 d1 move (load leans k) inverse (side * law.Model.Variance.Correlation))

    /// Multiplies each step's chance of survival by that of clearing a barrier below (side 1) or above.
    /// `levels` are the barrier's today and at each time.
    member _.Apply(ends: StepEnds, levels: float[], side: float, term: VarianceTerm, chances: PackBuffer) : unit =
        let count = find ends levels term chances
        let chances = chances.Doubles
        gather ends levels side term count

        for k in 0..Lanes .. count - 1 do
            weigh side k

        for k in 0 .. count - 1 do
            chances[places[k]] <- chances[places[k]] * starts[k]

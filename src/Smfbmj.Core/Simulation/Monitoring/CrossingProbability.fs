namespace Smfbmj.Core

open System.Numerics
open System.Runtime.Intrinsics

/// What a bridge needs to know of a process's steps. Immutable.
[<NoEquality; NoComparison>]
type internal BridgeLaw =
    {
        /// Each step's variance beside the stochastic one.
        Gaussian: float[]
        /// The continuity correction for what the bridge misses of each step.
        Corrections: float[]
        /// How far each step's integrated variance moves with its Brownian increment.
        Loadings: float[]
        /// Between that increment and the price's.
        Correlation: float
    }

/// The steps of eight paths, in the log price: each from its start to just before its jumps.
[<NoEquality; NoComparison>]
type internal PathSteps =
    {
        Starts: PackBuffer
        Arrivals: PackBuffer
        /// The stochastic variance's part of each.
        IntegratedVariances: PackBuffer
        Increments: PackBuffer
    }

/// Weighs the steps that came near a barrier. They are few, so they are gathered and then taken eight at a time.
/// A workspace: one thread at a time.
[<Sealed>]
type internal CrossingProbability(law: BridgeLaw, ends: PathSteps) =
    let steps, gaussian = law.Gaussian.Length, law.Gaussian
    let places: int[] = Array.zeroCreate (Lanes * (steps + 1))
    let column () = Vectors.create places.Length

    let starts, arrivals, integrated, increments, variances, loadings =
        column (), column (), column (), column (), column (), column ()

    /// Lists the steps and lanes that are alive and within reach of the level, and counts them.
    let find (levels: float[]) (probabilities: PackBuffer) =
        let starts = ends.Starts.Packs
        let arrivals = ends.Arrivals.Packs
        let integrated = ends.IntegratedVariances.Packs
        let probabilities = probabilities.Packs
        let mutable count = 0

        for i in 0 .. steps - 1 do
            let product = (starts[i] - splat levels[i]) * (arrivals[i] - splat levels[i + 1])
            let reach = (integrated[i] + splat gaussian[i]) * Bridges.Reach
            let near = Vector512.LessThan(product, reach) &&& Vector512.GreaterThan(probabilities[i], splat 1e-12)
            let mutable lanes = Vector512.ExtractMostSignificantBits near

            while lanes <> 0UL do
                places[count] <- i * Lanes + BitOperations.TrailingZeroCount lanes
                count <- count + 1
                lanes <- lanes &&& (lanes - 1UL)

        count

    let gather (levels: float[]) (side: float) (count: int) =
        let allStarts = ends.Starts.Doubles
        let allArrivals = ends.Arrivals.Doubles
        let allIntegrated = ends.IntegratedVariances.Doubles
        let allIncrements = ends.Increments.Doubles

        // The last pack is filled up with the last step.
        for k in 0 .. padded count - 1 do
            let place = places[min k (count - 1)]
            let step = place / Lanes
            starts[k] <- side * (allStarts[place] - levels[step])
            arrivals[k] <- side * (allArrivals[place] - levels[step + 1])
            integrated[k] <- allIntegrated[place]
            increments[k] <- allIncrements[place]
            variances[k] <- allIntegrated[place] + gaussian[step]
            loadings[k] <- law.Loadings[step]

    let weigh (side: float) (k: int) =
        let inverse, move =
            Pack.One / Vector512.Sqrt(load variances k),
            { IntegratedVariance = load integrated k; Increment = load increments k }

        let d0, d1 = load starts k * inverse, load arrivals k * inverse
        store starts k (Bridges.clearStep d0 d1 move (load loadings k) inverse (side * law.Correlation))

    /// Multiplies each step's probability of survival by that of clearing a barrier below (side 1) or above.
    /// `levels` are the barrier's today and at each time.
    member _.Apply(levels: float[], side: float, probabilities: PackBuffer) : unit =
        let count = find levels probabilities
        let probabilities = probabilities.Doubles
        gather levels side count

        for k in 0..Lanes .. count - 1 do
            weigh side k

        for k in 0 .. count - 1 do
            probabilities[places[k]] <- probabilities[places[k]] * starts[k]

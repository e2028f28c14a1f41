namespace Smfbmj.Core

open System
open System.Numerics

/// A sample mean, and three of its standard errors (more on few blocks, by Student's law).
[<Struct>]
type internal Measured = { Mean: float; HalfWidth: float }

/// The sums and cross products of blocks of paths. A block is a vector: its number of paths, then each feature's sum.
/// They are added as exact integers, so the result does not depend on the order, the threads or a split into parts.
/// Each output has a stretch of its own, whose features are that output and the controls.
module internal Tally =
    /// Enough to keep the squares of sums down to 1e-50.
    [<Literal>]
    let private FractionBits = 400

    /// On fewer blocks a regression takes more from the error's degrees of freedom than it gives.
    [<Literal>]
    let private FewestBlocks = 24.0

    /// The squared distance from its known mean, in standard errors, that no control reaches by probability.
    [<Literal>]
    let private FarthestControl = 50.0

    let private toExact (x: float) : BigInteger =
        if Double.IsNaN x || abs x > 1e150 then
            refuse Code.Overflow "A simulated payoff is not a finite number below 1e70."

        BigInteger(Math.ScaleB(x, FractionBits))

    let private toFloat (x: BigInteger) : float = Math.ScaleB(float x, -FractionBits)

    /// The first entry counts the blocks, and the next ones are the plain sums.
    let private place (i: int) (j: int) (features: int) : int =
        2 + features + max i j * (max i j + 1) / 2 + min i j

    let private stretch (controls: int) : int =
        place (controls + 1) (controls + 1) (controls + 1) + 1

    let create (outputs: int) (controls: int) : BigInteger[] =
        Array.zeroCreate (outputs * stretch controls)

    /// Adds a block, whose sums are each output's followed by those of its controls.
    let add (outputs: int, controls: int) (paths: int) (sums: float[]) (tally: BigInteger[]) : unit =
        let features = 1 + controls

        for output in 0 .. outputs - 1 do
            let entry (i: int) =
                if i = 0 then float paths else sums[output * features + i - 1]

            let accumulate (at: int) (x: float) =
                let index = output * stretch (features - 1) + at

                if x <> 0.0 then
                    tally[index] <- tally[index] + toExact x

            accumulate 0 1.0

            for i in 0..features do
                accumulate (1 + i) (entry i)

                for j in 0..i do
                    accumulate (place i j features) (entry i * entry j)

    let merge (a: BigInteger[]) (b: BigInteger[]) : BigInteger[] = Array.map2 (+) a b

    /// The tally of one of the outputs.
    let part (output: int) (controls: int) (tally: BigInteger[]) : BigInteger[] =
        Array.sub tally (output * stretch controls) (stretch controls)

    let blocks (tally: BigInteger[]) : int64 = int64 (toFloat tally[0])

    let paths (tally: BigInteger[]) : int64 = int64 (toFloat tally[1])

    /// The mean of an output, less its regression on the controls. A control's mean may be off 0 by this share of one
    /// path's deviation.
    let measure (bias: float) (output: int) (controls: int) (tally: BigInteger[]) : Measured =
        let features, sums = 1 + controls, part output controls tally |> Array.map toFloat

        let blocks, count = sums[0], sums[1]
        let means = Array.init features (fun i -> sums[2 + i] / count)
        let raw (i: int) (j: int) = sums[place i j features]

        let moments =
            Array2D.init features features (fun i j ->
                raw (i + 1) (j + 1) - means[i] * raw 0 (j + 1) - means[j] * raw 0 (i + 1)
                + means[i] * means[j] * raw 0 0)

        let mutable freedom, leverage = blocks - 1.0, 1.0

        for pivot in features - 1 .. -1 .. 1 do
            // A control that hardly varies, or is far from its known mean, has not yet seen the paths that matter.
            let variance = moments[pivot, pivot]

            if
                blocks >= FewestBlocks
                && variance > 1e-12 * raw (pivot + 1) (pivot + 1)
                && square (means[pivot] * count) < max FarthestControl (square bias * count) * variance
            then
                freedom <- freedom - 1.0

                if bias > 0.0 then
                    leverage <- leverage + square (means[pivot] * count) / (variance * blocks)

                for i in 0 .. pivot - 1 do
                    let slope = moments[i, pivot] / variance
                    means[i] <- means[i] - slope * means[pivot]

                    for j in 0 .. pivot - 1 do
                        moments[i, j] <- moments[i, j] - slope * moments[pivot, j]

        // The series is Student's quantile over the normal one, at three deviations.
        let factor = 3.0 * (1.0 + 2.5 / freedom + 12.0 / square freedom) * sqrt (blocks / freedom) / count
        { Mean = means[0]; HalfWidth = factor * sqrt (max 0.0 moments[0, 0] * leverage) }

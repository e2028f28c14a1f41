namespace Smfbmj.Core

open System.Numerics
open System.Runtime.Intrinsics

/// Writes, for the eight paths that the draws stand at, each output followed by its control variates.
type internal Sampler = Draws -> Pack[] -> unit

/// Expectations to sample on the same paths.
[<NoEquality; NoComparison>]
type internal Estimator =
    {
        Outputs: int
        /// How many control variates each output has. Their means are 0.
        Controls: int
        /// The time of one path, in units of one date.
        Cost: float
        /// The same as it has turned out so far, where it depends on the paths.
        MeasuredCost: (unit -> float) option
        /// Makes one thread's sampler.
        Create: unit -> Sampler
    }

module internal Estimators =
    let create (outputs: int) (controls: int) (cost: float) (create: unit -> Sampler) : Estimator =
        { Outputs = outputs; Controls = controls; Cost = cost; MeasuredCost = None; Create = create }

    let features (estimator: Estimator) : int =
        estimator.Outputs * (1 + estimator.Controls)

    /// The first's outputs less the second's, on common random numbers. Their controls' differences are controls too.
    let difference (first: Estimator) (second: Estimator) : Estimator =
        let width = 1 + max first.Controls second.Controls

        create first.Outputs (width - 1) (first.Cost + second.Cost) (fun () ->
            let terms =
                [|
                    for sign, one in [ 1.0, first; -1.0, second ] ->
                        splat sign, 1 + one.Controls, one.Create(), Array.zeroCreate<Pack>(features one)
                |]

            fun draws values ->
                System.Array.Clear values

                for sign, own, sampler, found in terms do
                    sampler draws found

                    for i in 0 .. found.Length - 1 do
                        values[i / own * width + i % own] <- madd found[i] sign values[i / own * width + i % own])

    let empty (estimator: Estimator) : BigInteger[] =
        Tally.create estimator.Outputs estimator.Controls

    /// Larger blocks give Sobol points more to gain, and leave fewer blocks to estimate the error from.
    let blockSize (paths: float) : int =
        1 <<< BitOperations.Log2(uint32 (clamp (float Lanes) (float Sobol.Points) paths))

    let private sampleHere
        (control: Control)
        (seed: uint64, stream: int)
        (blockSize: int, paths: int64)
        (first: int64, last: int64)
        (estimator: Estimator)
        : BigInteger[] =
        let features = features estimator
        let finished, tallies = ref 0L, System.Collections.Concurrent.ConcurrentBag()

        let start () =
            let tally = empty estimator
            tallies.Add tally

            estimator.Create(),
            Draws(seed, stream, blockSize),
            tally,
            Array.zeroCreate<Pack> features,
            Vectors.create features

        Controls.forEach control (int (last - first)) start (fun (sampler, draws, tally, values, sums) index ->
            let from = (first + int64 index) * int64 blockSize
            let count = int (min (int64 blockSize) (paths - from))
            System.Array.Clear sums

            for offset in 0..Lanes .. count - 1 do
                control.Cancellation.ThrowIfCancellationRequested()
                draws.MoveTo(from + int64 offset)
                sampler draws values
                let live = Vector512.LessThan(Pack.Indices, splat (float (count - offset)))

                for feature in 0 .. features - 1 do
                    sums[feature] <- sums[feature] + Vector512.Sum(values[feature] &&& live)

            Tally.add (estimator.Outputs, estimator.Controls) count sums tally
            let count = System.Threading.Interlocked.Increment &finished.contents

            if count % 64L = 0L then
                control.Report.Invoke(float count / float (last - first)))

        Seq.fold Tally.merge (empty estimator) tallies

    /// Tallies the blocks from `first` up to `last`, of a run of `paths` paths in all.
    let sample
        (control: Control)
        (numbers: uint64 * int)
        (blockSize: int, paths: int64)
        (first: int64, last: int64)
        (estimator: Estimator)
        : BigInteger[] =
        let part (from: int64) (until: int64) =
            sampleHere control numbers (blockSize, paths) (from, until) estimator

        match control.Sharing with
        // A cost that is measured would be lost with the sampling.
        | Some sharing when estimator.MeasuredCost.IsNone ->
            sharing.Sample(first, last, float blockSize * estimator.Cost, System.Func<_, _, _> part)
        | _ -> part first last

namespace Smfbmj.Core

open System.Numerics
open System.Runtime.Intrinsics

/// Writes the features of the eight paths that the draws stand at.
type internal Sampler = Draws -> Pack[] -> unit

/// One expectation to sample. A continuous barrier takes several: a coarse grid, and corrections on finer ones.
[<NoEquality; NoComparison>]
type internal Estimator =
    {
        Outputs: int
        /// Features after the outputs, each with mean zero.
        Controls: int
        /// Whether each output is followed by that many of its own, or all share them.
        OwnControls: bool
        /// The time of one path, in units of one date.
        Cost: float
        /// If this is the last correction: the sum of all later ones, as a multiple of it.
        Remainder: float
        /// What the controls' means may be off by; for a correction, what the sum may be if it is the last.
        BiasBound: float
        /// Makes one thread's sampler.
        Create: unit -> Sampler
    }

module internal Estimators =
    let single (controls: int) (cost: float) (create: unit -> Sampler) : Estimator =
        {
            Outputs = 1
            Controls = controls
            OwnControls = false
            Cost = cost
            Remainder = 0.0
            BiasBound = 0.0
            Create = create
        }

    let empty (estimator: Estimator) : BigInteger[] =
        Tally.create estimator.Outputs estimator.Controls

    /// Tallies the blocks from `first` up to `last`, of a run of `paths` paths in all.
    let sample
        (control: Control)
        (newDraws: unit -> Draws)
        (blockSize: int, paths: int64)
        (first: int64, last: int64)
        (estimator: Estimator)
        : BigInteger[] =
        let outputs, controls = estimator.Outputs, estimator.Controls
        let features = if estimator.OwnControls then outputs * (1 + controls) else outputs + controls
        let finished, tallies = ref 0L, System.Collections.Concurrent.ConcurrentBag()

        let feature (output: int) (k: int) =
            if estimator.OwnControls then output * (1 + controls) + k
            elif k = 0 then output
            else outputs + k - 1

        let start () =
            let tally = empty estimator
            tallies.Add tally

            estimator.Create(),
            newDraws (),
            tally,
            Array.zeroCreate<Pack> features,
            Array.zeroCreate<float>(features + 1)

        Controls.forEach control (int (last - first)) start (fun (sampler, draws, tally, values, block) index ->
            let from = (first + int64 index) * int64 blockSize
            let count = int (min (int64 blockSize) (paths - from))
            System.Array.Clear block
            block[0] <- float count

            for offset in 0..Lanes .. count - 1 do
                control.Cancellation.ThrowIfCancellationRequested()
                draws.MoveTo(from + int64 offset)
                sampler draws values
                let live = Vector512.LessThan(Pack.Indices, splat (float (count - offset)))

                for feature in 0 .. features - 1 do
                    block[feature + 1] <- block[feature + 1] + Vector512.Sum(values[feature] &&& live)

            Tally.add (outputs, controls) feature block tally
            let count = System.Threading.Interlocked.Increment &finished.contents

            if count % 64L = 0L then
                control.Report.Invoke(float count / float (last - first)))

        Seq.fold Tally.merge (empty estimator) tallies

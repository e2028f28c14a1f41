namespace Smfbmj.Core

open System
open System.Threading

/// Takes over a simulation's ranges of blocks, to store their tallies or to have them sampled elsewhere. Its calls come
/// in the same order on every run. `sample` gives any part's tally, and those add up exactly.
type internal ISampleSharing =
    abstract Sample:
        first: int64 * last: int64 * blockWork: float * sample: Func<int64, int64, Numerics.BigInteger[]> ->
            Numerics.BigInteger[]

/// How a long computation is steered from outside.
[<NoEquality; NoComparison>]
type internal Control =
    {
        Threads: int
        Cancellation: CancellationToken
        Report: Action<float>
        Sharing: ISampleSharing option
    }

module internal Controls =
    let serial: Control =
        {
            Threads = 1
            Cancellation = CancellationToken.None
            Report = Action<float> ignore
            Sharing = None
        }

    let silent (control: Control) : Control = { control with Report = serial.Report }

    /// Reports as the part of the whole that starts at `from` and takes this share of it.
    let within (from: float) (share: float) (control: Control) : Control =
        { control with Report = Action<float>(fun part -> control.Report.Invoke(from + share * part)) }

    /// Runs `work state index` for each index, with one state for each thread. An exception passes through unwrapped.
    let forEach (control: Control) (count: int) (createState: unit -> 'State) (work: 'State -> int -> unit) : unit =
        let next = ref -1

        let worker () =
            let state = createState ()
            let mutable index = Interlocked.Increment &next.contents

            try
                while index < count do
                    control.Cancellation.ThrowIfCancellationRequested()
                    work state index
                    index <- Interlocked.Increment &next.contents
            finally
                next.Value <- count

        match min control.Threads count with
        | 0 -> ()
        | 1 -> worker ()
        | threads ->
            try
                Tasks.Parallel.For(0, threads, (fun _ -> worker ())) |> ignore
            with :? AggregateException as failure ->
                Runtime.ExceptionServices.ExceptionDispatchInfo.Throw failure.InnerExceptions[0]

    let map (control: Control) (work: 'T -> 'U) (items: 'T[]) : 'U[] =
        let results = Array.zeroCreate items.Length
        forEach control items.Length ignore (fun () index -> results[index] <- work items[index])
        results

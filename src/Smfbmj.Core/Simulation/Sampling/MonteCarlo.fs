namespace Smfbmj.Core

open System
open System.Collections.Generic
open System.Numerics

/// Prices that are found on the same paths. A row's digits are the same whatever others share them.
[<NoEquality; NoComparison>]
type internal Simulation =
    {
        Discretisation: Discretisation
        Targets: Target[]
        /// On a level, with one output for each of some rows.
        Estimator: int -> int[] -> Estimator
    }

/// One row's part in a run to a tolerance. Each decision rests on exact tallies, so threads do not change it.
[<Sealed>]
type private RowRun(scheme: Discretisation, target: Target, mostWork: float) =
    /// Enough for the regression on the controls, and for a first variance.
    [<Literal>]
    let PilotBlocks = 48L

    let sampled = Dictionary<int, Estimator * BigInteger[]>()

    let mutable stage, wanted, expectedWork =
        0, scheme.Stages[0].Levels |> Array.map (fun level -> level, PilotBlocks), infinity

    let mutable result = None

    let blocks (level: int) =
        if sampled.ContainsKey level then Tally.blocks (snd sampled[level]) else 0L

    let work (estimator: Estimator, tally: BigInteger[]) =
        float (Tally.paths tally), estimator.MeasuredCost |> Option.fold (fun _ measured -> measured ()) estimator.Cost

    /// Up to four binary digits, so that rows often want the same blocks.
    let roundUp (count: float) =
        let unit = Math.ScaleB(1.0, max 0 (Math.ILogB count - 3))
        int64 (unit * ceil (count / unit))

    let decide () =
        let levels = scheme.Stages[stage].Levels
        let estimators, tallies = levels |> Array.map (fun level -> sampled[level]) |> Array.unzip
        let paths, costs = Array.zip estimators tallies |> Array.map work |> Array.unzip
        let spent = sampled.Values |> Seq.sumBy (fun level -> work level ||> (*))

        match
            Array.zip3 (Discretisations.measure scheme estimators tallies 0) paths costs
            |> StoppingRule.next (scheme, stage) target (spent, mostWork)
        with
        | estimate, Stop -> result <- Some(estimate, int64 paths[0])
        | _, FinerStage ->
            stage <- stage + 1
            wanted <- scheme.Stages[stage].Levels |> Array.map (fun level -> level, PilotBlocks)
        | _, MorePaths(counts, expected) ->
            expectedWork <- expected

            wanted <- levels |> Array.mapi (fun i level -> level, roundUp (counts[i] / paths[i] * float (blocks level)))

    /// The price and the paths that it took, once the row has stopped.
    member _.Result: (Estimate * int64) option = result
    member _.ExpectedWork: float = expectedWork

    /// Rows that are decided sooner come first.
    member _.Order: int * int64 = stage, snd wanted[0]

    /// Each level that it waits for, with the range of blocks.
    member _.Pending: (int * int64 * int64)[] =
        [|
            for level, count in wanted do
                if count > blocks level then
                    level, blocks level, count
        |]

    member this.Add(level: int, estimator: Estimator, tally: BigInteger[]) : unit =
        sampled[level] <-
            estimator, (if sampled.ContainsKey level then Tally.merge (snd sampled[level]) tally else tally)

        if this.Pending.Length = 0 then
            decide ()

/// The one driver: it samples on all threads, on a fixed number of paths or to a tolerance.
module internal MonteCarlo =
    /// Paths times their cost, at which a run to a tolerance stops: about a minute.
    [<Literal>]
    let private MostWork = 1e10

    /// The work in one block of such a run, beside which its exact sums cost little.
    [<Literal>]
    let private BlockWork = 1e5

    /// A run of a fixed size has at least this many blocks, for a steady estimate of its error.
    [<Literal>]
    let private FewestBlocks = 128.0

    /// The tallies of the paths from `first` up to `last`, out of `paths`. Each level from the third on takes a quarter
    /// of the paths of the one before; a range takes the blocks that start in its share of each level.
    let range
        (control: Control)
        (seed: uint64)
        (paths: int64)
        (first: int64, last: int64)
        (levels: Estimator[])
        : BigInteger[][] =
        levels
        |> Array.mapi (fun index estimator ->
            let count =
                if index = 0 then paths else max (min paths 256L) (paths >>> (2 * min index (levels.Length - 2)))

            let size, share = Estimators.blockSize (float count / FewestBlocks), 1.0 / float levels.Length

            let blockOf (path: int64) =
                int64 (
                    (BigInteger path * BigInteger count / BigInteger paths + BigInteger(size - 1)) / BigInteger size
                )

            let part = Controls.within (share * float index) share control
            Estimators.sample part (seed, index + 1) (size, count) (blockOf first, blockOf last) estimator)

    /// Every output's total on exactly so many paths. The estimators are those of the fixed stage's levels.
    let totals
        (control: Control)
        (seed: uint64)
        (paths: int64)
        (scheme: Discretisation)
        (levels: Estimator[])
        : Total[] =
        let tallies = range control seed paths (0L, paths) levels

        Array.init
            levels[0].Outputs
            (Discretisations.measure scheme levels tallies >> Discretisations.total scheme.Fixed)

    /// For a run of a fixed size, which may be split: its estimators, and what makes the prices of their tallies.
    let fixedRun (simulation: Simulation) : Estimator[] * (BigInteger[][] -> Estimate[]) =
        let scheme, rows = simulation.Discretisation, Array.init simulation.Targets.Length id
        let levels = scheme.Fixed.Levels |> Array.map (fun level -> simulation.Estimator level rows)

        levels,
        fun tallies ->
            simulation.Targets
            |> Array.mapi (fun row target ->
                Discretisations.total scheme.Fixed (Discretisations.measure scheme levels tallies row)
                |> StoppingRule.estimate scheme target (Tally.paths tallies[0]))

    /// Runs each row until it has met its tolerance. Blocks are sampled once for all the rows that are waiting for them.
    let toTolerance
        (control: Control)
        (seed: uint64)
        (mostWork: float)
        (simulation: Simulation)
        : (Estimate * int64)[] =
        let runs = simulation.Targets |> Array.map (fun target -> RowRun(simulation.Discretisation, target, mostWork))
        let built = Dictionary<int, int[] * Estimator>()
        let mutable running, spent, shown = Array.init runs.Length id, 0.0, 0.0

        while running.Length > 0 do
            let level, first, _ = (running |> Array.map (Array.get runs) |> Array.minBy _.Order).Pending[0]

            let requests =
                [|
                    for row in running do
                        for own, from, until in runs[row].Pending do
                            if own = level && from >= first then
                                row, from, until
                |]

            let rows =
                [|
                    for row, from, _ in requests do
                        if from = first then
                            row
                |]

            let last = requests |> Array.map (fun (_, from, until) -> if from = first then until else from) |> Array.min

            if not (built.ContainsKey level && fst built[level] = rows) then
                built[level] <- rows, simulation.Estimator level rows

            let estimator = snd built[level]
            let size = Estimators.blockSize (BlockWork / estimator.Cost)
            spent <- spent + float (last - first) * float size * estimator.Cost

            let reached =
                max
                    shown
                    (0.95 * min 1.0 (spent / (running |> Array.map (fun row -> runs[row].ExpectedWork) |> Array.max)))

            let part = Controls.within shown (reached - shown) control
            let tally = Estimators.sample part (seed, level + 1) (size, Int64.MaxValue) (first, last) estimator

            rows
            |> Array.iteri (fun place row -> runs[row].Add(level, estimator, Tally.part place estimator.Controls tally))

            running <- running |> Array.filter (fun row -> runs[row].Result.IsNone)
            shown <- reached

        runs |> Array.choose _.Result

    /// Each row's price and the paths that it took: exactly `paths`, or as many as its tolerance needs.
    let run (control: Control) (seed: uint64) (paths: int64 option) (simulation: Simulation) : (Estimate * int64)[] =
        match paths with
        | None -> toTolerance control seed MostWork simulation
        | Some count ->
            let levels, conclude = fixedRun simulation

            conclude (range control seed count (0L, count) levels)
            |> Array.map (fun estimate -> estimate, count)

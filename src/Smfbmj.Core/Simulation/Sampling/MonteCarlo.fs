namespace Smfbmj.Core

open System
open System.Collections.Generic
open System.Numerics

/// How to run a simulation: on exactly so many paths, or else to its tolerance within so much work.
[<NoEquality; NoComparison>]
type internal Run =
    {
        Control: Control
        Seed: uint64
        Paths: int64 option
        /// Paths times their cost.
        MostWork: float
    }

    /// A side run that reports no progress, on other paths than the main one's.
    member run.Aside(offset: uint64) : Run =
        { run with Control = Controls.silent run.Control; Seed = run.Seed + offset; Paths = None }

/// Prices that are found on the same paths. A row's digits are the same whatever others share them.
[<NoEquality; NoComparison>]
type internal Simulation =
    {
        Discretisation: Discretisation
        Targets: Target[]
        /// On a level, with one output for each of some rows.
        Estimator: int -> int[] -> Estimator
    }

    static member OneRow(scheme: Discretisation, target: Target, onLevel: int -> Estimator) : Simulation =
        { Discretisation = scheme; Targets = [| target |]; Estimator = fun level _ -> onLevel level }

/// One row's part in a run to a tolerance. Each decision rests on exact tallies, so threads do not change it.
[<Sealed>]
type private RowRun(scheme: Discretisation, target: Target, mostWork: float) =
    /// Enough for the regression on the controls, and for a first variance.
    [<Literal>]
    let PilotBlocks = 48L

    let sampled = Dictionary<int, Estimator * BigInteger[]>()

    let pilot (stage: int) =
        scheme.Stages[stage].Levels |> Array.map (fun level -> level, PilotBlocks)

    let mutable stage, wanted, expectedWork, result = 0, pilot 0, infinity, None

    let blocks (level: int) =
        if sampled.ContainsKey level then Tally.blocks (snd sampled[level]) else 0L

    let work (estimator: Estimator, tally: BigInteger[]) =
        float (Tally.paths tally),
        estimator.MeasuredCost
        |> Option.map (fun measured -> measured ())
        |> Option.defaultValue estimator.Cost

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
            wanted <- pilot stage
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
        wanted
        |> Array.map (fun (level, count) -> level, blocks level, count)
        |> Array.filter (fun (_, from, until) -> from < until)

    member this.Add(level: int, estimator: Estimator, tally: BigInteger[]) : unit =
        sampled[level] <-
            estimator, (if sampled.ContainsKey level then Tally.merge (snd sampled[level]) tally else tally)

        if this.Pending.Length = 0 then
            decide ()

/// The one driver: it samples on all threads, on a fixed number of paths or to a tolerance.
module internal MonteCarlo =
    /// The usual limit on a run's work: about a minute.
    [<Literal>]
    let MostWork = 1e10

    /// The work in one block of such a run, beside which its exact sums cost little.
    [<Literal>]
    let private BlockWork = 1e5

    /// A run of a fixed size has at least this many blocks, for a steady estimate of its error.
    [<Literal>]
    let private FewestBlocks = 128.0

    /// The tallies of the paths from `first` up to `last`, out of `paths`. Each level from the third on takes a quarter
    /// of the paths of the one before; a range takes the blocks that start in its share of each level.
    let range (run: Run) (paths: int64) (first: int64, last: int64) (levels: Estimator[]) : BigInteger[][] =
        levels
        |> Array.mapi (fun index estimator ->
            let count = max (min paths 256L) (paths >>> (2 * max 0 (min index (levels.Length - 2))))
            let size, share = Estimators.blockSize (float count / FewestBlocks), 1.0 / float levels.Length

            let blockOf (path: int64) =
                (int64 (BigInteger path * BigInteger count / BigInteger paths) + int64 size - 1L) / int64 size

            let part = Controls.within (share * float index) share run.Control
            Estimators.sample part (run.Seed, index + 1) (size, count) (blockOf first, blockOf last) estimator)

    /// About so many paths, in blocks that are all full.
    let wholeBlocks (paths: float) : int64 =
        // Rounding up may double the blocks' size.
        let size = 2.0 * float (Estimators.blockSize (paths / FewestBlocks))
        int64 (size * ceil (max 256.0 paths / size))

    /// Every output's total on the run's paths, or else on `usual`. The estimators are those of the fixed stage.
    let totals (run: Run) (usual: float) (scheme: Discretisation) (levels: Estimator[]) : Total[] =
        let paths = defaultArg run.Paths (int64 usual)
        let measure = Discretisations.measure scheme levels (range run paths (0L, paths) levels)
        Array.init levels[0].Outputs (measure >> Discretisations.total scheme.Fixed)

    /// A rough mean, from a pilot run of so many paths.
    let pilot (run: Run) (paths: float) (estimator: Estimator) : float =
        (totals (run.Aside 1UL) paths Discretisations.exact [| estimator |] |> Array.head).Value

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
    let private toTolerance (run: Run) (simulation: Simulation) : (Estimate * int64)[] =
        let rows = simulation.Targets |> Array.map (fun own -> RowRun(simulation.Discretisation, own, run.MostWork))
        let built = Dictionary<int, int[] * Estimator>()
        let mutable running, spent, shown = rows, 0.0, 0.0

        while running.Length > 0 do
            let level, first, _ = (running |> Array.minBy _.Order).Pending[0]
            let requests = rows |> Array.map (_.Pending >> Array.tryFind (fun (own, _, _) -> own = level))

            let joins (row: int) =
                requests[row] |> Option.exists (fun (_, from, _) -> from = first)

            let joined = Array.filter joins [| 0 .. rows.Length - 1 |]
            // It stops where a row has enough, or where another can join.
            let ends =
                requests
                |> Array.choose id
                |> Array.map (fun (_, from, until) -> if from = first then until else from)

            let last = ends |> Array.filter (fun block -> block > first) |> Array.min

            if not (built.ContainsKey level && fst built[level] = joined) then
                built[level] <- joined, simulation.Estimator level joined

            let estimator, expected = snd built[level], running |> Array.map _.ExpectedWork |> Array.max
            let size = Estimators.blockSize (BlockWork / estimator.Cost)
            spent <- spent + float (last - first) * float size * estimator.Cost
            let reached = max shown (0.95 * min 1.0 (spent / expected))
            let part = Controls.within shown (reached - shown) run.Control
            let tally = Estimators.sample part (run.Seed, level + 1) (size, Int64.MaxValue) (first, last) estimator

            joined
            |> Array.iteri (fun i row -> rows[row].Add(level, estimator, Tally.part i estimator.Controls tally))

            running <- running |> Array.filter _.Result.IsNone
            shown <- reached

        rows |> Array.choose _.Result

    /// Each row's price and the paths that it took.
    let run (run: Run) (simulation: Simulation) : (Estimate * int64)[] =
        match run.Paths with
        | None -> toTolerance run simulation
        | Some count ->
            let levels, conclude = fixedRun simulation
            conclude (range run count (0L, count) levels) |> Array.map (fun estimate -> estimate, count)

    let price (settings: Run) (simulation: Simulation) : Estimate =
        run settings simulation |> Array.head |> fst

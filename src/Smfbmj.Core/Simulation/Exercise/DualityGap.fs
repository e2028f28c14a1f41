namespace Smfbmj.Core

open System
open System.Runtime.InteropServices

/// Values going on from one state, by paths that branch off it and follow the regressions. Most of them stop soon, so the
/// rest are packed together after each step. A workspace: one thread at a time.
[<Sealed>]
type private NestedPaths(policy: ExercisePolicy) =
    [<Literal>]
    let MostPaths = 512

    let exercisePaths = policy.Paths

    let size, states, noise =
        exercisePaths.StateSize,
        PackBuffer(MostPaths / Lanes * exercisePaths.StateSize),
        PackBuffer exercisePaths.NoiseSize

    let stopped: bool[] = Array.zeroCreate MostPaths
    let mutable count, sum, squares, work = 0, 0.0, 0.0, 0L

    let cell (path: int) (row: int) =
        ((path / Lanes) * size + row) * Lanes + path % Lanes

    /// Fills each stopped path's place with the last one, and returns how many are left.
    let compact (paths: int) =
        let cells = states.Doubles
        let mutable left = paths

        for path in paths - 1 .. -1 .. 0 do
            if stopped[path] then
                left <- left - 1

                for row in 0 .. size - 1 do
                    cells[cell path row] <- cells[cell left row]

        left

    /// Takes one pack over a step, and books the paths that stop there.
    member private _.Step(source: byref<Xoshiro>, step: int, first: int, paths: int) : unit =
        let state = states.Packs.Slice(first / Lanes * size, size)
        let cells = MemoryMarshal.Cast<Pack, float> state
        let lanes = min Lanes (paths - first)
        exercisePaths.DrawNoise(&source, noise.Packs)
        exercisePaths.Advance(step, state, noise.Packs)

        let going =
            ((1 <<< lanes) - 1)
            &&& int (Runtime.Intrinsics.Vector512.ExtractMostSignificantBits state[PathState.FinalPayment])

        let exercised = if going = 0 then 0 else policy.Decide(step + 1, state, going)

        for lane in 0 .. lanes - 1 do
            let ends = going &&& (1 <<< lane) = 0
            stopped[first + lane] <- ends || exercised &&& (1 <<< lane) <> 0

            if stopped[first + lane] then
                let value =
                    cells[(if ends then PathState.FinalPayment else PathState.ExerciseValue) * Lanes + lane]
                    - cells[PathState.Hedged * Lanes + lane]

                sum <- sum + value
                squares <- squares + value * value

    member _.Count: int = count
    member _.Mean: float = sum / float count
    member _.StandardError: float = sqrt (max 0.0 (squares - sum * sum / float count)) / float count

    /// The steps of eight paths taken so far.
    member _.Work: int64 = work

    member _.Clear() : unit =
        count <- 0
        sum <- 0.0
        squares <- 0.0

    /// Adds up to `wanted` paths from a lane of a state before a step, whose hedges have been set.
    member this.Add(source: byref<Xoshiro>, origin: PackBuffer, lane: int, step: int, wanted: int) : unit =
        let mutable paths, next = min wanted MostPaths, step
        let packs = states.Packs
        count <- count + paths

        for row in 0 .. size - 1 do
            let value = if row = PathState.Hedged then Pack.Zero else splat origin.Doubles[row * Lanes + lane]

            for pack in 0 .. padded paths / Lanes - 1 do
                packs[pack * size + row] <- value

        while paths > 0 do
            for first in 0..Lanes .. paths - 1 do
                this.Step(&source, next, first, paths)
                work <- work + 1L

            paths <- compact paths
            next <- next + 1

/// How much more than the regressions' value a holder could make: Andersen and Broadie's dual bound. Along a path it is the
/// most that could be gained on any date, knowing the future, after paying for what each of the regressions' own exercises
/// gave up. The noise of the nested paths only raises it.
module internal DualityGap =
    /// With the hedges taken off, this many paths settle most dates.
    [<Literal>]
    let private FirstNestedPaths = 32

    /// Beyond this many, a date's noise costs the bound less than more outer paths would gain.
    [<Literal>]
    let private MostNestedPaths = 8192

    /// The gap along eight paths. NestedPaths are added until the choice is clear, it is too late for it to matter,
    /// or they are as precise as `precision`.
    let private alongPaths
        (precision: float)
        (policy: ExercisePolicy, nested: NestedPaths)
        (draws: Draws)
        (cancellation: Threading.CancellationToken)
        : float[] =
        let exercisePaths = policy.Paths
        let state, noise = PackBuffer exercisePaths.StateSize, PackBuffer exercisePaths.NoiseSize
        let gaps, forgone = Array.zeroCreate<float> Lanes, Array.zeroCreate<float> Lanes
        let mutable source, inner, live = draws.Stream 1, draws.Stream 2, (1 <<< Lanes) - 1
        exercisePaths.Start(state.Packs, splat exercisePaths.Law.Trade.Market.Spot)

        for step in 0 .. exercisePaths.Law.Steps.Length - 1 do
            cancellation.ThrowIfCancellationRequested()
            let exercised = policy.Decide(step, state.Packs, live)
            // As Broadie and Cao show, the bound needs no look where waiting is certainly better.
            let candidates = live &&& policy.Candidates(step, state.Packs)

            for lane in 0 .. Lanes - 1 do
                let exerciseValue, behind =
                    state.Doubles[PathState.ExerciseValue * Lanes + lane], gaps[lane] - forgone[lane]

                if candidates &&& (1 <<< lane) <> 0 then
                    nested.Clear()
                    nested.Add(&inner, state, lane, step, FirstNestedPaths)

                    while nested.Count < MostNestedPaths
                          && nested.StandardError > max precision (max (abs (nested.Mean - exerciseValue)) behind / 3.5) do
                        nested.Add(&inner, state, lane, step, nested.Count)

                    if exercised &&& (1 <<< lane) <> 0 then
                        forgone[lane] <- forgone[lane] + nested.Mean - exerciseValue
                        gaps[lane] <- max gaps[lane] forgone[lane]
                    else
                        gaps[lane] <- max gaps[lane] (forgone[lane] + exerciseValue - nested.Mean)

            exercisePaths.DrawNoise(&source, noise.Packs)
            exercisePaths.Advance(step, state.Packs, noise.Packs)

            live <-
                live
                &&& int (Runtime.Intrinsics.Vector512.ExtractMostSignificantBits state.Packs[PathState.FinalPayment])

        gaps

    /// The mean gap and its error, sampled until that is within `goal` or a fifth of the gap, or the work is spent.
    let measure (run: Run) (goal: float) (law: ExerciseLaw, regressions: Regression[]) : Estimate =
        let packs, steps = ref 0L, ref 0L

        let create () : Sampler =
            let policy = ExercisePolicy(law, law, regressions)
            let nested = NestedPaths policy

            fun draws values ->
                let before = nested.Work
                values[0] <- load (alongPaths (2.0 * goal) (policy, nested) draws run.Control.Cancellation) 0
                Threading.Interlocked.Increment &packs.contents |> ignore
                Threading.Interlocked.Add(&steps.contents, nested.Work - before) |> ignore

        let cost () =
            law.Process.Cost * (1.0 + float steps.Value / float packs.Value / float law.Steps.Length)

        let estimator =
            { Estimators.create 1 0 (float FirstNestedPaths * law.Process.Cost) create with
                MeasuredCost = Some cost
            }

        // Most paths have no gap, so even a precise sample must be a few hundred long.
        let target = Target.Create(25.0 * goal, 0.0, fun gap -> max goal (0.2 * gap))
        MonteCarlo.price (run.Aside 2UL) (Simulation.OneRow(Discretisations.exact, target, fun _ -> estimator))

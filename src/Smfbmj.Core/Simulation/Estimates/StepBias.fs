/// Estimates on paths whose steps leave a bias. Two levels, one with steps four times as long, are sampled apart;
/// their difference is extrapolated away, and counts in the error. A claim moves up a level while that is too large.
module internal Smfbmj.Core.StepBias

open System
open System.Numerics

[<Literal>]
let BlockSize = 512

[<Literal>]
let private FinestLevel = 3

/// Paths times their cost in a first run for the Greeks: a few seconds.
[<Literal>]
let private GreeksWork = 7e8

/// Beyond these the differences' own truncation outweighs the noise of most Greeks.
[<Literal>]
let private MostGreekPaths = 2e5

/// The hedges' Greeks alone take so few scenarios that this many cost about the same.
[<Literal>]
let private MostHedgePaths = 8e5

/// The bias left on the finer level is this share of the levels' difference, give or take the doubt.
type Rate = { Share: float; Uncertainty: float }

/// For a bias that falls like a power of the step, at least this one. It mostly falls like the step or its square,
/// which leave a third and a fifteenth.
let rateOf (order: float) : Rate =
    let most = 1.0 / (float StepMesh.Ratio ** order - 1.0)
    { Share = 0.4 * most; Uncertainty = 0.6 * most }

/// For two samples of one level with no bias: it takes their mean.
let exact: Rate = { Share = -0.5; Uncertainty = 0.0 }

/// A claim's part in a run.
[<NoEquality; NoComparison>]
type Target = { Rate: Rate; PayoffScale: float; BiasBound: float; Allowed: float -> float }

let total (rate: Rate) (fine: Measured) (coarse: Measured) : MonteCarlo.Total =
    let share, change = rate.Share, fine.Mean - coarse.Mean

    {
        Value = fine.Mean + share * change
        Noise = Double.Hypot((1.0 + share) * fine.HalfWidth, share * coarse.HalfWidth)
        Bias = rate.Uncertainty * abs change
    }

/// An output's total, from the tallies of the finer and the coarser level.
let totalOf (rate: Rate) (controls: int) (tallies: BigInteger[][]) (output: int) : MonteCarlo.Total =
    total rate (Tally.measureStepped output controls tallies[0]) (Tally.measureStepped output controls tallies[1])

let estimate (target: Target) (paths: int64) (sum: MonteCarlo.Total) : Estimate =
    // The last term is for the sum of exponentials that stands in for the kernel.
    let unseen = 3.0 * target.PayoffScale / float paths + target.BiasBound + 5e-5 * abs sum.Value
    Estimates.judged Engine.Simulation (target.Allowed sum.Value) sum.Value (sum.Noise + sum.Bias + unseen)

/// Runs all targets in rounds of growing size, each until it has met its tolerance. `estimator level rows` has one
/// output for each of those rows. Rounds are the same for all, so a row stops where it would have stopped alone.
let private refine
    (finest: int)
    (control: Control)
    (seed: uint64)
    (estimator: int -> int[] -> Estimator)
    (targets: Target[])
    : Estimate[] =
    let results, quiet = Array.zeroCreate targets.Length, { control with Report = Controls.serial.Report }
    let mutable waiting, shown = Array.init targets.Length id, 0.0

    for level in 0..finest do
        let promoted = ResizeArray()
        let mutable running, blocks = waiting |> Array.map (fun row -> row, None), 0L
        let mutable pair = [||]

        while running.Length > 0 do
            let rows, next = Array.map fst running, if blocks = 0L then 32L else blocks + 2L * (blocks / 8L)

            if pair.Length = 0 || pair[0].Outputs <> rows.Length then
                pair <- [| estimator level rows; estimator (level - 1) rows |]

            let controls, paths = pair[0].Controls, next * int64 BlockSize
            let work = float paths * (pair[0].Cost + 0.5 * pair[1].Cost)

            let fresh =
                pair
                |> Array.mapi (fun k one ->
                    let draws () =
                        Draws(seed, 2 * level + k + 1, BlockSize)

                    // The coarser level weighs less, so half as many paths serve it.
                    let range = if k = 0 then blocks, next else blocks / 2L + min blocks 16L, next / 2L + 16L
                    Estimators.sample quiet draws (BlockSize, Int64.MaxValue) range one)

            let judge (place: int) (row: int, earlier: BigInteger[][] option) =
                let own, target = Array.map (Tally.part place 1 controls) fresh, targets[row]
                let tallies = earlier |> Option.fold (Array.map2 Tally.merge) own
                let sum = totalOf target.Rate controls tallies 0
                let result, allowed = estimate target paths sum, target.Allowed sum.Value
                let biased = sum.Bias > max (0.6 * allowed) sum.Noise
                results[row] <- result

                if result.Error <= allowed || work > 0.8 * MonteCarlo.MostWork then
                    None
                elif biased && level < finest && 4.0 * work < MonteCarlo.MostWork && pair[0].Cost < 5e4 then
                    promoted.Add row
                    None
                // More paths are pointless once their noise is small beside what they cannot remove.
                elif sum.Bias + target.BiasBound > allowed && sum.Noise < 0.5 * (sum.Bias + target.BiasBound) then
                    None
                else
                    Some(row, Some tallies)

            running <- running |> Array.mapi judge |> Array.choose id
            blocks <- next

            let reached (row: int) =
                min 1.0 (square (targets[row].Allowed results[row].Price / (results[row].Error + 1e-300)))

            shown <- max shown (0.95 * (rows |> Array.map reached |> Array.min))
            control.Report.Invoke shown

        waiting <- promoted.ToArray()

    results

let toTolerance
    (control: Control)
    (seed: uint64)
    (estimator: int -> int[] -> Estimator)
    (targets: Target[])
    : Estimate[] =
    refine FinestLevel control seed estimator targets

/// One target on a given finer and coarser level, to its tolerance or on exactly so many paths.
let onTwoLevels
    (control: Control)
    (seed: uint64)
    (paths: int64 option)
    (pair: Estimator[])
    (target: Target)
    : Estimate =
    match paths with
    | Some count ->
        estimate
            target
            count
            (totalOf target.Rate pair[0].Controls (MonteCarlo.range control seed count (0L, count) pair) 0)
    | None -> refine 0 control seed (fun level _ -> pair[-level]) [| target |] |> Array.head

/// Greeks and their errors, on exactly `paths` paths or on what the effort allows. The estimators' outputs are the
/// differences of each row in turn, and a row is its stencils, its rate, its price and what that may be off by.
let greeks
    (control: Control)
    (seed: uint64)
    (paths: int64 option)
    (effort: GreeksEffort)
    (pair: Estimator[])
    (rows: (GreekStencils * Rate * float * float)[])
    : (Risk * Risk)[] =
    let most = if effort.HedgesOnly then MostHedgePaths else MostGreekPaths
    let count = defaultArg paths (int64 (effort.Work * clamp 2048.0 most (GreeksWork / (pair[0].Cost + pair[1].Cost))))
    let tallies, outputs = MonteCarlo.range control seed count (0L, count) pair, pair[0].Outputs / rows.Length

    rows
    |> Array.mapi (fun i (stencils, rate, price, biasBound) ->
        let totals = Array.init outputs (fun k -> totalOf rate pair[0].Controls tallies (i * outputs + k))
        let unseen = biasBound + 3.0 * Claims.payoffScale stencils.Claim / float count

        stencils.Conclude(
            price,
            unseen,
            totals |> Array.map _.Value,
            totals |> Array.map (fun sum -> sum.Noise + sum.Bias)
        ))

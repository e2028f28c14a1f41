/// Runs a multilevel estimator, on a fixed number of paths or to a tolerance.
module internal Smfbmj.Core.MonteCarlo

open System
open System.Numerics

/// Paths times their cost, at which a run to a tolerance stops.
[<Literal>]
let MostWork = 1e10

/// The levels that a run of a fixed size uses: up to 16,384 dates for a continuous barrier.
[<Literal>]
let FixedLevels = 5

/// An output's mean, its sampling margin and the bias that may remain.
[<Struct>]
type Total = { Value: float; Noise: float; Bias: float }

/// The last correction also stands for all the finer ones.
let private boost (estimators: Estimator[]) (index: int) : float =
    if index = estimators.Length - 1 then 1.0 + estimators[index].Remainder else 1.0

let private measure (estimators: Estimator[]) (tallies: BigInteger[][]) (output: int) : Measured[] =
    Array.map2 (fun (estimator: Estimator) tally -> Tally.measure output estimator.Controls tally) estimators tallies

/// Adds up the levels. The bias is what the last correction changed in the extrapolated sum: later ones change less,
/// by the corrections' own ratio. A first correction has nothing to be checked against, so all its remainder is in doubt.
let total (estimators: Estimator[]) (tallies: BigInteger[][]) (output: int) : Total =
    let parts = measure estimators tallies output
    let last = estimators.Length - 1
    let ratio = estimators[last].Remainder / boost estimators last

    {
        Value = parts |> Array.mapi (fun i part -> boost estimators i * part.Mean) |> Array.sum
        Noise =
            parts
            |> Array.mapi (fun i part -> square (boost estimators i * part.HalfWidth))
            |> Array.sum
            |> sqrt
        Bias =
            if last = 0 then
                0.0
            elif last = 1 then
                abs parts[1].Mean * max 0.5 (1.5 * estimators[1].Remainder) + estimators[1].BiasBound
            else
                abs (boost estimators last * parts[last].Mean - estimators[last - 1].Remainder * parts[last - 1].Mean)
                * max 1.0 (ratio / (1.0 - ratio))
                + estimators[last].BiasBound
    }

let estimate
    (multilevel: Multilevel)
    (allowed: float -> float)
    (estimators: Estimator[])
    (tallies: BigInteger[][])
    : Estimate =
    let sum = total estimators tallies 0

    let unseen =
        3.0 * multilevel.PayoffScale / float (Tally.paths tallies[0])
        + estimators[0].BiasBound
        + 1e-9 * abs sum.Value

    Estimates.judged Engine.Simulation (allowed sum.Value) sum.Value (sum.Noise + sum.Bias + unseen)

/// Larger blocks give Sobol points more to gain, and leave fewer blocks to estimate the error from.
let private blockSize (paths: float) : int =
    1 <<< BitOperations.Log2(uint32 (clamp (float Lanes) (float Sobol.Points) paths))

let private sampleLevel
    (control: Control)
    (seed: uint64)
    (index: int)
    (size: int, paths: int64)
    (blocks: int64 * int64)
    (estimator: Estimator)
    : BigInteger[] =
    Estimators.sample control (fun () -> Draws(seed, index + 1, size)) (size, paths) blocks estimator

let private within (control: Control) (from: float) (share: float) : Control =
    { control with Report = Action<float>(fun part -> control.Report.Invoke(from + share * part)) }

let fixedLevels (multilevel: Multilevel) : Estimator[] =
    multilevel.Levels |> Array.truncate FixedLevels |> Array.map _.Value

/// The tallies of the paths from `first` up to `last`, out of `paths`. Each correction takes a quarter of the paths
/// of the one before; a range takes the blocks that start in its share of each level.
let range
    (control: Control)
    (seed: uint64)
    (paths: int64)
    (first: int64, last: int64)
    (estimators: Estimator[])
    : BigInteger[][] =
    estimators
    |> Array.mapi (fun index estimator ->
        let count =
            if index = 0 then
                paths
            else
                max (min paths 256L) (paths >>> (2 * min index (estimators.Length - 2)))

        let size = blockSize (float count / 128.0)

        let blockOf (path: int64) =
            int64 ((BigInteger path * BigInteger count / BigInteger paths + BigInteger(size - 1)) / BigInteger size)

        let share = 1.0 / float estimators.Length

        sampleLevel
            (within control (share * float index) share)
            seed
            index
            (size, count)
            (blockOf first, blockOf last)
            estimator)

/// Multilevel Monte Carlo: paths go where they cut the most variance for their cost, and a finer grid is added while
/// the bias takes over a third of the tolerance. Each decision rests on exact tallies, so threads do not change it.
let toTolerance
    (control: Control)
    (seed: uint64)
    (allowed: float -> float)
    (multilevel: Multilevel)
    : Estimate * int64 =
    let sizeOf (estimator: Estimator) = blockSize (1e5 / estimator.Cost)

    let extend (control: Control) (index: int) (estimator: Estimator) (tally: BigInteger[]) (paths: float) =
        let size = sizeOf estimator
        let blocks = Tally.paths tally / int64 size, int64 (ceil (paths / float size))

        if snd blocks <= fst blocks then
            tally
        else
            Tally.merge tally (sampleLevel control seed index (size, Int64.MaxValue) blocks estimator)

    let pilot (index: int) =
        let estimator = multilevel.Levels[index].Value

        extend
            { control with Report = Controls.serial.Report }
            index
            estimator
            (Estimators.empty estimator)
            (48.0 * float (sizeOf estimator))

    // fsharplint:disable-next-line EnsureTailCallDiagnosticsInRecursiveFunctions
    let rec improve (tallies: BigInteger[][]) (shown: float) =
        let estimators = Array.init tallies.Length (fun index -> multilevel.Levels[index].Value)
        let result, sum = estimate multilevel allowed estimators tallies, total estimators tallies 0
        let counts, last = tallies |> Array.map (Tally.paths >> float), tallies.Length - 1
        let doubt = estimators[last].BiasBound
        let target = allowed sum.Value

        let spent =
            Array.fold2 (fun work count (estimator: Estimator) -> work + count * estimator.Cost) 0.0 counts estimators

        let canRefine = estimators.Length < multilevel.Levels.Length && spent < 0.2 * MostWork

        // The doubt in a barrier's move is known before a level is sampled, and falls too slowly to chase far.
        let biased =
            last > 0 && (sum.Bias - doubt > max (target / 3.0) sum.Noise || (doubt > 0.45 * target && last < 3))

        // More paths are pointless once their noise is small beside what they cannot remove.
        let stuck = result.Error - sum.Noise > target && sum.Noise < 0.5 * (sum.Bias + estimators[0].BiasBound)

        let hopeless =
            spent > 0.1 * MostWork
            && spent * square sum.Noise > 2.0 * MostWork * square (max 0.0 (target - doubt))

        if result.Error <= target || spent > 0.9 * MostWork then
            result, Tally.paths tallies[0]
        elif biased && canRefine then
            improve (Array.append tallies [| pilot tallies.Length |]) shown
        elif stuck || (hopeless && last > 0) then
            result, Tally.paths tallies[0]
        else
            let spreads =
                measure estimators tallies 0
                |> Array.mapi (fun i part -> boost estimators i * part.HalfWidth * sqrt counts[i])

            let effort =
                Array.fold2
                    (fun sum spread (estimator: Estimator) -> sum + spread * sqrt estimator.Cost)
                    0.0
                    spreads
                    estimators

            let goal = min (0.85 * sum.Noise) (0.95 * max (0.4 * target) (target - (result.Error - sum.Noise))) + 1e-300
            let most = min 6.0 (MostWork / spent)

            let wanted =
                Array.init estimators.Length (fun i ->
                    let optimal =
                        if effort = 0.0 then 0.0 else spreads[i] / sqrt estimators[i].Cost * effort / goal / goal

                    let least =
                        if i = 0 then max (1.1 * counts[0]) (15.0 * multilevel.PayoffScale / target) else counts[i]

                    min (most * counts[i]) (max least optimal))

            let next = wanted |> Array.mapi (fun i count -> count * estimators[i].Cost) |> Array.sum

            let share =
                max 0.0 (min 0.95 (next / min MostWork (square (effort / goal) + 1.0)) - shown)
                / float estimators.Length

            let grown =
                tallies
                |> Array.mapi (fun i tally ->
                    extend (within control (shown + share * float i) share) i estimators[i] tally wanted[i])

            improve grown (shown + share * float estimators.Length)

    improve (Array.init (min 2 multilevel.Levels.Length) pilot) 0.0

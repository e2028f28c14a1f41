namespace Smfbmj.Core

open System
open System.Runtime.InteropServices
open System.Runtime.Intrinsics

/// What to do before one step. Paths fall into bins by their moneyness, and each bin has its own regression: of the
/// continuation value, and of the hedges that follow it best. There is no exercise until the price is past the boundary.
[<NoEquality; NoComparison>]
type internal Regression = { Edges: float[]; Coefficients: float[][]; Boundary: float }

module internal Regressions =
    /// The hedges, and the share's gain times the moneyness.
    [<Literal>]
    let HedgeTerms = 5

    /// 1, the regressors, and the moneyness times each regressor but the price.
    let valueTerms (regressors: int) : int = 2 * regressors

    /// Their order: 1, the price, the moneyness and its square, then each other regressor alone and times the moneyness.
    let writeValueTerms (regressors: ReadOnlySpan<float32>) (terms: float[]) : unit =
        let moneyness = float regressors[0]
        terms[HedgeTerms] <- 1.0
        terms[HedgeTerms + 1] <- float regressors[1]
        terms[HedgeTerms + 2] <- moneyness
        terms[HedgeTerms + 3] <- moneyness * moneyness

        for k in 2 .. regressors.Length - 1 do
            terms[HedgeTerms + 2 * k] <- float regressors[k]
            terms[HedgeTerms + 2 * k + 1] <- float regressors[k] * moneyness

    /// The sum of those terms for one lane of the regressors' packs.
    let inline continuation (fitted: float[]) (regressors: Span<float>) (lane: int) : float =
        let moneyness = regressors[lane]
        let mutable level = fitted[HedgeTerms] + fitted[HedgeTerms + 1] * regressors[Lanes + lane]
        let mutable slope = fitted[HedgeTerms + 2] + fitted[HedgeTerms + 3] * moneyness

        for k in 2 .. regressors.Length / Lanes - 1 do
            level <- level + fitted[HedgeTerms + 2 * k] * regressors[k * Lanes + lane]
            slope <- slope + fitted[HedgeTerms + 2 * k + 1] * regressors[k * Lanes + lane]

        level + slope * moneyness

/// Follows regressions that were fitted under `unbumped`. Under a law with an input moved it exercises in nearly the same states as
/// under that one, which loses only to second order. A workspace: one thread at a time.
[<Sealed>]
type internal ExercisePolicy(law: ExerciseLaw, unbumped: ExerciseLaw, regressions: Regression[]) =
    let paths = ExercisePaths law
    let bins: int64[] = Array.zeroCreate Lanes

    let findBins (edges: float[]) =
        let moneyness = paths.Regressors.Packs[0]
        let mutable below = Vector512<int64>.Zero

        for edge in edges do
            below <- below - Vector512.GreaterThan(moneyness, splat edge).AsInt64()

        Vector512.StoreUnsafe(below, &bins[0])

    member _.Paths: ExercisePaths = paths

    /// The lanes in which exercise before a step pays something, and may be right.
    member _.Candidates(index: int, state: Span<Pack>) : int =
        let short = (splat regressions[index].Boundary - state[PathState.Price]) * law.Trade.Contract.Sign
        int (Vector512.ExtractMostSignificantBits(short &&& (Pack.Zero - state[PathState.ExerciseValue])))

    /// Before a step, sets the hedges, and returns those of the lanes in `live` that exercise.
    member this.Decide(index: int, state: Span<Pack>, live: int) : int =
        paths.Observe(index, state)
        findBins regressions[index].Edges
        let cells = MemoryMarshal.Cast<Pack, float> state
        let regressors = paths.Regressors.Doubles
        let coefficients, bins = regressions[index].Coefficients, bins

        for lane in 0 .. Lanes - 1 do
            let fitted, at = coefficients[int bins[lane]], PathState.Holdings * Lanes + lane
            cells[at] <- fitted[0] + fitted[PathState.Hedges] * regressors[lane]
            cells[at + Lanes] <- fitted[1]
            cells[at + 2 * Lanes] <- fitted[2]
            cells[at + 3 * Lanes] <- fitted[3]

        let mutable lanes = live &&& this.Candidates(index, state)
        let mutable exercised = 0
        let rebase = if index = 0 then 1.0 else unbumped.Steps[index - 1].Discount / law.Steps[index - 1].Discount

        while lanes <> 0 do
            let lane = Numerics.BitOperations.TrailingZeroCount lanes

            let loss =
                Regressions.continuation coefficients[int bins[lane]] regressors lane
                - rebase * cells[PathState.ExerciseValue * Lanes + lane]

            exercised <- exercised ||| (int (BitConverter.DoubleToUInt64Bits loss >>> 63) <<< lane)
            lanes <- lanes &&& (lanes - 1)

        exercised

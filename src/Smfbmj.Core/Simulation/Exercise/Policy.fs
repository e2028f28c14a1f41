namespace Smfbmj.Core

open System
open System.Runtime.InteropServices
open System.Runtime.Intrinsics

/// What to do before one step. Paths fall into bins by their moneyness, and each bin has its own regression: of the
/// value of going on, and of the hedges that follow it best. There is no exercise until the price is past the boundary.
[<NoEquality; NoComparison>]
type internal Rule = { Edges: float[]; Coefficients: float[][]; Boundary: float }

module internal Rules =
    /// The hedges, and the share's gain times the moneyness.
    [<Literal>]
    let HedgeTerms = 5

    /// 1, the clues, and the moneyness times each clue but the price.
    let valueTerms (clues: int) : int = 2 * clues

    /// Their order: 1, the price, the moneyness and its square, then each other clue alone and times the moneyness.
    let writeValueTerms (clues: ReadOnlySpan<float32>) (terms: float[]) : unit =
        let moneyness = float clues[0]
        terms[HedgeTerms] <- 1.0
        terms[HedgeTerms + 1] <- float clues[1]
        terms[HedgeTerms + 2] <- moneyness
        terms[HedgeTerms + 3] <- moneyness * moneyness

        for k in 2 .. clues.Length - 1 do
            terms[HedgeTerms + 2 * k] <- float clues[k]
            terms[HedgeTerms + 2 * k + 1] <- float clues[k] * moneyness

    /// The sum of those terms for one lane of the clues' packs.
    let inline worth (fitted: float[]) (clues: Span<float>) (lane: int) : float =
        let moneyness = clues[lane]
        let mutable level = fitted[HedgeTerms] + fitted[HedgeTerms + 1] * clues[Lanes + lane]
        let mutable slope = fitted[HedgeTerms + 2] + fitted[HedgeTerms + 3] * moneyness

        for k in 2 .. clues.Length / Lanes - 1 do
            level <- level + fitted[HedgeTerms + 2 * k] * clues[k * Lanes + lane]
            slope <- slope + fitted[HedgeTerms + 2 * k + 1] * clues[k * Lanes + lane]

        level + slope * moneyness

/// Follows rules that were fitted under `guide`. Under a law with an input moved it exercises in nearly the same states as
/// under that one, which loses only to second order. A workspace: one thread at a time.
[<Sealed>]
type internal Holder(law: ExerciseLaw, guide: ExerciseLaw, rules: Rule[]) =
    let walker = Walker law
    let bins: int64[] = Array.zeroCreate Lanes

    let findBins (edges: float[]) =
        let moneyness = walker.Clues.Packs[0]
        let mutable below = Vector512<int64>.Zero

        for edge in edges do
            below <- below - Vector512.GreaterThan(moneyness, splat edge).AsInt64()

        Vector512.StoreUnsafe(below, &bins[0])

    member _.Walker: Walker = walker

    /// The lanes in which exercise before a step pays something, and may be right.
    member _.Candidates(index: int, state: Span<Pack>) : int =
        let short = (splat rules[index].Boundary - state[Walk.Price]) * law.Claim.Terms.Sign
        int (Vector512.ExtractMostSignificantBits(short &&& (Pack.Zero - state[Walk.Offer])))

    /// Before a step, sets the hedges, and returns those of the lanes in `live` that exercise.
    member this.Decide(index: int, state: Span<Pack>, live: int) : int =
        walker.Look(guide, index, state)
        findBins rules[index].Edges
        let cells = MemoryMarshal.Cast<Pack, float> state
        let clues = walker.Clues.Doubles
        let coefficients, bins = rules[index].Coefficients, bins

        for lane in 0 .. Lanes - 1 do
            let fitted, at = coefficients[int bins[lane]], Walk.Holdings * Lanes + lane
            cells[at] <- fitted[0] + fitted[Walk.Hedges] * clues[lane]
            cells[at + Lanes] <- fitted[1]
            cells[at + 2 * Lanes] <- fitted[2]
            cells[at + 3 * Lanes] <- fitted[3]

        let mutable lanes = live &&& this.Candidates(index, state)
        let mutable exercised = 0
        let rebase = if index = 0 then 1.0 else guide.Steps[index - 1].Bond / law.Steps[index - 1].Bond

        while lanes <> 0 do
            let lane = Numerics.BitOperations.TrailingZeroCount lanes
            let loss = Rules.worth coefficients[int bins[lane]] clues lane - rebase * cells[Walk.Offer * Lanes + lane]
            exercised <- exercised ||| (int (BitConverter.DoubleToUInt64Bits loss >>> 63) <<< lane)
            lanes <- lanes &&& (lanes - 1)

        exercised

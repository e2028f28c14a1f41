namespace Smfbmj.Core

open System
open System.Runtime.Intrinsics

/// Puts the Sobol points where they take most noise off paths of many steps: on the Brownian motion's move over each
/// of a few periods, which a Brownian bridge then fills in, and on the time of the first jump or switch. The steps' random
/// numbers stay independent, with their own laws, so every scenario can share them. Immutable.
[<Sealed>]
type internal Stratification(trade: Trade, rest: PathLaw, law: RegimeLaw) =
    let times = rest.Times

    /// The first step after each period. They end on the dates, where those are few.
    let ends =
        let candidates = if rest.Observed.Length > 1 then rest.Observed else [| 0 .. times.Length - 1 |]
        Array.splitInto Stratification.Periods candidates |> Array.map (fun some -> Array.last some + 1)

    /// Each step's part in its period's move, as a unit vector.
    let weights: float[][] =
        let accrued = Array.append [| 0.0 |] (Array.map (Trades.typicalModel trade).Sigma0.SquareIntegral times)

        Array.pairwise (Array.append [| 0 |] ends)
        |> Array.map (fun (from, until) ->
            let variances = [| for i in from .. until - 1 -> max 1e-30 (accrued[i + 1] - accrued[i]) |]
            let whole = Array.sum variances
            variances |> Array.map (fun variance -> sqrt (variance / whole)))

    /// The probability that nothing happens in each step, in today's regime.
    let quiet: float[] =
        law.Pieces
        |> Array.map (Array.fold (fun product piece -> product * piece.Quiet[law.Chain.Start]) 1.0)

    /// As many as there are Sobol normals.
    static member Periods: int = 12

    /// Gives each period's steps one of the moves as their weighted sum.
    member _.Bridge(moves: Span<Pack>, normals: Span<Pack>) : unit =
        for period in 0 .. weights.Length - 1 do
            let own = weights[period]
            let steps = normals.Slice(ends[period] - own.Length, own.Length)
            let mutable missing = moves[period]

            for i in 0 .. own.Length - 1 do
                missing <- madd steps[i] (splat -own[i]) missing

            for i in 0 .. own.Length - 1 do
                steps[i] <- madd missing (splat own[i]) steps[i]

    /// Something happens in a step whose uniform number is above its quiet probability. `first` picks the first such step.
    member _.FirstEvent(first: inref<Pack>, uniforms: Span<Pack>) : unit =
        let mutable i, survival = 0, 1.0

        while i < quiet.Length && Vector512.LessThanAny(first, splat survival) do
            let next = survival * quiet[i]

            let untilEvent =
                select (Vector512.LessThan(first, splat next)) (uniforms[i] * quiet[i]) (first * (1.0 / survival))

            uniforms[i] <- select (Vector512.LessThan(first, splat survival)) untilEvent uniforms[i]
            survival <- next
            i <- i + 1

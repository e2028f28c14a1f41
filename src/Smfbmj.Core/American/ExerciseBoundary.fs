namespace Smfbmj.Core

/// The boundary B, as its depth below its start in logarithms. It solves the equation of smooth pasting,
///     e^{−qτ} Φ(d₊(τ, B(τ))) + q ∫ e^{−qs} Φ(d₊) ds = ∫ (r e^{−rs} φ(d₋)/B(τ) − q e^{−qs} φ(d₊)) / (σ√s) ds,
/// with d± taken of B(τ)/B(τ − s). Andersen, Lake and Offengenden iterate on it; Newton's method on the logarithm of
/// both sides needs fewer steps, and is stable at any drift. A workspace: one thread at a time.
[<Sealed>]
type internal ExerciseBoundary(grid: Collocation) =
    let work, count = SmoothPasting.Workspace grid, grid.Count

    member _.Grid: Collocation = grid
    member _.Work: SmoothPasting.Workspace = work

    /// The depth with the whole life left.
    member _.Today: float = work.Depths[count - 1]

    member _.Guess(put: NormalisedPut) : unit = SmoothPasting.guess work put

    /// Starts from a coarser solution.
    member _.Follow(put: NormalisedPut, coarse: ExerciseBoundary, shares: float[]) : unit =
        SmoothPasting.guess work put
        SmoothPasting.follow work coarse.Work shares

    /// Whether it got to a step below `precision`, as a share of the depth. The error left is about its square.
    member _.Solve(put: NormalisedPut, precision: float) : bool =
        let mutable moved, steps = infinity, 0
        SmoothPasting.discount work put.Interest work.RateWeights

        if put.Payout <> 0.0 then
            SmoothPasting.discount work put.Payout work.YieldWeights

        while moved > precision && steps < 25 do
            SmoothPasting.solve work put
            moved <- 0.0
            steps <- steps + 1

            for node in 0 .. count - 1 do
                let step = work.System[count * work.Width + node] * work.Diagonal[node]
                work.Depths[node] <- work.Depths[node] * (1.0 + clamp -0.5 0.5 step)
                work.Squares[node] <- square work.Depths[node]
                // A node matters as the time that it stands for.
                moved <- max moved (abs step * sqrt grid.Times[node])

        moved <= precision

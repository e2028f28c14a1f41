namespace Smfbmj.Core

/// Values to stay above, for the matrix that was factored. Rounding may take a value `Slack` below them.
[<NoEquality; NoComparison>]
type internal Obstacle = { Matrix: Tridiagonal; Least: float[]; Slack: float }

/// Solves a step's tridiagonal part under a constraint: from its factors and right side, into the last array.
/// False if that did not come to rest.
type internal Constraint = Factors -> float[] -> float[] -> bool

module internal PolicyIteration =
    /// Solves min(T v − right, v − obstacle) = 0, from the exercise region that the factors pin, and updates it.
    /// False if the region never came to rest.
    let solve (obstacle: Obstacle) (factors: Factors) (right: float[]) (v: float[]) : bool =
        let matrix, least, pinned, slack = obstacle.Matrix, obstacle.Least, factors.Pinned, obstacle.Slack
        let mutable rounds = 0
        let mutable changed = true

        while changed && rounds < matrix.Size do
            factors.Solve(right, least, v)
            changed <- false
            rounds <- rounds + 1

            for i in State.FirstNode + 1 .. matrix.Size - State.FirstNode - 2 do
                if (if pinned[i] then matrix.Row(i, v) < right[i] else least[i] > 0.0 && v[i] < least[i] - slack) then
                    pinned[i] <- not pinned[i]
                    changed <- true

            if changed then
                factors.Factor matrix

        not changed

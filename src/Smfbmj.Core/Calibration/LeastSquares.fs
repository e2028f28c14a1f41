/// Levenberg-Marquardt in a box. A parameter on a bound is held only while the gradient pushes it outward,
/// so a start may lie on a bound.
module internal Smfbmj.Core.LeastSquares

open System.Threading

[<NoEquality; NoComparison>]
type Minimum = { Point: float[]; Cost: float; Converged: bool }

/// JᵀJ and Jᵀr.
let normalEquations (objective: IResiduals) (x: float[]) : float[,] * float[] =
    let rows = Array.init x.Length (fun _ -> Vectors.create x.Length)
    let gradient, row = Vectors.create x.Length, Vectors.create x.Length
    objective.Evaluate(x, Gradient)

    for residual in 0 .. objective.Count - 1 do
        objective.Slopes(residual, row)
        Vectors.addTo (objective.Residual residual) row gradient

        for i in 0 .. x.Length - 1 do
            Vectors.addTo row[i] row rows[i]

    Array2D.init x.Length x.Length (fun i j -> rows[i][j]), gradient[.. x.Length - 1]

/// The damped step. A parameter that would leave the box stops at its bound, and the others are solved for again.
let step (box: Box) (x: float[]) (curvature: float[,], gradient: float[]) (damping: float) : float[] =
    let all, range = [| 0 .. x.Length - 1 |], Array.map2 (-) box.High box.Low
    let largest = all |> Array.map (fun i -> curvature[i, i] * square range[i]) |> Array.max

    let isHeld (i: int) =
        range[i] = 0.0 || (if gradient[i] > 0.0 then x[i] <= box.Low[i] else x[i] >= box.High[i])

    // fsharplint:disable-next-line EnsureTailCallDiagnosticsInRecursiveFunctions
    let rec attempt (free: int[]) (target: float[]) =
        let entry (a: int) (b: int) =
            let i = free[a]

            curvature[i, free[b]]
            + (if a = b then damping * (curvature[i, i] + 1e-9 * largest / square range[i]) else 0.0)

        let pull (i: int) =
            -gradient[i] - (all |> Array.sumBy (fun j -> curvature[i, j] * (target[j] - x[j])))

        let moved = Array.copy target

        Cholesky(free.Length, entry).Solve(Array.map pull free)
        |> Array.iteri (fun a move -> moved[free[a]] <- x[free[a]] + move)

        match free |> Array.tryFind (fun i -> moved[i] < box.Low[i] || moved[i] > box.High[i]) with
        | None -> moved
        | Some i ->
            attempt (Array.filter ((<>) i) free) (Array.updateAt i (clamp box.Low[i] box.High[i] moved[i]) target)

    attempt (Array.filter (isHeld >> not) all) x

/// Stops when two steps running each gain less than `precision` of the cost, or no step gains at all.
let minimise
    (cancellation: CancellationToken)
    (objective: IResiduals)
    (box: Box)
    (precision: float)
    (steps: int)
    (start: float[])
    : Minimum =
    // fsharplint:disable-next-line EnsureTailCallDiagnosticsInRecursiveFunctions
    let rec descend (x: float[]) (cost: float) (damping: float) (idle: int) (left: int) =
        let equations = normalEquations objective x

        // fsharplint:disable-next-line EnsureTailCallDiagnosticsInRecursiveFunctions
        let rec search (damping: float) =
            cancellation.ThrowIfCancellationRequested()
            let trial = box.Repair(objective, step box x equations damping)
            let trialCost = if Array.forall System.Double.IsFinite trial then objective.Cost trial else infinity

            if trialCost < cost then Some(trial, trialCost, damping)
            elif damping > 1e7 || trial = x then None
            else search (damping * 5.0)

        match search damping with
        | None -> { Point = x; Cost = cost; Converged = true }
        | Some(next, nextCost, used) ->
            let idle = if cost - nextCost < precision * cost then idle + 1 else 0

            if idle = 2 || left = 1 then
                { Point = next; Cost = nextCost; Converged = idle = 2 }
            else
                descend next nextCost (max 1e-12 (used / 4.0)) idle (left - 1)

    let x = box.Repair(objective, start)

    match objective.Cost x with
    | cost when cost < infinity -> descend x cost 1e-2 0 steps
    | cost -> { Point = x; Cost = cost; Converged = false }

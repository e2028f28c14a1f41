namespace Smfbmj.Core

open System
open System.Runtime.Intrinsics

/// Solves the systems (T − j J) v = right of one march, forward or transposed. The tridiagonal T preconditions:
/// by plain iteration where jumps are a small part of a step, and by BiCGStab where they are not.
/// Solves that lie `stride` apart are equally spaced in time.
[<Sealed>]
type internal StepSolver(equation: Equation, transposed: bool, stride: int) =
    [<Literal>]
    let MostIterations = 400

    let mesh, pde = equation.Mesh, equation.Pde
    let size = State.size mesh
    let vector () = State.create mesh
    let factors = Factors size
    let zero, total, guess, residual = vector (), vector (), vector (), vector ()
    let krylov = lazy Array.init 5 (fun _ -> vector ())
    // J v at the last steps, newest first.
    let recent = Array.init (3 * stride + 2) (fun _ -> vector ())
    let mutable known = 0
    let mutable settled = true

    /// Values may grow like the share, so errors are measured against it; adjoints are measured the dual way.
    let importance =
        let weights = vector ()

        for i in 0 .. size - 1 do
            let node = max 0 (min (mesh.Nodes.Length - 1) (i - State.FirstNode))

            let growth =
                if pde.Contract.Sign > 0.0 && not pde.Contract.Digital then
                    1.0 + exp (mesh.Nodes[node] - pde.Origin)
                else
                    1.0

            weights[i] <- if transposed then growth else 1.0 / (growth * State.weight mesh node)

        weights

    let norm (rows: float[]) =
        let mutable sum = Pack.Zero

        for i in 0..Lanes .. rows.Length - 1 do
            let term = Vector512.Abs(load rows i * load importance i)
            sum <- if transposed then sum + term else Vector512.Max(sum, term)

        let half = Vector256.Max(sum.GetLower(), sum.GetUpper())
        if transposed then Vectors.total sum else max (max half[0] half[1]) (max half[2] half[3])

    let applyJumps (v: float[]) (target: float[]) =
        if transposed then equation.Jumps.ApplyTransposed(v, target) else equation.Jumps.Apply(v, target)

    /// Extends the polynomial through the recent jump terms by one step.
    let predict () =
        let points = known / stride
        let mutable coefficient = float points
        Vectors.combine (max 1.0 coefficient) recent[if points = 0 then 0 else stride - 1] 0.0 zero guess

        for back in 2..points do
            coefficient <- -coefficient * float (points - back + 1) / float back
            Vectors.combine 1.0 guess coefficient recent[back * stride - 1] guess

        let oldest = Array.last recent
        Array.Copy(recent, 0, recent, 1, recent.Length - 1)
        recent[0] <- oldest
        known <- min recent.Length (known + 1)

    /// Policy iteration for min(T v − total, v − obstacle) = 0, from the last step's exercise region.
    let solveWithObstacle (matrix: Tridiagonal) (obstacle: float[]) (v: float[]) =
        let pinned, slack = factors.Pinned, 1e-13 * pde.Contract.Strike
        let mutable rounds = 0
        let mutable changed = true

        while changed && rounds < size do
            factors.Solve(total, obstacle, v)
            changed <- false
            rounds <- rounds + 1

            for i in State.FirstNode + 1 .. State.lastNode mesh - 1 do
                if
                    (if pinned[i] then matrix.Row(i, v) < total[i] else obstacle[i] > 0.0 && v[i] < obstacle[i] - slack)
                then
                    pinned[i] <- not pinned[i]
                    changed <- true

            if changed then
                factors.Factor matrix

        settled <- settled && not changed

    /// BiCGStab on y − j J T⁻¹ y = right, from y = total with its residual in place.
    let stabilise (weight: float) (allowed: float) (v: float[]) =
        let shadow, direction, image, second, scratch =
            krylov.Value[0], krylov.Value[1], krylov.Value[2], krylov.Value[3], krylov.Value[4]

        let operate (y: float[]) (target: float[]) =
            factors.Solve(y, zero, v)
            applyJumps v scratch
            Vectors.combine 1.0 y -weight scratch target

        let ratio (a: float) (b: float) = if b = 0.0 then 0.0 else a / b
        let mutable rho = 0.0
        let mutable iterations = 0

        while norm residual > allowed && iterations < MostIterations do
            // A breakdown, or a long run, starts again from the present residual.
            if rho = 0.0 || iterations % 40 = 0 then
                Vectors.copy residual shadow
                Vectors.copy residual direction
                rho <- Vectors.dot shadow residual

            operate direction image
            let alpha = ratio rho (Vectors.dot shadow image)
            Vectors.combine 1.0 total alpha direction total
            Vectors.combine 1.0 residual -alpha image residual
            iterations <- iterations + 1

            if norm residual > allowed then
                operate residual second
                let omega = ratio (Vectors.dot second residual) (Vectors.dot second second)
                Vectors.combine 1.0 total omega residual total
                Vectors.combine 1.0 residual -omega second residual
                let next = Vectors.dot shadow residual
                let beta = ratio (next * alpha) (rho * omega)
                Vectors.combine 1.0 direction -omega image direction
                Vectors.combine 1.0 residual beta direction direction
                rho <- if beta = 0.0 then 0.0 else next

        settled <- settled && norm residual <= allowed

    /// Whether every solve so far met its tolerance.
    member _.Settled: bool = settled

    member _.Pinned: bool[] = factors.Pinned

    /// J v of the last solve.
    member _.JumpTerm: float[] = recent[0]

    member _.Factor(matrix: Tridiagonal) : unit = factors.Factor matrix

    /// Tells the predictor that the solution has just had a kick.
    member _.Forget() : unit = known <- min known 1

    /// `weight` is j, and `contraction` how much one plain iteration shrinks the error.
    /// `exercise` is the factored matrix with the values to stay above; without it, pinned unknowns are zero.
    member _.Solve
        (
            right: float[],
            weight: float,
            contraction: float,
            allowed: float,
            exercise: (Tridiagonal * float[]) option,
            v: float[]
        ) : unit =
        pde.Cancellation.ThrowIfCancellationRequested()

        let solveTridiagonal () =
            match exercise with
            | Some(matrix, obstacle) -> solveWithObstacle matrix obstacle v
            | None -> factors.Solve(total, zero, v)

        let iterate () =
            solveTridiagonal ()
            applyJumps v recent[0]
            Vectors.combine weight recent[0] -weight guess residual

        if weight = 0.0 then
            Vectors.copy right total
        else
            predict ()
            Vectors.combine 1.0 right weight guess total
            iterate ()
            let allowed = allowed + 3e-14 * weight * norm recent[0]

            if exercise.IsNone && (pde.Scheme.AlwaysKrylov || contraction > 0.3) then
                stabilise weight allowed v
                Vectors.combine (1.0 / weight) total (-1.0 / weight) right recent[0]
            else
                let mutable iterations = 1
                Vectors.combine 1.0 right weight recent[0] total

                while contraction * norm residual > allowed && iterations < MostIterations do
                    Vectors.copy recent[0] guess
                    iterate ()
                    Vectors.combine 1.0 right weight recent[0] total
                    iterations <- iterations + 1

                settled <- settled && iterations < MostIterations

        solveTridiagonal ()

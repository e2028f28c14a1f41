namespace Smfbmj.Core

/// What a step's system (T − j J) v = right holds beside the factored T.
[<Struct; NoEquality; NoComparison>]
type internal StepSystem =
    {
        /// j
        JumpWeight: float
        /// How much one plain iteration shrinks the error.
        Contraction: float
        Allowed: float
        /// Without one, active unknowns are zero.
        Obstacle: Constraint option
    }

/// Solves the systems of one march, forward or transposed. The tridiagonal T preconditions: by plain iteration where
/// jumps are a small part of a step, and by BiCGStab where they are not.
/// Solves that lie `stride` apart are equally spaced in time.
[<Sealed>]
type internal StepSolver(equation: Equation, jumps: CoupledJumps, transposed: bool, stride: int) =
    /// Where an iteration leaves more than this of the error, BiCGStab is the quicker.
    [<Literal>]
    let SlowContraction = 0.3

    /// What rounding leaves of a jump term, which no iteration gets below.
    [<Literal>]
    let Rounding = 3e-14

    [<Literal>]
    let MostIterations = 400

    let mesh, pde = equation.Mesh, equation.Pde
    let size = State.stackedSize pde mesh
    let vector () = Vectors.create size
    let factors, predictor = TridiagonalLu size, JumpPredictor(size, stride)
    let norm = ResidualNorm(pde, mesh, transposed)
    let krylov = lazy BiCgStab(size, norm, MostIterations)
    // `total` is right + j J v, for the jump term in `guess`.
    let zero, total, guess, residual = vector (), vector (), vector (), vector ()
    let mutable converged = true

    let applyJumps (v: float[]) (target: float[]) = jumps.Apply(transposed, v, target)

    let solveTridiagonal (obstacle: Constraint option) (v: float[]) =
        match obstacle with
        | Some bound -> converged <- bound factors total v && converged
        | None -> factors.Solve(total, zero, v)

    let iterate (system: StepSystem) (v: float[]) =
        solveTridiagonal system.Obstacle v
        applyJumps v predictor.Newest
        Vectors.combine system.JumpWeight predictor.Newest -system.JumpWeight guess residual

    let byIteration (system: StepSystem) (allowed: float) (first: float) (right: float[]) (v: float[]) =
        // Jumps smooth, so an iteration leaves between none and `Contraction` of each mode. Overshooting centres that on 0.
        let stretch = if system.Contraction > SlowContraction then 1.0 else 1.0 / (1.0 - 0.5 * system.Contraction)
        let mutable iterations, left = 1, first

        while system.Contraction * left > allowed && iterations < MostIterations do
            Vectors.combine stretch predictor.Newest (1.0 - stretch) guess guess
            Vectors.combine 1.0 right system.JumpWeight guess total
            iterate system v
            left <- norm.Of residual
            iterations <- iterations + 1

        Vectors.combine 1.0 right system.JumpWeight predictor.Newest total
        converged <- converged && iterations < MostIterations

    /// Solves y − j J T⁻¹ y = right for y = total.
    let byKrylov (weight: float) (allowed: float) (right: float[]) (v: float[]) =
        let operate (y: float[]) (target: float[]) =
            factors.Solve(y, zero, v)
            applyJumps v guess
            Vectors.combine 1.0 y -weight guess target

        converged <- krylov.Value.Improve(operate, allowed, total, residual) && converged
        Vectors.combine (1.0 / weight) total (-1.0 / weight) right predictor.Newest

    /// Whether every solve so far met its tolerance.
    member _.Converged: bool = converged

    member _.ActiveSet: bool[] = factors.ActiveSet

    /// J v of the last solve.
    member _.JumpTerm: float[] = predictor.Newest

    member _.Factor(matrix: Tridiagonal) : unit = factors.Factor matrix

    /// Tells the predictor that the solution has just had a discontinuity.
    member _.Restart() : unit = predictor.Restart()

    /// Tells it that another solution begins.
    member _.Forget() : unit = predictor.Forget()

    member _.Solve(system: StepSystem, right: float[], v: float[]) : unit =
        pde.Cancellation.ThrowIfCancellationRequested()
        let weight = system.JumpWeight

        if weight = 0.0 then
            Vectors.copy right total
            solveTridiagonal system.Obstacle v
        else
            predictor.Advance guess
            Vectors.combine 1.0 right weight guess total
            iterate system v
            let left = norm.Of residual

            // On a fine grid the guess is often good enough by itself.
            if left > 0.1 * system.Allowed then
                let allowed = system.Allowed + Rounding * weight * norm.Of predictor.Newest

                if system.Obstacle.IsNone && (pde.Scheme.AlwaysKrylov || system.Contraction > SlowContraction) then
                    byKrylov weight allowed right v
                else
                    byIteration system allowed left right v

                solveTridiagonal system.Obstacle v

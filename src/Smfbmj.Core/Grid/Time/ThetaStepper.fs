namespace Smfbmj.Core

/// Takes the θ-scheme's steps in one direction: the values' back from expiry, or transposed the adjoint's forward from
/// today. With E = Δm · Diffusion + Δτ (Generator + λ J), a step solves
///     (Mass − θ E) V^n = (Mass + (1 − θ) E) V^{n−1},
/// in the rows where the option is not exercised. Exact differences of the memory's variance keep clear of its infinite
/// slope at t = 0. A workspace: one thread at a time.
[<Sealed>]
type internal ThetaStepper(coupled: CoupledEquation, transposed: bool, allowed: float) =
    /// Steps whose implicit lengths differ by no more than this share, which is rounding, keep their factors.
    [<Literal>]
    let SameLength = 1e-12

    let equation, size = coupled.Equation, coupled.Size
    let pde, mesh = equation.Pde, equation.Mesh

    let oriented (matrix: Tridiagonal) =
        if transposed then matrix.Transposed() else matrix

    let mass, diffusion = oriented coupled.Mass, oriented coupled.Diffusion
    let system, plainGenerator, product = Tridiagonal size, Tridiagonal size, Vectors.create size
    let solver, right = StepSolver(equation, coupled.Jumps, transposed, pde.Scheme.TimeOrder), Vectors.create size
    let mutable generator = plainGenerator
    let mutable entered: obj = obj ()
    let mutable intensity = 0.0
    let mutable jumps = 0.0

    /// The implicit length of the system that the solver has the factors of.
    let mutable factored = nan
    let mutable isFactored = false

    // Each step starts where the last ended, so one power serves both.
    let mutable lastTime = 0.0
    let mutable lastMemory = 0.0

    let memoryAt (t: float) =
        if t <> lastTime then
            lastTime <- t
            lastMemory <- Gaussian.memoryVariance pde.Model t

        lastMemory

    let obstacle =
        if pde.Contract.American && not transposed then
            let least = GridPayoff.exercise pde equation.Domain mesh
            System.Array.Clear(least, 0, State.FirstNode + 1)
            System.Array.Clear(least, State.lastNode mesh, 3)
            Some(PolicyIteration.above system (State.repeated pde least) (1e-13 * pde.Contract.Strike))
        else
            None

    member _.Solver: StepSolver = solver
    member _.Right: float[] = right

    member _.Enter(conditions: Conditions) : unit =
        solver.Restart()

        if not (obj.ReferenceEquals(entered, conditions)) then
            entered <- conditions
            coupled.AssembleGenerator(conditions, plainGenerator)
            generator <- oriented plainGenerator
            intensity <- coupled.Jumps.Set conditions.Intensities
            factored <- nan

    /// Gives a transposed step the rows in which the values' step was exercised.
    member _.Exercise(rows: bool[]) : unit =
        if not (System.MemoryExtensions.StartsWith(System.ReadOnlySpan solver.ActiveSet, System.ReadOnlySpan rows)) then
            rows.CopyTo(solver.ActiveSet, 0)
            factored <- nan

    member _.Assemble(period: Period, step: TimeStep) : unit =
        let duration = period.Length * (step.From - step.Until)
        let implicit = step.Implicit * duration
        jumps <- duration * intensity

        isFactored <- pde.Model.SigmaH = 0.0 && abs (implicit - factored) <= SameLength * implicit

        if not isFactored then
            let later = memoryAt (period.Start.Time + step.From * period.Length)
            let memory = 0.5 * (later - memoryAt (period.Start.Time + step.Until * period.Length))
            system.Blend(1.0, mass, -step.Implicit * memory, diffusion, -implicit, generator)
            factored <- implicit

    /// Right ← (Mass + (1 − θ) E) v, where v is what the solver last found. The system gives θ E without the jumps.
    member _.Carry(step: TimeStep, v: float[]) : unit =
        let explicit = 1.0 - step.Implicit
        mass.Multiply(v, right)

        if explicit > 0.0 then
            system.Multiply(v, product)

            Vectors.blend
                (1.0 / step.Implicit)
                right
                (-explicit / step.Implicit)
                product
                (explicit * jumps)
                solver.JumpTerm
                right

    member _.Solve(step: TimeStep, v: float[]) : unit =
        let weight = step.Implicit * jumps

        if not isFactored then
            solver.Factor system

        solver.Solve(
            {
                JumpWeight = weight
                Contraction = weight / (1.0 + weight)
                Allowed = allowed
                Obstacle = obstacle
            },
            right,
            v
        )

/// The θ-scheme for `Markov` and its adjoint. With E = Δv/2 · Diffusion + Δτ (Convection + λ J), a step solves
///     (Mass − θ E) V^n = (Mass + (1 − θ) E) V^{n−1},
/// in the rows where the option is not exercised. Exact differences of v keep clear of its infinite slope at t = 0.
module internal Smfbmj.Core.ThetaScheme

/// Takes steps in one direction: the values' back from expiry, or transposed the adjoint's forward from today.
[<Sealed>]
type private Stepper(equation: Equation, transposed: bool, allowed: float) =
    let pde, size = equation.Pde, State.size equation.Mesh

    let oriented (matrix: Tridiagonal) =
        if transposed then matrix.Transposed() else matrix

    let mass, diffusion = oriented (equation.Assemble equation.Mass), oriented (equation.Assemble equation.Diffusion)
    let system, plainConvection, product = Tridiagonal size, Tridiagonal size, State.create equation.Mesh
    let solver, right = StepSolver(equation, transposed, pde.Scheme.TimeOrder), State.create equation.Mesh
    let mutable convectionMatrix = plainConvection
    let mutable convectionOf: Operator option = None
    let mutable jumps = 0.0

    // Each step starts where the last ended, so one power serves both.
    let mutable lastTime = 0.0
    let mutable lastMemory = 0.0

    let memoryAt (t: float) =
        if t <> lastTime then
            lastTime <- t
            lastMemory <- Gaussian.memoryVariance pde.Expiry.Model t

        lastMemory

    let obstacle =
        if pde.Contract.American && not transposed then
            let least = GridPayoff.exercise pde equation.Domain equation.Mesh
            Some(PolicyIteration.above system least (1e-13 * pde.Contract.Strike))
        else
            None

    member _.Solver: StepSolver = solver
    member _.Right: float[] = right

    member _.Enter(convection: Operator) : unit =
        solver.Restart()

        if not (convectionOf |> Option.exists (fun known -> obj.ReferenceEquals(known, convection))) then
            convectionOf <- Some convection
            equation.Assemble(convection, plainConvection)
            convectionMatrix <- oriented plainConvection

    member _.Assemble(period: Period, step: TimeStep) : unit =
        let duration, held = period.Length * (step.From - step.Until), period.Coefficients
        let later = memoryAt (period.Start.Time + step.From * period.Length)

        let variance =
            held.Diffusion.Value * duration
            + 0.5 * (later - memoryAt (period.Start.Time + step.Until * period.Length))

        jumps <- duration * held.Intensity.Value
        system.Blend(1.0, mass, -step.Implicit * variance, diffusion, -step.Implicit * duration, convectionMatrix)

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

/// The convection of each period: one object for all that have the same coefficients.
let private convections (equation: Equation) (periods: Period[]) : Operator[] =
    let found = Array.zeroCreate periods.Length

    for i in 0 .. periods.Length - 1 do
        let same = i > 0 && obj.ReferenceEquals(periods[i].Coefficients, periods[i - 1].Coefficients)
        found[i] <- if same then found[i - 1] else equation.Convection periods[i].Coefficients

    found

/// `steps` holds those of each period of the timeline.
let run (equation: Equation) (steps: TimeStep[][]) (accuracy: float) (observe: float -> float[] -> unit) : Rollback =
    let pde, mesh = equation.Pde, equation.Mesh
    let timeline, count = pde.Timeline, steps |> Array.sumBy _.Length
    let periods, events = timeline.Periods, DateEvents(pde, equation.Domain, mesh)
    let convections, stepper = convections equation periods, Stepper(equation, false, accuracy / float count)
    let state = GridPayoff.initial pde equation.Domain mesh
    // For the adjoint: the θ-mean of each step's two states, its exercise region, and what each date did.
    let tape, dates = ResizeArray<float[] * bool[]>(), Array.zeroCreate<DateRecord> periods.Length

    for index in periods.Length - 1 .. -1 .. 0 do
        let period = periods[index]
        stepper.Enter convections[index]

        if index < periods.Length - 1 then
            dates[index] <- events.Apply(period.End, state)

        for step in steps[index] do
            let before = if pde.WantsGreeks then Array.copy state else state
            stepper.Assemble(period, step)
            stepper.Carry(step, state)
            stepper.Solve(step, state)
            observe (timeline.Maturity - period.Start.Time - step.Until * period.Length) state

            if pde.WantsGreeks then
                Vectors.combine (1.0 - step.Implicit) before step.Implicit state before
                tape.Add(before, (if pde.Contract.American then Array.copy stepper.Solver.ActiveSet else [||]))

    let adjoint (seed: float[]) (everything: bool) =
        let stepper, y =
            Stepper(equation, true, Rollbacks.adjointAccuracy pde everything / float count), State.create mesh

        let mutable total, earlierMemory, taped = Dual.Zero, Dual.Zero, tape.Count
        Vectors.copy seed stepper.Right

        for index in 0 .. periods.Length - 1 do
            let period, convection = periods[index], convections[index]
            let start = timeline.Clock period.Start
            let length = timeline.Clock period.End - start
            let mutable byDiffusion, byConvection, byJumps = 0.0, Dual.Zero, Dual.Zero
            stepper.Enter convection

            for step in Array.rev steps[index] do
                taped <- taped - 1
                let (mean, exercised), share = tape[taped], step.From - step.Until
                exercised.CopyTo(stepper.Solver.ActiveSet, 0)
                stepper.Assemble(period, step)
                stepper.Solve(step, y)

                // The step's residual, paired with its adjoint, differentiated with both held fixed.
                let diffusion = equation.Bilinear(equation.Diffusion, y, mean).Value
                byDiffusion <- byDiffusion + share * diffusion

                if everything then
                    let memory = Gaussian.memoryVarianceDual timeline.Model (start + step.From * length)
                    total <- total + 0.5 * diffusion * (memory - earlierMemory)
                    earlierMemory <- memory
                    byConvection <- byConvection + share * equation.Bilinear(convection, y, mean)
                    byJumps <- byJumps + share * equation.Jumps.Bilinear(y, mean)

                stepper.Carry(step, y)

            total <-
                total
                + length
                  * (byDiffusion * period.Coefficients.Diffusion
                     + byConvection
                     + period.Coefficients.Intensity * byJumps)

            if index < periods.Length - 1 then
                total <- total + events.Reverse(period.End, dates[index], stepper.Right)

        total

    {
        Final = state
        Exercised = stepper.Solver.ActiveSet
        Converged = stepper.Solver.Converged
        Adjoint = adjoint
    }

/// The θ-scheme for `Markov` and its adjoint. With E = Δv/2 · Spread + Δτ (Flow + λ J), a step solves
///     (Mass − θ E) V^n = (Mass + (1 − θ) E) V^{n−1},
/// in the rows where the option is not exercised. Exact differences of v keep clear of its infinite slope at t = 0.
module internal Smfbmj.Core.MarkovMarch

/// A step back in time, between two fractions of the maturity.
[<Struct>]
type private Step = { From: float; Until: float; Implicit: float; AfterDate: bool }

/// The power at which steps shrink toward t = 0: enough to make v smooth, and to damp the noise of early exercise.
let private endGrading (pde: Pde) : int =
    let model = pde.Expiry.Model

    if model.SigmaH > 0.0 && model.Hurst <> 0.5 then min 24 (int (1.0 / model.Hurst + 0.937)) |> max 2
    elif pde.Contract.American then 2
    else 1

/// The ends of the periods between monitoring dates, from expiry back to today.
let periods (contract: Contract) : (float * float)[] =
    let inner = Contracts.fractions contract |> Array.filter (fun t -> t < 1.0) |> Array.rev
    Array.pairwise (Array.concat [ [| 1.0 |]; inner; [| 0.0 |] ])

/// At order 2 a step is an implicit Euler step over this share of it, then a θ-step with the same implicit length.
/// Their errors cancel, and unlike Crank-Nicolson the pair damps the ringing that kinks and barriers start.
[<Literal>]
let private EulerShare = 0.29289321881345254

/// Steps are equal in a smooth coordinate s. An exercise boundary moves like √τ, so for it they start as s² does.
let private schedule (pde: Pde) (perPeriod: int) : Step[] =
    let american = pde.Contract.American

    [|
        for start, finish in periods pde.Contract do
            let grading = if finish = 0.0 then endGrading pde else 1
            let count = perPeriod * ((grading + 3) / 4)

            let time (j: float) =
                let s = j / float count

                finish
                + (start - finish) * pown (1.0 - s) grading * (if american then 1.0 + float grading * s else 1.0)

            for j in 0.0 .. float (count - 1) do
                let euler =
                    { From = time j; Until = time (j + 1.0); Implicit = 1.0; AfterDate = j = 0.0 && start < 1.0 }

                if pde.Scheme.TimeOrder = 1 || (american && finish = 0.0 && j >= float (count - 2)) then
                    euler
                else
                    { euler with Until = time (j + EulerShare) }

                    { euler with
                        From = time (j + EulerShare)
                        Implicit = EulerShare / (1.0 - EulerShare)
                        AfterDate = false
                    }
    |]

let run (equation: Equation) (perPeriod: int) (accuracy: float) (observe: float -> float[] -> unit) : Rollback =
    let pde, mesh, domain = equation.Pde, equation.Mesh, equation.Domain
    let expiry, size, steps = pde.Expiry, State.size mesh, schedule equation.Pde perPeriod
    let model, maturity = expiry.Model, expiry.Maturity

    let keep, paid = if pde.Contract.Schedule.IsContinuous then [||], [||] else Payoff.monitoring pde domain mesh

    let operators = [| equation.Mass; equation.Spread; equation.Flow |] |> Array.map equation.Assemble
    let change, system, explicitPart = Tridiagonal size, Tridiagonal size, Tridiagonal size
    let right = State.create mesh

    let duration (step: Step) =
        maturity.Value * (step.From - step.Until)

    let jumpWeight (step: Step) =
        step.Implicit * duration step * expiry.Intensity.Value

    let assemble (matrices: Tridiagonal[]) (step: Step) =
        let variance =
            Gaussian.variance model (maturity.Value * step.From)
            - Gaussian.variance model (maturity.Value * step.Until)

        change.Combine(0.5 * variance, matrices[1], duration step, matrices[2])
        system.Combine(1.0, matrices[0], -step.Implicit, change)
        explicitPart.Combine(1.0, matrices[0], 1.0 - step.Implicit, change)

    /// right ← (Mass + (1 − θ) E) v, where v is what the solver last found.
    let carryForward (solver: StepSolver) (step: Step) (v: float[]) =
        explicitPart.Multiply(v, right)
        Vectors.combine 1.0 right ((1.0 - step.Implicit) * duration step * expiry.Intensity.Value) solver.JumpTerm right

    let solve (solver: StepSolver) (step: Step) (allowed: float) (exercise: Obstacle option) (v: float[]) =
        let weight = jumpWeight step
        solver.Factor system

        solver.Solve(
            {
                JumpWeight = weight
                Contraction = weight / (1.0 + weight)
                Allowed = allowed / float steps.Length
                Obstacle = exercise
            },
            right,
            v
        )

    let solver, state = StepSolver(equation, false, pde.Scheme.TimeOrder), Payoff.initial pde domain mesh

    let exercise =
        if pde.Contract.American then
            Some { Matrix = system; Least = Payoff.exercise pde domain mesh; Slack = 1e-13 * pde.Contract.Strike }
        else
            None
    // For the adjoint: the θ-mean of each step's two states, and its exercise region.
    let tape = ResizeArray<float[] * bool[]>()

    for step in steps do
        if step.AfterDate then
            solver.Forget()

            for i in 0 .. size - 1 do
                state[i] <- keep[i] * state[i] + paid[i]

        let before = if pde.WantsGreeks then Array.copy state else state
        assemble operators step
        carryForward solver step state
        solve solver step accuracy exercise state
        observe (maturity.Value * (1.0 - step.Until)) state

        if pde.WantsGreeks then
            Vectors.combine (1.0 - step.Implicit) before step.Implicit state before
            tape.Add(before, (if exercise.IsSome then Array.copy solver.Pinned else [||]))

    let adjoint (seed: float[]) (everything: bool) =
        let solver, transposes = StepSolver(equation, true, pde.Scheme.TimeOrder), operators |> Array.map _.Transposed()

        let allowed = Rollbacks.adjointAccuracy pde everything
        let y = State.create mesh
        let mutable total = Dual.Zero
        let mutable earlierVariance = Dual.Zero
        Vectors.copy seed right

        for n in steps.Length - 1 .. -1 .. 0 do
            let step, (mean, exercised) = steps[n], tape[n]
            exercised.CopyTo(solver.Pinned, 0)
            assemble transposes step
            solve solver step allowed None y

            // The step's residual, paired with its adjoint, differentiated with both held fixed.
            let variance = Gaussian.varianceDual model (maturity * step.From)
            total <- total + 0.5 * (variance - earlierVariance) * equation.Pair(equation.Spread, y, mean)
            earlierVariance <- variance

            if everything then
                let flow = equation.Pair(equation.Flow, y, mean) + expiry.Intensity * equation.Jumps.Pair(y, mean)
                total <- total + maturity * (step.From - step.Until) * flow

            carryForward solver step y

            if step.AfterDate then
                solver.Forget()

                for i in 0 .. size - 1 do
                    right[i] <- keep[i] * right[i]

        total

    { Final = state; Exercised = solver.Pinned; Settled = solver.Settled; Adjoint = adjoint }

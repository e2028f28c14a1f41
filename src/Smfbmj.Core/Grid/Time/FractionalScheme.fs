/// The implicit Grünwald-Letnikov scheme and its adjoint. Step n solves
///     Mass Σ_k ω_k V^{n−k} − L V^n = c_n · Mass · payoff,     c_n = ω_0 + … + ω_{n−1} + ω_{n−1}/2,
/// with V^0 = 0. That is the scheme on V^n − payoff; the last term, at order 2 only, is Jin, Li and Zhou's correction.
/// In this form the first step holds V^1 + payoff/2, and L never meets the payoff.
/// An American adds Mass μ^n on the right; see `LagrangeMultipliers`.
module internal Smfbmj.Core.FractionalScheme

let run (equation: Equation) (steps: int) (accuracy: float) (observe: float -> float[] -> unit) : Rollback =
    let pde, mesh = equation.Pde, equation.Mesh
    let expiry, scheme = pde.Expiry, pde.Scheme
    let correction, intensity = (if scheme.TimeOrder = 2 then 0.5 else 0.0), expiry.Intensity.Value
    let step = expiry.Maturity / float steps
    let weights = GrunwaldLetnikov.tempered scheme.TimeOrder expiry.Hurst.Value step.Value expiry.Model.Tempering steps
    let leading, running = weights[0], Array.scan (+) 0.0 weights

    let history (weights: float[]) =
        History(weights, State.size mesh, scheme.DirectHistory)

    let duals = lazy (GrunwaldLetnikov.temperedDual scheme.TimeOrder expiry.Hurst step expiry.Model.Tempering steps)

    let flow = equation.Convection expiry.Coefficients
    let mass, system = equation.Assemble equation.Mass, equation.Assemble flow
    system.Blend(-1.0, system, -expiry.Diffusion.Value, equation.Assemble equation.Diffusion, leading, mass)

    let multipliers = if pde.Contract.American then Some(LagrangeMultipliers(equation, system)) else None

    /// The adjoint of a convolution is a convolution backward in time, so one loop serves both.
    let march
        (transposed: bool)
        (source: float[])
        (strength: int -> float)
        (obstacle: int -> LagrangeMultipliers -> Constraint)
        (allowed: float)
        (visit: int -> float[] -> float[] -> unit)
        =
        let solver, past = StepSolver(equation, CoupledJumps equation, transposed, 1), history weights
        let mass = if transposed then mass.Transposed() else mass
        let memory, right, state = State.create mesh, State.create mesh, State.create mesh

        let step =
            {
                JumpWeight = intensity
                Contraction = intensity / max 1e-300 (leading + intensity + expiry.Rate.Value)
                Allowed = allowed / expiry.Clock.Value
                Obstacle = None
            }

        solver.Factor(if transposed then system.Transposed() else system)

        for n in 0 .. steps - 1 do
            past.Sum memory
            mass.Multiply(memory, right)
            Vectors.combine (strength n) source -1.0 right right
            solver.Solve({ step with Obstacle = Option.map (obstacle n) multipliers }, right, state)

            if n < 2 then
                solver.Restart()

            past.Add state
            visit n state memory

        past, solver.Converged

    let plain, crossed = equation.Load()
    let load = State.create mesh
    Vectors.combine 1.0 plain expiry.Cross.Value crossed load
    let derivatives, exercises = ResizeArray<float[]>(), ResizeArray<bool[] * float[]>()

    let above (n: int) (own: LagrangeMultipliers) =
        own.Above(if n = 0 then 1.0 + correction else 1.0)

    let values, settled =
        march false load (fun n -> running[n + 1] + correction * weights[n]) above accuracy (fun n state memory ->
            if n > 0 || correction = 0.0 then
                observe (step.Value * float (n + 1)) state

            if pde.WantsGreeks then
                derivatives.Add(State.create mesh)
                Vectors.combine leading state 1.0 memory derivatives[n]

                multipliers
                |> Option.iter (fun own -> exercises.Add(Array.copy own.Exercised, Array.copy own.Multipliers)))

    let exercised = multipliers |> Option.map (fun own -> Array.copy own.Exercised) |> Option.defaultValue [||]

    /// The derivative of each step's Mass Σ ω_k V^{n−k} through the weights alone.
    let throughWeights (input: Input) =
        let slopes = duals.Value |> Array.map _.By(input)
        let past, memory = history slopes, State.create mesh

        Array.init steps (fun n ->
            let result = State.create mesh
            past.Sum memory
            Vectors.combine slopes[0] values[n] 1.0 memory memory
            mass.Multiply(memory, result)
            past.Add values[n]
            result)

    // Each step's residual, paired with its adjoint, differentiated with both held fixed.
    let adjoint (seed: float[]) (everything: bool) =
        let byWeights =
            if everything then
                [| expiry.Hurst, throughWeights Input.Hurst; expiry.Maturity, throughWeights Input.Maturity |]
            else
                [||]

        let total, sums = ref Dual.Zero, Array.scan (+) Dual.Zero duals.Value
        let allowed = Rollbacks.adjointAccuracy pde everything

        let held (back: int) (own: LagrangeMultipliers) =
            own.Adjoint(fst exercises[steps - 1 - back])

        march true seed (fun n -> if n = 0 then 1.0 else 0.0) held allowed (fun back y _ ->
            let n = steps - 1 - back

            let mutable residual =
                expiry.Diffusion * equation.Bilinear(equation.Diffusion, y, values[n])
                + equation.Bilinear(flow, y, values[n])
                - equation.Bilinear(equation.Mass, y, derivatives[n])
                + (sums[n + 1] + correction * duals.Value[n])
                  * (Vectors.dot y plain + Vectors.dot y crossed * expiry.Cross)

            // At an upper barrier the jump term depends on σ0 too, through ρ.
            if everything || equation.Domain.Above.Absorbing then
                residual <- residual + expiry.Intensity * equation.Jumps[0].Value.Bilinear(y, values[n])

            for own in Option.toList multipliers do
                residual <- residual + own.Bilinear(y, snd exercises[n])

            for direction, terms in byWeights do
                residual <- residual.Following(-Vectors.dot y terms[n], direction)

            total.Value <- total.Value + residual)
        |> ignore

        total.Value

    { Final = values[steps - 1]; Exercised = exercised; Converged = settled; Adjoint = adjoint }

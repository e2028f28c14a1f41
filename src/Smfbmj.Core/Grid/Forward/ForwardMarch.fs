namespace Smfbmj.Core

/// What the leading tangents of a march are derivatives by: first some moves of each node's ℓ², and then the logarithm
/// of a factor on each of some sets of intensities, whose conditions are given with that set doubled.
[<NoEquality; NoComparison>]
type internal TangentSources = { LocalSlopes: float[][]; Doubled: Conditions[] }

/// Takes state prices forward in time, by the transpose of the θ-scheme, and their tangents with them. A state price is
/// today's value of a unit in one entry of the stacked state. A workspace: one thread at a time.
[<Sealed>]
type internal ForwardMarch(equation: Equation, allowed: float) =
    /// What the iterations may leave of a tangent in a step. A Jacobian needs only three digits.
    [<Literal>]
    let TangentAccuracy = 1e-6

    let pde, mesh, coupled = equation.Pde, equation.Mesh, CoupledEquation equation
    let size, events = coupled.Size, DateEvents(pde, equation.Domain, mesh)

    let stepper, tangentStepper =
        ThetaStepper(coupled, true, allowed), lazy ThetaStepper(coupled, true, TangentAccuracy)

    let diffusion = coupled.Diffusion.Transposed()
    let vector () = Vectors.create size
    let solved, product, source = vector (), vector (), vector ()

    let spotRow = pde.Model.Regimes.Start * State.stride mesh + State.FirstNode + Sorted.rank mesh.Nodes pde.Origin

    /// An option that expires on an ex-date does so before the drop, so that opens the next period.
    let drop (period: Period) (state: float[]) =
        if period.Start.Has Events.Dividend then
            let event, record =
                { period.Start with Events = Events.Dividend }, { ExDividend = State.create mesh; Held = [||] }

            State.changeEach mesh state (fun _ own -> events.Reverse(event, record, own)) |> ignore

    /// For each step's solution y, the transposed change of the equations when the intensities double, times y.
    let scaleSources (conditions: Conditions) (doubled: Conditions) (solutions: float[][]) =
        let change, plain = Tridiagonal size, Tridiagonal size
        coupled.AssembleGenerator(doubled, change)
        coupled.AssembleGenerator(conditions, plain)
        change.Blend(1.0, change, -1.0, plain, 0.0, plain)
        let local = change.Transposed()

        let intensity = coupled.Jumps.Set(Array.map2 (-) doubled.Intensities conditions.Intensities)

        let sources =
            solutions
            |> Array.map (fun y ->
                let sum = vector ()
                local.Multiply(y, sum)
                coupled.Jumps.Apply(true, y, product)
                Vectors.addTo intensity product sum
                sum)

        coupled.Jumps.Set conditions.Intensities |> ignore
        sources

    /// `sourceAt` gives a step's change of the equations times its solution.
    let carryTangent (period: Period) (steps: TimeStep[]) (sourceAt: (int -> float[]) option) (tangent: float[]) =
        let stepper = tangentStepper.Value
        Vectors.copy tangent stepper.Right
        stepper.Solver.Forget()

        for index, step in Array.indexed steps do
            let duration, change = period.Length * (step.From - step.Until), sourceAt |> Option.map (fun at -> at index)
            stepper.Assemble(period, step)
            change |> Option.iter (fun own -> Vectors.addTo (step.Implicit * duration) own stepper.Right)
            stepper.Solve(step, solved)
            stepper.Carry(step, solved)

            change
            |> Option.iter (fun own -> Vectors.addTo ((1.0 - step.Implicit) * duration) own stepper.Right)

        Vectors.copy stepper.Right tangent

    member _.Coupled: CoupledEquation = coupled
    member _.Mesh: Mesh = mesh

    /// Whether every linear solve so far met its tolerance.
    member _.Converged: bool = stepper.Solver.Converged

    /// Today's state prices. The spot must be a node.
    member _.Start() : float[] =
        let state = vector ()
        state[spotRow] <- 1.0
        state

    /// Their derivative by the spot.
    member _.StartBySpot() : float[] =
        let state, node = vector (), Sorted.rank mesh.Nodes pde.Origin
        let slope = 1.0 / (pde.Spot * (exp (State.cell mesh node 1) - exp -(State.cell mesh node -1)))
        state[spotRow - 1] <- -slope
        state[spotRow + 1] <- slope
        state

    /// The conditions under a factor on each intensity, and these values of ℓ².
    member _.Conditions(held: Coefficients, factors: float[], local: float[]) : Conditions =
        let intensities = Array.map2 (*) factors (pde.Timeline.Intensities held)

        { Regimes = pde.Timeline.InRegimes(held, intensities); Intensities = intensities; Local = local }

    /// Moves a state through a period, whose steps are given from its end back. `observe` sees it after any drop, and
    /// after each step with that step.
    member _.Advance
        (
            period: Period,
            steps: TimeStep[],
            conditions: Conditions,
            state: float[],
            observe: TimeStep voption -> float[] -> unit
        ) : unit =
        drop period state
        observe ValueNone state
        Vectors.copy state stepper.Right
        stepper.Enter conditions

        for step in Array.rev steps do
            stepper.Assemble(period, step)
            stepper.Solve(step, solved)
            stepper.Carry(step, solved)
            observe (ValueSome step) stepper.Right

        Vectors.copy stepper.Right state

    member this.Advance(period: Period, steps: TimeStep[], conditions: Conditions, state: float[]) : unit =
        this.Advance(period, steps, conditions, state, (fun _ _ -> ()))

    /// Moves a state and its tangents through a period.
    member this.Advance
        (
            period: Period,
            steps: TimeStep[],
            conditions: Conditions,
            state: float[],
            sources: TangentSources,
            tangents: float[][]
        ) : unit =
        let kept = ResizeArray()

        this.Advance(
            period,
            steps,
            conditions,
            state,
            (fun step _ ->
                if step.IsSome then
                    kept.Add(Array.copy solved))
        )

        let solutions, forward = kept.ToArray(), Array.rev steps
        let ofScale = sources.Doubled |> Array.map (fun doubled -> scaleSources conditions doubled solutions)
        let weights = vector ()
        tangentStepper.Value.Enter conditions

        let ofLocal (index: int) =
            Vectors.multiply 1.0 weights solutions[index] product
            diffusion.Multiply(product, source)
            source

        for k, tangent in Array.indexed tangents do
            drop period tangent

            if k < sources.LocalSlopes.Length then
                State.changeEach mesh weights (fun regime own ->
                    Vectors.combine conditions.Regimes[regime].Diffusion.Value sources.LocalSlopes[k] 0.0 own own)
                |> ignore

                carryTangent period forward (Some ofLocal) tangent
            elif k < sources.LocalSlopes.Length + ofScale.Length then
                carryTangent period forward (Some(Array.get ofScale[k - sources.LocalSlopes.Length])) tangent
            else
                carryTangent period forward None tangent

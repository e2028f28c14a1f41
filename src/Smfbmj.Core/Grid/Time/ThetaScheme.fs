/// The θ-scheme for `Markov`, from expiry back to today, and its adjoint.
module internal Smfbmj.Core.ThetaScheme

/// The steps whose tape is kept at one time, in bytes. A longer rollback keeps checkpoints, and computes each stretch again.
[<Literal>]
let private MostTapeBytes = 6e6

/// What the adjoint needs of one step: the θ-mean of its two states, and its exercise region. The last step of a period also
/// has what the date at its end did in each regime. A note may have two value functions, and then two of each.
[<NoEquality; NoComparison>]
type private Tape =
    {
        Period: int
        Step: TimeStep
        Conditions: Conditions
        Means: float[][]
        Exercised: bool[]
        Dates: DateRecord[][] option
    }

let private weightsOf (payments: PaymentDates option) : float[] =
    payments |> Option.map _.Weights |> Option.defaultValue [| 1.0 |]

/// Each step's residual, paired with its adjoint, differentiated with both held fixed.
let private adjoint
    (coupled: CoupledEquation)
    (events: DateEvents, payments: PaymentDates option)
    (count: int, tapes: Tape seq)
    (seed: float[])
    (everything: bool)
    : Dual =
    let pde, mesh, size = coupled.Equation.Pde, coupled.Equation.Mesh, coupled.Size
    let timeline, transitions = pde.Timeline, pde.Timeline.Chain.Transitions
    let accuracy, weights = Rollbacks.adjointAccuracy pde everything / float count, weightsOf payments
    let steppers = weights |> Array.map (fun _ -> ThetaStepper(coupled, true, accuracy))
    let ys, spare, products = weights |> Array.map (fun _ -> Vectors.create size), Vectors.create size, Tridiagonal size

    let local =
        pde.Model.Leverage
        |> Option.filter (fun _ -> everything)
        |> Option.map (fun own -> LeverageAdjoint(pde, mesh, own))

    let cuts = Array.append (local |> Option.map _.Cuts |> Option.defaultValue [||]) [| infinity |]
    let forms = weights |> Array.map (fun _ -> Array.create transitions.Length Dual.Zero)
    let byJumps = Array.create transitions.Length Dual.Zero
    let mutable total, earlierMemory, cut = Dual.Zero, Dual.Zero, 0

    for weight, stepper in Array.zip weights steppers do
        (Array.map ((*) weight) seed).CopyTo(stepper.Right, pde.Model.Regimes.Start * State.stride mesh)

    let gather (share: float) (means: float[][]) =
        for f in 0 .. means.Length - 1 do
            products.AddOuter(share, ys[f], means[f], spare)

            for k in 0 .. (if everything then byJumps.Length - 1 else -1) do
                byJumps[k] <- byJumps[k] + share * forms[f][k]

    /// What has been gathered over a stretch of a period, for each unit of the period's length.
    let flush (period: Period) (conditions: Conditions) (cut: int) =
        let generator, byLocal = coupled.GeneratorBilinear(conditions, products)

        let jumps =
            Array.map3
                (fun (one: Transition) (intensity: Dual) form -> intensity * one.Relabel form)
                transitions
                conditions.Intensities
                byJumps

        let sum = Array.fold (+) generator jumps
        local |> Option.iter _.Add(period, cut, conditions.Local, byLocal, sum.By Input.JumpScale)
        List.iter System.Array.Clear products.Bands
        System.Array.Clear byJumps
        sum

    let mutable entered, start, length = -1, Dual.Zero, Dual.Zero

    for { Step = step; Means = means; Exercised = exercised } as tape in tapes do
        let period = timeline.Periods[tape.Period]

        if tape.Period > entered then
            entered <- tape.Period
            start <- timeline.Clock period.Start
            length <- timeline.Clock period.End - start
            steppers |> Array.iter _.Enter(tape.Conditions)

        let mutable from = step.Until

        for f in 0 .. steppers.Length - 1 do
            steppers[f].Exercise exercised
            steppers[f].Assemble(period, step)
            steppers[f].Solve(step, ys[f])
            steppers[f].Carry(step, ys[f])

            if everything then
                coupled.Jumps.Bilinears(ys[f], means[f], forms[f])

        while cuts[cut] < start.Value + step.From * length.Value do
            let until = if length.Value > 0.0 then max from ((cuts[cut] - start.Value) / length.Value) else from
            gather (until - from) means
            total <- total + length * flush period tape.Conditions cut
            from <- until
            cut <- cut + 1

        gather (step.From - from) means

        if everything && pde.Model.SigmaH > 0.0 then
            let memory = Gaussian.memoryVarianceDual pde.Model (start + step.From * length)

            for f in 0 .. means.Length - 1 do
                coupled.Diffusion.Multiply(means[f], spare)
                total <- total + 0.5 * Vectors.dot ys[f] spare * (memory - earlierMemory)

            earlierMemory <- memory

        if tape.Dates.IsSome then
            let dates = tape.Dates.Value
            total <- total + length * flush period tape.Conditions cut

            if payments.IsSome && period.End.Has Events.Observation then
                total <- total + payments.Value.Reverse(period.End, steppers |> Array.map _.Right)

            for f in 0 .. dates.Length - 1 do
                let reverse (regime: int) (own: float[]) =
                    events.Reverse(period.End, dates[f][regime], own)

                total <- Array.fold (+) total (State.changeEach mesh steppers[f].Right reverse)

    local |> Option.fold (fun sum own -> sum + own.Total) total

/// `steps` holds those of each period of the timeline. The result is that of today's regime; `observe` sees all.
let run (equation: Equation) (steps: TimeStep[][]) (accuracy: float) (observe: float -> float[] -> unit) : Rollback =
    let pde, mesh, coupled = equation.Pde, equation.Mesh, CoupledEquation equation
    let periods, events = pde.Timeline.Periods, DateEvents(pde, equation.Domain, mesh)
    let payments = pde.Payments |> Option.map (fun own -> PaymentDates(pde, equation.Domain, mesh, own))

    let order =
        steps
        |> Array.mapi (fun index own -> Array.init own.Length (fun k -> struct (index, k)))
        |> Array.rev
        |> Array.concat

    let weights, allowed, today = weightsOf payments, accuracy / float order.Length, pde.Model.Regimes.Start

    let newSteppers () =
        weights |> Array.map (fun _ -> ThetaStepper(coupled, false, allowed))

    let steppers, payoff = newSteppers (), State.repeated pde (GridPayoff.initial pde equation.Domain mesh)
    let states = weights |> Array.mapi (fun f _ -> if f = 0 then payoff else Array.zeroCreate payoff.Length)
    pde.Payments |> Option.iter (fun own -> Vectors.combine own.Options payoff 0.0 payoff payoff)

    let stretch =
        if pde.WantsGreeks then
            max 16 (int (MostTapeBytes / float (weights.Length * payoff.Length * sizeof<float>)))
        else
            order.Length

    let crossDate (states: float[][]) (index: int) =
        let date = periods[index].End

        let records =
            if index = periods.Length - 1 || date.Events = Events.Nothing then
                [||]
            else
                states
                |> Array.map (fun state -> State.changeEach mesh state (fun _ own -> events.Apply(date, own)))

        if payments.IsSome && date.Has Events.Observation then
            payments.Value.Apply(date, states)

        records

    /// Takes the states through the stretch from a step on, and gives any tape in the order of time.
    let march
        (steppers: ThetaStepper[])
        (states: float[][])
        (first: int)
        (isTaped: bool)
        (observe: float -> float[] -> unit)
        =
        let mutable taped = []

        for place in first .. min order.Length (first + stretch) - 1 do
            let struct (index, k) = order[place]
            let period, step = periods[index], steps[index][k]
            let conditions = coupled.ConditionsOf period.Coefficients

            if k = 0 || place = first then
                steppers |> Array.iter _.Enter(conditions)

            let dates = if k = 0 then Some(crossDate states index) else None
            let means = if isTaped then Array.map Array.copy states else states

            for f in 0 .. states.Length - 1 do
                steppers[f].Assemble(period, step)
                steppers[f].Carry(step, states[f])
                steppers[f].Solve(step, states[f])

                if isTaped then
                    Vectors.combine (1.0 - step.Implicit) means[f] step.Implicit states[f] means[f]

            observe (pde.Timeline.Maturity - period.Start.Time - step.Until * period.Length) states[0]

            if isTaped then
                let exercised = if pde.Contract.American then Array.copy steppers[0].Solver.ActiveSet else [||]

                taped <-
                    {
                        Period = index
                        Step = step
                        Conditions = conditions
                        Means = means
                        Exercised = exercised
                        Dates = dates
                    }
                    :: taped

        taped

    let tapes: Tape seq =
        if stretch >= order.Length then
            march steppers states 0 pde.WantsGreeks observe
        else
            let checkpoints =
                [|
                    for first in 0..stretch .. order.Length - 1 do
                        yield first, Array.map Array.copy states, Array.copy steppers[0].Solver.ActiveSet
                        march steppers states first false observe |> ignore
                |]

            Array.rev checkpoints
            |> Seq.collect (fun (first, saved, exercised) ->
                let again = newSteppers ()
                again[0].Exercise exercised
                march again (Array.map Array.copy saved) first true (fun _ _ -> ()))

    for f in 1 .. states.Length - 1 do
        Vectors.addTo weights[f] states[f] states[0]

    {
        Final = State.inRegime mesh today states[0]
        Exercised = State.inRegime mesh today steppers[0].Solver.ActiveSet
        Converged = steppers |> Array.forall _.Solver.Converged
        Adjoint = adjoint coupled (events, payments) (order.Length, tapes)
    }

/// The θ-scheme for `Markov`, from expiry back to today, and its adjoint.
module internal Smfbmj.Core.ThetaScheme

/// What the adjoint needs of one period: each step's θ-mean of its two states and its exercise region, in the order of
/// time, and what the date at its end did in each regime. A note may have two value functions, and then two of each.
[<NoEquality; NoComparison>]
type private Tape = { Conditions: Conditions; Steps: (TimeStep * float[][] * bool[]) list; Dates: DateRecord[][] }

let private weightsOf (payments: PaymentDates option) : float[] =
    payments |> Option.map _.Weights |> Option.defaultValue [| 1.0 |]

/// Each step's residual, paired with its adjoint, differentiated with both held fixed.
let private adjoint
    (coupled: CoupledEquation)
    (events: DateEvents, payments: PaymentDates option)
    (tapes: Tape[])
    (seed: float[])
    (everything: bool)
    : Dual =
    let pde, mesh, size = coupled.Equation.Pde, coupled.Equation.Mesh, coupled.Size
    let timeline, transitions = pde.Timeline, pde.Timeline.Chain.Transitions
    let count = tapes |> Array.sumBy _.Steps.Length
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

    for period, tape in Array.zip timeline.Periods tapes do
        let start = timeline.Clock period.Start
        let length = timeline.Clock period.End - start
        steppers |> Array.iter _.Enter(tape.Conditions)

        for step, means, exercised in tape.Steps do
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

        total <- total + length * flush period tape.Conditions cut

        if payments.IsSome && period.End.Has Events.Observation then
            total <- total + payments.Value.Reverse(period.End, steppers |> Array.map _.Right)

        for f in 0 .. tape.Dates.Length - 1 do
            let reverse (regime: int) (own: float[]) =
                events.Reverse(period.End, tape.Dates[f][regime], own)

            total <- Array.fold (+) total (State.changeEach mesh steppers[f].Right reverse)

    local |> Option.fold (fun sum own -> sum + own.Total) total

/// `steps` holds those of each period of the timeline. The result is that of today's regime; `observe` sees all.
let run (equation: Equation) (steps: TimeStep[][]) (accuracy: float) (observe: float -> float[] -> unit) : Rollback =
    let pde, mesh, coupled = equation.Pde, equation.Mesh, CoupledEquation equation
    let periods, events = pde.Timeline.Periods, DateEvents(pde, equation.Domain, mesh)
    let payments = pde.Payments |> Option.map (fun own -> PaymentDates(pde, equation.Domain, mesh, own))
    let weights, allowed = weightsOf payments, accuracy / float (steps |> Array.sumBy _.Length)
    let steppers = weights |> Array.map (fun _ -> ThetaStepper(coupled, false, allowed))
    let payoff = State.repeated pde (GridPayoff.initial pde equation.Domain mesh)
    let states = weights |> Array.mapi (fun f _ -> if f = 0 then payoff else Array.zeroCreate payoff.Length)
    let tapes, today = Array.zeroCreate<Tape> periods.Length, pde.Model.Regimes.Start
    pde.Payments |> Option.iter (fun own -> Vectors.combine own.Options payoff 0.0 payoff payoff)

    for index in periods.Length - 1 .. -1 .. 0 do
        let period, conditions = periods[index], coupled.ConditionsOf periods[index].Coefficients
        let mutable taped = []
        steppers |> Array.iter _.Enter(conditions)

        let dates =
            if index = periods.Length - 1 || period.End.Events = Events.Nothing then
                [||]
            else
                states
                |> Array.map (fun state -> State.changeEach mesh state (fun _ own -> events.Apply(period.End, own)))

        if payments.IsSome && period.End.Has Events.Observation then
            payments.Value.Apply(period.End, states)

        for step in steps[index] do
            let before = if pde.WantsGreeks then Array.map Array.copy states else states

            for f in 0 .. states.Length - 1 do
                steppers[f].Assemble(period, step)
                steppers[f].Carry(step, states[f])
                steppers[f].Solve(step, states[f])

                if pde.WantsGreeks then
                    Vectors.combine (1.0 - step.Implicit) before[f] step.Implicit states[f] before[f]

            observe (pde.Timeline.Maturity - period.Start.Time - step.Until * period.Length) states[0]

            if pde.WantsGreeks then
                let exercised = if pde.Contract.American then Array.copy steppers[0].Solver.ActiveSet else [||]
                taped <- (step, before, exercised) :: taped

        tapes[index] <- { Conditions = conditions; Steps = taped; Dates = dates }

    for f in 1 .. states.Length - 1 do
        Vectors.addTo weights[f] states[f] states[0]

    {
        Final = State.inRegime mesh today states[0]
        Exercised = State.inRegime mesh today steppers[0].Solver.ActiveSet
        Converged = steppers |> Array.forall _.Solver.Converged
        Adjoint = adjoint coupled (events, payments) tapes
    }

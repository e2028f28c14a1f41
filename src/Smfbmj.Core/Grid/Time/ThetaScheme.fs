/// The θ-scheme for `Markov`, from expiry back to today, and its adjoint.
module internal Smfbmj.Core.ThetaScheme

/// What the adjoint needs of one period: each step's θ-mean of its two states and its exercise region, in the order of
/// time, and what the date at its end did in each regime.
[<NoEquality; NoComparison>]
type private Tape = { Conditions: Conditions; Steps: (TimeStep * float[] * bool[]) list; Dates: DateRecord[] }

/// Each step's residual, paired with its adjoint, differentiated with both held fixed.
let private adjoint
    (coupled: CoupledEquation)
    (events: DateEvents)
    (tapes: Tape[])
    (seed: float[])
    (everything: bool)
    : Dual =
    let pde, mesh, size = coupled.Equation.Pde, coupled.Equation.Mesh, coupled.Size
    let timeline, transitions = pde.Timeline, pde.Timeline.Chain.Transitions
    let count = tapes |> Array.sumBy _.Steps.Length
    let stepper = ThetaStepper(coupled, true, Rollbacks.adjointAccuracy pde everything / float count)
    let y, spare, products = Vectors.create size, Vectors.create size, Tridiagonal size

    let local =
        pde.Model.Leverage
        |> Option.filter (fun _ -> everything)
        |> Option.map (fun own -> LeverageAdjoint(pde, mesh, own))

    let cuts = Array.append (local |> Option.fold (fun _ own -> own.Cuts) [||]) [| infinity |]
    let forms, byJumps = Array.create transitions.Length Dual.Zero, Array.create transitions.Length Dual.Zero
    let mutable total, earlierMemory, cut = Dual.Zero, Dual.Zero, 0
    seed.CopyTo(stepper.Right, pde.Model.Regimes.Start * State.stride mesh)

    let gather (share: float) (mean: float[]) =
        products.AddOuter(share, y, mean, spare)

        for k in 0 .. (if everything then forms.Length - 1 else -1) do
            byJumps[k] <- byJumps[k] + share * forms[k]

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
        stepper.Enter tape.Conditions

        for step, mean, exercised in tape.Steps do
            let mutable from = step.Until
            exercised.CopyTo(stepper.Solver.ActiveSet, 0)
            stepper.Assemble(period, step)
            stepper.Solve(step, y)

            if everything then
                coupled.Jumps.Bilinears(y, mean, forms)

            while cuts[cut] < start.Value + step.From * length.Value do
                let until = if length.Value > 0.0 then max from ((cuts[cut] - start.Value) / length.Value) else from
                gather (until - from) mean
                total <- total + length * flush period tape.Conditions cut
                from <- until
                cut <- cut + 1

            gather (step.From - from) mean

            if everything && pde.Model.SigmaH > 0.0 then
                let memory = Gaussian.memoryVarianceDual pde.Model (start + step.From * length)
                coupled.Diffusion.Multiply(mean, spare)
                total <- total + 0.5 * Vectors.dot y spare * (memory - earlierMemory)
                earlierMemory <- memory

            stepper.Carry(step, y)

        total <- total + length * flush period tape.Conditions cut

        if tape.Dates.Length > 0 then
            let reverse (regime: int) (own: float[]) =
                events.Reverse(period.End, tape.Dates[regime], own)

            total <- Array.fold (+) total (State.changeEach mesh stepper.Right reverse)

    local |> Option.fold (fun sum own -> sum + own.Total) total

/// `steps` holds those of each period of the timeline. The result is that of today's regime; `observe` sees all.
let run (equation: Equation) (steps: TimeStep[][]) (accuracy: float) (observe: float -> float[] -> unit) : Rollback =
    let pde, mesh, coupled = equation.Pde, equation.Mesh, CoupledEquation equation
    let periods, events = pde.Timeline.Periods, DateEvents(pde, equation.Domain, mesh)
    let stepper = ThetaStepper(coupled, false, accuracy / float (steps |> Array.sumBy _.Length))
    let state = State.repeated pde (GridPayoff.initial pde equation.Domain mesh)
    let tapes, today = Array.zeroCreate<Tape> periods.Length, pde.Model.Regimes.Start

    for index in periods.Length - 1 .. -1 .. 0 do
        let period, conditions = periods[index], coupled.ConditionsOf periods[index].Coefficients
        let mutable taped = []
        stepper.Enter conditions

        let dates =
            if index = periods.Length - 1 || period.End.Events = Events.Nothing then
                [||]
            else
                State.changeEach mesh state (fun _ own -> events.Apply(period.End, own))

        for step in steps[index] do
            let before = if pde.WantsGreeks then Array.copy state else state
            stepper.Assemble(period, step)
            stepper.Carry(step, state)
            stepper.Solve(step, state)
            observe (pde.Timeline.Maturity - period.Start.Time - step.Until * period.Length) state

            if pde.WantsGreeks then
                Vectors.combine (1.0 - step.Implicit) before step.Implicit state before

                taped <-
                    (step, before, (if pde.Contract.American then Array.copy stepper.Solver.ActiveSet else [||]))
                    :: taped

        tapes[index] <- { Conditions = conditions; Steps = taped; Dates = dates }

    {
        Final = State.inRegime mesh today state
        Exercised = State.inRegime mesh today stepper.Solver.ActiveSet
        Converged = stepper.Solver.Converged
        Adjoint = adjoint coupled events tapes
    }

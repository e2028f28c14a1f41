/// The θ-scheme for `Markov`, from expiry back to today, and its adjoint.
module internal Smfbmj.Core.ThetaScheme

/// What the adjoint needs of one period: each step's θ-mean of its two states and its exercise region, in the order of
/// time, and what the date at its end did in each regime.
[<NoEquality; NoComparison>]
type private Tape = { Steps: (TimeStep * float[] * bool[]) list; Dates: DateRecord[] }

/// Each step's residual, paired with its adjoint, differentiated with both held fixed.
let private adjoint (coupled: CoupledEquation) (events: DateEvents) (tapes: Tape[]) (seed: float[]) (everything: bool) : Dual =
    let pde, mesh, size = coupled.Equation.Pde, coupled.Equation.Mesh, coupled.Size
    let timeline, transitions = pde.Timeline, pde.Timeline.Chain.Transitions
    let count = tapes |> Array.sumBy _.Steps.Length
    let stepper = ThetaStepper(coupled, true, Rollbacks.adjointAccuracy pde everything / float count)
    let y, spare, products = Vectors.create size, Vectors.create size, Tridiagonal size
    let bucketed = pde.Model.Leverage |> Option.filter (fun own -> everything && own.FirstPoint <> Inputs.Unbucketed)
    let byKnots = Array.zeroCreate (bucketed |> Option.fold (fun _ leverage -> leverage.KnotCount) 0)
    let mutable total, earlierMemory = Dual.Zero, Dual.Zero
    seed.CopyTo(stepper.Right, pde.Model.Regimes.Start * State.stride mesh)

    for period, tape in Array.zip timeline.Periods tapes do
        let start, held = timeline.Clock period.Start, period.Coefficients
        let length, byJumps = timeline.Clock period.End - start, Array.create transitions.Length Dual.Zero
        List.iter System.Array.Clear products.Bands
        stepper.Enter period

        for step, mean, exercised in tape.Steps do
            exercised.CopyTo(stepper.Solver.ActiveSet, 0)
            stepper.Assemble(period, step)
            stepper.Solve(step, y)
            products.AddOuter(step.From - step.Until, y, mean, spare)

            if everything then
                coupled.Jumps.AddBilinears(step.From - step.Until, y, mean, byJumps)

            if everything && pde.Model.SigmaH > 0.0 then
                let memory = Gaussian.memoryVarianceDual pde.Model (start + step.From * length)
                coupled.Diffusion.Multiply(mean, spare)
                total <- total + 0.5 * Vectors.dot y spare * (memory - earlierMemory)
                earlierMemory <- memory

            stepper.Carry(step, y)

        let generator, byLocal = coupled.GeneratorBilinear(held, products)

        let jumps =
            Array.fold2 (fun sum (one: Transition) form -> sum + one.Intensity.At held.Time * one.Relabel form) Dual.Zero transitions byJumps

        total <- total + length * (generator + jumps)

        if bucketed.IsSome then
            coupled.AddByKnots(held, length.Value, byLocal, byKnots)

        if tape.Dates.Length > 0 then
            let reverse (regime: int) (own: float[]) =
                events.Reverse(period.End, tape.Dates[regime], own)

            total <- Array.fold (+) total (State.changeEach mesh stepper.Right reverse)

    bucketed |> Option.fold (fun sum leverage -> sum + Dual.OfPoints(leverage.FirstPoint, byKnots)) total

/// `steps` holds those of each period of the timeline. The result is that of today's regime; `observe` sees all.
let run (equation: Equation) (steps: TimeStep[][]) (accuracy: float) (observe: float -> float[] -> unit) : Rollback =
    let pde, mesh, coupled = equation.Pde, equation.Mesh, CoupledEquation equation
    let periods, events = pde.Timeline.Periods, DateEvents(pde, equation.Domain, mesh)
    let stepper = ThetaStepper(coupled, false, accuracy / float (steps |> Array.sumBy _.Length))
    let state = State.repeated pde (GridPayoff.initial pde equation.Domain mesh)
    let tapes, today = Array.zeroCreate<Tape> periods.Length, pde.Model.Regimes.Start

    for index in periods.Length - 1 .. -1 .. 0 do
        let period = periods[index]
        let mutable taped = []
        stepper.Enter period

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
                taped <- (step, before, (if pde.Contract.American then Array.copy stepper.Solver.ActiveSet else [||])) :: taped

        tapes[index] <- { Steps = taped; Dates = dates }

    {
        Final = State.inRegime mesh today state
        Exercised = State.inRegime mesh today stepper.Solver.ActiveSet
        Converged = stepper.Solver.Converged
        Adjoint = adjoint coupled events tapes
    }

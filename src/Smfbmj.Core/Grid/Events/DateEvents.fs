namespace Smfbmj.Core

/// What a reverse sweep needs of one date: the state after its dividend, and the share that exercise kept.
[<Struct; NoEquality; NoComparison>]
type internal DateRecord = { ExDividend: float[]; Held: float[] }

/// Takes the state back across an event: first the drop, which comes last in time, then exercise and the barriers.
[<Sealed>]
type internal DateEvents(pde: Pde, domain: Domain, mesh: Mesh) =
    let market, size = pde.Timeline.Market, State.size mesh
    let exercise = lazy ExerciseDate(pde, domain, mesh)
    let monitoring = lazy (GridPayoff.monitoring pde domain mesh false)
    let monitoringAfterExercise = lazy (GridPayoff.monitoring pde domain mesh true)
    let mutable lastDrop: (float * DividendDrop) option = None

    let drop (event: EventTime) =
        match market.Cash.Amounts[event.Dividend], lastDrop with
        | amount, Some(known, made) when amount = known -> made
        | amount, _ ->
            let made = DividendDrop(pde, domain, mesh, amount)
            lastDrop <- Some(amount, made)
            made

    let monitoring (event: EventTime) =
        if pde.Contract.American || event.Has Events.Exercise then
            monitoringAfterExercise.Value
        else
            monitoring.Value

    let scale (factors: float[]) (values: float[]) =
        for i in 0 .. factors.Length - 1 do
            values[i] <- factors[i] * values[i]

    member _.Apply(event: EventTime, state: float[]) : DateRecord =
        let exDividend = if event.Has Events.Dividend && pde.WantsGreeks then Array.copy state else [||]
        let mutable firstSmooth = 0

        if event.Has Events.Dividend then
            (drop event).Apply state
            firstSmooth <- (drop event).FirstSurvivor

        let held = if event.Has Events.Exercise then exercise.Value.Apply(state, firstSmooth) else [||]

        if event.Has Events.Observation then
            let keep, paid = monitoring event

            for i in 0 .. size - 1 do
                state[i] <- keep[i] * state[i] + paid[i]

        { ExDividend = exDividend; Held = (if pde.WantsGreeks then held else [||]) }

    /// Carries an adjoint across the event, and returns the derivative by its dividend.
    member _.Reverse(event: EventTime, record: DateRecord, adjoint: float[]) : Dual =
        if event.Has Events.Observation then
            scale (fst (monitoring event)) adjoint

        scale record.Held adjoint

        if event.Has Events.Dividend then
            (drop event).Reverse(record.ExDividend, adjoint) * Markets.cashDual market event.Dividend
        else
            Dual.Zero

namespace Smfbmj.Core

/// What a reverse sweep needs of one date: the state after its dividend, and the share that exercise kept.
[<Struct; NoEquality; NoComparison>]
type internal DateRecord = { ExDividend: float[]; Held: float[] }

/// Takes the state back across a moment: first the drop, which comes last in time, then exercise and the barriers.
[<Sealed>]
type internal DateEvents(pde: Pde, domain: Domain, mesh: Mesh) =
    let market, size = pde.Timeline.Market, State.size mesh
    let exercise = lazy ExerciseDate(pde, domain, mesh)
    let monitoring = lazy (GridPayoff.monitoring pde domain mesh false)
    let monitoringAfterExercise = lazy (GridPayoff.monitoring pde domain mesh true)
    let mutable lastDrop: (float * DividendDrop) option = None

    let drop (moment: Moment) =
        match market.Cash.Amounts[moment.Dividend], lastDrop with
        | amount, Some(known, made) when amount = known -> made
        | amount, _ ->
            let made = DividendDrop(pde, domain, mesh, amount)
            lastDrop <- Some(amount, made)
            made

    let monitoring (moment: Moment) =
        if pde.Contract.American || moment.Has Events.Exercise then
            monitoringAfterExercise.Value
        else
            monitoring.Value

    let scale (factors: float[]) (values: float[]) =
        for i in 0 .. factors.Length - 1 do
            values[i] <- factors[i] * values[i]

    member _.Apply(moment: Moment, state: float[]) : DateRecord =
        let exDividend = if moment.Has Events.Dividend && pde.WantsGreeks then Array.copy state else [||]
        let mutable firstSmooth = 0

        if moment.Has Events.Dividend then
            (drop moment).Apply state
            firstSmooth <- (drop moment).FirstSurvivor

        let held = if moment.Has Events.Exercise then exercise.Value.Apply(state, firstSmooth) else [||]

        if moment.Has Events.Observation then
            let keep, paid = monitoring moment

            for i in 0 .. size - 1 do
                state[i] <- keep[i] * state[i] + paid[i]

        { ExDividend = exDividend; Held = (if pde.WantsGreeks then held else [||]) }

    /// Carries an adjoint across the moment, and returns the derivative by its dividend.
    member _.Reverse(moment: Moment, record: DateRecord, adjoint: float[]) : Dual =
        if moment.Has Events.Observation then
            scale (fst (monitoring moment)) adjoint

        scale record.Held adjoint

        if moment.Has Events.Dividend then
            (drop moment).Reverse(record.ExDividend, adjoint) * Markets.cashDual market moment.Dividend
        else
            Dual.Zero

namespace Smfbmj.Core

open System
open System.Collections.Generic

/// A claim's values today on one mesh.
[<NoEquality; NoComparison>]
type internal ClaimSolution =
    {
        Mesh: Mesh
        State: float[]
        Exercised: bool[]
        /// The derivatives by the inputs and vanna, if they were asked for.
        Sensitivities: Risk
    }

/// Rolls sets of claims back on one mesh, each claim in its own lanes and on its own steps. So its digits do not depend on the
/// others. A workspace: one thread at a time.
[<Sealed>]
type internal SharedRollback(shared: SharedMesh) =
    /// The reverse sweeps keep the states of only so many bytes of steps, and compute the earlier ones again.
    [<Literal>]
    let MostTapeBytes = 16e6

    let equation, count, stepper = shared.Equation, shared.Count, ImexStepper shared
    let regimes, pool = equation.Chain.Count, ResizeArray<PackBuffer>()
    let adjoint, ofLanes = lazy ImexAdjoint(shared, stepper), LaneSet.CreateBuffer shared

    let buffer (index: int) =
        while pool.Count <= index do
            pool.Add(PackBuffer stepper.Size)

        pool[index]

    /// Claims take their steps in each span together, and those with fewer then wait.
    let schedule (claims: Claim[]) : (SharedSpan * ClaimStep[])[] =
        let steps, next = ResizeArray(), claims |> Array.map (fun claim -> claim.Periods.Length - 1)

        for span in (claims |> Array.map (_.Spans >> Array.last) |> Array.max) .. -1 .. 0 do
            let first = steps.Count

            for place, claim in Array.indexed claims do
                let mutable row = first

                while next[place] >= 0 && claim.Spans[next[place]] = span do
                    let period, start = claim.Periods[next[place]], row
                    let mutable time = period.End.Time

                    for share in claim.Steps(next[place], shared.Level) do
                        if row = steps.Count then
                            steps.Add(
                                equation.Spans[span],
                                Array.create claims.Length { Period = -1; Share = 0.0; Time = 0.0; IsFirst = false }
                            )

                        time <- time - share * period.Length

                        (snd steps[row])[place] <-
                            { Period = next[place]; Share = share; Time = time; IsFirst = (row = start) }

                        row <- row + 1

                    next[place] <- next[place] - 1

        steps.ToArray()

    let lengthsOf (lanes: LaneSet) (parts: ClaimStep[]) : Pack =
        let lengths = Vectors.create Lanes

        for place in 0 .. parts.Length - 1 do
            if parts[place].Period >= 0 then
                for lane in lanes.FirstLane place .. lanes.FirstLane(place + 1) - 1 do
                    lengths[lane] <- parts[place].Share * lanes.Meshes[place].Claim.Periods[parts[place].Period].Length

        load lengths 0

    let read (state: PackBuffer) (regime: int) (lane: int) : float[] =
        let values = Array.zeroCreate count
        let all = state.Doubles

        for node in 0 .. count - 1 do
            values[node] <- all[(regime * count + node) * Lanes + lane]

        values

    let write (state: PackBuffer) (regime: int) (lane: int) (values: float[]) : unit =
        let all = state.Doubles

        for node in 0 .. count - 1 do
            all[(regime * count + node) * Lanes + lane] <- values[node]

    /// Changes the values of each claim whose step starts from a date. `change` gets its place, its period and the regime.
    let onDates
        (lanes: LaneSet)
        (parts: ClaimStep[])
        (state: PackBuffer)
        (change: int * int * int -> EventTime -> float[][] -> unit)
        =
        for place in 0 .. parts.Length - 1 do
            let claim, part = lanes.Meshes[place].Claim, parts[place]

            if part.IsFirst && claim.Periods[part.Period].End.Events <> Events.Nothing then
                for regime in 0 .. regimes - 1 do
                    let values = claim.Weights |> Array.mapi (fun f _ -> read state regime (lanes.FirstLane place + f))
                    change (place, part.Period, regime) claim.Periods[part.Period].End values
                    values |> Array.iteri (fun f -> write state regime (lanes.FirstLane place + f))

    let solution (lanes: LaneSet) (final: PackBuffer) (place: int) (mesh: ClaimMesh) =
        let claim, own = mesh.Claim, mesh.Mesh
        let state, exercised = State.create own, Array.zeroCreate (State.size own)

        for f, weight in Array.indexed claim.Weights do
            read final equation.Chain.Start (lanes.FirstLane place + f)
            |> Array.iteri (fun node value ->
                state[State.FirstNode + node] <- state[State.FirstNode + node] + weight * value)

        for node in 0 .. count - 1 do
            exercised[State.FirstNode + node] <-
                state[State.FirstNode + node] <= lanes.Obstacle[node][lanes.FirstLane place]

        { Mesh = own; State = state; Exercised = exercised; Sensitivities = Risk.Zero }

    /// Claims with at most eight value functions, whose eliminations go the same way.
    member _.Solve(claims: Claim[], wantsGreeks: bool) : ClaimSolution[] =
        let lanes, steps =
            LaneSet(shared, claims |> Array.map (fun claim -> ClaimMesh(claim, shared)), ofLanes), schedule claims

        let dates = Dictionary<int * int * int, ClaimDates.DateTape>()
        let segment = max 16 (int (MostTapeBytes / float (3 * stepper.Size * Lanes * sizeof<float>)))
        let tapes = Array.zeroCreate<StepTape>(if wantsGreeks then min segment steps.Length else 0)
        let state = buffer 0
        stepper.Enter lanes
        state.Packs.Clear()

        /// Takes `state` through a segment's steps.
        let march (first: int) (isTaped: bool) =
            claims[0].Pde.Cancellation.ThrowIfCancellationRequested()
            let mutable latest, used = state, 4

            for index in first .. min steps.Length (first + segment) - 1 do
                let span, parts = steps[index]
                let mutable start = latest

                // A date must not change the result of the step before it.
                if isTaped && (index = first || Array.exists _.IsFirst parts) then
                    start <- buffer used
                    latest.Packs.CopyTo start.Packs
                    used <- used + 1

                onDates lanes parts start (fun key event values ->
                    let place, _, _ = key
                    let tape = ClaimDates.apply lanes.Meshes[place] event values

                    if isTaped then
                        dates[key] <- tape)

                let middle, result = if isTaped then buffer used, buffer (used + 1) else buffer 1, state
                stepper.Set(span, lengthsOf lanes parts)
                stepper.Step(start, middle, result)
                latest <- result

                if isTaped then
                    tapes[index - first] <- { Start = start; Middle = middle; Result = result }
                    used <- used + 2

            latest.Packs.CopyTo state.Packs

        let firsts = [| 0..segment .. steps.Length - 1 |]

        let checkpoints =
            firsts
            |> Array.map (fun first ->
                let isLast = first = Array.last firsts
                let saved = if wantsGreeks && not isLast then state.Packs.ToArray() else [||]
                march first (wantsGreeks && isLast)
                saved)

        let solutions = Array.mapi (solution lanes state) lanes.Meshes

        if not wantsGreeks then
            solutions
        else
            let weights =
                Array.map2
                    (fun (claim: Claim) own -> SpotInterpolation.create claim.Pde own.Mesh own.Exercised claim.Pde.Spot)
                    claims
                    solutions

            // One sweep is for the price, and one for its slope in the spot, which gives vanna.
            let sweeps =
                [|
                    for everything, seeds in [ true, buffer 2; false, buffer 3 ] do
                        seeds.Packs.Clear()

                        for place, claim in Array.indexed claims do
                            for own in Option.toList weights[place] do
                                for f, weight in Array.indexed claim.Weights do
                                    (if everything then own.Level else own.Slope)[State.FirstNode ..]
                                    |> Array.map ((*) weight)
                                    |> write seeds equation.Chain.Start (lanes.FirstLane place + f)

                        everything,
                        seeds,
                        lanes.Meshes
                        |> Array.mapi (fun place mesh ->
                            ClaimDerivatives(mesh, lanes.FirstLane place, equation, everything))
                |]

            for first, saved in Array.rev (Array.zip firsts checkpoints) do
                if saved.Length > 0 then
                    Span(saved).CopyTo state.Packs
                    march first true

                for index in min steps.Length (first + segment) - 1 .. -1 .. first do
                    let span, parts = steps[index]
                    let lengths, sweep = lengthsOf lanes parts, adjoint.Value

                    for everything, seeds, sums in sweeps do
                        sweep.Step(lanes, span, lengths, tapes[index - first], everything, seeds)
                        let terms = Runtime.InteropServices.MemoryMarshal.Cast<Pack, float> sweep.ByTerms
                        let nodes = Runtime.InteropServices.MemoryMarshal.Cast<Pack, float> sweep.ByLocal

                        for place in 0 .. claims.Length - 1 do
                            if parts[place].Period >= 0 then
                                sums[place].Add(parts[place], terms, nodes)

                        onDates lanes parts seeds (fun key event values ->
                            let place, _, _ = key
                            sums[place].AddDate(ClaimDates.reverse lanes.Meshes[place] event dates[key] values))

            let totals = sweeps |> Array.map (fun (_, _, sums) -> sums |> Array.map _.Total)

            solutions
            |> Array.mapi (fun place own ->
                { own with
                    Sensitivities =
                        { Risk.Zero with
                            PresentValue = totals[0][place]
                            Vanna = totals[1].[place].By Input.Sigma0 / claims[place].Pde.Spot
                        }
                })

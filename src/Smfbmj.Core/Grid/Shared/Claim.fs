namespace Smfbmj.Core

open System

/// A trade's equation as a shared rollback takes it, on any mesh: what each of its dates does, and its steps in time.
[<Sealed>]
type internal Claim(pde: Pde, equation: SharedEquation) =
    /// The jumps and switches are explicit, which is stable and accurate while a step expects fewer than this.
    [<Literal>]
    let MostJumpsInStep = 0.5

    /// The steps of a whole life on the coarsest grid. The time between two dates gets the root of its share of them.
    [<Literal>]
    let WholeLifeSteps = 4.0

    /// Each span takes a step anyway. With many of them, more steps in the long ones cost little and balance the error.
    [<Literal>]
    let StepsPerSpan = 0.25

    /// Where the coordinate grows by less than this over a period, its steps are equal and share their factors.
    [<Literal>]
    let EvenRatio = 1.3

    let contract, timeline, periods = pde.Contract, pde.Timeline, pde.Timeline.Periods
    let keeps = { PriceBands.ends with Kept = 1.0 }

    let spans =
        periods
        |> Array.map (fun period ->
            min (equation.Spans.Length - 1) (Sorted.rank equation.Times period.Coefficients.Time))

    let exercised =
        if contract.Digital then
            { PriceBands.ends with Paid = 1.0 }
        else
            { PriceBands.ends with Paid = -contract.Sign * contract.Strike; Shares = contract.Sign }

    let monitored =
        PriceBands.between [ contract.Lower; contract.Upper ] (fun price ->
            if price < contract.Lower || price >= contract.Upper then
                { PriceBands.ends with Paid = contract.Rebate }
            else
                keeps)

    let observed (event: EventTime) =
        match pde.Payments with
        | _ when not (event.Has Events.Observation) -> [| keeps |]
        | Some payments ->
            payments.Bands[Sorted.rank payments.Times (event.Time - Markets.SameTime * timeline.Maturity)]
        | None -> monitored

    /// The last observation and the payoff are one set of bands, since their levels may share a cell.
    let atExpiry =
        let last, options =
            observed (Array.last timeline.EventTimes), pde.Payments |> Option.map _.Options |> Option.defaultValue 1.0

        PriceBands.between (Seq.append [ contract.Strike ] (last |> Seq.map _.From)) (fun price ->
            let band = PriceBands.at price last
            let held = if (price >= contract.Strike) = (contract.Sign > 0.0) then band.Kept * options else 0.0

            { PriceBands.ends with
                Paid = band.Paid + held * exercised.Paid - band.Kept * contract.Deduction
                Shares = held * exercised.Shares
                Owed = band.Owed
            })

    /// For each period, the times of the dates before and after it.
    let legs =
        let starts =
            periods
            |> Array.scan
                (fun start period -> if period.Start.Events = Events.Nothing then start else period.Start.Time)
                0.0

        let ends =
            Array.scanBack
                (fun period until -> if period.End.Events = Events.Nothing then until else period.End.Time)
                periods
                0.0

        Array.init periods.Length (fun index -> starts[index + 1], ends[index])

    /// Steps back from a date grow by this power. A payoff that jumps at a barrier loses value there like the root of the time,
    /// and an exercise boundary moves about so.
    let grading (index: int) =
        if Options.hasContinuousBarrier contract && snd legs[index] = timeline.Maturity then 2.0
        elif contract.American then 1.5
        else 1.0

    let coordinate (index: int) (time: float) =
        let from, until = legs[index]
        (max 0.0 (until - time) / max 1e-300 (until - from)) ** (1.0 / grading index)

    let coarsestSteps =
        let variance (index: int) (period: Period) =
            let span = equation.Spans[spans[index]]
            period.Length * span.Diffusions[equation.Chain.Start] * span.AtSpot

        let variances = Array.mapi variance periods
        let steps = max WholeLifeSteps (StepsPerSpan * float (Array.last spans))
        let inAll = max 1e-300 (Array.sum variances)

        periods
        |> Array.mapi (fun index period ->
            let from, until = legs[index]
            // A short period can hold much of the variance, as an earnings day does.
            let share =
                max
                    (variances[index] / inAll)
                    (sqrt ((until - from) / timeline.Maturity)
                     * (coordinate index period.Start.Time - coordinate index period.End.Time))

            let jumps = period.Length * Array.max equation.Spans[spans[index]].Leaving / MostJumpsInStep
            max 1 (int (ceil (max (steps * share) jumps - 1e-9))))

    /// Neither the differences nor the jumps change as a mesh moves in log price. So a claim moves it by part of a cell,
    /// to put a node of every level on its nearest barrier, or else on a note's nearest level.
    let offset =
        match
            [ contract.Lower; contract.Upper ] @ pde.Levels
            |> List.filter (fun level -> Double.IsFinite(log level))
        with
        | [] -> 0.0
        | levels ->
            let own = levels |> List.filter (fun level -> level = contract.Lower || level = contract.Upper)

            let x =
                (if own.IsEmpty then levels else own)
                |> List.map (fun level -> log (level / pde.Spot))
                |> List.minBy abs

            let offset = x - (equation.Nodes 1 |> Array.minBy (fun node -> abs (node - x)))
            if abs offset < equation.Width then offset else 0.0

    member _.Pde: Pde = pde
    member _.Offset: float = offset
    member _.Periods: Period[] = periods

    /// Each period's place among the equation's spans.
    member _.Spans: int[] = spans

    /// Today's weight of each value function: the value itself, then that of a missed coupon if it is needed.
    member val Weights: float[] = Array.append [| 1.0 |] (Option.toArray (pde.Payments |> Option.bind _.Missed))

    member _.CoarsestSteps: int = Array.sum coarsestSteps
    member _.Exercised: Band = exercised

    /// What the observation on a date does, and at expiry the payoff with it.
    member _.BandsOn(event: EventTime) : Band[] =
        if event.Has Events.Expiry then atExpiry else observed event

    /// The discount factor from a date's payment back to the date.
    member _.Deferral(event: EventTime) : Dual =
        let discount = timeline.Clock >> Markets.discountDual timeline.Market

        if pde.Payments |> Option.exists _.IsDeferred then
            discount (Array.last timeline.EventTimes) / discount event
        else
            Dual.Constant 1.0

    /// The steps of a period from its end back, as shares of its length.
    member _.Steps(index: int, level: int) : float[] =
        let period, count = periods[index], level * coarsestSteps[index]
        let first, last = coordinate index period.End.Time, coordinate index period.Start.Time

        if period.Length = 0.0 then
            [| 1.0 |]
        elif grading index = 1.0 || (coarsestSteps[index] = 1 && last < EvenRatio * first) then
            Array.create count (1.0 / float count)
        else
            let back (step: int) =
                (first + (last - first) * float step / float count) ** grading index

            Array.init count (fun step -> (back (step + 1) - back step) / (back count - back 0))

/// What a note does on the dates that pass in a scenario, where the price is the scenario's spot.
module internal Smfbmj.Core.NoteScenarios

/// A trade that has been called or has expired is worth nothing more.
let ended: Note =
    { Notes.create (RangeAccrual(0.0, { Least = 0.0; Most = infinity })) 1.0 None 0.0 with
        Dates.Schedule = EqualSteps 1
    }

/// The expiry is left for the later note to observe.
let private autocall (hasPassed: float -> bool) (spot: float) (schedule: AutocallEvents) (later: Note) : Note * float =
    let passed = schedule.Dates[.. schedule.Dates.Length - 2] |> Array.filter (_.Time >> hasPassed)

    let isMonitored =
        schedule.IsContinuous
        || schedule.Dates |> Array.exists (fun date -> date.IsMonitored && hasPassed date.Time)

    let observe (paid: float, missed: int option) (bands: Band[]) =
        match missed, PriceBands.at spot bands with
        | None, _ -> paid, None
        | Some count, band ->
            let left = if schedule.Missed.IsSome then int band.Carried * (count + 1) else 0
            paid + band.Paid + float count * band.Owed, (if band.Kept = 0.0 then None else Some left)

    match passed |> Array.choose _.Observed |> Array.fold observe (0.0, Some(defaultArg schedule.Missed 0)) with
    | paid, None -> ended, paid
    | paid, Some missed ->
        let knocksIn = isMonitored && spot <= schedule.Barrier

        { later with Dates.Fixings = [||] }
        |> Notes.mapAutocall (fun terms ->
            { terms with MissedCoupons = missed; Hit = Some(terms.Hit = Some true || knocksIn) }),
        paid

/// The payments on the dates that have become fixings, but for the expiry's.
let private paidSince (before: Note) (later: Note) : float =
    let last = later.Fixings.Length + (Notes.dates later).Length - 1

    NoteGraphs.payments later
    |> Array.filter (fun (date, _) -> date >= before.Fixings.Length && date < min last later.Fixings.Length)
    |> Array.sumBy (fun (_, amount) ->
        match Expressions.valueOf amount with
        | Some value -> value
        | None -> refuse Code.Overflow "A payment on a date that passes divides by zero, or is otherwise no number.")

/// From the completed note and the same with its dates brought nearer: what is left of it, and the cash it has paid.
let settle (hasPassed: float -> bool) (spot: float) (before: Note) (later: Note) : Note * float =
    match Notes.autocall before with
    | Some terms -> autocall hasPassed spot (AutocallRules.events before terms) later
    | None -> later, (if before.Product.IsRecorded then paidSince before later else 0.0)

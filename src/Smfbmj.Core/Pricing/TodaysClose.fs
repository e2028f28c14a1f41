/// An observation that is due at today's close has happened. It takes the spot, unless the trade gives its fixing.
module internal Smfbmj.Core.TodaysClose

/// Dates that were counted back do not say when a note began. One whose reference is the spot itself began today.
let isObserved (trade: NoteTrade) : bool =
    let note = trade.Contract
    note.Dates.IsDueToday && not (note.Dates.Passed.IsNone && note.Reference = Some trade.Market.Spot)

let private autocall (trade: NoteTrade) (terms: Autocall) : Note =
    let whole = NoteTerms.complete trade
    let price = Array.tryExactlyOne whole.Fixings |> Option.defaultValue trade.Market.Spot

    let fromToday (isDue: bool) (schedule: Schedule) =
        if isDue then
            OnDates(Array.append [| 0.0 |] (Schedules.timesOf whole.Maturity schedule) |> Array.distinct)
        else
            schedule

    let before =
        { whole with Dates.Schedule = fromToday (isObserved trade) whole.Schedule }
        |> Notes.mapAutocall (fun own -> { own with KnockInDates = fromToday terms.IsMonitoredToday own.KnockInDates })

    let later, cash =
        { whole with Dates.IsDueToday = false }
        |> Notes.mapAutocall (fun own -> { own with IsMonitoredToday = false })
        |> NoteScenarios.settle (fun t -> t <= 0.0) price before

    if whole.Maturity = 0.0 && whole.Fixings.Length > 0 then
        let atFixing = { Contract = OfNote later; Model = trade.Model; Market = Markets.atSpot price trade.Market }
        { NoteScenarios.ended with Due = (Settlement.risk atFixing).PresentValue.Value }
    else
        { later with Due = cash }

/// Counted-back dates do not say how many have passed, so there the fixings are taken to include today's.
let private withFixing (spot: float) (dates: ObservationDates) : ObservationDates =
    let today = if Schedules.lacksTodaysFixing dates then [| spot |] else [||]
    { dates with Fixings = Array.append dates.Fixings today; IsDueToday = false }

let private recorded (trade: NoteTrade) : Note =
    let later = NoteTerms.complete trade
    let before = { later with Dates.Fixings = later.Fixings[.. later.Fixings.Length - 2] }
    { later with Due = snd (NoteScenarios.settle (fun t -> t <= 0.0) trade.Market.Spot before later) }

/// What is left of the note. It keeps the cash that is due.
let ofNote (trade: NoteTrade) : Note =
    let note = trade.Contract

    match Notes.autocall note with
    | Some terms when note.Dates.IsDueToday || terms.IsMonitoredToday -> autocall trade terms
    | _ when not note.Dates.IsDueToday -> note
    | _ ->
        let observed = { note with Dates = withFixing trade.Market.Spot note.Dates }
        if note.Product.IsRecorded then recorded { trade with Contract = observed } else observed

/// What is left of the option. It is the same one if nothing is observed today.
let ofOption (option: OptionTerms) (spot: float) : OptionTerms =
    if not option.Dates.IsDueToday then
        option
    elif option.Underlying.IsLastPrice then
        { option with
            Hit = (if Options.isCrossed option spot then Some true else option.Hit)
            Dates.IsDueToday = false
        }
    else
        { option with Dates = withFixing spot option.Dates }

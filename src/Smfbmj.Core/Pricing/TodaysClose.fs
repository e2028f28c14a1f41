/// An observation that is due at today's close has happened. It takes the spot, unless the trade gives its fixing.
module internal Smfbmj.Core.TodaysClose

let private owing (cash: float) (contract: Contract) : Contract =
    Contracts.mapNote (fun note -> { note with Due = cash }) contract

/// Dates that were counted back do not say when a note began. One whose reference is the spot itself began today.
let private beganToday (trade: Trade) (note: Note) : bool =
    trade.Contract.Passed.IsNone && note.Reference = Some trade.Market.Spot

let isObserved (trade: Trade) : bool =
    trade.Contract.IsDueToday
    && not (Contracts.noteOf trade.Contract |> Option.exists (beganToday trade))

let private autocall (trade: Trade) (note: Note) (terms: Autocall) : Contract =
    let whole = NoteTerms.complete trade note
    let price = Array.tryExactlyOne whole.Fixings |> Option.defaultValue trade.Market.Spot

    let fromToday (isDue: bool) (schedule: Schedule) =
        if isDue then
            OnDates(Array.append [| 0.0 |] (Contracts.timesOf whole.Maturity schedule) |> Array.distinct)
        else
            schedule

    let before =
        { whole with Schedule = fromToday (isObserved trade) whole.Schedule }
        |> Contracts.mapNote (
            Notes.mapAutocall (fun own -> { own with KnockInDates = fromToday terms.IsMonitoredToday own.KnockInDates })
        )

    let later, cash =
        { whole with IsDueToday = false }
        |> Contracts.mapNote (Notes.mapAutocall (fun own -> { own with IsMonitoredToday = false }))
        |> NoteScenarios.settle (fun t -> t <= 0.0) price before

    if whole.Maturity = 0.0 && whole.Fixings.Length > 0 then
        let atFixing = { trade with Contract = later; Trade.Market.Spot = price }
        owing (Settlement.risk atFixing).PresentValue.Value NoteScenarios.ended
    else
        owing cash later

/// Counted-back dates do not say how many have passed, so there the fixings are taken to include today's.
let private withFixing (trade: Trade) : Contract =
    let contract = trade.Contract
    let today = if Contracts.lacksTodaysFixing contract then [| trade.Market.Spot |] else [||]
    { contract with Fixings = Array.append contract.Fixings today; IsDueToday = false }

let private recorded (trade: Trade) (note: Note) : Contract =
    let later = NoteTerms.complete { trade with Contract = withFixing trade } note
    let before = { later with Fixings = later.Fixings[.. later.Fixings.Length - 2] }
    owing (snd (NoteScenarios.settle (fun t -> t <= 0.0) trade.Market.Spot before later)) later

/// What is left of the contract. A note keeps the cash that is due. It is the same contract if nothing is observed today.
let observe (trade: Trade) : Contract =
    let contract = trade.Contract

    match contract.Underlying with
    | OfNote({ Product = Autocall terms } as note) when contract.IsDueToday || terms.IsMonitoredToday ->
        autocall trade note terms
    | _ when not contract.IsDueToday -> contract
    | OfNote({ Product = Recorded _ } as note) -> recorded trade note
    | OfNote _
    | MeanPrice
    | BestPrice -> withFixing trade
    | LastPrice ->
        let isCrossed = Contracts.isCrossed contract trade.Market.Spot
        { contract with Hit = (if isCrossed then Some true else contract.Hit); IsDueToday = false }

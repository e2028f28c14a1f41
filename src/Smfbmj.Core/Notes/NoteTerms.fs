/// Checks that a note's terms go together, and fills in those that depend on today's market.
module internal Smfbmj.Core.NoteTerms

/// Checks what a product's terms say of each other, and of its maturity.
let requireOrdered (note: Note) : unit =
    let require (range: Interval) (lower: string) (upper: string) =
        if range.Least > range.Most then
            refusef Code.InvalidInput $"{lower} is {range.Least}, which is above the {upper} of {range.Most}."

    match note.Product with
    | Autocall { KnockInDates = OnDates times } when Array.exists (fun t -> t > note.Maturity) times ->
        refusef
            Code.InvalidInput
            $"One of the knock_in_dates is {Array.last times:G6} years away, after the expiry at {note.Maturity:G6}."
    | Cliquet(each, sum) ->
        require each "local_floor" "local_cap"
        require sum "global_floor" "global_cap"
    | RangeAccrual(_, range) -> require range "lower" "upper"
    | Autocall _
    | ForwardStart _
    | VarianceSwap _
    | VolatilitySwap _
    | Recorded _ -> ()

let private requireConsistent (trade: NoteTrade) : unit =
    let note = trade.Contract

    if trade.Model.Dynamics.IsFractional then
        refuse
            Code.Unsupported
            "The fractional dynamics has no calendar time for a note's dates; use process or markov."
    elif note.Schedule.IsContinuous then
        refuse Code.InvalidInput "A note, a swap or a recorded payoff needs its dates."
    elif not note.Product.IsAutocall then
        Schedules.requireAllFixings note.Dates
    elif note.Fixings.Length > (if note.Dates.IsDueToday then 1 else 0) then
        refuse
            Code.InvalidInput
            "An autocall takes no fixings but that of an observation today; hit and missed_coupons say what has happened."

/// A term that needs another is a sign that the other was left out.
let private requireNoIdleTerms (terms: Autocall) : unit =
    if terms.MissedCoupons > 0 && not terms.HasMemory then
        refuse Code.InvalidInput "missed_coupons needs coupon_memory, without which none is owed."
    elif terms.PutLevel <> 1.0 && terms.KnockInLevel = 0.0 && terms.Hit <> Some true then
        refuse Code.InvalidInput "put_level needs a knock_in_level; for a put that is always live, give hit as yes."

/// A trade that has begun was fixed at another spot than today's.
let private requireInitialTerms (note: Note) : unit =
    let hasBegun = note.Fixings.Length > 0 || note.Dates.Passed |> Option.exists (fun passed -> passed > 0)

    let needsReference =
        match note.Product with
        | Autocall terms -> hasBegun || terms.Hit = Some true || terms.MissedCoupons > 0
        | VarianceSwap(_, None)
        | VolatilitySwap(_, None) when hasBegun && note.Reference.IsSome ->
            refuse Code.InvalidInput "A swap that has fixings needs per_year, since its whole life is not known."
        | Cliquet _
        | VarianceSwap _
        | VolatilitySwap _ -> hasBegun
        | Recorded graph -> hasBegun && PayoffGraphs.uses Operation.Reference graph
        | ForwardStart _
        | RangeAccrual _ -> false

    if needsReference && note.Reference.IsNone then
        refuse Code.InvalidInput "This trade has begun, so it needs its initial fixing as reference."

/// The expiry is always one. On the day of expiry it is still to be observed, unless it is among the fixings.
let private observationDates (note: Note) : Schedule =
    match note.Schedule with
    | _ when note.Maturity = 0.0 ->
        OnDates(if note.Fixings.Length > 0 && not note.Product.IsAutocall then [||] else [| 0.0 |])
    | OnDates times when Array.tryLast times <> Some note.Maturity -> OnDates(Array.append times [| note.Maturity |])
    | schedule -> schedule

let private isKnockedIn (spot: float) (reference: float) (terms: Autocall) : bool =
    let isBelow = terms.KnockInDates.IsContinuous && spot <= terms.KnockInLevel * reference

    if isBelow && terms.Hit = Some false then
        refuse
            Code.InvalidInput
            "hit is no, but the spot is at or below a knock_in_level that is monitored all the time."

    isBelow || terms.Hit = Some true

let private requireOneStart (note: Note) : unit =
    match Notes.dates note, note.Fixings with
    | [| start |], [||] when start < note.Maturity -> ()
    | [||], ([||] | [| _ |]) -> ()
    | _, [||] -> refuse Code.InvalidInput "A forward start needs one start, before its expiry."
    | _ -> refuse Code.InvalidInput "A forward start has one fixing once it has started, and none before."

/// The note with its reference, all its dates, and whether it is knocked in. These then stay as inputs move.
let complete (trade: NoteTrade) : Note =
    let note, spot = trade.Contract, trade.Market.Spot
    requireConsistent trade
    requireInitialTerms note
    NoteUnits.require note spot
    let reference = defaultArg note.Reference spot
    let whole = { note with Reference = Some reference; Dates.Schedule = observationDates note }
    let count = note.Fixings.Length + (Notes.observationDates whole).Length
    let annualised = Option.orElse (Some(float count / max 1e-14 note.Maturity))

    match note.Product with
    | ForwardStart _ ->
        requireOneStart note
        note
    | Autocall terms ->
        requireNoIdleTerms terms
        { whole with Product = Autocall { terms with Hit = Some(isKnockedIn spot reference terms) } }
    | VarianceSwap(strike, perYear) -> { whole with Product = VarianceSwap(strike, annualised perYear) }
    | VolatilitySwap(strike, perYear) -> { whole with Product = VolatilitySwap(strike, annualised perYear) }
    | Recorded graph when graph.DateCount <> count ->
        refusef
            Code.InvalidInput
            $"The payoff has {graph.DateCount} dates, but the contract has {count}, with its fixings and its expiry."
    | Cliquet _
    | RangeAccrual _
    | Recorded _ -> whole

/// The same as a contract, since a forward start that has started is a plain option.
let completeContract (trade: NoteTrade) : Contract =
    match complete trade with
    | { Product = ForwardStart(sign, share) } as note when (Notes.dates note).Length = 0 ->
        let struck = Array.tryHead note.Fixings |> Option.defaultValue trade.Market.Spot
        OfOption(Options.european sign false (share * struck) note.Maturity)
    | note -> OfNote note

/// Levels that may have been exchanged.
let private doubts (terms: Autocall) : Warning list =
    let couponOverCall =
        terms.CouponLevel.Combine(terms.CallLevel, fun coupon call -> if coupon > call then 1.0 else 0.0)

    [
        if terms.KnockInLevel > Array.min terms.CallLevel.Levels then
            KnockInAboveCall
        if Array.contains 1.0 couponOverCall.Levels then
            CouponAboveCall
    ]

/// What a user should know of a note's terms.
let remarks (model: Model) (note: Note) : Warning list =
    let isSwap = note.Product.IsVarianceSwap || note.Product.IsVolatilitySwap

    match Notes.autocall note with
    | Some terms -> doubts terms
    | None -> if isSwap && not (Gaussian.isMarkov model) && model.Hurst < 0.5 then [ InfiniteVariation ] else []

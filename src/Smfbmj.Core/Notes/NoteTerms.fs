/// Checks that a note's terms go together, and fills in those that depend on today's market.
module internal Smfbmj.Core.NoteTerms

/// Checks what a product's terms say of each other, and of its maturity.
let requireOrdered (maturity: float) (note: Note) : unit =
    let require (range: Interval) (lower: string) (upper: string) =
        if range.Least > range.Most then
            refusef Code.InvalidInput $"{lower} is {range.Least}, which is above the {upper} of {range.Most}."

    match note.Product with
    | Autocall { KnockInDates = OnDates times } when Array.exists (fun t -> t > maturity) times ->
        refusef
            Code.InvalidInput
            $"One of the knock_in_dates is {Array.last times:G6} years away, after the expiry at {maturity:G6}."
    | Cliquet(each, sum) ->
        require each "local_floor" "local_cap"
        require sum "global_floor" "global_cap"
    | RangeAccrual(_, range) -> require range "lower" "upper"
    | Autocall _
    | ForwardStart
    | VarianceSwap _
    | VolatilitySwap _
    | Recorded _ -> ()

let private requireConsistent (trade: Trade) (note: Note) : unit =
    let contract = trade.Contract

    if trade.Model.Dynamics.IsFractional then
        refuse
            Code.Unsupported
            "The fractional dynamics has no calendar time for a note's dates; use process or markov."
    elif not contract.Exercise.IsAtExpiry then
        refuse Code.InvalidInput "A note, a swap or a forward start has no early exercise; drop exercise."
    elif Contracts.hasBarrier contract then
        refuse
            Code.InvalidInput
            "A note, a swap or a forward start takes no lower or upper barrier; an autocall has knock_in_level."
    elif contract.Schedule.IsContinuous then
        refuse Code.InvalidInput "A note, a swap or a recorded payoff needs its dates."
    elif contract.Hit.IsSome && not note.Product.IsAutocall then
        refuse Code.InvalidInput "Only an autocall can have been knocked in; drop hit from this payoff."
    elif not note.Product.IsAutocall then
        Contracts.requireAllFixings contract
    elif contract.Fixings.Length > (if contract.IsDueToday then 1 else 0) then
        refuse
            Code.InvalidInput
            "An autocall takes no fixings but that of an observation today; hit and missed_coupons say what has happened."

/// A term that needs another is a sign that the other was left out.
let private requireNoIdleTerms (contract: Contract) (terms: Autocall) : unit =
    if terms.MissedCoupons > 0 && not terms.HasMemory then
        refuse Code.InvalidInput "missed_coupons needs coupon_memory, without which none is owed."
    elif terms.PutLevel <> 1.0 && terms.KnockInLevel = 0.0 && contract.Hit <> Some true then
        refuse Code.InvalidInput "put_level needs a knock_in_level; for a put that is always live, give hit as yes."

/// A trade that has begun was fixed at another spot than today's.
let private requireInitialTerms (contract: Contract) (note: Note) : unit =
    let hasBegun = contract.Fixings.Length > 0 || contract.Passed |> Option.exists (fun passed -> passed > 0)

    let needsReference =
        match note.Product with
        | Autocall terms -> hasBegun || contract.Hit = Some true || terms.MissedCoupons > 0
        | VarianceSwap(_, None)
        | VolatilitySwap(_, None) when hasBegun && note.Reference.IsSome ->
            refuse Code.InvalidInput "A swap that has fixings needs per_year, since its whole life is not known."
        | Cliquet _
        | VarianceSwap _
        | VolatilitySwap _ -> hasBegun
        | Recorded graph -> hasBegun && PayoffGraphs.uses Operation.Reference graph
        | ForwardStart
        | RangeAccrual _ -> false

    if needsReference && note.Reference.IsNone then
        refuse Code.InvalidInput "This trade has begun, so it needs its initial fixing as reference."

/// The expiry is always one. On the day of expiry it is still to be observed, unless it is among the fixings.
let private observationDates (contract: Contract) : Schedule =
    match contract.Schedule with
    | _ when contract.Maturity = 0.0 ->
        let isAutocall = Contracts.noteOf contract |> Option.exists _.Product.IsAutocall
        OnDates(if contract.Fixings.Length > 0 && not isAutocall then [||] else [| 0.0 |])
    | OnDates times when Array.tryLast times <> Some contract.Maturity ->
        OnDates(Array.append times [| contract.Maturity |])
    | schedule -> schedule

let private isKnockedIn (trade: Trade) (reference: float) (terms: Autocall) : bool =
    let isBelow = terms.KnockInDates.IsContinuous && trade.Market.Spot <= terms.KnockInLevel * reference

    if isBelow && trade.Contract.Hit = Some false then
        refuse
            Code.InvalidInput
            "hit is no, but the spot is at or below a knock_in_level that is monitored all the time."

    isBelow || trade.Contract.Hit = Some true

/// One that has started is a plain option.
let private forwardStart (trade: Trade) : Contract =
    let contract = trade.Contract

    match Contracts.dates contract, contract.Fixings with
    | [| start |], [||] when start < contract.Maturity -> contract
    | [||], ([||] | [| _ |]) ->
        let struck = Array.tryHead contract.Fixings |> Option.defaultValue trade.Market.Spot
        Contracts.european contract.Sign false (contract.Strike * struck) contract.Maturity
    | _, [||] -> refuse Code.InvalidInput "A forward start needs one start, before its expiry."
    | _ -> refuse Code.InvalidInput "A forward start has one fixing once it has started, and none before."

/// The contract with its reference, all its dates, and whether it is knocked in. These then stay as inputs move.
let complete (trade: Trade) (note: Note) : Contract =
    requireConsistent trade note
    requireInitialTerms trade.Contract note
    NoteUnits.require trade note
    let contract = { trade.Contract with Schedule = observationDates trade.Contract }
    let reference = defaultArg note.Reference trade.Market.Spot
    let count = contract.Fixings.Length + (Contracts.timesOf contract.Maturity contract.Schedule).Length
    let annualised = Option.orElse (Some(float count / max 1e-14 contract.Maturity))

    let whole (product: Product) =
        { contract with Underlying = OfNote { note with Product = product; Reference = Some reference } }

    match note.Product with
    | ForwardStart -> forwardStart trade
    | Autocall terms ->
        requireNoIdleTerms contract terms
        { whole note.Product with Hit = Some(isKnockedIn trade reference terms) }
    | VarianceSwap(strike, perYear) -> whole (VarianceSwap(strike, annualised perYear))
    | VolatilitySwap(strike, perYear) -> whole (VolatilitySwap(strike, annualised perYear))
    | Recorded graph when graph.DateCount <> count ->
        refusef
            Code.InvalidInput
            $"The payoff has {graph.DateCount} dates, but the contract has {count}, with its fixings and its expiry."
    | Cliquet _
    | RangeAccrual _
    | Recorded _ -> whole note.Product

/// Levels that may have been exchanged.
let private doubts (note: Note) : Warning list =
    match note.Product with
    | Autocall terms ->
        let couponOverCall =
            terms.CouponLevel.Combine(terms.CallLevel, fun coupon call -> if coupon > call then 1.0 else 0.0)

        [
            if terms.KnockInLevel > Array.min terms.CallLevel.Levels then
                KnockInAboveCall
            if Array.contains 1.0 couponOverCall.Levels then
                CouponAboveCall
        ]
    | Cliquet _
    | ForwardStart
    | VarianceSwap _
    | VolatilitySwap _
    | RangeAccrual _
    | Recorded _ -> []

/// Adds what a user should know of a note's terms to its price.
let remark (trade: Trade) (estimate: Estimate) : Estimate =
    match trade.Contract.Underlying with
    | OfNote note ->
        let isSwap, model = note.Product.IsVarianceSwap || note.Product.IsVolatilitySwap, trade.Model

        [
            yield! doubts note
            if isSwap && not (Gaussian.isMarkov model) && model.Hurst < 0.5 then
                InfiniteVariation
        ]
        |> fun remarks -> Estimates.withWarnings remarks estimate
    | LastPrice
    | MeanPrice
    | BestPrice -> estimate

/// Rewrites a contract as a simpler one of the same value, or refuses terms that do not go together.
module internal Smfbmj.Core.Reduction

let private requireFixings (contract: OptionTerms) : unit =
    if contract.Schedule.IsContinuous then
        refuse Code.InvalidInput "An Asian or lookback option needs its dates."
    elif not contract.Exercise.IsAtExpiry || Options.hasBarrier contract then
        refuse
            Code.Unsupported
            "Asian and lookback options are priced with European exercise and no barrier; drop those terms."

    Schedules.requireAllFixings contract.Dates

    if contract.Fixings.Length = 0 && contract.Schedule = OnDates [||] then
        refuse Code.InvalidInput "No date is still to come, and there are no fixings."

let private requireConsistent (contract: OptionTerms) : unit =
    let early, barred = not contract.Exercise.IsAtExpiry, Options.hasBarrier contract

    if not contract.Underlying.IsLastPrice then
        requireFixings contract
    elif contract.Fixings.Length > 0 then
        refuse Code.InvalidInput "Fixings are for Asian and lookback options; drop them from this one."
    elif early && (contract.KnockIn || (contract.Digital && barred)) then
        refuse
            Code.Unsupported
            "Early exercise is for calls and puts, with or without a knock-out, and for digitals with no barrier; use European exercise."
    elif early && not barred && not contract.Schedule.IsContinuous then
        refuse
            Code.InvalidInput
            "Dates monitor a barrier and do not limit exercise; drop them from an option with no barrier, or give them as a Bermudan's exercise dates."

    if contract.Hit.IsSome && not (barred || (early && contract.Digital)) then
        refuse Code.InvalidInput "Only a barrier or a one-touch can have been hit; drop that from this option."

/// A digital that may be exercised early pays 1 on touching its strike: a knock-out there, with that rebate.
let private oneTouch (contract: OptionTerms) : OptionTerms =
    let dates = Array.append (Options.earlyDates contract) [| contract.Maturity |]

    { contract with
        Exercise = AtExpiry
        Rebate = 1.0
        Lower = (if contract.Sign < 0.0 then contract.Strike else 0.0)
        Upper = (if contract.Sign > 0.0 then contract.Strike else infinity)
        Dates.Schedule = (if contract.American then Continuous else OnDates dates)
        // Today is not one of a Bermudan's dates.
        Hit = (if contract.American then contract.Hit else Option.orElse (Some false) contract.Hit)
    }

let private withoutIdleTerms (contract: OptionTerms) : OptionTerms =
    let isPast = contract.Schedule = OnDates [||]

    if
        contract.Exercise.IsOnSchedule
        && (Options.earlyDates contract).Length = 0
        && contract.Hit <> Some true
    then
        { contract with Exercise = AtExpiry }
    elif contract.Digital && not contract.Exercise.IsAtExpiry then
        oneTouch contract
    elif contract.Floating && isPast then
        let strike =
            if contract.Underlying.IsMeanPrice then
                Array.average contract.Fixings
            else
                Options.bestFixing contract

        Options.european contract.Sign contract.Digital strike contract.Maturity
    else
        contract

let private simplifyNote (trade: NoteTrade) : Contract =
    match NoteTerms.completeContract { trade with Contract = TodaysClose.ofNote trade } with
    | OfNote note when note.Product.IsRecorded ->
        OfNote { note with Size = GraphSample.size { trade with Contract = note } }
    | whole -> whole

let private simplifyOption (asked: OptionTerms) (spot: float) : OptionTerms =
    let observed = TodaysClose.ofOption asked spot
    requireConsistent observed
    let contract = withoutIdleTerms observed

    if contract.Hit = Some false && contract.Schedule.IsContinuous && Options.isCrossed contract spot then
        refuse Code.InvalidInput "The spot is past a barrier that is monitored all the time, so it has been hit."

    if contract.KnockIn && Options.isHit contract spot then Options.vanilla contract else contract

let simplify (trade: Trade) : Trade =
    match trade with
    | OptionTrade option -> { trade with Contract = OfOption(simplifyOption option.Contract trade.Market.Spot) }
    | NoteTrade note -> { trade with Contract = simplifyNote note }
    | StockTrade -> trade

/// An American that only loses by exercise between dividends is a European, or a call exercised just before them.
let exerciseThatPays (trade: OptionTrade) : OptionTerms =
    let contract = trade.Contract

    let waitsAt (rate: float) (payout: float) =
        contract.Sign * payout <= 0.0 && contract.Sign * rate >= 0.0

    let waits () =
        if trade.Model.Dynamics.IsFractional then
            waitsAt (trade.Market.Rate.To contract.Maturity) (trade.Market.Yield.To contract.Maturity)
        else
            waitsAt (trade.Market.Rate.At 0.0) (trade.Market.Yield.At 0.0)
            && (Timeline trade).Spans |> Array.forall (fun (_, held) -> waitsAt held.Rate.Value held.Yield.Value)

    if not contract.American || Options.hasBarrier contract || not (waits ()) then contract
    elif not (Trades.hasCash trade) then Options.vanilla contract
    elif contract.Sign > 0.0 then { contract with Exercise = BeforeDividends }
    else contract

/// A trade in a moved market, some time later. The spot moves at once, and stays there on the dates that pass.
module internal Smfbmj.Core.MarketScenarios

open CalendarShift

/// A moved contract, what exercise on a date that passed would have paid, and the cash that it has paid from today's close on.
[<NoEquality; NoComparison>]
type Moved =
    {
        Later: Contract
        Floor: float
        Paid: float
    }

    /// What the holder has, at a price of what is left.
    member moved.Worth(price: float) : float =
        (if moved.Floor > 0.0 then max moved.Floor price else price) + moved.Paid

let private aged (years: float) (maturity: float) (schedule: Schedule) : Schedule =
    if years = 0.0 || schedule.IsContinuous then
        schedule
    else
        OnDates(nearer years (Schedules.timesOf maturity schedule))

let private countPassed (years: float) (times: float[]) : int =
    if years = 0.0 then 0 else times.Length - (nearer years times).Length

/// What has been hit stays so. Otherwise the new spot decides, but only when the barrier is monitored.
let private hitAfter (contract: OptionTerms) (before: float) (after: float) (datesPassed: int) : bool option =
    let isTouch = contract.Digital && contract.American

    let touches (spot: float) =
        isTouch && contract.Sign * (spot - contract.Strike) >= 0.0

    if Options.isHit contract before || defaultArg contract.Hit (touches before) then Some true
    elif contract.Schedule.IsContinuous then None
    elif datesPassed > 0 && Options.isCrossed contract after then Some true
    elif Options.isCrossed contract after then Some false
    else contract.Hit

/// Cash dividends come nearer. The curves keep their tenors, unless they hold their dates.
let moveMarket (spot: float) (years: float, holdsDates: bool) (market: Market) : Market =
    let exTimes = if years = 0.0 then market.Cash.ExTimes else nearer years market.Cash.ExTimes
    let amounts = market.Cash.Amounts[market.Cash.ExTimes.Length - exTimes.Length ..]

    { market with Spot = spot; Cash = { market.Cash with ExTimes = exTimes; Amounts = amounts } }
    |> if holdsDates && years > 0.0 then ofCurves years else id

/// The cash dividends that go ex as the years pass, by which the spot falls.
let dividendsPassed (years: float) (market: Market) : float =
    let left = (moveMarket market.Spot (years, false) market).Cash.Amounts.Length
    Array.sum market.Cash.Amounts[.. market.Cash.Amounts.Length - left - 1]

/// What the holder of a share earns by the yield in that time.
let yieldEarned (spot: float) (years: float) (market: Market) : float =
    spot * (exp (market.Yield.Accrued years) - 1.0)

let private moveLive (spot: float) (years: float) (trade: Trade) : Moved =
    let contract, maturity = trade.Contract, trade.Contract.Maturity
    let left = if years > 0.0 && maturity - years <= Instant then 0.0 else maturity - years
    let passed = countPassed years (Schedules.timesOf maturity contract.Dates.Schedule)

    let withFixings (count: int) (dates: ObservationDates) =
        { dates with Fixings = Array.append dates.Fixings (Array.create count spot); Passed = None }

    match contract, Contracts.retimed left ((fun t -> t - years), aged years maturity) contract with
    | OfOption option, OfOption retimed ->
        let dividends = dividendsPassed years trade.Market

        let later =
            { retimed with
                Hit = hitAfter option trade.Market.Spot spot passed
                Dates = withFixings (if option.Underlying.IsLastPrice then 0 else passed) retimed.Dates
            }

        let mayExercise =
            match option.Exercise with
            | OnSchedule dates -> countPassed years (Schedules.timesOf maturity dates) > 0
            // An American's holder may exercise just before an ex-date.
            | other -> other.IsAnyTime && dividends > 0.0

        let paid = Options.payoff option (if option.American then spot + dividends else spot)

        {
            Later = OfOption later
            Floor = (if mayExercise && not (Options.isHit later spot) then paid else 0.0)
            Paid = 0.0
        }
    | OfNote note, OfNote retimed ->
        let later, payments =
            { retimed with Dates = withFixings passed retimed.Dates }
            |> NoteScenarios.settle (fun t -> years > 0.0 && t - years <= Instant) spot note

        { Later = OfNote { later with Due = 0.0 }; Floor = 0.0; Paid = note.Due + payments }
    | _ ->
        {
            Later = Stock
            Floor = 0.0
            Paid = dividendsPassed years trade.Market + yieldEarned spot years trade.Market
        }

/// `spot` has already fallen by the dividends that pass.
let moveContract (spot: float) (years: float) (asked: Trade) : Moved =
    let observed =
        match asked with
        | OptionTrade option -> OfOption(TodaysClose.ofOption option.Contract asked.Market.Spot)
        | NoteTrade note -> NoteTerms.completeContract { note with Contract = TodaysClose.ofNote note }
        | StockTrade -> Stock

    if observed.Maturity = 0.0 && years > 0.0 && not observed.IsStock then
        // It was settled at today's close, whatever the spot does later.
        let settled = Reduction.simplify asked
        let paid = Contracts.cashDue settled.Contract + (Settlement.risk settled).PresentValue.Value
        { Later = OfNote NoteScenarios.ended; Floor = 0.0; Paid = paid }
    else
        moveLive spot years { asked with Contract = observed }

/// The part of `Paid` whose day has passed. What falls due at the very end is still in that day's price.
let paidBefore (spot: float) (years: float) (trade: Trade) : float =
    if years > 2.0 * Instant then
        (moveContract spot (if trade.Contract.IsStock then years else years - 2.0 * Instant) trade).Paid
    else
        0.0

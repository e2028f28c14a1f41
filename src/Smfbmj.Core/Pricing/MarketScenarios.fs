/// A trade in a moved market, some time later. The spot moves at once, and stays there on the dates that pass.
module internal Smfbmj.Core.MarketScenarios

open CalendarShift

/// A moved contract, what exercise on a date that passed would have paid, and the cash that it has paid from today's close on.
[<NoEquality; NoComparison>]
type Moved = { Later: Contract; Floor: float; Paid: float }

/// The dates that are left, and how many passed.
let private aged (years: float) (maturity: float) (schedule: Schedule) : Schedule * int =
    if years = 0.0 || schedule.IsContinuous then
        schedule, 0
    else
        let all = Contracts.timesOf maturity schedule
        let left = nearer years all
        OnDates left, all.Length - left.Length

/// What has been hit stays so. Otherwise the new spot decides, but only when the barrier is monitored.
let private hitAfter (contract: Contract) (before: float) (after: float) (datesPassed: int) : bool option =
    let isTouch = contract.Digital && contract.American

    let touches (spot: float) =
        isTouch && contract.Sign * (spot - contract.Strike) >= 0.0

    if Contracts.isHit contract before || defaultArg contract.Hit (touches before) then Some true
    elif contract.Schedule.IsContinuous then None
    elif datesPassed > 0 && Contracts.isCrossed contract after then Some true
    elif Contracts.isCrossed contract after then Some false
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
    let contract = trade.Contract
    let schedule, passed = aged years contract.Maturity contract.Schedule
    let observes = not contract.Underlying.IsLastPrice

    let exercise, chances =
        match contract.Exercise with
        | OnSchedule dates -> aged years contract.Maturity dates |> fun (left, gone) -> OnSchedule left, gone
        | other -> other, 0

    let later =
        { contract with
            Maturity = (if years > 0.0 && contract.Maturity - years <= Instant then 0.0 else contract.Maturity - years)
            Schedule = schedule
            Exercise = exercise
            Hit = hitAfter contract trade.Market.Spot spot passed
            Fixings = Array.append contract.Fixings (Array.create (if observes then passed else 0) spot)
            Passed = None
        }

    let later, payments =
        later
        |> Contracts.mapNote (Notes.mapTimes (fun t -> t - years) (aged years contract.Maturity >> fst))
        |> NoteScenarios.settle (fun t -> years > 0.0 && t - years <= Instant) spot contract

    let dividends = dividendsPassed years trade.Market

    // An American's holder may exercise just before an ex-date.
    let floor =
        if Contracts.isHit later spot then 0.0
        elif contract.American && dividends > 0.0 then Contracts.payoff contract (spot + dividends)
        elif chances > 0 then Contracts.payoff contract spot
        else 0.0

    {
        Later = Contracts.mapNote (fun note -> { note with Due = 0.0 }) later
        Floor = floor
        Paid = Contracts.cashDue contract + payments
    }

/// `spot` has already fallen by the dividends that pass.
let moveContract (spot: float) (years: float) (asked: Trade) : Moved =
    let observed = { asked with Contract = TodaysClose.observe asked }

    if Contracts.isStock asked.Contract then
        {
            Later = asked.Contract
            Floor = 0.0
            Paid = dividendsPassed years asked.Market + yieldEarned spot years asked.Market
        }
    elif observed.Contract.Maturity = 0.0 && years > 0.0 then
        // It was settled at today's close, whatever the spot does later.
        let settled = { asked with Contract = Reduction.simplify &asked }

        {
            Later = NoteScenarios.ended
            Floor = 0.0
            Paid = Contracts.cashDue settled.Contract + (Settlement.risk settled).PresentValue.Value
        }
    else
        match Contracts.noteOf observed.Contract with
        | Some note -> moveLive spot years { asked with Contract = NoteTerms.complete observed note }
        | None -> moveLive spot years observed

/// The part of `Paid` whose day has passed. What falls due at the very end is still in that day's price.
let paidBefore (spot: float) (years: float) (trade: Trade) : float =
    if years > 2.0 * Instant then
        (moveContract spot (if Contracts.isStock trade.Contract then years else years - 2.0 * Instant) trade).Paid
    else
        0.0

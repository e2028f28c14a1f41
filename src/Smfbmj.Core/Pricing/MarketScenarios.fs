/// A trade in a moved market, some time later. The spot moves at once, and stays there on the dates that pass.
module internal Smfbmj.Core.MarketScenarios

open CalendarShift

/// A moved contract, what exercise on a date that passed would have paid, and the cash that a note has paid on those dates.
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

let moveContract (spot: float) (years: float) (trade: Trade) : Moved =
    let contract = Contracts.noteOf trade.Contract |> Option.fold (fun _ -> NoteTerms.complete trade) trade.Contract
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

    {
        Later = later
        Floor = if chances > 0 && not (Contracts.isHit later spot) then Contracts.payoff contract spot else 0.0
        Paid = payments
    }

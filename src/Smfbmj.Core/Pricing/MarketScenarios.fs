/// A trade in a moved market, some time later. The spot moves at once, and stays there on the dates that pass.
module internal Smfbmj.Core.MarketScenarios

/// A moved trade, what exercise on a date that passed would have paid, and the cash that a note has paid on those dates.
[<NoEquality; NoComparison>]
type Moved = { Trade: Trade; Floor: float; Paid: float }

/// Times this near to today have passed. It is far below a second.
[<Literal>]
let private Instant = 1e-10

let private scaled (factor: float) (model: Model) : Model =
    { RegimeChains.scaleDiffusion factor model with SigmaH = factor * model.SigmaH }
    |> Models.withVariance (fun variance ->
        { variance with
            Initial = square factor * variance.Initial
            Mean = variance.Mean.Map((*) (square factor))
            Volatility = factor * variance.Volatility
        })

let private nearer (years: float) (times: float[]) : float[] =
    times |> Array.map (fun t -> t - years) |> Array.filter (fun t -> t > Instant)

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

/// The model's steps and the curves keep their tenors.
let move (spot: float) (volatilityFactor: float) (years: float) (trade: Trade) : Moved =
    let contract = Contracts.noteOf trade.Contract |> Option.fold (fun _ -> NoteTerms.complete trade) trade.Contract
    let cash = trade.Market.Cash
    let schedule, passed = aged years contract.Maturity contract.Schedule

    let observes, exTimes =
        not contract.Underlying.IsLastPrice, if years = 0.0 then cash.ExTimes else nearer years cash.ExTimes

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

    let paid = cash.ExTimes.Length - exTimes.Length

    let later, payments =
        later
        |> Contracts.mapNote (Notes.mapTimes (fun t -> t - years) (aged years contract.Maturity >> fst))
        |> NoteScenarios.settle (fun t -> years > 0.0 && t - years <= Instant) spot contract

    {
        Trade =
            {
                Contract = later
                Model = scaled volatilityFactor trade.Model
                Market =
                    { trade.Market with
                        Spot = spot
                        Cash = { cash with ExTimes = exTimes; Amounts = cash.Amounts[paid..] }
                    }
            }
        Floor = if chances > 0 && not (Contracts.isHit later spot) then Contracts.payoff contract spot else 0.0
        Paid = payments
    }

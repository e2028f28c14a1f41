namespace Smfbmj.Core

open System

type internal Exercise =
    | AtExpiry
    | AnyTime
    /// On these dates, and at expiry.
    | OnSchedule of Schedule
    /// What `AnyTime` comes to for a call that gains nothing else by it.
    | BeforeDividends

/// What the strike is set against, or for a floating strike what the last price is.
type internal Underlying =
    | LastPrice
    | MeanPrice
    | BestPrice
    /// A product with terms of its own, in place of a strike.
    | OfNote of note: Note

/// An option's terms, already validated. An absent barrier is 0 or infinity.
type internal Contract =
    {
        /// 1 for a call, −1 for a put.
        Sign: float
        Digital: bool
        Strike: float
        Maturity: float
        Lower: float
        Upper: float
        KnockIn: bool
        Rebate: float
        /// What is owed at expiry if no barrier was hit. In-out parity makes this of a knock-in's rebate.
        Deduction: float
        /// Whether a barrier has been hit. None if the spot decides.
        Hit: bool option
        Schedule: Schedule
        Exercise: Exercise
        Underlying: Underlying
        /// The mean price, or the best to have traded at, takes the place of the strike.
        Floating: bool
        /// The prices on dates that have passed.
        Fixings: float[]
        /// How many dates have passed, if the schedule listed them.
        Passed: int option
        /// Whether the last date to have passed is today's close. `Hit` and a note's state are as they were before it.
        IsDueToday: bool
    }

    member contract.American: bool = contract.Exercise.IsAnyTime

module internal Contracts =
    /// Dates this close, as a share of the maturity, differ by rounding alone.
    [<Literal>]
    let SameDate = 1e-12

    let european (sign: float) (digital: bool) (strike: float) (maturity: float) : Contract =
        {
            Sign = sign
            Digital = digital
            Strike = strike
            Maturity = maturity
            Lower = 0.0
            Upper = infinity
            KnockIn = false
            Rebate = 0.0
            Deduction = 0.0
            Hit = None
            Schedule = Continuous
            Exercise = AtExpiry
            Underlying = LastPrice
            Floating = false
            Fixings = [||]
            Passed = None
            IsDueToday = false
        }

    let floating (sign: float) (maturity: float) : Contract =
        { european sign false 0.0 maturity with Floating = true }

    let ofNote (note: Note) (maturity: float) : Contract =
        { european 1.0 false 0.0 maturity with Underlying = OfNote note }

    let forwardStart (sign: float) (share: float) (maturity: float) : Contract =
        { ofNote (Notes.create ForwardStart 1.0 None) maturity with Sign = sign; Strike = share }

    let noteOf (contract: Contract) : Note option =
        match contract.Underlying with
        | OfNote note -> Some note
        | LastPrice
        | MeanPrice
        | BestPrice -> None

    let mapNote (change: Note -> Note) (contract: Contract) : Contract =
        noteOf contract
        |> Option.fold (fun _ note -> { contract with Underlying = OfNote(change note) }) contract

    /// The cash that today's observation pays, once `TodaysClose` has made it.
    let cashDue (contract: Contract) : float =
        match noteOf contract with
        | Some note -> note.Due
        | None -> 0.0

    /// A unit of the underlying: a call that is struck at 0 and settled now.
    let stock: Contract = european 1.0 false 0.0 0.0

    let isStock (contract: Contract) : bool =
        contract.Strike = 0.0 && not (contract.Floating || contract.Underlying.IsOfNote)

    // C# has no expression that copies a record, so the façade's builders call these three.
    let barred (lower: float) (upper: float) (knockIn: bool) (rebate: float) (contract: Contract) : Contract =
        { contract with Lower = lower; Upper = upper; KnockIn = knockIn; Rebate = rebate }

    let observed (schedule: Schedule) (passed: int option) (isDueToday: bool) (contract: Contract) : Contract =
        { contract with Schedule = schedule; Passed = passed; IsDueToday = isDueToday }

    let amended
        (exercise: Exercise)
        (underlying: Underlying)
        (hit: bool option)
        (fixings: float[])
        (contract: Contract)
        : Contract =
        { contract with Exercise = exercise; Underlying = underlying; Hit = hit; Fixings = fixings }

    /// Whether the dates were listed, and only today's has no fixing.
    let lacksTodaysFixing (contract: Contract) : bool =
        contract.IsDueToday && contract.Passed = Some(contract.Fixings.Length + 1)

    /// A list with no past date says nothing of how many there were.
    let requireAllFixings (contract: Contract) : unit =
        match contract.Passed with
        | Some passed when passed > 0 && passed <> contract.Fixings.Length && not (lacksTodaysFixing contract) ->
            refusef
                Code.InvalidInput
                $"The number of fixings is {contract.Fixings.Length}, but that of the dates up to today is {passed}."
        | _ -> ()

    let hasBarrier (contract: Contract) : bool =
        contract.Lower > 0.0 || contract.Upper < infinity

    let hasContinuousBarrier (contract: Contract) : bool =
        hasBarrier contract && contract.Schedule.IsContinuous

    let isEuropean (contract: Contract) : bool =
        not (hasBarrier contract) && contract.Exercise.IsAtExpiry && contract.Underlying.IsLastPrice

    /// The European option with the same payoff.
    let vanilla (contract: Contract) : Contract =
        european contract.Sign contract.Digital contract.Strike contract.Maturity

    let isCrossed (contract: Contract) (spot: float) : bool =
        spot <= contract.Lower || spot >= contract.Upper

    let isHit (contract: Contract) (spot: float) : bool =
        hasBarrier contract && defaultArg contract.Hit (isCrossed contract spot)

    /// At the strike itself a digital pays a half, which keeps parity.
    let payoff (contract: Contract) (price: float) : float =
        let gain = contract.Sign * (price - contract.Strike)
        if contract.Digital then 0.5 + 0.5 * float (Math.Sign gain) else max 0.0 gain

    /// 1 if a lookback takes the highest price, and −1 if the lowest.
    let bestSide (contract: Contract) : float =
        if contract.Floating then -contract.Sign else contract.Sign

    /// The best of the past fixings; with none, worse than any price.
    let bestFixing (contract: Contract) : float =
        let side = bestSide contract
        side * Array.fold (fun most price -> max most (side * price)) -infinity contract.Fixings

    let timesOf (maturity: float) (schedule: Schedule) : float[] =
        match schedule with
        | Continuous -> [||]
        | EqualSteps count -> Array.init count (fun i -> float (i + 1) / float count * maturity)
        | OnDates times -> times

    /// When the barriers are monitored, or prices observed.
    let dates (contract: Contract) : float[] =
        let own, rounding = timesOf contract.Maturity contract.Schedule, SameDate * contract.Maturity

        let isOwn (t: float) =
            Array.tryItem (Sorted.rank own (t - rounding)) own
            |> Option.exists (fun date -> date <= t + rounding)

        match contract.Underlying with
        | OfNote { Product = Autocall terms } when terms.KnockInLevel > 0.0 && contract.Hit <> Some true ->
            timesOf contract.Maturity terms.KnockInDates
            |> Array.filter (isOwn >> not)
            |> Array.append own
            |> Array.sort
        | _ -> own

    /// A swap's weight on each squared return, given how many of them make a year.
    let perReturn (contract: Contract) (perYear: float) : float =
        perYear / float (contract.Fixings.Length + (dates contract).Length)

    /// The dates of a Bermudan before its expiry.
    let earlyDates (contract: Contract) : float[] =
        match contract.Exercise with
        | OnSchedule schedule -> timesOf contract.Maturity schedule |> Array.filter (fun t -> t < contract.Maturity)
        | _ -> [||]

    /// The number of shares that it is about as large as.
    let shares (contract: Contract) (spot: float) : float =
        noteOf contract |> Option.fold (fun _ note -> Notes.size note spot / spot) 1.0

    /// What a tolerance is a share of: the price, or 1% of the spot (of the payout, for a digital) if that is more.
    /// A note has its notional in place of the spot, and an autocall's scale is its notional.
    let scale (contract: Contract) (spot: float) (price: float) : float =
        match contract.Underlying with
        | OfNote note when note.Product.IsAutocall -> note.Notional
        | OfNote note -> max (abs price) (0.01 * Notes.size note spot)
        | LastPrice
        | MeanPrice
        | BestPrice -> max (abs price) (if contract.Digital then 0.01 else 0.01 * spot)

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

/// An option's terms, already validated. An absent barrier is 0 or infinity.
type internal OptionTerms =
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
        Exercise: Exercise
        Underlying: Underlying
        /// The mean price, or the best to have traded at, takes the place of the strike.
        Floating: bool
        Dates: ObservationDates
    }

    member option.American: bool = option.Exercise.IsAnyTime
    member option.Schedule: Schedule = option.Dates.Schedule
    member option.Fixings: float[] = option.Dates.Fixings

    interface IMaturing with
        member option.Maturity = option.Maturity

module internal Options =
    let european (sign: float) (digital: bool) (strike: float) (maturity: float) : OptionTerms =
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
            Exercise = AtExpiry
            Underlying = LastPrice
            Floating = false
            Dates = Schedules.noDates
        }

    let floating (sign: float) (maturity: float) : OptionTerms =
        { european sign false 0.0 maturity with Floating = true }

    let observedOn (schedule: Schedule) (option: OptionTerms) : OptionTerms =
        { option with Dates.Schedule = schedule }

    let hasBarrier (option: OptionTerms) : bool =
        option.Lower > 0.0 || option.Upper < infinity

    let hasContinuousBarrier (option: OptionTerms) : bool =
        hasBarrier option && option.Schedule.IsContinuous

    let isEuropean (option: OptionTerms) : bool =
        not (hasBarrier option) && option.Exercise.IsAtExpiry && option.Underlying.IsLastPrice

    /// A European that is still to expire, and has no term that it would be refused for.
    let isPlain (option: OptionTerms) : bool =
        isEuropean option && option.Maturity > 0.0 && option.Hit.IsNone && option.Fixings.Length = 0

    /// The European option with the same payoff.
    let vanilla (option: OptionTerms) : OptionTerms =
        european option.Sign option.Digital option.Strike option.Maturity

    let isCrossed (option: OptionTerms) (spot: float) : bool =
        spot <= option.Lower || spot >= option.Upper

    let isHit (option: OptionTerms) (spot: float) : bool =
        hasBarrier option && defaultArg option.Hit (isCrossed option spot)

    /// At the strike itself a digital pays a half, which keeps parity.
    let payoff (option: OptionTerms) (price: float) : float =
        let gain = option.Sign * (price - option.Strike)
        if option.Digital then 0.5 + 0.5 * float (Math.Sign gain) else max 0.0 gain

    /// 1 if a lookback takes the highest price, and −1 if the lowest.
    let bestSide (option: OptionTerms) : float =
        if option.Floating then -option.Sign else option.Sign

    /// The best of the past fixings; with none, worse than any price.
    let bestFixing (option: OptionTerms) : float =
        let side = bestSide option
        side * Array.fold (fun most price -> max most (side * price)) -infinity option.Fixings

    /// When the barriers are monitored, or prices observed.
    let dates (option: OptionTerms) : float[] =
        Schedules.timesOf option.Maturity option.Schedule

    /// The dates of a Bermudan before its expiry.
    let earlyDates (option: OptionTerms) : float[] =
        match option.Exercise with
        | OnSchedule schedule ->
            Schedules.timesOf option.Maturity schedule |> Array.filter (fun t -> t < option.Maturity)
        | AtExpiry
        | AnyTime
        | BeforeDividends -> [||]

    /// What a tolerance is a share of: the price, or 1% of the spot (of the payout, for a digital) if that is more.
    let scale (option: OptionTerms) (spot: float) (price: float) : float =
        max (abs price) (if option.Digital then 0.01 else 0.01 * spot)

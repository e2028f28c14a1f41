namespace Smfbmj.Core

open System

/// When barriers are watched, or prices observed.
type internal Schedule =
    | Continuous
    /// Equal steps, the last at expiry.
    | EqualSteps of count: int
    /// Increasing times in (0, T].
    | OnDates of times: float[]

/// What the strike is set against.
type internal Underlying =
    | LastPrice
    | MeanPrice
    | BestPrice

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
        Schedule: Schedule
        American: bool
        Underlying: Underlying
    }

module internal Contracts =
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
            Schedule = Continuous
            American = false
            Underlying = LastPrice
        }

    let hasBarrier (contract: Contract) : bool =
        contract.Lower > 0.0 || contract.Upper < infinity

    let isEuropean (contract: Contract) : bool =
        not (hasBarrier contract) && not contract.American && contract.Underlying.IsLastPrice

    /// The European option with the same payoff.
    let vanilla (contract: Contract) : Contract =
        european contract.Sign contract.Digital contract.Strike contract.Maturity

    let isCrossed (contract: Contract) (spot: float) : bool =
        spot <= contract.Lower || spot >= contract.Upper

    /// At the strike itself a digital pays a half, which keeps parity.
    let payoff (contract: Contract) (price: float) : float =
        let gain = contract.Sign * (price - contract.Strike)
        if contract.Digital then 0.5 + 0.5 * float (Math.Sign gain) else max 0.0 gain

    /// The schedule's times as fractions of the maturity.
    let fractions (contract: Contract) : float[] =
        match contract.Schedule with
        | Continuous -> [||]
        | EqualSteps count -> Array.init count (fun i -> float (i + 1) / float count)
        | OnDates times -> times |> Array.map (fun t -> t / contract.Maturity)

    /// What a tolerance is a share of: the price, or 1% of the spot (of the payout, for a digital) if that is more.
    let scale (contract: Contract) (spot: float) (price: float) : float =
        max (abs price) (if contract.Digital then 0.01 else 0.01 * spot)

namespace Smfbmj.Core

/// An observation date of an autocall. Levels are prices, and amounts are money.
type internal CouponDate = { CallLevel: float; CouponLevel: float; Coupon: float; Redemption: float }

/// A date on which an autocall is observed, or its knock-in barrier monitored, or both.
type internal AutocallDate = { Time: float; Observed: CouponDate option; IsMonitored: bool }

/// An autocall written out date by date, for the grid and the simulation alike.
[<NoEquality; NoComparison>]
type internal AutocallSchedule =
    {
        Dates: AutocallDate[]
        /// The coupons that are still owed, if they have a memory.
        Missed: int option
        /// Paid at expiry if it was never called.
        Principal: float
        /// The puts and digital puts that a holder who is knocked in then has as well.
        PutStrike: float
        Puts: float
        DigitalPuts: float
        /// The price at or below which it knocks in. It is 0 if nothing depends on that any more.
        Barrier: float
        IsContinuous: bool
    }

module internal AutocallSchedules =
    /// A level holds through its date, though the two may have been rounded differently.
    [<Literal>]
    let private SameDate = 1e-9

    let levelOn (time: float) (levels: Piecewise) : float = levels.At(time - SameDate)

    /// For a contract that `NoteTerms` has completed.
    let create (contract: Contract) (note: Note) (terms: Autocall) : AutocallSchedule =
        let reference, notional, isHit = note.Reference.Value, note.Notional, contract.Hit = Some true
        let observed = Contracts.timesOf contract.Maturity contract.Schedule
        let monitored = if isHit then [||] else Contracts.timesOf contract.Maturity terms.KnockInDates

        let among (times: float[]) (t: float) =
            let index = Sorted.rank times (t - Contracts.SameDate * contract.Maturity)

            if index < times.Length && times[index] <= t + Contracts.SameDate * contract.Maturity then
                Some index
            else
                None

        let couponDate (index: int) =
            let level (steps: Piecewise) =
                reference * levelOn observed[index] steps

            {
                CallLevel = level terms.CallLevel
                CouponLevel = min (level terms.CallLevel) (level terms.CouponLevel)
                Coupon = if terms.Claim.IsWholeNote || terms.Claim.IsCouponsAlone then notional * terms.Coupon else 0.0
                Redemption = if terms.Claim.IsWholeNote || terms.Claim = CalledOn observed[index] then notional else 0.0
            }

        let mayLose = (isHit || terms.KnockInLevel > 0.0) && (terms.Claim.IsWholeNote || terms.Claim.IsAnyLoss)
        let dates = Contracts.dates contract |> Array.map (fun t -> t, Option.map couponDate (among observed t))

        let pays =
            dates
            |> Array.exists (snd >> Option.exists (fun date -> date.Coupon <> 0.0 && date.CouponLevel > 0.0))

        {
            Dates =
                dates
                |> Array.map (fun (t, own) -> { Time = t; Observed = own; IsMonitored = (among monitored t).IsSome })
            Missed = if terms.HasMemory && (pays || terms.MissedCoupons > 0) then Some terms.MissedCoupons else None
            Principal = if terms.Claim.IsWholeNote then notional else 0.0
            PutStrike = terms.PutLevel * reference
            Puts = if mayLose && terms.Claim.IsWholeNote then -notional / (terms.PutLevel * reference) else 0.0
            DigitalPuts = if mayLose && terms.Claim.IsAnyLoss then notional else 0.0
            Barrier = if mayLose && not isHit then terms.KnockInLevel * reference else 0.0
            IsContinuous = mayLose && not isHit && terms.KnockInDates.IsContinuous
        }

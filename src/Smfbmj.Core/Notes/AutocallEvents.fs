namespace Smfbmj.Core

/// A date on which an autocall is observed, or its knock-in barrier monitored, or both. Levels are prices, and amounts are money.
type internal AutocallDate = { Time: float; Observed: Band[] option; IsMonitored: bool }

/// An autocall's rules as dated events. The grid, the paths and the ageing of a trade all read these, and know none of its terms.
[<NoEquality; NoComparison>]
type internal AutocallEvents =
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

module internal AutocallRules =
    /// A level holds through its date, though the two may have been rounded differently.
    [<Literal>]
    let private SameDate = 1e-9

    let levelOn (time: float) (levels: Piecewise) : float = levels.At(time - SameDate)

    /// For a note that `NoteTerms` has completed.
    let events (note: Note) (terms: Autocall) : AutocallEvents =
        let reference, notional, isHit = note.Reference.Value, note.Notional, terms.Hit = Some true
        let observed, among = Notes.observationDates note, Schedules.placeOf note.Maturity
        let monitored = if isHit then [||] else Schedules.timesOf note.Maturity terms.KnockInDates
        let coupon = if terms.Claim.IsWholeNote || terms.Claim.IsCouponsAlone then notional * terms.Coupon else 0.0

        let observation (index: int) =
            let level (steps: Piecewise) =
                reference * levelOn observed[index] steps

            let callLevel, couponLevel = level terms.CallLevel, level terms.CouponLevel
            let redemption = if terms.Claim.IsWholeNote || terms.Claim = CalledOn observed[index] then notional else 0.0

            PriceBands.between [ callLevel; couponLevel ] (fun price ->
                if price >= callLevel then { PriceBands.ends with Paid = coupon + redemption; Owed = coupon }
                elif price >= couponLevel then { PriceBands.ends with Kept = 1.0; Paid = coupon; Owed = coupon }
                else { PriceBands.ends with Kept = 1.0; Carried = 1.0 })

        let mayLose = (isHit || terms.KnockInLevel > 0.0) && (terms.Claim.IsWholeNote || terms.Claim.IsAnyLoss)
        let dates = Notes.dates note |> Array.map (fun t -> t, Option.map observation (among observed t))

        let mayMiss (bands: Band[]) = bands[0].Carried > 0.0 && coupon <> 0.0
        let pays = dates |> Array.exists (snd >> Option.exists mayMiss)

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

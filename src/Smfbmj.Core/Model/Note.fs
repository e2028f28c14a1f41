namespace Smfbmj.Core

/// What is priced of an autocall: itself, or a claim on one of its events.
type internal AutocallClaim =
    | WholeNote
    | CouponsAlone
    /// The notional on the observation date at this time, if it is called then.
    | CalledOn of time: float
    /// The notional at expiry, if less than that is repaid.
    | AnyLoss

/// Levels are fractions of the reference. One that is absent is infinity for a call, and 0 for a knock-in.
type internal Autocall =
    {
        Coupon: float
        HasMemory: bool
        MissedCoupons: int
        CallLevel: Piecewise
        CouponLevel: Piecewise
        KnockInLevel: float
        KnockInDates: Schedule
        /// Whether today's close was one of those, and `Hit` is as it was before.
        IsMonitoredToday: bool
        PutLevel: float
        Claim: AutocallClaim
    }

type internal Product =
    | Autocall of terms: Autocall
    /// The bounds on each return, and on their sum.
    | Cliquet of each: Interval * sum: Interval
    /// The contract's strike is a share of the price on its one date.
    | ForwardStart
    | VarianceSwap of strike: float * perYear: float option
    | VolatilitySwap of strike: float * perYear: float option
    | RangeAccrual of coupon: float * range: Interval
    | Recorded of graph: PayoffGraph

/// A structured note, a swap or a payoff of the caller's own.
type internal Note =
    {
        Product: Product
        Notional: float
        /// The initial fixing. None stands for today's spot, and is filled in before anything moves that.
        Reference: float option
        /// For a recorded payoff, which may be in any unit: the notional of a note that is as large. Pricing sets it.
        Size: float
        /// The cash that today's observation pays, which is in the price. Pricing sets it.
        Due: float
    }

module internal Notes =
    let create (product: Product) (notional: float) (reference: float option) : Note =
        { Product = product; Notional = notional; Reference = reference; Size = 0.0; Due = 0.0 }

    /// The amount that gains about 1% as the spot does.
    let size (note: Note) (spot: float) : float =
        match note.Product with
        | ForwardStart -> spot
        | Recorded _ -> note.Size
        | Autocall _
        | Cliquet _
        | VarianceSwap _
        | VolatilitySwap _
        | RangeAccrual _ -> note.Notional

    let isNeverNegative (note: Note) : bool =
        match note.Product with
        | Autocall _
        | ForwardStart
        | RangeAccrual _ -> true
        | Cliquet(each, sum) -> sum.Most >= 0.0 && max each.Least sum.Least >= 0.0
        | VarianceSwap _
        | VolatilitySwap _
        | Recorded _ -> false

    let mapAutocall (change: Autocall -> Autocall) (note: Note) : Note =
        match note.Product with
        | Autocall terms -> { note with Product = Autocall(change terms) }
        | _ -> note

    /// Moves the times that a note holds beside its contract's dates.
    let mapTimes (moveTime: float -> float) (moveDates: Schedule -> Schedule) : Note -> Note =
        let move (levels: Piecewise) =
            Piecewise(Array.map moveTime levels.Breaks, levels.Levels)

        mapAutocall (fun terms ->
            { terms with
                CallLevel = move terms.CallLevel
                CouponLevel = move terms.CouponLevel
                KnockInDates = moveDates terms.KnockInDates
            })

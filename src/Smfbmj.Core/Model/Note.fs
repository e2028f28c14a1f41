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
        /// Whether it has knocked in. None if the spot decides.
        Hit: bool option
        /// Whether today's close was a knock-in date, and `Hit` is as it was before.
        IsMonitoredToday: bool
        PutLevel: float
        Claim: AutocallClaim
    }

type internal Product =
    | Autocall of terms: Autocall
    /// The bounds on each return, and on their sum.
    | Cliquet of each: Interval * sum: Interval
    /// A call or a put, struck at a share of the price on its one date.
    | ForwardStart of sign: float * share: float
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
        Maturity: float
        Dates: ObservationDates
        /// For a recorded payoff, which may be in any unit: the notional of a note that is as large. Pricing sets it.
        Size: float
        /// The cash that today's observation pays, which is in the price. Pricing sets it.
        Due: float
    }

    member note.Schedule: Schedule = note.Dates.Schedule
    member note.Fixings: float[] = note.Dates.Fixings

    interface IMaturing with
        member note.Maturity = note.Maturity

module internal Notes =
    let create (product: Product) (notional: float) (reference: float option) (maturity: float) : Note =
        {
            Product = product
            Notional = notional
            Reference = reference
            Maturity = maturity
            Dates = Schedules.noDates
            Size = 0.0
            Due = 0.0
        }

    let autocall (note: Note) : Autocall option =
        match note.Product with
        | Autocall terms -> Some terms
        | Cliquet _
        | ForwardStart _
        | VarianceSwap _
        | VolatilitySwap _
        | RangeAccrual _
        | Recorded _ -> None

    let mapAutocall (change: Autocall -> Autocall) (note: Note) : Note =
        match autocall note with
        | Some terms -> { note with Product = Autocall(change terms) }
        | None -> note

    let observationDates (note: Note) : float[] =
        Schedules.timesOf note.Maturity note.Schedule

    /// When prices are observed, or a knock-in barrier is monitored.
    let dates (note: Note) : float[] =
        let own = observationDates note

        match autocall note with
        | Some terms when terms.KnockInLevel > 0.0 && terms.Hit <> Some true ->
            Schedules.timesOf note.Maturity terms.KnockInDates
            |> Array.filter (Schedules.placeOf note.Maturity own >> Option.isNone)
            |> Array.append own
            |> Array.sort
        | _ -> own

    /// A swap's weight on each squared return, given how many of them make a year.
    let perReturn (note: Note) (perYear: float) : float =
        perYear / float (note.Fixings.Length + (dates note).Length)

    /// The amount that gains about 1% as the spot does.
    let size (note: Note) (spot: float) : float =
        match note.Product with
        | ForwardStart _ -> spot
        | Recorded _ -> note.Size
        | Autocall _
        | Cliquet _
        | VarianceSwap _
        | VolatilitySwap _
        | RangeAccrual _ -> note.Notional

    let isNeverNegative (note: Note) : bool =
        match note.Product with
        | Autocall _
        | ForwardStart _
        | RangeAccrual _ -> true
        | Cliquet(each, sum) -> sum.Most >= 0.0 && max each.Least sum.Least >= 0.0
        | VarianceSwap _
        | VolatilitySwap _
        | Recorded _ -> false

    /// What a tolerance is a share of: an autocall's notional, or else the price, or 1% of the size if that is more.
    let scale (note: Note) (spot: float) (price: float) : float =
        if note.Product.IsAutocall then note.Notional else max (abs price) (0.01 * size note spot)

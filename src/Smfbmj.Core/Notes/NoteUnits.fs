/// Refuses a note's terms that can only have been written in another unit.
module internal Smfbmj.Core.NoteUnits

/// Above these, a level was given as a price or in percent, and a coupon or a volatility in percent.
[<Literal>]
let private HighestLevel = 10.0

[<Literal>]
let private HighestCoupon = 1.0

[<Literal>]
let private HighestVolatility = 3.0

/// A range that lies this many times below the initial price was given in fractions or in percent of it.
[<Literal>]
let private FarthestRange = 10.0

let private requireFraction (name: string) (most: float) (meaning: string) (value: float) : unit =
    if value > most && value < infinity then
        refusef Code.InvalidInput $"{name} is {value}, but it is {meaning}; for {value}%% write {value / 100.0:G12}."

let require (note: Note) (spot: float) : unit =
    let coupon = requireFraction "coupon" HighestCoupon "a fraction of the notional"

    let levels (name: string) =
        Array.iter (requireFraction name HighestLevel "a fraction of the reference")

    match note.Product with
    | Autocall terms ->
        coupon terms.Coupon
        levels "call_level" terms.CallLevel.Levels
        levels "coupon_level" terms.CouponLevel.Levels
        levels "knock_in_level" [| terms.KnockInLevel |]
        levels "put_level" [| terms.PutLevel |]
    | RangeAccrual(paid, range) ->
        coupon paid
        let initial = defaultArg note.Reference spot
        let name, highest = if range.Most < infinity then "upper", range.Most else "lower", range.Least

        if highest > 0.0 && FarthestRange * highest < initial then
            refusef
                Code.InvalidInput
                $"{name} is {highest}, but a range accrual's bounds are prices, and the underlying is at {initial}."
    | VarianceSwap(strike, _)
    | VolatilitySwap(strike, _) -> requireFraction "strike" HighestVolatility "a volatility" strike
    | ForwardStart(_, share) -> requireFraction "strike" HighestLevel "a fraction of the price at the start" share
    | Cliquet _
    | Recorded _ -> ()

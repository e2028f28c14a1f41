/// Autocalls and range accruals on the grid. An autocall is the same note knocked in, plus the puts that its holder is
/// spared while it is not: a knock-out, which a call ends too. Each of these legs has its own grids.
module internal Smfbmj.Core.NoteGrids

let applies (model: Model) (note: Note) : bool =
    (note.Product.IsAutocall || note.Product.IsRangeAccrual)
    && Gaussian.isMarkov model
    && not model.HasVariance

let private digitals (schedule: AutocallEvents) (price: float) : float =
    if price < schedule.PutStrike then schedule.DigitalPuts else 0.0

/// What a date does, with more levels at which it may change.
let private refined (levels: float list) (date: AutocallDate) (change: float -> Band -> Band) : Band[] =
    let bands = defaultArg date.Observed [| { PriceBands.ends with Kept = 1.0 } |]

    PriceBands.between (Seq.append levels (bands |> Seq.map _.From)) (fun price ->
        change price (PriceBands.at price bands))

let private knockedIn (schedule: AutocallEvents) : DatedPayments =
    let expiry = Array.last schedule.Dates

    // A claim on an early call needs no later dates.
    let isNeeded (date: AutocallDate) =
        date.Observed |> Option.exists (Array.exists (fun band -> band.Paid <> 0.0))
        || (date = expiry && (schedule.DigitalPuts <> 0.0 || schedule.Principal <> 0.0))

    let last = schedule.Dates |> Array.tryFindIndexBack isNeeded |> Option.defaultValue 0
    let dates = schedule.Dates[..last] |> Array.filter _.Observed.IsSome

    let bands (date: AutocallDate) =
        refined [ schedule.PutStrike ] date (fun price band ->
            let atExpiry = if date = expiry then schedule.Principal + digitals schedule price else 0.0
            { band with Paid = band.Paid + band.Kept * atExpiry })

    {
        Times = dates |> Array.map _.Time
        Bands = Array.map bands dates
        Options = schedule.Puts
        Missed = schedule.Missed |> Option.map float
        IsDeferred = false
        LeastScale = 0.0
    }

let private spared (schedule: AutocallEvents) : DatedPayments =
    let expiry = Array.last schedule.Dates

    let bands (date: AutocallDate) =
        let barrier = if date.IsMonitored || schedule.IsContinuous then schedule.Barrier else 0.0

        refined [ barrier; schedule.PutStrike ] date (fun price band ->
            let kept = if price < barrier then 0.0 else band.Kept

            { PriceBands.ends with
                Kept = kept
                Paid = if date = expiry then -kept * digitals schedule price else 0.0
            })

    {
        Times = schedule.Dates |> Array.map _.Time
        Bands = Array.map bands schedule.Dates
        Options = -schedule.Puts
        Missed = None
        IsDeferred = false
        LeastScale = 0.0
    }

let private accruing (note: Note) (amount: float) (range: Interval) : DatedPayments =
    let dates = Notes.dates note
    let each = amount / float (dates.Length + note.Fixings.Length)

    let earned =
        each
        * (note.Fixings
           |> Array.sumBy (fun price -> if range.Least <= price && price <= range.Most then 1.0 else 0.0))

    let bands (besides: float) =
        PriceBands.between [ range.Least; range.Most ] (fun price ->
            { PriceBands.ends with
                Kept = 1.0
                Paid = besides + (if range.Least <= price && price < range.Most then each else 0.0)
            })

    {
        Times = dates
        Bands = Array.append (Array.create (dates.Length - 1) (bands 0.0)) [| bands earned |]
        Options = 0.0
        Missed = None
        IsDeferred = true
        LeastScale = 0.0
    }

/// Each leg's payments, the strike of its puts and its continuously monitored barrier.
let private legs (note: Note) (spot: float) : (DatedPayments * float * float) list =
    match note.Product with
    | Autocall terms ->
        let schedule = AutocallRules.events note terms

        [
            knockedIn schedule, schedule.PutStrike, 0.0
            if schedule.Barrier > 0.0 then
                spared schedule, schedule.PutStrike, (if schedule.IsContinuous then schedule.Barrier else 0.0)
        ]
    | RangeAccrual(coupon, range) ->
        let level = [ range.Least; range.Most; spot ] |> List.find (fun price -> price > 0.0 && price < infinity)

        [ accruing note (note.Notional * coupon) range, level, 0.0 ]
    | Cliquet _
    | ForwardStart _
    | VarianceSwap _
    | VolatilitySwap _
    | Recorded _ -> invalidArg (nameof note) "This product has no grid."

/// The grid's tolerances are in shares, so it solves for the note whose notional is one share.
let private perShare (shares: float) (payments: DatedPayments) : DatedPayments =
    let scaled (band: Band) =
        { band with Paid = band.Paid / shares; Owed = band.Owed / shares }

    { payments with
        Bands = Array.map (Array.map scaled) payments.Bands
        Options = payments.Options / shares
    }

/// Each leg's equation, where `create` makes an option's, and the number of each that the note is.
let equations (create: OptionTrade -> Pde) (trade: NoteTrade) : Pde list * float =
    let all, shares = legs trade.Contract trade.Market.Spot, trade.Contract.Notional / trade.Market.Spot
    let leastScale = Notes.scale trade.Contract trade.Market.Spot 0.0 / shares / float all.Length

    let equation (payments: DatedPayments, strike: float, barrier: float) =
        let put = { Options.european -1.0 false strike (Array.last payments.Times) with Lower = barrier }

        { create (Trades.withTerms put trade) with
            Timeline = Timeline(trade.Model, trade.Market, put.Maturity, TradeDates payments.Times, AtExpiry)
            Payments = Some { perShare shares payments with LeastScale = leastScale }
        }

    List.map equation all, shares

/// The price is judged by the whole tolerance, which the legs share equally.
let price (create: OptionTrade -> Pde) (tolerance: float) (trade: NoteTrade) : Outcome =
    let all, shares = equations create trade

    let allowed (value: float) =
        tolerance * Notes.scale trade.Contract trade.Market.Spot value

    let add (sum: Outcome) (leg: Pde) =
        Outcomes.plus
            shares
            (Refinement.price leg (fun value -> allowed (shares * value) / shares / float all.Length))
            sum

    let whole = List.fold add Outcomes.zero all
    let sum = Estimates.asPart whole.Estimate

    { whole with
        Estimate =
            Estimates.judged Engine.Grid (allowed sum.Price) sum.Price sum.Error
            |> Estimates.withWarnings sum.Warnings
    }

/// Autocalls and range accruals on the grid. An autocall is the same note knocked in, plus the puts that its holder is
/// spared while it is not: a knock-out, which a call ends too. Each of these legs has its own grids.
module internal Smfbmj.Core.NoteGrids

let applies (model: Model) (note: Note) : bool =
    (note.Product.IsAutocall || note.Product.IsRangeAccrual)
    && Gaussian.isMarkov model
    && not model.HasVariance

/// A date's bands between some levels, from what it does at each price.
let private bandsOf (levels: float list) (at: float -> Band) : Band[] =
    let differs (below: Band) (band: Band) =
        { band with From = below.From } <> below

    0.0 :: List.filter (fun level -> level > 0.0 && level < infinity) levels
    |> List.sort
    |> List.map at
    |> List.fold
        (fun kept band ->
            if List.forall (fun below -> differs below band) (List.truncate 1 kept) then band :: kept else kept)
        []
    |> List.rev
    |> List.toArray

let private nothing: Band = { From = 0.0; Kept = 0.0; Paid = 0.0; Carried = 0.0; Owed = 0.0 }

let private isCalled (date: AutocallDate) (price: float) : bool =
    date.Observed |> Option.exists (fun terms -> price >= terms.CallLevel)

let private digitals (schedule: AutocallSchedule) (price: float) : float =
    if price < schedule.PutStrike then schedule.DigitalPuts else 0.0

let private knockedIn (schedule: AutocallSchedule) : DatedPayments =
    // A claim on an early call needs no later dates.
    let pays (terms: CouponDate) =
        terms.Coupon <> 0.0 || terms.Redemption <> 0.0

    let expiry = Array.last schedule.Dates

    let isNeeded (date: AutocallDate) =
        date.Observed |> Option.exists pays || (date = expiry && schedule.DigitalPuts <> 0.0)

    let last = schedule.Dates |> Array.tryFindIndexBack isNeeded |> Option.defaultValue 0
    let dates = schedule.Dates[..last] |> Array.filter _.Observed.IsSome

    let bands (date: AutocallDate) =
        let terms = date.Observed.Value

        bandsOf [ terms.CallLevel; terms.CouponLevel; schedule.PutStrike ] (fun price ->
            let coupon = if price >= terms.CouponLevel then terms.Coupon else 0.0

            if isCalled date price then
                { nothing with From = price; Paid = coupon + terms.Redemption; Owed = coupon }
            else
                {
                    From = price
                    Kept = 1.0
                    Paid = coupon + (if date = expiry then schedule.Principal + digitals schedule price else 0.0)
                    Carried = if price >= terms.CouponLevel then 0.0 else 1.0
                    Owed = coupon
                })

    {
        Times = dates |> Array.map _.Time
        Bands = Array.map bands dates
        Options = schedule.Puts
        Missed = schedule.Missed |> Option.map float
        IsDeferred = false
        LeastScale = 0.0
    }

let private spared (schedule: AutocallSchedule) : DatedPayments =
    let expiry = Array.last schedule.Dates

    let bands (date: AutocallDate) =
        let barrier = if date.IsMonitored || schedule.IsContinuous then schedule.Barrier else 0.0
        let call = date.Observed |> Option.fold (fun _ terms -> terms.CallLevel) infinity

        bandsOf [ barrier; call; schedule.PutStrike ] (fun price ->
            if price < barrier || isCalled date price then
                { nothing with From = price }
            else
                { nothing with
                    From = price
                    Kept = 1.0
                    Paid = if date = expiry then -(digitals schedule price) else 0.0
                })

    {
        Times = schedule.Dates |> Array.map _.Time
        Bands = Array.map bands schedule.Dates
        Options = -schedule.Puts
        Missed = None
        IsDeferred = false
        LeastScale = 0.0
    }

let private accruing (contract: Contract) (amount: float) (range: Interval) : DatedPayments =
    let dates = Contracts.dates contract
    let each = amount / float (dates.Length + contract.Fixings.Length)

    let earned =
        each
        * (contract.Fixings
           |> Array.sumBy (fun price -> if range.Least <= price && price <= range.Most then 1.0 else 0.0))

    let bands (besides: float) =
        bandsOf [ range.Least; range.Most ] (fun price ->
            { nothing with
                From = price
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
let private legs (trade: Trade) (note: Note) : (DatedPayments * float * float) list =
    match note.Product with
    | Autocall terms ->
        let schedule = AutocallSchedules.create trade.Contract note terms

        [
            knockedIn schedule, schedule.PutStrike, 0.0
            if schedule.Barrier > 0.0 then
                spared schedule, schedule.PutStrike, (if schedule.IsContinuous then schedule.Barrier else 0.0)
        ]
    | RangeAccrual(coupon, range) ->
        let level =
            [ range.Least; range.Most; trade.Market.Spot ]
            |> List.find (fun price -> price > 0.0 && price < infinity)

        [ accruing trade.Contract (note.Notional * coupon) range, level, 0.0 ]
    | Cliquet _
    | ForwardStart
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
let equations (create: Trade -> Pde) (trade: Trade) (note: Note) : Pde list * float =
    let all, shares = legs trade note, note.Notional / trade.Market.Spot
    let leastScale = Contracts.scale trade.Contract trade.Market.Spot 0.0 / shares / float all.Length

    let equation (payments: DatedPayments, strike: float, barrier: float) =
        let put = { Contracts.european -1.0 false strike (Array.last payments.Times) with Lower = barrier }

        { create { trade with Contract = put } with
            Timeline = Timeline(trade.Model, trade.Market, put.Maturity, TradeDates payments.Times, AtExpiry)
            Payments = Some { perShare shares payments with LeastScale = leastScale }
        }

    List.map equation all, shares

/// The price is judged by the whole tolerance, which the legs share equally.
let price (create: Trade -> Pde) (tolerance: float) (trade: Trade) (note: Note) : Outcome =
    let all, shares = equations create trade note

    let allowed (value: float) =
        tolerance * Contracts.scale trade.Contract trade.Market.Spot value

    let found =
        all
        |> List.map (fun leg ->
            Refinement.price leg (fun value -> allowed (shares * value) / shares / float all.Length))

    let sum (read: Outcome -> Risk) =
        found |> List.fold (fun total leg -> Risk.Mix(1.0, total, shares, read leg)) Risk.Zero

    let value, error = shares * List.sumBy _.Estimate.Price found, shares * List.sumBy _.Estimate.Error found

    let warnings = found |> List.collect _.Estimate.Warnings |> List.filter (_.IsMissedTarget >> not)

    let estimate = Estimates.withWarnings warnings (Estimates.judged Engine.Grid (allowed value) value error)

    Outcomes.withGreeks estimate (sum _.Risk, sum _.Errors)

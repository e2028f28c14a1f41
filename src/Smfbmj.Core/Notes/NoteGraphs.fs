/// Each product's payments, as an expression graph on the dates that are still to come.
module internal Smfbmj.Core.NoteGraphs

open Expressions

/// Inside a return a price is at least this share of the reference, since a cash dividend can take it to 0.
[<Literal>]
let LeastPrice = 1e-6

/// The times of the prices that the graph needs.
let dates (note: Note) : float[] =
    Array.append (Notes.dates note) (if note.Product.IsForwardStart then [| note.Maturity |] else [||])

/// Gives any number of a date's bands as a step function of its price. They all share one comparison for each level.
let private steps (bands: Band[]) (price: Expression) : (Band -> float) -> Expression =
    let rises = Array.pairwise bands |> Array.map (fun (below, band) -> below, band, reaches band.From price)

    fun read ->
        (constant (read bands[0]), rises)
        ||> Array.fold (fun sum (below, band, reached) ->
            let rise = read band - read below
            if rise < 0.0 then sum -. reached *. constant -rise else sum +. reached *. constant rise)

let private autocall (schedule: AutocallEvents) (prices: Expression[]) : (int * Expression)[] =
    let mutable alive, missed = one, constant (float (defaultArg schedule.Missed 0))

    let mutable safe =
        if schedule.IsContinuous then survival
        elif schedule.Barrier > 0.0 then one
        else zero

    let payments, last = ResizeArray(), Array.last prices

    for index, date in Array.indexed schedule.Dates do
        if date.IsMonitored then
            safe <- safe *. exceeds schedule.Barrier prices[index]

        for bands in Option.toList date.Observed do
            let step = steps bands prices[index]
            payments.Add(index, alive *. (step _.Paid +. missed *. step _.Owed))
            missed <- if schedule.Missed.IsSome then step _.Carried *. (one +. missed) else zero
            alive <- alive *. step _.Kept

    let puts = constant schedule.Puts *. floored 0.0 (constant schedule.PutStrike -. last)
    let digitals = constant schedule.DigitalPuts *. (one -. reaches schedule.PutStrike last)
    payments.Add(prices.Length - 1, alive *. (constant schedule.Principal +. (one -. safe) *. (puts +. digitals)))
    payments.ToArray()

/// Each price over the one before.
let private growths (reference: float) (prices: Expression[]) : Expression[] =
    Array.append [| constant reference |] (Array.map (floored (LeastPrice * reference)) prices)
    |> Array.pairwise
    |> Array.map (fun (before, after) -> after /. before)

let private realisedVariance (reference: float) (perYear: float) (prices: Expression[]) : Expression =
    let returns = growths reference prices |> Array.map (fun growth -> apply Operation.Log [| growth |])
    sum (Array.map2 ( *. ) returns returns) *. constant (perYear / float prices.Length)

let private recorded (note: Note) (graph: PayoffGraph) (prices: Expression[]) : (int * Expression)[] =
    let bind (node: Node) (operands: Expression[]) =
        match node.Operation with
        | Operation.Constant -> constant node.Value
        | Operation.Price -> prices[int node.Value]
        | Operation.Reference -> constant note.Reference.Value
        | Operation.Notional -> constant note.Notional
        | operation -> apply operation operands

    let values = PayoffGraphs.scan bind graph
    graph.Payments |> Array.map (fun payment -> payment.Date, values[payment.Amount])

/// Each with the index of its date, where the fixings come first. For a note that `NoteTerms` has completed.
let payments (note: Note) : (int * Expression)[] =
    let prices = Array.append (Array.map constant note.Fixings) (Array.init (dates note).Length price)

    let atExpiry (share: Expression) =
        [| prices.Length - 1, constant note.Notional *. share |]

    match note.Product with
    | Autocall terms -> autocall (AutocallRules.events note terms) prices
    | Cliquet(each, whole) ->
        growths note.Reference.Value prices
        |> Array.map (fun growth -> clipped each (growth -. one))
        |> sum
        |> clipped whole
        |> atExpiry
    | ForwardStart(sign, share) -> [| 1, floored 0.0 (constant sign *. (prices[1] -. constant share *. prices[0])) |]
    | VarianceSwap(strike, perYear) ->
        atExpiry (realisedVariance note.Reference.Value perYear.Value prices -. constant (square strike))
    | VolatilitySwap(strike, perYear) ->
        atExpiry (
            apply Operation.Sqrt [| realisedVariance note.Reference.Value perYear.Value prices |]
            -. constant strike
        )
    | RangeAccrual(coupon, range) ->
        let inside = prices |> Array.map (fun own -> reaches range.Least own -. exceeds range.Most own)
        atExpiry (sum inside *. constant (coupon / float prices.Length))
    | Recorded graph -> recorded note graph prices

/// What is still to be paid. A payment at an expiry that is today has the date −1.
let create (note: Note) : PayoffGraph =
    let past, ahead = note.Fixings.Length, (dates note).Length

    payments note
    |> Array.filter (fun (date, amount) -> date >= min past (past + ahead - 1) && valueOf amount <> Some 0.0)
    |> Array.map (fun (date, amount) -> date - past, amount)
    |> PayoffGraphs.ofPayments ahead

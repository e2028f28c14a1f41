/// What an autocall is likely to do, and the coupon that prices it at par. Each comes from the prices of claims on it.
module internal Smfbmj.Core.Autocalls

/// Risk-neutral probabilities, and the mean time to its end.
[<NoEquality; NoComparison>]
type Redemption = { Times: float[]; Calls: Estimate[]; Loss: Estimate; Life: Estimate }

/// Each date takes a price of its own.
[<Literal>]
let private MostDates = 1000

let private termsOf (asked: Trade) : NoteTrade * Note * Autocall =
    match asked with
    | NoteTrade trade when trade.Contract.Product.IsAutocall ->
        let note = NoteTerms.complete trade
        { trade with Contract = note }, note, (Notes.autocall note).Value
    | _ -> refuse Code.InvalidInput "This contract is no autocall."

let private changed (trade: NoteTrade) (change: Autocall -> Autocall) : Trade =
    Trades.withTerms (OfNote(Notes.mapAutocall change trade.Contract)) trade

let private withWarnings (parts: Estimate[]) (estimate: Estimate) : Estimate =
    { estimate with Warnings = Estimates.firstDoubts parts }

let redemption (settings: Settings) (asked: Trade) : Redemption =
    let trade, note, terms = termsOf asked
    let maturity, isDue = trade.Contract.Maturity, TodaysClose.isObserved trade

    let times = Notes.observationDates note |> Array.append (if isDue && maturity > 0.0 then [| 0.0 |] else [||])

    let claims =
        [|
            AnyLoss
            for time in times do
                if AutocallRules.levelOn time terms.CallLevel < infinity then
                    CalledOn time
        |]

    if claims.Length > MostDates + 1 then
        refusef Code.OverLimit $"The probabilities of a call are given for at most {MostDates} dates."

    let prices =
        claims
        |> Array.map (fun claim -> changed trade (fun own -> { own with Claim = claim }))
        |> Books.priceAll settings
        |> Array.zip claims
        |> dict

    let probability (claim: AutocallClaim) (time: float) =
        let paid, found =
            note.Notional * Markets.discount trade.Market time,
            if prices.ContainsKey claim then prices[claim] else Estimates.certain 0.0

        { found with Price = clamp 0.0 1.0 (found.Price / paid); Error = found.Error / paid }

    let calls = times |> Array.map (fun time -> probability (CalledOn time) time)

    let saved (read: Estimate -> float) =
        Array.map2 (fun time call -> (maturity - time) * read call) times calls |> Array.sum

    {
        Times = times
        Calls = calls
        Loss = probability AnyLoss maturity
        Life =
            { prices[AnyLoss] with Price = maturity - saved _.Price; Error = saved _.Error }
            |> withWarnings calls
    }

/// The value is linear in the coupon, so two prices give it.
let parCoupon (settings: Settings) (asked: Trade) : Estimate =
    let trade, note, _ = termsOf asked
    // These coupons add up to about the notional, so their price is as exact as the note's.
    let unit = 1.0 / float (Notes.observationDates note).Length

    let found =
        Books.priceAll
            settings
            [|
                changed trade (fun terms -> { terms with Coupon = 0.0 })
                changed trade (fun terms -> { terms with Coupon = unit; Claim = CouponsAlone })
            |]

    let bare, annuity = found[0], found[1]

    if annuity.Price <= 2.0 * annuity.Error then
        refuse Code.NoSolution "No coupon prices this autocall at par, since it is almost certain to pay none."

    let units = (note.Notional - bare.Price) / annuity.Price
    let error = (bare.Error + abs units * annuity.Error) / (annuity.Price - annuity.Error)
    { bare with Price = unit * units; Error = unit * error } |> withWarnings found

/// What early exercise adds to a quote: the American less the European, under Black-Scholes at the quote's own volatility.
module internal Smfbmj.Core.Deamericanisation

/// The premium of a side and strike at one expiry, from the deviation that Black's formula gives the European.
type Rule = RawQuote -> float -> float

let none: Rule = fun _ _ -> 0.0

/// Two coarse grids, extrapolated.
let onGrid (trade: OptionTrade) : float =
    let settings =
        {
            Method = Engine.Grid
            Tolerance = None
            Paths = None
            Seed = 0UL
            Scheme = Schemes.standard
            MarketGreeks = false
            ModelGreeks = false
            HoldsDates = true
            Control = Controls.serial
        }

    let grids = GridFamily(settings.Pde(trade, 1e-4, false))

    let price (scale: int) =
        grids
            .Solve(
                Array.map ((*) scale) grids.Meshes.Coarsest,
                Array.map ((*) scale) grids.CoarsestSteps,
                1e-6 * trade.Market.Spot
            )
            .AtSpot.PresentValue.Value

    (4.0 * price 4 - price 2) / 3.0

let private withDrops (market: Market) (term: Term) : Rule =
    // To first order a drop at t raises Black's volatility by its share of the spot, times t/T.
    let raised =
        Seq.sum (
            Seq.map2 (fun t amount -> if t < term.Time then amount * t else 0.0) market.Cash.ExTimes market.Cash.Amounts
        )
        / (market.Spot * term.Time)

    fun quote deviation ->
        let model = { Parameters.plain with Sigma0 = Piecewise.Flat(deviation / (1.0 + raised) / sqrt term.Time) }

        let european =
            {
                Contract = Options.european quote.Side false quote.Level term.Time
                Model = model
                Market = market
            }

        let early =
            Reduction.exerciseThatPays { european with Contract = { european.Contract with Exercise = AnyTime } }

        max 0.0 (onGrid { european with Contract = early } - onGrid european)

/// Rates are flat to the expiry, and a yield makes up the forward.
let rule (spot: float) (cash: CashDividends) (term: Term) : Rule =
    if cash.ExTimes.Length > 0 && cash.ExTimes[0] < term.Time then
        withDrops (Terms.market spot cash [| term |]) term
    else
        let interest = -log term.Discount
        let payout = interest - log (term.Forward / spot)

        fun quote deviation ->
            // Below a rate of 0 there may be two boundaries, and then the premium is slight.
            let premium = Americans.Own.Premium(quote.Side, spot, quote.Level, deviation, interest, payout)
            if premium > 0.0 then premium else 0.0

let deviation (term: Term) (quote: RawQuote) (price: float) : float option =
    Black.impliedDeviation quote.Side term.Forward quote.Level (price / term.Discount)
    |> Result.toOption
    |> Option.filter (fun found -> found > 1e-5 && found < 10.0)

/// The deviation at which the American is worth the quote's middle, and its premium there; None if there is none.
/// Out of the money the premium moves slowly with the deviation, so a secant step or two settles it.
let settle (rule: Rule) (term: Term) (quote: RawQuote) : (float * float) option =
    let at (premium: float) =
        deviation term quote (quote.Mid - premium) |> Option.map (fun found -> found, rule quote found)

    // fsharplint:disable-next-line EnsureTailCallDiagnosticsInRecursiveFunctions
    let rec improve (taken: float) (earlier: (float * float) option) (left: int) =
        match at taken with
        | Some(found, premium) ->
            let slope =
                earlier
                |> Option.map (fun (before, was) -> clamp -20.0 0.5 ((premium - was) / (taken - before)))
                |> Option.defaultValue 0.0

            let next = min (0.5 * (taken + quote.Mid)) (taken + (premium - taken) / (1.0 - slope))

            if abs (next - taken) <= 2e-3 * quote.Mid * (if earlier.IsSome then 1.0 else 0.1) then
                Some(defaultArg (deviation term quote (quote.Mid - next)) found, next)
            elif left = 0 then
                None
            else
                improve next (Some(taken, premium)) (left - 1)
        | None -> None

    improve 0.0 None 10

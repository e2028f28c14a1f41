/// The last guard: whatever the file's layout, what was read from it must look like one market.
module internal Smfbmj.Core.Plausibility

/// A forward this far from both neighbours is not of their market, as no dividend goes both ways.
[<Literal>]
let private StrayInnerForward = 0.01

/// At either end it has one neighbour, and a large dividend may lie between.
[<Literal>]
let private StrayOuterForward = 0.08

/// What rates and yields may add to a forward's step, a year.
[<Literal>]
let private LargestCarry = 0.15

/// A step beyond that is more than a usual dividend.
[<Literal>]
let private LargestStep = 0.03

/// No major currency has had a lower rate.
[<Literal>]
let private LowestRate = -0.015

/// A higher rate is far more often a fault in the units than a market.
[<Literal>]
let private HighestRate = 0.3

/// A quoted spot this far from the forwards' is of another day or another underlying.
[<Literal>]
let private StaleSpot = 0.05

/// About how far the dividends before t take the logarithm of the price down.
let dropsBefore (cash: CashDividends) (spot: float) (t: float) : float =
    Seq.sum (Seq.map2 (fun time amount -> if time < t then amount / spot else 0.0) cash.ExTimes cash.Amounts)

/// Takes each expiry's years and the slope of its put less call in the strike.
let requireOneUnit (slopes: (float * float)[]) : unit =
    let wild = slopes |> Array.filter (fun (years, slope) -> slope <= 0.0 || abs (log slope) > 0.2 + years)

    if 2 * wild.Length > slopes.Length then
        refusef
            Code.InvalidInput
            $"Put less call rises by {Samples.median (Array.map snd wild):G3} for each unit of strike, where a discount factor near 1 is due. \
              Prices and strikes are not in one unit (coin, cents, thousandths, a contract's size), calls and puts are exchanged, or these are several markets."

/// Whether each forward stands apart from its neighbours. Dividends only take forwards down and leave them there,
/// so a step down is believed; a spike is not, and neither is an end that lies far off the others' line.
let strays (cash: CashDividends) (terms: Term[]) : bool[] =
    let level (i: int) =
        log terms[i].Forward + dropsBefore cash terms[0].Forward terms[i].Time

    let carry (i: int) (j: int) =
        (level j - level i) / (terms[j].Time - terms[i].Time)

    let last = terms.Length - 1

    if last < 2 then
        Array.create terms.Length false
    else
        let some = Samples.spread 40 [| 0..last |]

        let carries =
            [|
                for i in some do
                    for j in some do
                        if i < j then
                            carry i j
            |]
        // Among three or four expiries, one stray has a part in half of the carries.
        let usual = if last < 4 then Array.minBy abs carries else Samples.median carries

        let above (i: int) (j: int) =
            level i - level j - usual * (terms[i].Time - terms[j].Time)

        let isOff (least: float) (i: int) (j: int) =
            abs (above i j) > least + 0.1 * abs (terms[i].Time - terms[j].Time)

        Array.init terms.Length (fun i ->
            let near, far =
                if i = 0 then 1, 2
                elif i = last then last - 1, last - 2
                else i - 1, i + 1

            let least = if i = 0 || i = last then StrayOuterForward else StrayInnerForward
            isOff least i near && isOff least i far && above i near * above i far > 0.0)

let ofStrays (strays: Term[]) : string list =
    [
        for term in Array.truncate 5 strays ->
            say
                $"The forward at {365.0 * term.Time:F0} days, {term.Forward:G6}, is far off its neighbours, so that expiry is left out. It may deliver something else."
    ]

/// What is odd in a curve.
let ofCurve (header: float option) (spot: float) (cash: CashDividends) (terms: Term[]) : string list =
    let rate (term: Term) = -log term.Discount / term.Time
    let points = Array.append [| { Time = 0.0; Forward = spot; Discount = 1.0 } |] terms

    let jump (before: Term, after: Term) =
        log (after.Forward * after.Discount / (before.Forward * before.Discount))
        + dropsBefore cash spot after.Time
        - dropsBefore cash spot before.Time

    let excess (before: Term, after: Term) =
        abs (jump (before, after)) - LargestCarry * (after.Time - before.Time)

    [
        if terms.Length > 0 then
            let longest, (before, after) = Array.last terms, points |> Array.pairwise |> Array.maxBy excess

            if rate longest < LowestRate || rate longest > HighestRate then
                say
                    $"The rate to {365.0 * longest.Time:F0} days comes out at {100.0 * rate longest:F1}%%, which is hard to believe: check the date, the units and the exercise style, or give the rate (--rate)."

            if excess (before, after) > LargestStep then
                say
                    $"The forward goes from {before.Forward:G6} at {365.0 * before.Time:F0} days to {after.Forward:G6} at {365.0 * after.Time:F0} days. Unless a large dividend falls between, these are not one market, and the curve is false."

            match header with
            | Some quoted when abs (log (quoted / spot)) > StaleSpot ->
                say
                    $"The file's spot {quoted:G7} is far from {spot:G7}, which is used: check that the quotes are on this underlying."
            | _ -> ()
    ]

/// Whether a quote's bid or ask lies beyond any model's price. An American may be worth more than a European's bound.
let private isOutside (spot: float) (quote: RawQuote, term: Term) : bool =
    let most =
        if quote.Side > 0.0 then
            max spot (term.Forward * term.Discount)
        else
            quote.Level * max 1.0 term.Discount

    quote.Bid > most
    || quote.Ask + 0.002 * spot < term.Discount * quote.Side * (term.Forward - quote.Level)

/// How many options are quoted more than once, at prices that cannot both be right.
let private clashes (quotes: RawQuote[]) : int =
    quotes
    |> Array.groupBy (fun quote -> struct (quote.Expiry, quote.Level, quote.Side))
    |> Array.sumBy (fun (_, same) ->
        if (same |> Array.maxBy _.Bid).Bid > 1.1 * (same |> Array.minBy _.Ask).Ask then same.Length else 0)

/// `stops` says whether to refuse a chain most of whose quotes are outside their bounds.
let ofQuotes (stops: bool) (spot: float) (quotes: (RawQuote * Term)[]) : string list =
    let priced = quotes |> Array.filter (fun (quote, _) -> quote.IsTwoSided)
    let inside = priced |> Array.filter (fun (quote, term) -> quote.Side * (term.Forward - quote.Level) > 0.0)

    let count (some: (RawQuote * Term)[]) =
        (Array.filter (isOutside spot) some).Length

    let reason =
        say
            $"{count priced} of {priced.Length} quotes are outside their price bounds: check the spot, the units of prices and strikes, and that this is one market."

    let volatilities =
        Samples.spread 200 priced
        |> Array.choose (fun (quote, term) ->
            Deamericanisation.deviation term quote quote.Mid |> Option.map (fun found -> found / sqrt term.Time))

    [
        if stops && 2 * count priced > priced.Length then
            refuse Code.InvalidInput reason
        elif 5 * count priced > priced.Length || 2 * count inside > inside.Length + 2 then
            reason

        let clashing = clashes (Array.map fst priced)

        let mixed =
            say
                $"{clashing} of {priced.Length} quotes give one option two prices, so these are several underlyings or dates; name the column that tells them apart."

        if stops && 3 * clashing > priced.Length then
            refuse Code.InvalidInput mixed
        elif 20 * clashing > priced.Length then
            mixed

        if volatilities.Length > 0 && abs (log (Samples.median volatilities / 0.2)) > 3.0 then
            say
                $"The quotes' middle volatility is {100.0 * Samples.median volatilities:G3}%%, which is hard to believe: check the units of prices, strikes and maturities."
    ]

/// Turns a raw chain into the quotes worth fitting, and says why each of the others went.
module internal Smfbmj.Core.Cleaning

let private isWithinBounds (quote: RawQuote) (term: Term) : bool =
    let undiscounted = quote.Mid / term.Discount

    undiscounted >= quote.Side * (term.Forward - quote.Level)
    && undiscounted < (if quote.Side > 0.0 then term.Forward else quote.Level)

let private screen
    (filter: Filter)
    (asGiven: bool)
    (hasOtherType: RawQuote -> bool)
    (spot: float)
    (term: Result<Term, Dropped>)
    (quote: RawQuote)
    : Result<CleanQuote, Dropped> =
    let keep (term: Term) =
        Ok { Raw = quote; Term = term; Underlier = spot; Premium = 0.0; DividendAdjustment = 0.0 }

    match term with
    | _ when quote.Expiry <= 0.0 -> Error Dropped.Expired
    | Ok term when asGiven ->
        let forward = if quote.GivenForward > 0.0 then quote.GivenForward else term.Forward
        let discount = if quote.GivenDiscount > 0.0 then quote.GivenDiscount else term.Discount

        if quote.Mid > 0.0 then
            keep { term with Forward = forward; Discount = discount }
        else
            Error Dropped.NoBid
    | _ when quote.Expiry < filter.Shortest && not asGiven -> Error Dropped.TooShort
    | _ when quote.Expiry > filter.Longest && not asGiven -> Error Dropped.TooLong
    | _ when quote.Bid <= 0.0 -> Error Dropped.NoBid
    | _ when quote.Ask < quote.Bid -> Error Dropped.Crossed
    | Error reason -> Error reason
    | Ok term when (quote.Level >= term.Forward) <> (quote.Side > 0.0) && hasOtherType quote -> Error Dropped.InTheMoney
    | Ok _ when not (spot / quote.Level > filter.LeastMoneyness && spot / quote.Level < filter.MostMoneyness) ->
        Error Dropped.Moneyness
    | Ok term when not (isWithinBounds quote term) -> Error Dropped.Arbitrage
    | Ok term -> keep term

/// The same quote as a European's. A bid that the premium would use up leaves nothing to fit.
let private withoutPremium (rule: Deamericanisation.Rule) (quote: CleanQuote) : Result<CleanQuote, Dropped> =
    match Deamericanisation.settle rule quote.Term quote.Raw with
    | Some(_, premium) when premium < quote.Raw.Bid ->
        Ok
            { quote with
                Raw = { quote.Raw with Bid = quote.Raw.Bid - premium; Ask = quote.Raw.Ask - premium }
                Premium = premium
            }
    | _ -> Error Dropped.Arbitrage

/// One wing's quotes, from the money outward, without those that make a spread free against most of their neighbours.
let private consistent (wing: CleanQuote[]) : CleanQuote[] =
    let sorted = wing |> Array.sortBy (fun quote -> quote.Raw.Side * quote.Raw.Level)

    let isFree (inner: int) (outer: int) =
        sorted[outer].Raw.Bid > sorted[inner].Raw.Ask

    let isStale (i: int) =
        let outvoted (votes: bool list) =
            votes.Length >= 2 && 2 * (List.filter id votes).Length > votes.Length

        outvoted [ for j in max 0 (i - 3) .. i - 1 -> isFree j i ]
        || outvoted [ for j in i + 1 .. min (sorted.Length - 1) (i + 3) -> isFree i j ]

    sorted |> Array.indexed |> Array.filter (fst >> isStale >> not) |> Array.map snd

/// The terms to fit on, and those whose forwards stand apart.
let private curve (filter: Filter) (chain: RawChain) (reading: Forwards.Reading) : Term[] * Term[] =
    let own = reading.Observed |> Array.map _.Own

    if chain.AsGiven then
        own, [||]
    else
        let strays, sound =
            Array.zip (Plausibility.strays chain.Dividends own) reading.Observed
            |> Array.filter (fun (_, one) -> one.Own.Time >= filter.Shortest && one.Own.Time <= filter.Longest)
            |> Array.partition fst

        Forwards.smooth reading.Price chain.Dividends (Array.map snd sound),
        strays |> Array.map (fun (_, one) -> one.Own)

/// A chain none of whose quotes was looked at.
let unused: CleanChain =
    {
        Kept = [||]
        Reasons = [||]
        Terms = [||]
        UsedSpot = 0.0
        Paid = Markets.noCash
        WasAmerican = false
        StyleShown = false
        Warnings = []
    }

let clean (control: Control) (filter: Filter) (chain: RawChain) : CleanChain =
    let reading = Forwards.read control filter.Longest chain
    let spot, (terms, strays) = reading.Price, curve filter chain reading

    let byTime =
        Map
            [
                for term in terms do
                    term.Time, Ok term
                for term in strays do
                    term.Time, Error Dropped.StrayForward
            ]

    let termOf (quote: RawQuote) =
        defaultArg (byTime.TryFind quote.Expiry) (Error Dropped.NoForward)

    // An option in the money is all that an expiry with only calls, or only puts, has at its strike.
    let sides = chain.Quotes |> Seq.filter _.IsTwoSided |> Seq.map (fun quote -> quote.Expiry, quote.Side) |> Set

    let hasOtherType (quote: RawQuote) =
        sides.Contains(quote.Expiry, -quote.Side)

    let listed =
        chain.Quotes
        |> Array.map (fun quote -> screen filter chain.AsGiven hasOtherType spot (termOf quote) quote)

    let screened =
        if reading.Style.IsAmericanStyle then
            listed
            |> Controls.map
                control
                (Result.bind (fun quote ->
                    withoutPremium (Deamericanisation.rule spot chain.Dividends quote.Term) quote))
        else
            listed

    let passed = screened |> Array.choose Result.toOption

    let kept =
        if chain.AsGiven then
            passed
        else
            passed
            |> Array.groupBy (fun quote -> quote.Raw.Expiry, quote.Raw.Side)
            |> Array.collect (snd >> consistent)

    let fitted = kept |> Array.map _.Term.Time |> Set
    let used = terms |> Array.filter (fun term -> fitted.Contains term.Time)

    let onCurve =
        chain.Quotes
        |> Array.choose (fun quote -> termOf quote |> Result.toOption |> Option.map (fun term -> quote, term))

    {
        Kept = kept |> Array.sortBy (fun quote -> quote.Raw.Expiry, quote.Raw.Level)
        Reasons =
            [|
                for result in screened do
                    match result with
                    | Error reason -> reason
                    | Ok _ -> ()
                yield! Array.create (passed.Length - kept.Length) Dropped.Arbitrage
            |]
        Terms = used
        UsedSpot = spot
        Paid = chain.Dividends
        WasAmerican = reading.Style.IsAmericanStyle
        StyleShown = reading.Style.IsShown
        Warnings =
            reading.Remarks
            @ Plausibility.ofStrays strays
            @ Plausibility.ofCurve chain.HeaderSpot spot chain.Dividends terms
            @ Plausibility.ofQuotes (not chain.AsGiven) spot onCurve
    }

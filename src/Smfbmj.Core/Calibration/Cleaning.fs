/// Turns a raw chain into the quotes worth fitting, and says why each of the others went.
module internal Smfbmj.Core.Cleaning

/// A header's spot is believed while it is this near the one that the forwards imply.
[<Literal>]
let private StaleSpot = 0.005

let private isWithinBounds (quote: RawQuote) (term: Term) : bool =
    let undiscounted = quote.Mid / term.Discount

    undiscounted >= quote.Side * (term.Forward - quote.Level)
    && undiscounted < (if quote.Side > 0.0 then term.Forward else quote.Level)

let private screen
    (filter: Filter)
    (asGiven: bool)
    (spot: float)
    (term: Term option)
    (quote: RawQuote)
    : Result<CleanQuote, Dropped> =
    match term with
    | _ when quote.Expiry <= 0.0 -> Error Dropped.Expired
    | Some term when asGiven ->
        let forward = if quote.GivenForward > 0.0 then quote.GivenForward else term.Forward
        let discount = if quote.GivenDiscount > 0.0 then quote.GivenDiscount else term.Discount

        if quote.Mid > 0.0 then
            Ok { Raw = quote; Term = { term with Forward = forward; Discount = discount }; Underlier = spot }
        else
            Error Dropped.NoBid
    | _ when quote.Expiry < filter.Shortest && not asGiven -> Error Dropped.TooShort
    | _ when quote.Expiry > filter.Longest && not asGiven -> Error Dropped.TooLong
    | _ when quote.Bid <= 0.0 -> Error Dropped.NoBid
    | _ when quote.Ask < quote.Bid -> Error Dropped.Crossed
    | None -> Error Dropped.NoForward
    | Some term when (quote.Level >= term.Forward) <> (quote.Side > 0.0) -> Error Dropped.InTheMoney
    | Some _ when not (spot / quote.Level > filter.LeastMoneyness && spot / quote.Level < filter.MostMoneyness) ->
        Error Dropped.Moneyness
    | Some term when not (isWithinBounds quote term) -> Error Dropped.Arbitrage
    | Some term -> Ok { Raw = quote; Term = term; Underlier = spot }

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

let clean (filter: Filter) (chain: RawChain) : CleanChain =
    let terms = Forwards.terms chain
    let implied = if terms.Length > 0 then Forwards.impliedSpot terms else 0.0
    let believed = chain.HeaderSpot |> Option.filter (fun header -> abs (header - implied) <= StaleSpot * implied)
    let spot = chain.KnownSpot |> Option.orElse believed |> Option.defaultValue implied
    let byTime = terms |> Array.map (fun term -> term.Time, term) |> Map

    let screened =
        chain.Quotes
        |> Array.map (fun quote -> screen filter chain.AsGiven spot (byTime.TryFind quote.Expiry) quote)

    let passed = screened |> Array.choose Result.toOption

    let kept =
        if chain.AsGiven then
            passed
        else
            passed
            |> Array.groupBy (fun quote -> quote.Raw.Expiry, quote.Raw.Side)
            |> Array.collect (snd >> consistent)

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
        Terms = terms |> Array.filter (fun term -> kept |> Array.exists (fun quote -> quote.Term.Time = term.Time))
        UsedSpot = spot
    }

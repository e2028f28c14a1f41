/// Forwards and discount factors from put-call parity, C − P = D (F − K), by medians so that stale quotes do no harm.
module internal Smfbmj.Core.Forwards

open MathNet.Numerics.Statistics

/// How far an expiry's rate may be expected to lie from the chain's common one.
[<Literal>]
let private RateSpread = 0.003

/// Strike and C − P of the pairs nearest the money. Repeated quotes pair up in their order.
let private parities (quotes: RawQuote[]) : (float * float)[] =
    [|
        for strike, both in quotes |> Array.groupBy _.Level do
            let calls, puts = both |> Array.partition (fun quote -> quote.Side > 0.0)

            for call, put in Seq.zip calls puts do
                if call.IsTwoSided && put.IsTwoSided then
                    strike, call.Mid - put.Mid
    |]
    |> Array.sortBy (snd >> abs)
    |> Array.truncate 120

/// The rate from Siegel's repeated-median slope, and its standard error.
let private impliedRate (maturity: float) (pairs: (float * float)[]) : (float * float) option =
    let strikes = Array.map fst pairs

    if (Array.distinct strikes).Length < 3 then
        None
    else
        let slopesFrom (k: float, y: float) =
            pairs |> Array.choose (fun (l, z) -> if l = k then None else Some((y - z) / (l - k)))

        let discount = pairs |> Array.map (slopesFrom >> Statistics.Median) |> Statistics.Median
        let levels = pairs |> Array.map (fun (k, y) -> y + discount * k)
        let centre = Statistics.Median levels

        let noise =
            1.5 * Statistics.Median(levels |> Array.map (fun level -> abs (level - centre)))
            + 1e-10 * abs centre
        // Neighbouring quotes err together, so their number is not allowed to shrink the error much.
        let error = noise / (2.0 * Statistics.StandardDeviation strikes * maturity)

        if discount > 0.0 && abs (log discount / maturity) < 1.0 then
            Some(-log discount / maturity, error)
        else
            None

let private weightedMedian (estimates: (float * float)[]) : float =
    let sorted = estimates |> Array.sortBy fst
    let weights = sorted |> Array.map (fun (_, error) -> 1.0 / (square error + square RateSpread))
    let running = Array.scan (+) 0.0 weights |> Array.tail
    fst sorted[running |> Array.findIndex (fun sum -> sum >= 0.5 * Array.last running)]

/// The term of each expiry that has one. A short expiry says little about rates, so each expiry's own rate is drawn
/// toward the chain's common one according to its error.
let terms (chain: RawChain) : Term[] =
    let expiries =
        chain.Quotes
        |> Array.filter (fun quote -> quote.Expiry > 0.0)
        |> Array.groupBy _.Expiry
        |> Array.sortBy fst

    let pairs = expiries |> Array.map (snd >> parities)
    let own = Array.map2 (fun (maturity, _) -> impliedRate maturity) expiries pairs
    let common = if Array.exists Option.isSome own then weightedMedian (Array.choose id own) else 0.0

    let rate (maturity: float) (estimate: (float * float) option) =
        match chain.ZeroRate, estimate with
        | Some known, _ -> known.Invoke maturity
        | None, Some(rate, error) when abs (rate - common) < 0.05 ->
            common + (rate - common) * square RateSpread / (square RateSpread + square error)
        | _ -> common

    [|
        for (maturity, quotes), pairs, estimate in Array.zip3 expiries pairs own do
            let given (field: RawQuote -> float) =
                quotes |> Array.map field |> Array.tryFind (fun value -> value > 0.0)

            let discount = defaultArg (given _.GivenDiscount) (exp (-rate maturity estimate * maturity))

            let forward =
                match given _.GivenForward, Option.orElse chain.HeaderSpot chain.KnownSpot with
                | Some known, _ -> known
                | _ when pairs.Length > 0 ->
                    pairs |> Array.truncate 15 |> Array.map (fun (k, y) -> k + y / discount) |> Statistics.Median
                | _, Some spot when chain.ZeroRate.IsSome -> spot * exp (-chain.DividendYield * maturity) / discount
                | _ -> 0.0

            if forward > 0.0 && forward < infinity && discount > 0.0 && discount < infinity then
                { Time = maturity; Forward = forward; Discount = discount }
    |]

/// The nearest forward, carried back to today at the rate that the first half year of forwards shows.
let impliedSpot (terms: Term[]) : float =
    let first = terms[0]
    let later = terms |> Array.filter (fun term -> term.Time > first.Time + 0.02)
    let near = later |> Array.filter (fun term -> term.Time <= max 0.5 later[0].Time)
    let carries = near |> Array.map (fun term -> log (term.Forward / first.Forward) / (term.Time - first.Time))

    first.Forward
    * (if near.Length = 0 then first.Discount else exp (-Statistics.Median carries * first.Time))

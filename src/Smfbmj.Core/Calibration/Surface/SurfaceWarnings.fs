/// What a surface's fit has missed, or could not know.
module internal Smfbmj.Core.SurfaceWarnings

/// With fewer strikes an expiry shows a level and a slope, but not the shape of a smile.
[<Literal>]
let private FewStrikes = 5

/// An expiry with less than this share of its prices inside has been missed as a whole.
[<Literal>]
let private PoorShare = 0.8

/// The volatility between two expiries is suspect below this share of that on both sides.
[<Literal>]
let private Trough = 0.55

/// In years. Over shorter times a weekend does as much.
[<Literal>]
let private Weekend = 0.0125

let private days (times: float seq) : string =
    let all = times |> Seq.map (fun time -> say $"{365.0 * time:``0.#``}") |> Seq.toList

    String.concat ", " (List.truncate 8 all)
    + (if all.Length > 8 then say $" and {all.Length - 8} more" else "")
    + " days"

let private ofDynamics (values: FittedValue[]) : string list =
    let free = values |> Array.filter (fun value -> value.Within.Least < value.Within.Most)
    let bounded = free |> Array.filter _.Certainty.OnBound |> Array.map _.Fitted.Name

    [
        if free.Length > 0 then
            "Europeans hardly settle the regimes and the jumps, which exotic prices depend on, so these are a modelling choice"
            + (if bounded.Length > 0 then say $""": {bounded.Length} of {free.Length} ended on a bound""" else "")
            + ". --fix and --bound change them."
    ]

/// Forward volatilities that dip between two expiries: the earlier one is too high, or the later too low.
let private ofTroughs (smiles: Smile[]) : string list =
    let spans =
        Array.append [| 0.0, 0.0 |] (smiles |> Array.map (fun smile -> smile.Time, smile.Variance))
        |> Array.pairwise
        |> Array.map (fun ((from, before), (until, after)) ->
            from, until, sqrt (max 0.0 (after - before) / (until - from)))

    let dips =
        [
            for i in 1 .. spans.Length - 1 do
                let (from, until, own), (_, _, before), (_, _, after) =
                    spans[i], spans[i - 1], spans[min (i + 1) (spans.Length - 1)]

                let around = if i = spans.Length - 1 then smiles[i - 1].Deviation / sqrt from else min before after

                if until - from > Weekend && own < Trough * around then
                    say
                        $"From {365.0 * from:``0.#``} to {365.0 * until:``0.#``} days the forward volatility is {100.0 * own:F1}%%, against {100.0 * around:F1}%% around it, so one of those expiries may be stale."
        ]

    List.truncate 3 dips

/// `prices` are each smile's, and the smiles at the `skipped` times ended no slice.
let find
    (usesSpreads: bool)
    (values: FittedValue[])
    (smiles: Smile[], skipped: float list)
    (prices: float[][])
    : string list =
    let fitted = smiles |> Array.filter (fun smile -> not (List.contains smile.Time skipped))

    let sparse =
        smiles
        |> Array.filter (fun smile -> (smile.Quotes |> Array.distinctBy _.Raw.Level).Length < FewStrikes)

    let hasSpreads = smiles |> Array.exists (_.Quotes >> Array.exists (fun quote -> quote.Raw.Ask > quote.Raw.Bid))

    let isMissed (smile: Smile, own: float[]) =
        let isNear (quote: CleanQuote) (price: float) =
            if abs (price - quote.Raw.Mid) <= Smiles.halfWidth true quote * (if hasSpreads then 1.0 else 5.0) then
                1.0
            else
                0.0

        not (List.contains smile.Time skipped)
        && Array.average (Array.map2 isNear smile.Quotes own) < PoorShare

    let missed = Array.zip smiles prices |> Array.filter isMissed |> Array.map (fst >> _.Time)

    [
        if not skipped.IsEmpty then
            say
                $"There is calendar arbitrage: the variance at the money falls between expiries. Those at {days skipped} are out of line and may be stale, so they are priced but not fitted."
        if missed.Length > 0 then
            let miss = if hasSpreads then "outside their spreads" else "missed by over half a point of volatility"

            say
                $"At {days missed}, over a fifth of the quotes are {miss}. They may be stale, or hold an arbitrage across strikes or against an earlier expiry."
        yield! ofTroughs fitted
        if smiles.Length = 1 then
            say
                $"There is only one expiry, at {days [ smiles[0].Time ]}, so the term structure before and after it is assumed."
        if sparse.Length > 0 then
            say
                $"There are fewer than {FewStrikes} strikes at {days (sparse |> Seq.map _.Time)}, so the smile between and beyond them is assumed."
        if not hasSpreads then
            "The quotes have no spreads, so each is fitted as if its spread were 0.2 points of volatility, and no share inside can be given."
        elif not usesSpreads then
            "The vega objective fits each quote as if its spread were 0.2 points of volatility."
        yield! ofDynamics values
    ]

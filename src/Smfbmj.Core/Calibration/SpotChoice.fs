/// A chain's spot: the caller's, the file's unless it is stale, or the one that the forwards imply.
module internal Smfbmj.Core.SpotChoice

/// A file's spot is believed while it is this near the one that the forwards imply.
[<Literal>]
let private StaleSpot = 0.005

/// Up to the first expiry, forwards cannot tell a stale spot from this much yield.
[<Literal>]
let private UnseenYield = 0.05

/// The noise in a spot that quotes imply, beside their spreads: about a cent on a share of 50.
[<Literal>]
let private Rounding = 2e-4

/// The forward, with the known dividends before it put back.
let private gross (cash: CashDividends) (term: Term) : float =
    term.Forward
    + Seq.sum (Seq.map2 (fun t amount -> if t < term.Time then amount else 0.0) cash.ExTimes cash.Amounts)

/// The nearest forward, carried back to today at the rate that the first half year of forwards shows.
let private implied (cash: CashDividends) (terms: Term[]) : float =
    let first = terms[0]
    let later = terms |> Array.filter (fun term -> term.Time > first.Time + 0.02)
    let near = later |> Array.filter (fun term -> term.Time <= max 0.5 later[0].Time)

    let carries = near |> Array.map (fun term -> log (gross cash term / gross cash first) / (term.Time - first.Time))

    gross cash first
    * (if near.Length = 0 then first.Discount else exp (-Samples.median carries * first.Time))

/// American quotes bound the spot whatever the dividends. It is at least the discounted forward, and at most what it
/// costs to buy a call in the money and exercise it. A spot outside would turn up as early-exercise premium.
let private suitsAmericans (cash: CashDividends) (slice: Slice) (first: Term) (spot: float) : bool =
    let noise =
        Rounding * spot
        + (if slice.Pairs.Length = 0 then
               0.0
           else
               Samples.median (Parity.nearest slice |> Array.map _.HalfSpread))

    let calls =
        slice.Listed
        |> Array.filter (fun quote -> quote.Side > 0.0 && quote.IsTwoSided && quote.Level < first.Forward)
        |> Array.sortBy _.Level

    // The deeper ones have the least time value.
    let costs = calls[.. (calls.Length - 1) / 2] |> Array.map (fun call -> call.Level + call.Mid)

    spot >= gross cash first * min 1.0 first.Discount - noise
    && (costs.Length = 0 || spot <= Samples.median costs + noise)

/// `terms` are those of the slices that have a forward. It is 0 if nothing gives one.
let choose (chain: RawChain) (american: bool) (slices: Slice[]) (terms: Term[]) : float =
    let sound =
        Array.zip terms (Plausibility.strays chain.Dividends terms)
        |> Array.filter (snd >> not)
        |> Array.map fst

    match chain.KnownSpot, Array.tryHead sound with
    | Some known, _ -> known
    | None, None -> 0.0
    | None, Some first ->
        let byForwards, slice = implied chain.Dividends sound, slices |> Array.find (fun one -> one.Years = first.Time)

        chain.HeaderSpot
        |> Option.filter (fun header ->
            abs (header - byForwards) <= (StaleSpot + UnseenYield * first.Time) * byForwards
            && (not american || suitsAmericans chain.Dividends slice first header))
        |> Option.defaultValue byForwards

let warnings (chain: RawChain) (spot: float) : string list =
    match chain.KnownSpot, chain.HeaderSpot with
    | None, Some quoted when quoted <> spot && spot > 0.0 ->
        [
            say $"The file's spot {quoted} looks stale, so {spot:G7} from the forwards is used; --spot overrides both."
        ]
    | _ -> []

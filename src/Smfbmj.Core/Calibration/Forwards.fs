/// A chain's spot, rates and forwards, and whether it is American, which they depend on.
module internal Smfbmj.Core.Forwards

/// A header's spot is believed while it is this near the one that the forwards imply.
[<Literal>]
let private StaleSpot = 0.005

/// The share of the bid-ask spread by which smoothing may move a forward.
[<Literal>]
let private SpreadShare = 0.15

/// An expiry's own forward, and how far its quotes let the logarithm of that move.
[<NoEquality; NoComparison>]
type Observed = { Own: Term; Margin: float }

[<NoEquality; NoComparison>]
type Reading = { Observed: Observed[]; Price: float; Style: ExerciseStyles.Finding; Remarks: string list }

let private observe
    (chain: RawChain)
    (rate: float -> float)
    (byParity: Slice -> float -> float)
    (slice: Slice)
    : Observed option =
    let discount = if slice.StatedDiscount > 0.0 then slice.StatedDiscount else exp (-rate slice.Years * slice.Years)

    let forward, margin =
        match Option.orElse chain.HeaderSpot chain.KnownSpot with
        | _ when slice.StatedForward > 0.0 ->
            let near =
                slice.Listed
                |> Array.sortBy (fun quote -> abs (quote.Level - slice.StatedForward))
                |> Array.truncate 4

            slice.StatedForward,
            SpreadShare
            * Samples.median (near |> Array.map (fun quote -> if quote.IsTwoSided then quote.Ask - quote.Bid else 0.0))
            / slice.StatedForward
        | _ when AmericanParity.Serves slice ->
            let forward = byParity slice discount
            forward, SpreadShare * Samples.median (Parity.nearest slice |> Array.map _.HalfSpread) / forward
        | Some spot when chain.ZeroRate.IsSome || chain.QuotedRate.IsSome ->
            Markets.forward
                { Markets.flat spot (-log discount / slice.Years) chain.DividendYield with Cash = chain.Dividends }
                slice.Years,
            0.0
        | _ -> 0.0, 0.0

    if forward > 1e-12 && forward < 1e15 && discount > 1e-12 && discount < 1e6 then
        Some { Own = { Time = slice.Years; Forward = forward; Discount = discount }; Margin = margin }
    else
        None

/// The nearest forward, carried back to today at the rate that the first half year of forwards shows.
let private impliedSpot (cash: CashDividends) (terms: Term[]) : float =
    let gross (term: Term) =
        term.Forward
        + Seq.sum (Seq.map2 (fun t amount -> if t < term.Time then amount else 0.0) cash.ExTimes cash.Amounts)

    let first = terms[0]
    let later = terms |> Array.filter (fun term -> term.Time > first.Time + 0.02)
    let near = later |> Array.filter (fun term -> term.Time <= max 0.5 later[0].Time)
    let carries = near |> Array.map (fun term -> log (gross term / gross first) / (term.Time - first.Time))

    gross first
    * (if near.Length = 0 then first.Discount else exp (-Samples.median carries * first.Time))

let private spotOf (chain: RawChain) (observed: Observed[]) : float =
    let terms = observed |> Array.map _.Own

    let sound =
        Array.map2
            (fun term stray -> if stray then None else Some term)
            terms
            (Plausibility.strays chain.Dividends terms)
        |> Array.choose id

    let implied = if sound.Length > 0 then impliedSpot chain.Dividends sound else 0.0

    // One forward cannot tell a stale spot from a dividend.
    let allowed =
        if sound.Length > 0 && Array.last(sound).Time <= sound[0].Time + 0.02 then
            StaleSpot + 0.05 * sound[0].Time
        else
            StaleSpot

    let believed = chain.HeaderSpot |> Option.filter (fun header -> abs (header - implied) <= allowed * implied)
    chain.KnownSpot |> Option.orElse believed |> Option.defaultValue implied

let private staleSpot (chain: RawChain) (spot: float) : string list =
    match chain.KnownSpot, chain.HeaderSpot with
    | None, Some quoted when quoted <> spot && spot > 0.0 ->
        [
            say $"The file's spot {quoted} looks stale, so {spot:G7} from the forwards is used; --spot overrides both."
        ]
    | _ -> []

let private unknownDividends (chain: RawChain) (spot: float) (observed: Observed[]) : string list =
    match Array.tryLast observed with
    | Some { Own = term } when chain.Dividends.ExTimes.Length = 0 && term.Forward * term.Discount < 0.997 * spot ->
        [
            "The forwards show dividends, which are taken as a yield. That misses what a call gains by exercise just before an ex-date; give them (--cash-dividends) if you can."
        ]
    | _ -> []

let read (control: Control) (longest: float) (chain: RawChain) : Reading =
    let slices = Parity.slices chain.Quotes

    let slopes =
        slices
        |> Array.choose (fun slice -> Parity.discount slice |> Option.map (fun slope -> slice.Years, slope))

    if not chain.AsGiven then
        Plausibility.requireOneUnit (slopes |> Array.map (fun (years, (slope, _)) -> years, slope))

    let rates =
        RateChoice.choose chain false slices (slopes |> Array.choose (fun (years, slope) -> Parity.rate years slope))

    let european =
        slices
        |> Array.choose (observe chain rates.Zero (fun slice discount -> Parity.forward discount slice))

    let spot = spotOf chain european

    let style =
        ExerciseStyles.find
            control
            (if chain.AsGiven && chain.IsAmerican.IsNone || european.Length = 0 then
                 { chain with IsAmerican = Some false }
             else
                 chain)
            spot
            slices
            (european |> Array.map _.Own)

    if style.IsAmericanStyle then
        let rates = RateChoice.choose chain true slices style.Rates
        Option.iter Require.refuse rates.Refusal

        let observeAt (spot: float) =
            let byParity (slice: Slice) (discount: float) =
                AmericanParity(slice, Deamericanisation.rule spot chain.Dividends).Forward(-log discount / slice.Years)

            slices
            |> Array.filter (fun slice -> slice.Years <= max (max 0.5 longest) slices[0].Years)
            |> Controls.map control (observe chain rates.Zero byParity)
            |> Array.choose id

        // A spot that came from the forwards moves with them.
        let first = observeAt spot
        let again = spotOf chain first
        let observed = if abs (again / spot - 1.0) > 1e-4 then observeAt again else first

        {
            Observed = observed
            Price = again
            Style = style
            Remarks = rates.Warnings @ unknownDividends chain again observed @ staleSpot chain again
        }
    else
        Option.iter Require.refuse rates.Refusal

        {
            Observed = european
            Price = spot
            Style = style
            Remarks = rates.Warnings @ staleSpot chain spot
        }

/// The forwards that are as smooth as their margins allow, apart from the drops of known dividends.
let smooth (spot: float) (cash: CashDividends) (observed: Observed[]) : Term[] =
    let level (term: Term) =
        log (term.Forward * term.Discount / spot) + Plausibility.dropsBefore cash spot term.Time

    let levels = observed |> Array.map (fun one -> level one.Own)
    let fromToday (values: float[]) = Array.append [| 0.0 |] values

    let heights =
        TautString.through
            (fromToday (observed |> Array.map _.Own.Time))
            (fromToday levels)
            (fromToday (observed |> Array.map _.Margin))

    observed
    |> Array.mapi (fun i one -> { one.Own with Forward = one.Own.Forward * exp (heights[i + 1] - levels[i]) })

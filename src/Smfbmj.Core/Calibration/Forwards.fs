/// A chain's spot, rates and forwards, and whether it is American, which they depend on.
module internal Smfbmj.Core.Forwards

/// An American chain's spot, rate and forwards each depend on the others, and settle in two or three passes.
[<Literal>]
let private MostPasses = 4

/// A pass that moves the spot or a discount factor by less than this share is the last.
[<Literal>]
let private Settled = 1e-4

/// The share of the bid-ask spread by which smoothing may move a forward.
[<Literal>]
let private SpreadShare = 0.15

/// An expiry's own forward, and how far its quotes let the logarithm of that move.
[<NoEquality; NoComparison>]
type Observed = { Own: Term; Margin: float; ReplacesStated: bool }

[<NoEquality; NoComparison>]
type Reading = { Observed: Observed[]; Price: float; Style: ExerciseStyles.Finding; Remarks: string list }

let private observe
    (chain: RawChain)
    (trustsStated: bool)
    (rate: float -> float)
    (byParity: Slice -> float -> float)
    (slice: Slice)
    : Observed option =
    let discount = if slice.StatedDiscount > 0.0 then slice.StatedDiscount else exp (-rate slice.Years * slice.Years)

    let halfSpreads = Parity.nearest slice |> Array.map _.HalfSpread

    let isStale =
        slice.StatedForward > 0.0
        && not trustsStated
        && AmericanParity.Serves slice
        && Parity.isStale (discount * (slice.StatedForward - byParity slice discount)) halfSpreads

    let forward, margin =
        match Option.orElse chain.HeaderSpot chain.KnownSpot with
        | _ when slice.StatedForward > 0.0 && not isStale ->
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
            forward, SpreadShare * Samples.median halfSpreads / forward
        | Some spot when chain.ZeroRate.IsSome || chain.QuotedRate.IsSome ->
            Markets.forward
                { Markets.flat spot (-log discount / slice.Years) chain.DividendYield with Cash = chain.Dividends }
                slice.Years,
            0.0
        | _ -> 0.0, 0.0

    if forward > 1e-12 && forward < 1e15 && discount > 1e-12 && discount < 1e6 then
        Some
            {
                Own = { Time = slice.Years; Forward = forward; Discount = discount }
                Margin = margin
                ReplacesStated = isStale
            }
    else
        None

let private staleForwards (observed: Observed[]) : string list =
    match observed |> Array.filter _.ReplacesStated |> Array.length with
    | 0 -> []
    | count -> [ say $"The quotes contradict {count} of the file's forwards, so put-call parity gives those." ]

let private unknownDividends (chain: RawChain) (spot: float) (observed: Observed[]) : string list =
    match Array.tryLast observed with
    | Some { Own = term } when chain.Dividends.ExTimes.Length = 0 && term.Forward * term.Discount < 0.997 * spot ->
        [
            "The forwards show dividends, which are taken as a yield. That misses what a call gains by exercise just before an ex-date; give them (--cash-dividends) if you can."
        ]
    | _ -> []

let private readAmerican
    (control: Control)
    (chain: RawChain)
    (slices: Slice[])
    (style: ExerciseStyles.Finding)
    (spot: float, european: Term[])
    : Reading =
    let ratesOf (terms: Term[]) =
        RateChoice.choose chain true slices style.Rates (terms |> Array.map (fun term -> term.Time, term.Forward))

    // fsharplint:disable-next-line EnsureTailCallDiagnosticsInRecursiveFunctions
    let rec improve (spot: float) (rates: RateChoice.Choice) (left: int) =
        Option.iter (refusef Code.InvalidInput) rates.Refusal

        let byParity (slice: Slice) (discount: float) =
            AmericanParity(slice, Deamericanisation.rule spot chain.Dividends).Forward(-log discount / slice.Years)

        let observed =
            slices |> Controls.map control (observe chain chain.AsGiven rates.Zero byParity) |> Array.choose id

        let terms, last = observed |> Array.map _.Own, (Array.last slices).Years
        let nextSpot, nextRates = SpotChoice.choose chain true slices terms, ratesOf terms
        let move = max (abs (nextSpot / spot - 1.0)) (abs (nextRates.Zero last - rates.Zero last) * last)

        if move > Settled && nextSpot > 0.0 && left > 1 then
            improve nextSpot nextRates (left - 1)
        else
            {
                Observed = observed
                Price = nextSpot
                Style = style
                Remarks =
                    rates.Warnings
                    @ staleForwards observed
                    @ unknownDividends chain nextSpot observed
                    @ SpotChoice.warnings chain nextSpot
            }

    improve spot (ratesOf european) MostPasses

/// The forward of the pair nearest the money, which hardly depends on the rate.
let private roughForward (slice: Slice) : (float * float) option =
    if slice.StatedForward > 0.0 then
        Some(slice.Years, slice.StatedForward)
    else
        Array.tryHead slice.Pairs |> Option.map (fun pair -> slice.Years, pair.Strike + pair.Gap)

let read (control: Control) (longest: float) (chain: RawChain) : Reading =
    let slices = Parity.slices chain.Quotes

    let slopes =
        slices
        |> Array.choose (fun slice -> Parity.discount slice |> Option.map (fun slope -> slice.Years, slope))

    if not chain.AsGiven then
        Plausibility.requireOneUnit (slopes |> Array.map (fun (years, (slope, _)) -> years, slope))

    let estimates = slopes |> Array.choose (fun (years, slope) -> Parity.rate years slope)
    let rates = RateChoice.choose chain false slices estimates (Array.choose roughForward slices)

    let asEuropean (trustsStated: bool) =
        slices
        |> Array.choose (observe chain trustsStated rates.Zero (fun slice discount -> Parity.forward discount slice))

    // Early exercise bends parity too, so a stated forward is doubted only once the style is known.
    let european = asEuropean true
    let terms = european |> Array.map _.Own
    let americanSpot = SpotChoice.choose chain true slices terms

    let style =
        ExerciseStyles.find
            control
            (if chain.AsGiven && chain.IsAmerican.IsNone || european.Length = 0 then
                 { chain with IsAmerican = Some false }
             else
                 chain)
            americanSpot
            slices
            terms

    if style.IsAmericanStyle then
        let wanted = slices |> Array.filter (fun slice -> slice.Years <= max (max 0.5 longest) slices[0].Years)
        readAmerican control chain wanted style (americanSpot, terms)
    else
        Option.iter (refusef Code.InvalidInput) rates.Refusal
        let observed = asEuropean chain.AsGiven
        let spot = SpotChoice.choose chain false slices (observed |> Array.map _.Own)

        {
            Observed = observed
            Price = spot
            Style = style
            Remarks = rates.Warnings @ staleForwards observed @ SpotChoice.warnings chain spot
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

/// Whether a chain is American, and the rates that its quotes then give.
module internal Smfbmj.Core.ExerciseStyles

[<NoEquality; NoComparison>]
type Finding = { IsAmericanStyle: bool; IsShown: bool; Rates: RateEstimate[] }

let private trials: float list = [ -0.005; 0.005; 0.015; 0.03; 0.045; 0.06; 0.08; 0.11; 0.15 ]

/// The expiries that say most about rates: the longer ones, up to where other things than parity move the quotes.
let private telling (slices: Slice[]) : Slice[] =
    let usable =
        slices
        |> Array.filter (fun slice ->
            AmericanParity.Serves slice
            && AmericanParity(slice, (fun _ -> Deamericanisation.none)).HasEnoughPairs)

    usable |> Array.sortBy (fun slice -> abs (log (slice.Years / 0.7))) |> Array.truncate 8

/// How badly one smile runs through the puts below a known forward and the calls above it, in units of their spreads.
/// A premium on one side leaves a step at the forward. None if either side has too few quotes.
let private roughness (rule: Deamericanisation.Rule) (term: Term) (slice: Slice) : float option =
    let wing (side: float) =
        slice.Listed
        |> Array.filter (fun quote ->
            quote.IsTwoSided && quote.Side = side && (quote.Level >= term.Forward) = (side > 0.0))
        |> Array.sortBy (fun quote -> side * quote.Level)
        |> Array.truncate 3
        |> Array.choose (fun quote ->
            Deamericanisation.settle rule term quote |> Option.map (fun (deviation, _) -> quote, deviation))

    let puts, calls = wing -1.0, wing 1.0

    if min puts.Length calls.Length < 2 || puts.Length + calls.Length < 5 then
        None
    else
        let quotes, deviations = Array.unzip (Array.append puts calls)

        let power (i: int) (quote: RawQuote) =
            pown (log (quote.Level / term.Forward) / deviations[0]) i

        let moments =
            Array.init 3 (fun i ->
                Array.sum (Array.map2 (fun quote deviation -> power i quote * deviation) quotes deviations))

        let smile = Cholesky(3, (fun i j -> Array.sumBy (power (i + j)) quotes)).Solve moments

        let miss (quote: RawQuote) (deviation: float) =
            let off = deviation - Array.sum (smile |> Array.mapi (fun i weight -> weight * power i quote))
            off * Black.vega term.Forward quote.Level deviation / (quote.Ask - quote.Bid + 2e-5 * term.Forward)

        Some(sqrt (Array.averageBy square (Array.map2 miss quotes deviations) + 0.01))

/// From each expiry's loss as European and as American.
let private verdict (losses: (float * float)[]) : bool option =
    let evidence =
        if losses.Length = 0 then
            0.0
        else
            losses |> Array.averageBy (fun (european, american) -> log (european / american))

    if abs evidence > 0.2 then Some(evidence > 0.0) else None

/// `terms` are those of the European reading.
let find (control: Control) (chain: RawChain) (spot: float) (slices: Slice[]) (terms: Term[]) : Finding =
    let sample, premiums = lazy (telling slices), Deamericanisation.rule spot chain.Dividends

    let rates (ruleAt: Term -> Deamericanisation.Rule) =
        sample.Value |> Controls.map control (fun slice -> AmericanParity(slice, ruleAt).Rate trials)

    let american = lazy (rates premiums)

    let bySmile (term: Term) =
        let slice = slices |> Array.find (fun slice -> slice.Years = term.Time)

        if slice.StatedForward > 0.0 then
            Option.map2
                (fun a b -> a, b)
                (roughness Deamericanisation.none term slice)
                (roughness (premiums term) term slice)
        else
            None

    let told =
        if chain.IsAmerican.IsSome then
            None
        elif sample.Value.Length = 0 then
            verdict (Samples.spread 8 terms |> Array.choose bySmile)
        else
            verdict (Array.zip (Array.map snd (rates (fun _ -> Deamericanisation.none))) (Array.map snd american.Value))

    let isAmerican = chain.IsAmerican |> Option.orElse told |> Option.defaultValue chain.IsLikelyAmerican

    {
        IsAmericanStyle = isAmerican
        IsShown = told.IsSome
        Rates = (if isAmerican && chain.ZeroRate.IsNone then Array.map fst american.Value else [||])
    }

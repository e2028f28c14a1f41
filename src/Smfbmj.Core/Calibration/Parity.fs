namespace Smfbmj.Core

/// A call and a put of one strike and expiry.
[<NoEquality; NoComparison>]
type internal Pair =
    {
        Call: RawQuote
        Put: RawQuote
    }

    member pair.Strike: float = pair.Call.Level
    member pair.Gap: float = pair.Call.Mid - pair.Put.Mid

    /// How far the gap can be from its middle, within the bids and asks.
    member pair.HalfSpread: float = 0.5 * (pair.Call.Ask - pair.Call.Bid + pair.Put.Ask - pair.Put.Bid)

/// One expiry's quotes, and its pairs from the money outward. What the source does not give is zero.
[<NoEquality; NoComparison>]
type internal Slice = { Years: float; Listed: RawQuote[]; Pairs: Pair[]; StatedForward: float; StatedDiscount: float }

/// What one expiry says of its zero rate.
[<NoEquality; NoComparison>]
type internal RateEstimate = { Until: float; Zero: float; StandardError: float }

/// Put-call parity, C − P = D (F − K), read by medians so that stale quotes do no harm.
module internal Parity =
    /// Repeated quotes pair up in their order.
    let private pairs (quotes: RawQuote[]) : Pair[] =
        [|
            for _, both in quotes |> Array.groupBy _.Level do
                let calls, puts = both |> Array.partition (fun quote -> quote.Side > 0.0)

                for call, put in Seq.zip calls puts do
                    if call.IsTwoSided && put.IsTwoSided then
                        { Call = call; Put = put }
        |]
        |> Array.sortBy (fun pair -> abs pair.Gap)

    let slices (quotes: RawQuote[]) : Slice[] =
        [|
            for years, listed in
                quotes
                |> Array.filter (fun quote -> quote.Expiry > 0.0)
                |> Array.groupBy _.Expiry
                |> Array.sortBy fst do
                let given (field: RawQuote -> float) =
                    listed |> Array.map field |> Array.tryFind (fun value -> value > 0.0) |> Option.defaultValue 0.0

                {
                    Years = years
                    Listed = listed
                    Pairs = pairs listed
                    StatedForward = given _.GivenForward
                    StatedDiscount = given _.GivenDiscount
                }
        |]

    /// The slope that is left in the misses of a line, by least squares that discount those beyond `noise`.
    /// A median alone keeps the rounding of the prices.
    let private drift (strikes: float[]) (misses: float[]) (noise: float) : float =
        let weights = misses |> Array.map (fun miss -> 1.0 / square (1.0 + square (miss / noise)))

        let mean (values: float[]) =
            Array.sum (Array.map2 (*) weights values) / Array.sum weights

        let middle = mean strikes
        let away = strikes |> Array.map (fun strike -> strike - middle)
        let slope = mean (Array.map2 (*) away misses) / mean (Array.map square away)
        if System.Double.IsFinite slope then slope else 0.0

    /// The discount factor as Siegel's repeated-median slope, and its standard error.
    let discount (slice: Slice) : (float * float) option =
        let near = Array.truncate 120 slice.Pairs
        let strikes = near |> Array.map _.Strike

        if (Array.distinct strikes).Length < 3 then
            None
        else
            let slopesFrom (pair: Pair) =
                near
                |> Array.choose (fun other ->
                    if other.Strike = pair.Strike then
                        None
                    else
                        Some((pair.Gap - other.Gap) / (other.Strike - pair.Strike)))

            let slope = near |> Array.map (slopesFrom >> Samples.median) |> Samples.median
            let levels = near |> Array.map (fun pair -> pair.Gap + slope * pair.Strike)
            let centre = Samples.median levels
            let scatter = 1.5 * Samples.median (levels |> Array.map (fun level -> abs (level - centre)))

            let noise =
                scatter
                + 0.3 * Samples.median (near |> Array.map _.HalfSpread) / float near.Length
                + 1e-10 * abs centre
            // Neighbouring quotes err together, so their number is not allowed to shrink the error much.
            let spread = 2.0 * MathNet.Numerics.Statistics.Statistics.StandardDeviation strikes

            Some(
                slope - drift strikes (levels |> Array.map (fun level -> level - centre)) (3.0 * noise),
                noise / spread
            )

    let rate (years: float) (slope: float, error: float) : RateEstimate option =
        if slope > 0.0 && abs (log slope / years) < 1.0 then
            Some { Until = years; Zero = -log slope / years; StandardError = error / years }
        else
            None

    /// The pairs that set the forward.
    let nearest (slice: Slice) : Pair[] = Array.truncate 15 slice.Pairs

    let forward (factor: float) (slice: Slice) : float =
        nearest slice |> Array.map (fun pair -> pair.Strike + pair.Gap / factor) |> Samples.median

    /// Whether a stated forward misses parity's by more than most pairs' half spreads allow, as if it were of another time.
    let isStale (miss: float) (halfSpreads: float[]) : bool =
        halfSpreads.Length >= 3 && Array.min halfSpreads > 0.0 && abs miss > Samples.median halfSpreads

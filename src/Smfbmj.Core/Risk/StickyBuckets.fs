/// Vega by maturity and strike under a sticky rule. One reverse sweep gives it, where differences would take 130 models.
module internal Smfbmj.Core.StickyBuckets

open StickyStencils

/// The buckets keep a residual of a few percent from their least squares, so their grid needs no more than this.
[<Literal>]
let private BucketTolerance = 3e-3

/// The Greeks of the model that follows today's surface. Its adjoint gives the buckets.
let adjoints (settings: Settings) (trades: StickyTrade[]) : Outcome option[] =
    let following (own: StickyTrade) =
        let follower = own.Fit.Following own.Today.Surface

        { own.Trade with
            Model = follower.Model(own.Fit.Horizon, settings.Control.Cancellation)
            Market = follower.Market
        },
        own.Method

    let found = Array.create trades.Length None

    for sampled, rows in
        [| 0 .. trades.Length - 1 |]
        |> Array.filter (fun row ->
            settings.MarketGreeks && not (Contracts.isOptionThat Options.isEuropean trades[row].Trade.Contract))
        |> Array.groupBy (fun row -> isSimulated trades[row]) do
        rows
        |> Array.map (fun row -> following trades[row])
        |> Batch.outcomes
            (if sampled then settings.Quiet else { settings.Quiet with Tolerance = Some BucketTolerance })
            true
            Purpose.Marks
        |> Array.iter2
            (fun row own -> found[row] <- Result.toOption own |> Option.filter (fun known -> known.Shifts.Length > 0))
            rows

    found

/// The adjoint's buckets, which take up what the vega differs from theirs in proportion to their sizes.
let bucketsOf (own: StickyTrade) (adjoint: Outcome option) (vega: float, error: float) : float[] * float[] =
    match adjoint with
    | Some known when Array.exists (known.Risk.By >> (<>) 0.0) known.Shifts[.. ImpliedShifts.bucketCount - 1] ->
        let inputs = known.Shifts[.. ImpliedShifts.bucketCount - 1]
        let values = Array.map known.Risk.By inputs
        let gap = (vega - Array.sum values) / Array.sumBy abs values

        values |> Array.map (fun value -> value + gap * abs value),
        Array.map2 (fun input value -> known.Errors.By input + abs (gap * value)) inputs values
    | _ ->
        let strike = own.Trade.Contract.AsOption |> Option.map _.Strike |> Option.defaultValue own.Trade.Market.Spot

        let buckets =
            MarketGreeks.bucketsOfListed
                {
                    Contract = Options.european 1.0 false strike own.Trade.Contract.Maturity
                    Model = own.Trade.Model
                    Market = own.Trade.Market
                }
        // A digital is a spread of two strikes, whose vegas can fall in different buckets.
        buckets vega, buckets (error + abs vega)

/// Risk in the implied volatilities of listed options, under a local volatility. An engine finds it as derivatives by the
/// shifts that a model carries, and this attaches those to a trade and reads them from its result.
module internal Smfbmj.Core.MarketGreeks

/// What the least squares leave, as measured on Europeans against Black's formula: a share of vega, or of a quarter of
/// its buckets' sizes where those cancel.
[<Literal>]
let private VegaResidual = 0.025

/// The knots round the hat functions' corners, which spreads a bucket over its neighbours in strike. That is at most
/// this share of its second difference.
[<Literal>]
let private Smearing = 0.5

/// Where the knots are as far apart as the buckets, a peak can flatten until it has no second difference. This share of
/// a bucket and its two neighbours may then be misplaced, and in proportion up to twice that.
[<Literal>]
let private Flattening = 0.3

/// What the least squares leave in the sticky-strike delta: a share of what keeping the smile adds to delta, and of vega
/// over the spot.
[<Literal>]
let private DeltaResidual = 0.1

[<Literal>]
let private DeltaResidualOfVega = 0.025

/// A book has few markets for one leverage function, and each Jacobian holds megabytes.
let private jacobians = LeverageCache<Model * Market, MarketJacobian> 8

let jacobianOf (model: Model) (market: Market) : MarketJacobian =
    jacobians.Get(model.Leverage.Value, (model, market), fun () -> MarketJacobian(model, market))

/// The shifts are defined by such options' prices, so their market Greeks are Black's.
let isListed: Contract -> bool = Contracts.isOptionThat (fun option -> Options.isEuropean option && not option.Digital)

/// The point after the trade's own inputs.
let firstShift (model: Model) (market: Market) : int =
    int (Trades.inputs model market |> Array.fold max Input.FirstOfRegimes) + 1 - Inputs.FirstPoint

/// The same trade, with derivatives by the shifts if it needs them.
let attach (control: Control) (engine: Engine) (trade: Trade) : Trade =
    match trade.Model.Leverage with
    // Simulated rows share their paths, and so their model.
    | Some leverage when
        Gaussian.isMarkov trade.Model
        && (engine = Engine.Simulation || (engine = Engine.Grid && not (isListed trade.Contract)))
        ->
        let shifts =
            {
                FirstShift = firstShift trade.Model trade.Market
                ShiftCount = ImpliedShifts.count
                Responses =
                    (jacobianOf trade.Model trade.Market).Responses(trade.Contract.Maturity, control.Cancellation)
            }

        { trade with Model = Models.withLeverage (Some(leverage.WithShifts shifts)) trade.Model }
    | _ -> trade

/// Shares out a vega that lies at an option's own maturity and strike.
let bucketsOfListed (trade: OptionTrade) : float -> float[] =
    let shares (points: float[]) (x: float) =
        Array.init points.Length (fun index -> ImpliedShifts.hat points index x)

    let rows = shares ImpliedShifts.maturities trade.Contract.Maturity
    let columns = shares ImpliedShifts.strikes (trade.Contract.Strike / trade.Market.Spot)

    fun vega ->
        Array.init ImpliedShifts.bucketCount (fun bucket ->
            vega * rows[bucket / columns.Length] * columns[bucket % columns.Length])

let private ofBlack (trade: OptionTrade) (estimate: Estimate) : float[] * float[] =
    let { Sign = sign; Strike = strike; Maturity = maturity }: OptionTerms = trade.Contract
    let forward, discount = max 1e-300 (Markets.forward trade.Market maturity), Markets.discount trade.Market maturity

    let at (price: float) =
        let deviation =
            Black.impliedDeviation sign forward strike (price / discount)
            |> Result.defaultValue 0.0
            |> max 1e-12

        let d1 = log (forward / strike) / deviation + 0.5 * deviation

        discount * sqrt maturity * Black.vega forward strike deviation,
        sign * Normal.cdf (sign * d1) * discount * exp (Markets.growth trade.Market maturity)

    let risk (vega: float, delta: float) =
        Array.append (bucketsOfListed trade vega) [| vega; delta |]

    let (vega, delta), ends =
        at estimate.Price, [ at (estimate.Price - estimate.Error); at (estimate.Price + estimate.Error) ]

    let spread (read: float * float -> float) =
        ends |> List.map (fun one -> abs (read one - read (vega, delta))) |> List.max

    risk (vega, delta), risk (spread fst + 1e-12 * vega, spread snd + 1e-12)

/// The gap between the knots that follow a bucket's shift, over that between the buckets' strikes.
let private coarseness (trade: Trade) (bucket: int) : float =
    let responses, strikes = trade.Model.Leverage.Value.Shifts.Value.Responses, ImpliedShifts.strikes
    let maturity, place = ImpliedShifts.maturities[bucket / strikes.Length], bucket % strikes.Length

    let response =
        responses
        |> Array.tryFind (fun one -> one.Until >= maturity)
        |> Option.defaultValue (Array.last responses)

    let knots, below, above = response.Knots.LogSpots, max 0 (place - 1), min (strikes.Length - 1) (place + 1)
    let next = min (knots.Length - 1) (max 1 (Sorted.rank knots (log (trade.Market.Spot * strikes[place]))))

    (knots[next] - knots[max 0 (next - 1)]) * float (above - below)
    / log (strikes[above] / strikes[below])

let private ofShifts (trade: Trade) (outcome: Outcome) : float[] * float[] =
    let inputs = ImpliedShifts.inputs trade.Model
    let values, errors = Array.map outcome.Risk.By inputs, Array.map outcome.Errors.By inputs
    let buckets, noises = values[.. ImpliedShifts.bucketCount - 1], errors[.. ImpliedShifts.bucketCount - 1]
    let vega, keeping = values[ImpliedShifts.parallelShift], values[ImpliedShifts.stickyStrike]
    let sizes = Array.map abs buckets
    let largest, row = Array.max sizes, ImpliedShifts.strikes.Length
    let size = max (abs vega) (0.25 * Array.sum sizes)

    let residual (i: int) =
        let beside (side: int) =
            if (i + side + row) / row = (i + row) / row then buckets[i + side] else buckets[i]

        if sizes[i] = 0.0 then
            0.0
        else
            Smearing * abs (beside -1 - 2.0 * buckets[i] + beside 1)
            + Flattening * min 2.0 (coarseness trade i) * (abs (beside -1) + sizes[i] + abs (beside 1))
            + VegaResidual * largest

    // A simulation finds the parallel shift far better than the buckets' sum, so the noisiest take up the difference.
    let gap = (vega - Array.sum buckets) / max 1e-300 (Array.sumBy square noises)

    [|
        yield! Array.map2 (fun bucket noise -> bucket + gap * square noise) buckets noises
        vega
        outcome.Risk.Delta + keeping
    |],
    [|
        yield! noises |> Array.mapi (fun i noise -> noise + residual i)
        errors[ImpliedShifts.parallelShift] + VegaResidual * size
        outcome.Errors.Delta
        + errors[ImpliedShifts.stickyStrike]
        + DeltaResidual * abs keeping
        + DeltaResidualOfVega * size / trade.Market.Spot
    |]

/// Gives a result its market Greeks, in the order of `ImpliedShifts`.
let holding (first: int) (greeks: float[], errors: float[]) (outcome: Outcome) : Outcome =
    let shifts = Inputs.points first ImpliedShifts.count

    let replaced (risk: Risk) (own: float[]) =
        let changes = Array.map2 (fun input value -> value - risk.By input) shifts own
        { risk with PresentValue = risk.PresentValue + Dual.OfPoints(first, changes) }

    { outcome with
        Risk = replaced outcome.Risk greeks
        Errors = replaced outcome.Errors errors
        Shifts = shifts
    }

/// Adds the market Greeks to the result of a trade that `attach` has seen.
let complete (trade: Trade) (outcome: Outcome) : Outcome =
    let holding (greeks: float[] * float[]) =
        holding (firstShift trade.Model trade.Market) greeks outcome

    let still (risk: Risk) =
        Array.append (Array.zeroCreate ImpliedShifts.stickyStrike) [| risk.Delta |]

    if trade.Model.Leverage.IsNone then outcome
    elif outcome.Estimate.Engine = Engine.Exact then holding (still outcome.Risk, still outcome.Errors)
    elif isListed trade.Contract then holding (ofBlack (Trades.asOption trade) outcome.Estimate)
    elif Gaussian.isMarkov trade.Model then holding (ofShifts trade outcome)
    else { outcome with Estimate = Estimates.withWarning NoForwardEquation outcome.Estimate }

/// Notes that are sums of options on single returns, or of digitals. With no regimes, stochastic variance or cash
/// dividends a period's log return is normal given its jumps, with memory too.
module internal Smfbmj.Core.ClosedForms

/// The law of a price over the one before.
[<NoEquality; NoComparison>]
type private Growth =
    {
        Mean: Dual
        /// The variance of its logarithm's Gaussian part, and the jumps that it is expected to hold.
        Variance: Dual
        Jumps: Dual
        /// What the mean's logarithm gains for a unit of the spot: 0 but in the first period.
        BySpot: float
    }

/// An expectation with its derivatives, and the error of its value.
[<NoEquality; NoComparison>]
type private Term = { Risk: Risk; Error: float }

/// The probability of the floor on prices that a closed form may neglect.
[<Literal>]
let private Negligible = 1e-12

/// What rounding leaves of a sum, as a share of its scale.
[<Literal>]
let private Rounding = 1e-11

/// The Europeans' Greeks are within this share of themselves, and within this many of their prices' errors per scale.
[<Literal>]
let private GreeksShare = 1e-6

[<Literal>]
let private GreeksErrors = 100.0

let private known (value: float) : Term =
    { Risk = { Risk.Zero with PresentValue = Dual.Constant value }; Error = 0.0 }

let private total (terms: (float * Term) seq) : Term =
    terms
    |> Seq.fold
        (fun sum (weight, term) ->
            { Risk = Risk.Mix(1.0, sum.Risk, weight, term.Risk); Error = sum.Error + abs weight * term.Error })
        (known 0.0)

/// The factor depends on neither the spot nor σ0.
let private times (factor: Dual) (term: Term) : Term =
    {
        Risk = { term.Risk.Times factor.Value with PresentValue = term.Risk.PresentValue * factor }
        Error = abs factor.Value * term.Error
    }

let private clocks (trade: NoteTrade) : Dual[] =
    let timeline = Timeline(Trades.ofNote trade)
    timeline.EventTimes |> Array.map timeline.Clock

let private growthTo (market: Market) (t: Dual) : Dual =
    market.Rate.Accrued(Input.Rate, t) - market.Yield.Accrued(Input.Dividend, t)

/// With `byShare` it is weighted by the price at its start, which undoes what the memory foretells.
let private growthOver (trade: NoteTrade) (byShare: bool) (start: Dual, finish: Dual) : Growth =
    let model, foretold = trade.Model, Gaussian.foretoldDual trade.Model start finish

    let change (accrued: Dual -> Dual) =
        accrued finish - (if start.Value = 0.0 then Dual.Zero else accrued start)

    {
        Mean = Dual.exp (change (growthTo trade.Market) - (if byShare then Dual.Zero else foretold))
        Variance = change (Gaussian.varianceDual model) - 2.0 * foretold
        Jumps = change (fun t -> model.Intensity.Integral(Input.Intensity, t))
        BySpot = 0.0
    }

/// Those of the fixings, and the laws of those to come.
let private growths (trade: NoteTrade) : float[] * Growth[] =
    let reference, spot = trade.Contract.Reference.Value, trade.Market.Spot
    let past = Array.append [| reference |] (Array.map (max (NoteGraphs.LeastPrice * reference)) trade.Contract.Fixings)
    let ahead = Array.append [| Dual.Zero |] (clocks trade) |> Array.pairwise |> Array.map (growthOver trade false)
    ahead[0] <- { ahead[0] with Mean = ahead[0].Mean * (spot / Array.last past); BySpot = 1.0 / spot }
    Array.pairwise past |> Array.map (fun (before, after) -> after / before), ahead

/// The undiscounted call or put on a growth, from the European engines.
let private optionOn
    (europeans: Europeans, depth: GreeksWanted)
    (law: JumpLaw)
    (growth: Growth)
    (sign: float, strike: float)
    : Term =
    let deviation, bySpot = Dual.sqrt growth.Variance, growth.Mean.Value * growth.BySpot

    if strike = infinity || (strike <= 0.0 && sign < 0.0) then
        known 0.0
    elif strike <= 0.0 then
        { Risk = { Risk.Zero with PresentValue = growth.Mean - strike; Delta = bySpot }; Error = 0.0 }
    else
        let model =
            { Parameters.plain with
                Sigma0 = Piecewise.Flat deviation.Value
                Intensity = Piecewise.Flat(max 0.0 growth.Jumps.Value)
                Law = law
            }

        let contract, market = Options.european sign false strike 1.0, Markets.flat growth.Mean.Value 0.0 0.0

        let { Estimate = estimate; Risk = risk } =
            europeans.One({ Contract = contract; Model = model; Market = market }, depth)

        let by = risk.By

        {
            Risk =
                {
                    PresentValue =
                        (Jumps.withPartials
                            estimate.Price
                            (by Input.FirstJump)
                            (by Input.SecondJump)
                            (by Input.ThirdJump))
                            .Following(risk.Delta, growth.Mean)
                            .Following(by Input.Sigma0, deviation)
                            .Following(by Input.Intensity, growth.Jumps)
                    Delta = risk.Delta * bySpot
                    Gamma = risk.Gamma * square bySpot
                    Vanna = risk.Vanna * bySpot * deviation.By Input.Sigma0
                }
            Error = estimate.Error
        }

let private cliquet (option: Growth -> float * float -> Term) (trade: NoteTrade) (each: Interval) : Term =
    let past, ahead = growths trade

    total
        [
            for growth in past do
                1.0, known (clamp each.Least each.Most (growth - 1.0))
            for growth in ahead do
                let floor = max -1.0 each.Least
                1.0, known (min floor each.Most)
                1.0, option growth (1.0, 1.0 + floor)
                -1.0, option growth (1.0, 1.0 + max floor each.Most)
        ]

let private squaredReturn (law: JumpLaw) (growth: Growth) : Term =
    let first, second = Jumps.momentsDual law
    let mean = Dual.log growth.Mean - 0.5 * growth.Variance + growth.Jumps * (first - Jumps.kappaDual law)

    {
        Risk =
            {
                PresentValue = mean * mean + growth.Variance + growth.Jumps * second
                Delta = 2.0 * mean.Value * growth.BySpot
                Gamma = 2.0 * (1.0 - mean.Value) * square growth.BySpot
                Vanna = 2.0 * mean.By Input.Sigma0 * growth.BySpot
            }
        Error = 0.0
    }

let private varianceSwap (trade: NoteTrade) (strike: float) (perYear: float) : Term =
    let past, ahead = growths trade
    let weight = perYear / float (past.Length + ahead.Length)

    total
        [
            1.0, known (weight * Array.sumBy (log >> square) past - square strike)
            for growth in ahead do
                weight, squaredReturn trade.Model.Law growth
        ]

let private forwardStart (option: Growth -> Term) (trade: NoteTrade) : Term =
    let ends, spot = clocks trade, trade.Market.Spot
    let each = option (growthOver trade true (ends[0], Array.last ends))
    let whole = times (spot * Dual.exp (growthTo trade.Market ends[0])) each
    let value = whole.Risk.PresentValue

    { whole with
        Risk = { whole.Risk with Delta = value.Value / spot; Vanna = value.By Input.Sigma0 / spot }
    }

/// The expected share of the dates that are in the range.
let private rangeAccrual (europeans: Europeans, depth: GreeksWanted) (trade: NoteTrade) (range: Interval) : Term =
    let contract, ends = trade.Contract, clocks trade

    let above (level: float) (t: Dual) =
        if level <= 0.0 || level = infinity then
            known (if level <= 0.0 then 1.0 else 0.0)
        else
            let found = europeans.One(Trades.withTerms (Options.european 1.0 true level t.Value) trade, depth)
            let own = { found.Risk.PresentValue with Value = found.Estimate.Price }
            // Its date keeps its share of the note's maturity.
            let value =
                own.Following(own.By Input.Maturity * (t.By Input.Maturity - 1.0), Dual.Variable(Input.Maturity, 0.0))

            { Risk = { found.Risk with PresentValue = value }; Error = found.Estimate.Error }
            |> times (1.0 / Markets.discountDual trade.Market t)

    let weight = 1.0 / float (ends.Length + contract.Fixings.Length)
    europeans.Expect contract.Maturity

    total
        [
            for fixing in contract.Fixings do
                weight, known (if range.Least <= fixing && fixing <= range.Most then 1.0 else 0.0)
            for t in ends do
                weight, above range.Least t
                -weight, above range.Most t
        ]

/// By Chernoff's bound on the last price.
let private staysAboveFloor (trade: NoteTrade) : bool =
    let model, maturity = trade.Model, trade.Contract.Maturity
    let room = log (Markets.forward trade.Market maturity / (NoteGraphs.LeastPrice * trade.Contract.Reference.Value))

    let logBound (u: float) =
        0.5 * u * (u + 1.0) * Gaussian.variance model maturity
        + model.Intensity.Integral maturity
          * (Jumps.realMoment model.Law -u - 1.0 + u * Jumps.kappa model.Law)
        - u * room

    [ 2.5; 4.0; 8.0 ]
    |> List.exists (fun u -> -u > fst (Jumps.strip model.Law) && logBound u < log Negligible)

let applies (trade: NoteTrade) : bool =
    let hasTransform = not (Trades.hasCash trade) && trade.Model.Leverage.IsNone
    let isGaussian = hasTransform && not (trade.Model.HasRegimes || trade.Model.HasVariance)

    match trade.Contract.Product with
    | Cliquet(_, sum) -> sum = { Least = -infinity; Most = infinity } && isGaussian && staysAboveFloor trade
    | VarianceSwap _ -> isGaussian && staysAboveFloor trade
    | ForwardStart _ -> isGaussian
    | RangeAccrual _ -> hasTransform
    | Autocall _
    | VolatilitySwap _
    | Recorded _ -> false

/// For a completed note that one applies to.
let price (europeans: Europeans) (depth: GreeksWanted) (trade: NoteTrade) : Outcome =
    let note, option = trade.Contract, optionOn (europeans, depth) trade.Model.Law

    let amount, expected =
        match note.Product with
        | Cliquet(each, _) -> note.Notional, cliquet option trade each
        | VarianceSwap(strike, perYear) -> note.Notional, varianceSwap trade strike perYear.Value
        | ForwardStart(sign, share) -> 1.0, forwardStart (fun growth -> option growth (sign, share)) trade
        | RangeAccrual(coupon, range) -> note.Notional * coupon, rangeAccrual (europeans, depth) trade range
        | Autocall _
        | VolatilitySwap _
        | Recorded _ -> invalidArg (nameof trade) "This product has no closed form."

    let found = times (amount * Markets.discountDual trade.Market (Expiries.maturity note.Maturity)) expected
    let value = found.Risk.PresentValue.Value
    let error = found.Error + Rounding * max (abs value) (Notes.size note trade.Market.Spot)
    let scales = GreekScales.perUnitPrice trade.Model trade.Market note.Maturity

    Outcomes.withGreeks
        (Estimates.judged Engine.Analytic infinity value error)
        (found.Risk, Risk.Mix(GreeksShare, found.Risk.Absolute, GreeksErrors * error, scales))

/// Calls, puts and digitals off an implied surface, by Black's formula.
module internal Smfbmj.Core.SurfaceEuropeans

/// Half the width, in deviations, of the difference that gives the smile's slope under a digital.
[<Literal>]
let private SlopeStep = 0.1

/// A grid's error in a volatility can change by all of itself over this many deviations of strike.
[<Literal>]
let private ErrorWidth = 0.5

/// Keeps a price's logarithms finite where dividends take all of the spot.
let private forwardOf (market: Market) (maturity: float) : float =
    max (1e-300) (Markets.forward market maturity)

let private d1Of (forward: float) (strike: float) (deviation: float) : float =
    log (forward / strike) / deviation + 0.5 * deviation

/// For a maturity after today.
let price (surface: MovedSurface) (option: OptionTerms) : Estimate =
    let { Sign = sign; Strike = strike; Maturity = maturity }: OptionTerms = option
    let forward, discount = forwardOf surface.Market maturity, Markets.discount surface.Market maturity
    let own = surface.At(maturity, strike)
    let deviation = max 1e-12 own.Value
    let d1 = d1Of forward strike deviation
    let vega = forward * Normal.density d1

    let value, error =
        if option.Digital then
            let step = SlopeStep * min 1.0 deviation * strike
            let below, above = surface.At(maturity, strike - step).Value, surface.At(maturity, strike + step).Value
            let slope = (above - below) / (2.0 * step)

            clamp 0.0 1.0 (Normal.cdf (sign * (d1 - deviation)) - sign * vega * slope),
            vega
            * (own.Error * (abs d1 + 1.0 / ErrorWidth) / (strike * deviation)
               + SlopeStep * abs (above - 2.0 * own.Value + below) / step)
        else
            max 0.0 (sign * (forward * Normal.cdf (sign * d1) - strike * Normal.cdf (sign * (d1 - deviation)))),
            vega * own.Error

    {
        Price = discount * value
        Error = discount * (error + 8.0 * Roundoff * (if option.Digital then 1.0 else max forward strike))
        Engine = Engine.Grid
        Warnings = []
    }

/// Black's Greeks of a call or a put at one deviation, and its vega. They hold while its volatility stays with its strike.
let private blackGreeks (market: Market) (option: OptionTerms) (deviation: float) : Risk * float =
    let { Sign = sign; Strike = strike; Maturity = maturity }: OptionTerms = option
    let forward, discount = forwardOf market maturity, Markets.discount market maturity
    let growth, d1 = exp (Markets.growth market maturity), d1Of forward strike deviation
    let density, byForward = discount * Normal.density d1, discount * sign * Normal.cdf (sign * d1)
    let value = byForward * forward - discount * sign * strike * Normal.cdf (sign * (d1 - deviation))
    let mutable byGrowth, byCash = maturity * forward, 0.0

    for index in 0 .. Markets.cashBefore market maturity - 1 do
        let time = market.Cash.ExTimes[index]
        let grown = growth * exp -(Markets.growth market time)
        byGrowth <- byGrowth + time * market.Cash.Amounts[index] * grown
        byCash <- byCash - grown

    {
        PresentValue =
            (byForward * byGrowth - maturity * value) * Dual.Variable(Input.Rate, 0.0)
            - byForward * byGrowth * Dual.Variable(Input.Dividend, 0.0)
            + byForward * byCash * Dual.Variable(Input.CashDividends, 0.0)
        Delta = byForward * growth
        Gamma = density * square growth / (forward * deviation)
        Vanna = -density * growth * (d1 - deviation) / deviation * sqrt maturity
    },
    density * forward * sqrt maturity

/// Those and the vega, each with its error.
let greeks (surface: MovedSurface) (option: OptionTerms) : (Risk * float) * (Risk * float) =
    let own = surface.At(option.Maturity, option.Strike)

    let at (change: float) =
        blackGreeks surface.Market option (max 1e-12 (own.Value + change))

    let (risk, vega), (above, vegaAbove), (below, vegaBelow) = at 0.0, at own.Error, at -own.Error

    (risk, vega),
    ((risk.Distance above).AtLeast(risk.Distance below).Plus(risk.Absolute.Times 1e-12),
     max (abs (vegaAbove - vega)) (abs (vegaBelow - vega)) + 1e-12 * vega)

/// The same some years later, on that day's surface. By then it may be worth its payoff.
let priceAfter (years: float) (surface: MovedSurface) (option: OptionTerms) : Estimate =
    if option.Maturity - years > CalendarShift.Instant then
        price surface { option with Maturity = option.Maturity - years }
    else
        Estimates.certain (Options.payoff option surface.Market.Spot)

/// What rounding and smoothing leave in the Greeks of a series or a transform. Books ask for millions, so one rough
/// scale serves all the inputs.
module internal Smfbmj.Core.AnalyticErrors

/// `blur` is how far off the log moneyness may be, `smoothing` the deviation that it is smoothed over, and `priceError` the
/// price's own error.
let private ofRisk
    (expiry: Expiry)
    (spot: float)
    (blur: float)
    (smoothing: float)
    (priceError: float)
    (risk: Risk)
    : Risk =
    let maturity, variance = expiry.Maturity.Value, expiry.Model.Variance

    let stochastic =
        0.1
        * maturity
        * max variance.Initial (min 1.0 (variance.Reversion * maturity) * variance.Mean.Today)

    let steepness = 1.0 / clamp 1e-5 1.0 (sqrt (2.0 * expiry.Diffusion.Value * expiry.Clock.Value + stochastic))
    // Far in a tail, a Greek changes by several times itself with each deviation.
    let share = min 1.0 (1e-13 + 10.0 * blur * steepness + 30.0 * square (smoothing * steepness))
    let floor = 10.0 * priceError * steepness

    {
        PresentValue = Dual.margins share (floor * max maturity (1.0 / maturity)) risk.PresentValue
        Delta = share * abs risk.Delta + floor / spot
        Gamma = share * abs risk.Gamma + floor * steepness / spot / spot
        Vanna = share * (abs risk.Vanna + abs risk.Gamma * spot) + floor * steepness / spot
    }

let ofSeries (expiry: Expiry) (spot: float) (priceError: float) (risk: Risk) : Risk =
    ofRisk expiry spot (16.0 * Roundoff) 0.0 priceError risk

/// Under `Fractional` the derivatives jump at the strike, and the smoothing blurs that jump for a spot beside it.
let ofTransform (expiry: Expiry) (trade: Trade) (smoothing: float) (priceError: float) (risk: Risk) : Risk =
    let distance, spot = abs (log (trade.Market.Spot / trade.Contract.Strike)), trade.Market.Spot
    let usual = ofRisk expiry spot (16.0 * Roundoff) smoothing priceError risk

    if expiry.Model.Dynamics.IsFractional && distance < 10.0 * smoothing then
        let jumping = if distance = 0.0 then 1e3 * smoothing else 1.0
        let blurred = risk.Absolute.Times(if trade.Contract.Digital then jumping else 100.0 * smoothing)

        usual.Plus
            { blurred with
                Gamma = jumping * abs risk.Gamma
                Vanna = blurred.Vanna + 1e3 * smoothing * abs risk.Gamma * spot
            }
    else
        usual

/// What rounding and smoothing leave in the Greeks of a series or a transform. Books ask for millions, so one rough
/// scale serves all the inputs.
module internal Smfbmj.Core.AnalyticErrors

/// How far off the log moneyness may be: sixteen roundings.
[<Literal>]
let private MoneynessRounding = 1.8e-15

/// What rounding leaves of a sum of hundreds of terms, as a share of it.
[<Literal>]
let private SumRounding = 1e-13

/// Far in a tail, a Greek changes by up to this multiple of itself with each deviation, and its error likewise.
[<Literal>]
let private TailGrowth = 10.0

/// The same for half its second derivative, which is what smoothing adds.
[<Literal>]
let private TailCurvature = 30.0

/// A stochastic variance may stay this far below its usual level, and the price is then that much steeper.
[<Literal>]
let private CalmVariance = 0.1

/// Beside the strike under `Fractional`, a bound on a Greek's slope in the log spot, as a multiple of it.
[<Literal>]
let private JumpSlope = 1e3

/// `smoothing` is the deviation that the log moneyness is smoothed over.
let private ofRisk (expiry: Expiry) (spot: float) (smoothing: float) (priceError: float) (risk: Risk) : Risk =
    let maturity, variance = expiry.Maturity.Value, expiry.Model.Variance

    let stochastic =
        CalmVariance
        * maturity
        * max variance.Initial (min 1.0 (variance.Reversion * maturity) * variance.Mean.Today)

    let gaussian =
        if expiry.Model.HasRegimes then
            Gaussian.variance (Proxies.calmest spot maturity expiry.Model) maturity
        else
            2.0 * expiry.Diffusion.Value * expiry.Clock.Value

    let steepness = 1.0 / clamp 1e-5 1.0 (sqrt (gaussian + stochastic))

    let share =
        min
            1.0
            (SumRounding
             + TailGrowth * MoneynessRounding * steepness
             + TailCurvature * square (smoothing * steepness))

    let floor = TailGrowth * priceError * steepness

    {
        PresentValue = Dual.margins share (floor * max maturity (1.0 / maturity)) risk.PresentValue
        Delta = share * abs risk.Delta + floor / spot
        Gamma = share * abs risk.Gamma + floor * steepness / spot / spot
        Vanna = share * (abs risk.Vanna + abs risk.Gamma * spot) + floor * steepness / spot
    }

let ofSeries (expiry: Expiry) (spot: float) (priceError: float) (risk: Risk) : Risk =
    ofRisk expiry spot 0.0 priceError risk

/// Under `Fractional` the derivatives jump at the strike, and the smoothing blurs that jump for a spot beside it.
let ofTransform (expiry: Expiry) (trade: OptionTrade) (smoothing: float) (priceError: float) (risk: Risk) : Risk =
    let distance, spot = abs (log (trade.Market.Spot / trade.Contract.Strike)), trade.Market.Spot
    let usual = ofRisk expiry spot smoothing priceError risk

    if expiry.Model.Dynamics.IsFractional && distance < 10.0 * smoothing then
        let jumping = if distance = 0.0 then JumpSlope * smoothing else 1.0
        let blurred = risk.Absolute.Times(if trade.Contract.Digital then jumping else 0.1 * JumpSlope * smoothing)

        usual.Plus
            { blurred with
                Gamma = jumping * abs risk.Gamma
                Vanna = blurred.Vanna + JumpSlope * smoothing * abs risk.Gamma * spot
            }
    else
        usual

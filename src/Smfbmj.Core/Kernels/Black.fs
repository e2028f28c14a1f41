/// Black's formula and its inverse. Prices are undiscounted, and a deviation is volatility times √T.
module internal Smfbmj.Core.Black

let private rule: Quadrature.Rule = Quadrature.legendre 8 -1.0 1.0

/// Mills' ratio on the whole line.
let private mills (x: float) : float =
    if x >= 0.0 then Normal.mills x else 1.0 / Normal.density x - Normal.mills -x

/// The logarithm of the vega of a price divided by √(FK), where depth = |log(F/K)|.
let private logVega (depth: float) (deviation: float) : float =
    log Normal.PeakDensity - 0.5 * (square (depth / deviation) + square (0.5 * deviation))

/// The out-of-the-money price over its vega: R(y − t) − R(y + t). A short interval integrates −R' instead.
let private priceOverVega (depth: float) (deviation: float) : float =
    let y, t = depth / deviation, 0.5 * deviation

    if t > 0.25 then
        mills (y - t) - mills (y + t)
    else
        t
        * Array.fold2 (fun sum x w -> sum + w * (1.0 - (y + t * x) * mills (y + t * x))) 0.0 rule.Nodes rule.Weights

/// The distance from the price to its upper bound, over its vega.
let private roomOverVega (depth: float) (deviation: float) : float =
    mills (0.5 * deviation - depth / deviation) + mills (0.5 * deviation + depth / deviation)

let private intrinsic (sign: float) (forward: float) (strike: float) : float = max 0.0 (sign * (forward - strike))

/// The derivative of the price by the deviation.
let vega (forward: float) (strike: float) (deviation: float) : float =
    sqrt forward * sqrt strike * exp (logVega (abs (log (forward / strike))) deviation)

/// `sign` is 1 for a call and −1 for a put.
let price (sign: float) (forward: float) (strike: float) (deviation: float) : float =
    let depth = abs (log (forward / strike))

    let timeValue =
        if deviation * 40.0 <= depth && deviation < 1.0 then
            0.0
        elif square deviation > 2.0 * depth + 2.0 then
            min forward strike - vega forward strike deviation * roomOverVega depth deviation
        else
            vega forward strike deviation * priceOverVega depth deviation

    intrinsic sign forward strike + timeValue

/// Halley's method on the logarithm of the price (or of its room, direction −1) against that of the deviation,
/// in which both are nearly straight.
let private refine (depth: float) (direction: float) (target: float) (guess: float) : float =
    let mutable deviation = guess

    for _ in 1..5 do
        let ratio = if direction > 0.0 then priceOverVega depth deviation else roomOverVega depth deviation
        let slope = direction * deviation / ratio
        let newton = -(logVega depth deviation + log (ratio / target)) / slope
        let bend = 1.0 + square (depth / deviation) - square (0.5 * deviation) - slope
        deviation <- deviation * exp (newton / max 0.5 (1.0 + 0.5 * newton * bend))

    deviation

/// The deviation at which Black's formula gives `value`, or why there is none.
let impliedDeviation (sign: float) (forward: float) (strike: float) (value: float) : Result<float, string> =
    let timeValue = value - intrinsic sign forward strike
    let room = (if sign > 0.0 then forward else strike) - value
    let depth = abs (log (forward / strike))
    let unit = sqrt forward * sqrt strike

    if timeValue < 0.0 then
        Error "the price is below the option's discounted intrinsic value"
    elif room <= 0.0 then
        Error $"""the price is not below the discounted {if sign > 0.0 then "forward" else "strike"}"""
    elif timeValue / unit < 1e-305 then
        Ok 0.0
    else
        // Dropping all but the Gaussian factor leaves a quadratic in the variance, with one root for each side.
        let target = min timeValue room / unit
        let exponent = -log target
        let far = 2.0 * sqrt (exponent + sqrt (max 0.0 (square exponent - square (0.5 * depth))))

        if timeValue <= room then
            Ok(refine depth 1.0 target (max (2.0 * depth / far) (target / Normal.PeakDensity)))
        else
            Ok(refine depth -1.0 target far)

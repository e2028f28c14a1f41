/// How large Greeks usually are beside their price. It turns an error in a price into errors in its derivatives,
/// and says which of those are too small to matter.
module internal Smfbmj.Core.GreekScales

/// One over the change in each input that moves the log price by its deviation, or else by which the price bends.
let perUnitPrice (model: Model) (market: Market) (maturity: float) : Risk =
    let deviation =
        if model.Dynamics.IsFractional then
            model.Sigma0.Today * maturity ** (0.5 * model.Hurst)
        else
            sqrt (Gaussian.variance model maturity)

    let deviation, inputs = clamp 1e-4 1.0 deviation, Trades.inputs model market
    let bySpot, byVolatility = 1.0 / (market.Spot * deviation), sqrt maturity / deviation

    let scale (input: Input) =
        match input with
        | Input.Sigma0
        | Input.SigmaH
        | Input.FirstJump
        | Input.SecondJump -> max 1.0 byVolatility
        | Input.Hurst -> 3.0 / model.Hurst
        | Input.Maturity
        | Input.Calendar -> 1.0 / maturity + 0.1 / deviation
        | Input.CashDividends -> bySpot
        | _ -> max maturity (sqrt maturity) / deviation

    Estimates.unflatten
        inputs
        (Array.append [| bySpot; square bySpot; bySpot * byVolatility |] (Array.map scale inputs))

/// Textbook formulas, written on Math.NET alone.
module internal Smfbmj.Core.Tests.Oracles

open MathNet.Numerics
open Smfbmj.Core

let cdf x =
    0.5 * SpecialFunctions.Erfc(-x / sqrt 2.0)

let variance (model: Model) t =
    model.Sigma0.Today ** 2.0 * t
    + model.SigmaH ** 2.0 * (2.0 - 2.0 ** (2.0 * model.Hurst - 1.0)) * t ** (2.0 * model.Hurst)

/// The undiscounted value of a lognormal price.
let black (terms: OptionTerms) forward variance =
    let d2 = (log (forward / terms.Strike) - 0.5 * variance) / sqrt variance
    let exercised = cdf (terms.Sign * d2)

    if terms.Digital then
        exercised
    else
        terms.Sign * (forward * cdf (terms.Sign * (d2 + sqrt variance)) - terms.Strike * exercised)

let merton (trade: OptionTrade) =
    let t, market, model = trade.Contract.Maturity, trade.Market, trade.Model
    let jump = Jumps.parameters model.Law
    let growth, expected = jump[0] + 0.5 * jump[1] ** 2.0, model.Intensity.Today * t

    let term n =
        let forward =
            market.Spot
            * exp (
                (market.Rate.Rates[0] - market.Yield.Rates[0]) * t - expected * (exp growth - 1.0)
                + float n * growth
            )

        let weight = if expected = 0.0 then 0.0 ** float n else Distributions.Poisson.PMF(expected, n)
        weight * black trade.Contract forward (variance model t + float n * jump[1] ** 2.0)

    exp (-market.Rate.Rates[0] * t) * List.sumBy term [ 0..150 ]

/// A down-and-out call with its barrier below its strike and no jumps, by reflection.
/// With memory it holds under `markov` when r = q, where memory only changes the clock.
let downAndOutCall (trade: OptionTrade) =
    let terms, market = trade.Contract, trade.Market

    let total, carry =
        variance trade.Model terms.Maturity, (market.Rate.Rates[0] - market.Yield.Rates[0]) * terms.Maturity

    let call spot =
        exp (-market.Rate.Rates[0] * terms.Maturity) * black terms (spot * exp carry) total

    call market.Spot
    - (terms.Lower / market.Spot) ** (2.0 * carry / total - 1.0) * call (terms.Lower ** 2.0 / market.Spot)

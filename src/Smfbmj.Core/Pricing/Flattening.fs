/// The fractional dynamics has one clock for rates and returns, so it takes a curve as the flat rates to maturity.
/// What that does to a barrier or an American is measured under the Markov model with the same mean variance and jumps.
module internal Smfbmj.Core.Flattening

open MathNet.Numerics

/// The two models are the same at H = 1, and away from it only alike.
[<Literal>]
let private Margin = 1.5

/// The difference is an error, so it needs few digits.
[<Literal>]
let Tolerance = 1e-5

/// The trade under that model, along its curves and on their flat rates. None if nothing is flattened.
let twins (trade: Trade) : (Trade * Trade) option =
    let model, market, maturity = trade.Model, trade.Market, trade.Contract.Maturity

    let bends (curve: ZeroCurve) =
        curve.Varies && curve.Times[0] < maturity

    if
        model.Dynamics.IsFractional
        && not (Contracts.isOptionThat Options.isEuropean trade.Contract)
        && (bends market.Rate || bends market.Yield)
    then
        // The mean of the inverse stable clock, for each year.
        let speed = maturity ** (model.Hurst - 1.0) / SpecialFunctions.Gamma(1.0 + model.Hurst)

        let markov =
            { Parameters.plain with
                Sigma0 = Piecewise.Flat(model.Sigma0.Today * sqrt speed)
                Intensity = Piecewise.Flat(model.Intensity.Today * speed)
                Law = model.Law
            }

        let flat = Markets.flat market.Spot (market.Rate.To maturity) (market.Yield.To maturity)
        Some({ trade with Model = markov }, { trade with Model = markov; Market = flat })
    else
        None

let widen (allowed: float) (alongCurve: Outcome) (onFlat: Outcome) (outcome: Outcome) : Outcome =
    let cost = Margin * abs (alongCurve.Estimate.Price - onFlat.Estimate.Price)
    let estimate = { outcome.Estimate with Error = outcome.Estimate.Error + cost }

    { outcome with
        Estimate = Estimates.withWarning (FlattenedCurve(cost, estimate.Error > allowed)) estimate
        Errors = outcome.Errors.Plus(alongCurve.Risk.Distance(onFlat.Risk).Times Margin)
    }

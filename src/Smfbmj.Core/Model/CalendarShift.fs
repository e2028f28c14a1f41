/// A model and a market as they are seen some years later, if their steps, slices and curves stay on their calendar dates.
module internal Smfbmj.Core.CalendarShift

/// Times this near to today have passed. It is far below a second.
[<Literal>]
let Instant = 1e-10

/// The times that are still to come, from then.
let nearer (years: float) (times: float[]) : float[] =
    times |> Array.map (fun t -> t - years) |> Array.filter (fun t -> t > Instant)

let private ofSteps (years: float) (steps: Piecewise) : Piecewise =
    let breaks = nearer years steps.Breaks
    Piecewise(breaks, steps.Levels[steps.Breaks.Length - breaks.Length ..])

let ofModel (years: float) (model: Model) : Model =
    let ofLeverage (leverage: Leverage) =
        let breaks = nearer years leverage.Breaks
        Leverage(breaks, leverage.Slices[leverage.Breaks.Length - breaks.Length ..])

    { model with
        Sigma0 = ofSteps years model.Sigma0
        Intensity = ofSteps years model.Intensity
        Leverage = Option.map ofLeverage model.Leverage
    }
    |> RegimeChains.mapTerms (fun _ -> ofSteps years)
    |> Models.withVariance (fun variance -> { variance with Mean = ofSteps years variance.Mean })

/// No trade lasts longer.
[<Literal>]
let private Horizon = 200.0

/// The forward rates stay. Beyond the last point that takes one more, since a curve's zero rate is flat there.
let private ofCurve (years: float) (curve: ZeroCurve) : ZeroCurve =
    if curve.Varies then
        let times = Array.append (nearer years curve.Times) [| Horizon |] |> Array.distinct
        ZeroCurve(times, times |> Array.map (fun t -> (curve.Accrued(t + years) - curve.Accrued years) / t))
    else
        curve

let ofCurves (years: float) (market: Market) : Market =
    { market with Rate = ofCurve years market.Rate; Yield = ofCurve years market.Yield }

/// The last change of volatility within a trade's life that, if it keeps its tenor, falls after the expiry then.
let pushedPast (years: float) (maturity: float) (model: Model) : float option =
    Array.append (RegimeChains.changes model) model.Variance.Mean.Changes
    |> Array.filter (fun t -> t < (1.0 - Markets.SameTime) * maturity && t >= maturity - years && years < maturity)
    |> Array.sort
    |> Array.tryLast

/// The model that has no anchor, and is otherwise as this one is today.
let unanchored (model: Model) : Model =
    match model.Anchor with
    | Some anchor when anchor.Age > 0.0 -> ofModel anchor.Age { model with Anchor = None }
    | Some _ -> { model with Anchor = None }
    | None -> model

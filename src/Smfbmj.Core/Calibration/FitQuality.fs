/// How good a fit is, and how well the quotes pin its parameters down.
module internal Smfbmj.Core.FitQuality

/// A standard error of this share of a parameter's range leaves most of the range open.
[<Literal>]
let private Unidentified = 0.2

[<NoEquality; NoComparison>]
type Errors =
    {
        Prices: float[]
        Rmse: float
        RelativeRmse: float
        /// Over the quotes at which both prices have a volatility.
        VolatilityRmse: float
        /// None if no quote has a spread.
        InsideSpread: float option
    }

[<Struct>]
type Identification = { StandardError: float; OnBound: bool; Identified: bool }

let private rootMeanSquare (values: float[]) : float =
    if values.Length = 0 then 0.0 else sqrt (Array.averageBy square values)

let ofPrices (quotes: CleanQuote[]) (prices: float[]) : Errors =
    let pairs = Array.zip quotes prices
    let spreads = pairs |> Array.filter (fun (quote, _) -> quote.Raw.Ask > quote.Raw.Bid)

    let inside (quote: CleanQuote, price: float) =
        if quote.Raw.Bid <= price && price <= quote.Raw.Ask then 1.0 else 0.0

    {
        Prices = prices
        Rmse = pairs |> Array.map (fun (quote, price) -> price - quote.Raw.Mid) |> rootMeanSquare
        RelativeRmse = pairs |> Array.map (fun (quote, price) -> price / quote.Raw.Mid - 1.0) |> rootMeanSquare
        VolatilityRmse =
            pairs
            |> Array.choose (fun (quote, price) ->
                Option.map2 (-) (Fitted.volatility quote price) (Fitted.volatility quote quote.Raw.Mid))
            |> rootMeanSquare
        InsideSpread = if spreads.Length = 0 then None else Some(Array.averageBy inside spreads)
    }

let errors (model: Model) (quotes: CleanQuote[]) : Errors =
    let objective = Objective(model, quotes, Europeans.DefaultTolerance(Engine.Transform, model))
    objective.Evaluate(Unknowns.values model model, PriceOnly)
    ofPrices quotes (Array.init quotes.Length objective.Price)

/// Standard errors from s² (JᵀJ)⁻¹ over the parameters off their bounds, with the box as a weak prior so that the
/// inverse exists. A parameter is not identified if the quotes leave it a fifth of its range or more.
let identify (objective: IResiduals) (box: Box) (x: float[]) (variance: float) : Identification[] =
    let curvature, _ = LeastSquares.normalEquations objective x
    let range = Array.map2 (-) box.High box.Low

    let onBound (i: int) =
        min (x[i] - box.Low[i]) (box.High[i] - x[i]) <= 1e-7 * range[i]

    Array.init x.Length (fun i ->
        let free = [| 0 .. x.Length - 1 |] |> Array.filter (fun j -> j = i || not (onBound j))

        let entry (a: int) (b: int) =
            curvature[free[a], free[b]] / variance + (if a = b then 1.0 / square range[free[a]] else 0.0)

        let unit = free |> Array.map (fun j -> if j = i then 1.0 else 0.0)

        let error =
            if range[i] = 0.0 then
                0.0
            else
                sqrt (Array.fold2 (fun sum a b -> sum + a * b) 0.0 unit (Cholesky(free.Length, entry).Solve unit))

        {
            StandardError = error
            OnBound = onBound i
            Identified = range[i] = 0.0 || (error > 0.0 && error < Unidentified * range[i])
        })

let certainty (request: Fit.Request) (quotes: CleanQuote[]) (fit: LeastSquares.Minimum) : Identification[] =
    let size =
        quotes
        |> Array.averageBy (fun quote -> square (Fitted.weight request.Weighting quote * quote.Raw.Mid))

    max (1e-12 * size) (fit.Cost / float (max 1 (quotes.Length - fit.Point.Length)))
    |> identify
        (Fit.objective request quotes (if request.Template.HasVariance then 1e-5 else 1e-8))
        request.Bounds
        fit.Point

/// With a low Hurst index, paths move far more from one day to the next than the options' variance suggests.
let roughPaths (model: Model) : string option =
    let day = 1.0 / 365.0

    let step =
        sqrt (
            max
                0.0
                (Gaussian.variance model (1.0 + day) + Gaussian.variance model 1.0
                 - 2.0 * Gaussian.covariance model 1.0 (1.0 + day))
        )

    let usual = sqrt ((Gaussian.variance model 1.0 + ForwardVariance.at model.Variance 1.0) * day)

    let warning =
        say
            $"With hurst at {model.Hurst:F2}, paths still move {100.0 * step:F1}%% a day a year from now, which barriers will feel. The fit is imitating a falling term structure; --term-structure fits that itself."

    if model.Dynamics.IsProcess && model.Hurst < 0.5 && step > 3.0 * usual then Some warning else None

/// The price RMSE at each Hurst index (rows) and intensity (columns), the other parameters held.
/// Where that is no process, σH is lowered until it is.
let surface
    (control: Control)
    (model: Model)
    (quotes: CleanQuote[])
    (hursts: float[])
    (intensities: float[])
    : float[][] =
    hursts
    |> Controls.map control (fun hurst ->
        let template = { model with Hurst = hurst; Intensity = Piecewise.Flat 0.0 }
        let objective = Objective(template, quotes, 1e-5)

        intensities
        |> Array.map (fun intensity ->
            let x = Unknowns.values template { template with Intensity = Piecewise.Flat intensity }

            sqrt (
                objective.Cost({ Low = Array.updateAt 1 0.0 x; High = x }.Repair(objective, x))
                / float quotes.Length
            )))

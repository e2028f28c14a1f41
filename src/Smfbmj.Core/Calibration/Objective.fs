namespace Smfbmj.Core

open System

/// What each price error is divided by. The façade's `Objective` has the same names.
type internal Weighting =
    | Price = 0
    | Relative = 1
    | Vega = 2
    | Spread = 3

/// One more residual: Weight · (x[Index] − Target), less x[Previous] if that is not −1.
[<Struct>]
type internal Penalty = { Weight: float; Index: int; Previous: int; Target: float }

module internal Fitted =
    let market (quote: CleanQuote) : Market =
        Terms.market quote.Underlier Markets.noCash [| quote.Term |]

    /// Black's volatility of a price for this quote's option, if it has one.
    let volatility (quote: CleanQuote) (price: float) : float option =
        Black.impliedDeviation quote.Raw.Side quote.Term.Forward quote.Raw.Level (price / quote.Term.Discount)
        |> Result.toOption
        |> Option.map (fun deviation -> deviation / sqrt quote.Term.Time)

    /// The floors keep a worthless option or a locked market from taking over the fit.
    let weight (weighting: Weighting) (quote: CleanQuote) : float =
        let raw, term = quote.Raw, quote.Term

        match weighting with
        | Weighting.Relative -> 1.0 / max raw.Mid (1e-8 * term.Forward)
        | Weighting.Spread -> 1.0 / max (raw.Ask - raw.Bid) (1e-5 * term.Forward)
        | Weighting.Vega ->
            let deviation = max 1e-8 (defaultArg (volatility quote raw.Mid) 0.0 * sqrt term.Time)

            1.0
            / (term.Discount
               * sqrt term.Time
               * max (Black.vega term.Forward raw.Level deviation) (1e-3 * term.Forward))
        | _ -> 1.0

/// What least squares needs of a problem. A workspace: one thread at a time.
type internal IResiduals =
    abstract Count: int
    /// Whether the point is a model at all.
    abstract IsProcess: x: float[] -> bool
    abstract Evaluate: x: float[] * depth: GreeksWanted -> unit
    /// These two are of the point last evaluated.
    abstract Residual: index: int -> float
    abstract Slopes: index: int * row: float[] -> unit
    /// The sum of squares, or infinity where the model is not valid.
    abstract Cost: x: float[] -> float

/// The weighted price errors of a set of quotes, and their Jacobian. A workspace: one thread at a time.
[<Sealed>]
type internal Objective(template: Model, quotes: CleanQuote[], weights: float[], penalties: Penalty[], tolerance: float)
    =
    let engine, europeans, expiry = Europeans.EngineFor template, Europeans(), Expiry()
    let inputs = Unknowns.inputs template
    let order = Array.init quotes.Length id
    let estimates, risks = Array.zeroCreate<Estimate> quotes.Length, Array.zeroCreate<Risk> quotes.Length

    let trades =
        quotes
        |> Array.map (fun quote ->
            {
                Contract = Options.european quote.Raw.Side false quote.Raw.Level quote.Term.Time
                Model = template
                Market = Fitted.market quote
            })

    let runs =
        order
        |> Array.filter (fun i -> i = 0 || not (Europeans.ShareExpiry(engine, &trades[i - 1], &trades[i])))
        |> fun starts -> Array.pairwise (Array.append starts [| trades.Length |])

    let longest = quotes |> Array.map _.Term.Time |> Array.max

    let mutable point: float[] = [||]

    let penalised (penalty: Penalty) =
        penalty.Weight
        * (point[penalty.Index]
           - penalty.Target
           - (if penalty.Previous < 0 then 0.0 else point[penalty.Previous]))

    do
        if template.HasVariance then
            europeans.Expect longest

    /// The plain price errors.
    new(model: Model, quotes: CleanQuote[], tolerance: float) =
        Objective(model, quotes, Array.create quotes.Length 1.0, [||], tolerance)

    /// Of the residuals: the quotes', then the penalties'.
    member _.Count: int = quotes.Length + penalties.Length

    /// Whether the fractional equation describes a process at every expiry.
    member _.IsProcess(x: float[]) : bool =
        let model = Unknowns.model template x

        let holds (first: int, _) =
            expiry.Set(model, trades[first].Market, trades[first].Contract.Maturity)
            expiry.SmallJumpRate >= 0.0

        not template.Dynamics.IsFractional
        || model.SigmaH = 0.0
        || (model.Sigma0.Today * model.SigmaH < 0.99 && Array.forall holds runs)

    member _.Evaluate(x: float[], depth: GreeksWanted) : unit =
        let model = if depth.IsPriceOnly then Unknowns.model template x else Unknowns.bucketed template x
        point <- x

        for first, last in runs do
            for i in first .. last - 1 do
                trades[i] <- { trades[i] with Model = model }

            europeans.Run(
                engine,
                tolerance,
                depth,
                trades,
                ReadOnlySpan(order, first, last - first),
                estimates,
                risks,
                [||]
            )

    member _.Price(quote: int) : float =
        estimates[quote].Price + quotes[quote].DividendAdjustment

    member this.Residual(index: int) : float =
        if index < quotes.Length then
            weights[index] * (this.Price index - quotes[index].Raw.Mid)
        else
            penalised penalties[index - quotes.Length]

    /// Writes a residual's derivatives.
    member _.Slopes(index: int, row: float[]) : unit =
        if index < quotes.Length then
            let worth = &risks[index].PresentValue

            for i in 0 .. inputs.Length - 1 do
                row[i] <- weights[index] * worth.By inputs[i]
        else
            let penalty = penalties[index - quotes.Length]
            Array.Clear row
            row[penalty.Index] <- penalty.Weight

            if penalty.Previous >= 0 then
                row[penalty.Previous] <- -penalty.Weight

    /// The sum of squares, or infinity where the model is not valid.
    member this.Cost(x: float[]) : float =
        if this.IsProcess x && not (Selection.hasTooManyJumps (Unknowns.model template x) longest) then
            this.Evaluate(x, PriceOnly)
            let sum = Array.sum (Array.init this.Count (this.Residual >> square))
            if sum < infinity then sum else infinity
        else
            infinity

    interface IResiduals with
        member this.Count = this.Count
        member this.IsProcess x = this.IsProcess x
        member this.Evaluate(x, depth) = this.Evaluate(x, depth)
        member this.Residual index = this.Residual index
        member this.Slopes(index, row) = this.Slopes(index, row)
        member this.Cost x = this.Cost x

/// The box that the parameters stay in. A fixed parameter has equal bounds.
[<NoEquality; NoComparison>]
type internal Box =
    {
        Low: float[]
        High: float[]
    }

    /// Clamps a point into the box, then lowers σH until the model is a process, which it always is at 0.
    member box.Repair(objective: IResiduals, point: float[]) : float[] =
        let x = point |> Array.mapi (fun i value -> clamp box.Low[i] box.High[i] value)

        if not (objective.IsProcess x) then
            let mutable good, bad = box.Low[1], x[1]

            for _ in 1..20 do
                x[1] <- 0.5 * (good + bad)
                if objective.IsProcess x then good <- x[1] else bad <- x[1]

            x[1] <- good

        x

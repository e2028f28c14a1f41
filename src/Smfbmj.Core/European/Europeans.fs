namespace Smfbmj.Core

open System

/// Prices runs of European options that share an expiry, by series or transform. A workspace: one thread at a time.
[<Sealed>]
type internal Europeans() =
    let series = Series()
    let expiry = Expiry()
    let mutable moneyness: float[] = [||]
    let transform = lazy Transform(expiry)

    let judge (engine: Engine) (tolerance: float) (trade: OptionTrade) (price: float) (error: float) =
        Estimates.judged engine (tolerance * Options.scale trade.Contract trade.Market.Spot price) price error

    let fit (tolerance: float) (depth: GreeksWanted) (cutoff: float) (trade: OptionTrade) =
        transform.Value.Fit(
            trade.Contract.Digital,
            Transform.Band(trade.Contract, trade.Market.Spot),
            tolerance,
            depth,
            cutoff
        )

    /// A lane's price, once the transform has integrated for it.
    let estimateOf (tolerance: float) (lane: int) (trade: OptionTrade) =
        let struct (price, error) = transform.Value.Price(lane, trade.Contract, trade.Market.Spot)
        let isProcess = expiry.SmallJumpRate >= 0.0
        let estimate = judge Engine.Transform tolerance trade (if isProcess then max 0.0 price else price) error

        if not isProcess then Estimates.withWarning NoProcess estimate
        elif transform.Value.GreeksSettled then estimate
        else Estimates.withWarning GammaUnconverged estimate

    /// At a correlation of ±1 the characteristic function may hardly decay, and the integral converges only by its
    /// oscillation. A smooth window then ends it after so many radians, and one twice as long shows the error.
    let windowed
        (tolerance: float)
        (depth: GreeksWanted)
        (trade: OptionTrade)
        (oscillation: float)
        (radians: float)
        : Outcome =
        let within (length: float) =
            fit tolerance depth (length / oscillation) trade
            transform.Value.Place(0, trade.Contract, trade.Market.Spot)
            transform.Value.Integrate()
            let estimate = estimateOf tolerance 0 trade

            let risk =
                if depth.IsPriceOnly then Risk.Zero else transform.Value.Risk(0, trade.Contract, trade.Market.Spot)

            estimate, risk

        let (shorter, earlier), (estimate, risk) = within radians, within (2.0 * radians)
        let error = estimate.Error + abs (estimate.Price - shorter.Price)

        {
            Method = GreeksMethod.Analytic
            Shifts = [||]
            HasModelGreeks = true
            Estimate =
                if estimate.IsTrusted then
                    judge Engine.Transform tolerance trade estimate.Price error
                else
                    { estimate with Error = error }
            Risk = risk
            Errors =
                if depth.IsAllGreeks then
                    transform.Value.Errors(0, trade, error, risk).Plus(risk.Distance earlier)
                else
                    Risk.Zero
        }

    /// The engine that `Auto` stands for.
    static member EngineFor(model: Model) : Engine =
        if
            model.Law.IsNormalJumps
            && not (model.Dynamics.IsFractional || model.HasVariance || model.HasRegimes)
        then
            Engine.Series
        else
            Engine.Transform

    static member DefaultTolerance(engine: Engine, model: Model) : float =
        if engine = Engine.Series then 1e-12
        elif model.HasVariance then Transform.Checked
        else 1e-9

    /// Says how long the longest of the runs to come is.
    member _.Expect(longest: float) : unit = transform.Value.Expect longest

    /// Whether one call of `Run` can price both.
    static member ShareExpiry(engine: Engine, a: inref<OptionTrade>, b: inref<OptionTrade>) : bool =
        a.Contract.Maturity = b.Contract.Maturity
        && (obj.ReferenceEquals(a.Market, b.Market)
            || (a.Market.Rate.Equals b.Market.Rate && a.Market.Yield.Equals b.Market.Yield))
        && (obj.ReferenceEquals(a.Model, b.Model) || a.Model = b.Model)
        && (engine = Engine.Series
            || (a.Contract.Digital = b.Contract.Digital
                && Transform.Band(a.Contract, a.Market.Spot) = Transform.Band(b.Contract, b.Market.Spot)))

    /// Prices the trades that `order` lists, into the same places of `estimates` and, beyond `PriceOnly`, of `risks`.
    /// `AllGreeks` fills in `errors` too.
    member _.Run
        (
            engine: Engine,
            tolerance: float,
            depth: GreeksWanted,
            trades: OptionTrade[],
            order: ReadOnlySpan<int>,
            estimates: Estimate[],
            risks: Risk[],
            errors: Risk[]
        ) : unit =
        let lead = trades[order[0]]

        if engine = Engine.Transform || not depth.IsPriceOnly then
            expiry.Set(lead.Model, lead.Market, lead.Contract.Maturity)

        if engine = Engine.Series then
            series.Set(lead.Model, lead.Market, lead.Contract.Maturity)

            if moneyness.Length < order.Length then
                moneyness <- Array.zeroCreate trades.Length

            // In a loop of their own the logarithms overlap; inside the next one, each sum would wait for one.
            for place in 0 .. order.Length - 1 do
                let trade = &trades[order[place]]
                moneyness[place] <- series.Moneyness(trade.Contract, trade.Market.Spot)

            for place in 0 .. order.Length - 1 do
                let index = order[place]
                let trade = &trades[index]
                let struct (price, error) = series.Price(trade.Contract, trade.Market.Spot, moneyness[place])
                estimates[index] <- judge engine tolerance trade price error

                if not depth.IsPriceOnly then
                    risks[index] <- series.Risk(expiry, trade.Contract, trade.Market.Spot)

                if depth.IsAllGreeks then
                    errors[index] <- AnalyticErrors.ofSeries expiry trade.Market.Spot error risks[index]
        else
            let transform = transform.Value
            let mutable unconverged = []
            fit tolerance depth infinity lead

            for start in 0..Lanes .. order.Length - 1 do
                let count = min Lanes (order.Length - start)

                for lane in 0 .. Lanes - 1 do
                    let trade = &trades[order[start + min lane (count - 1)]]
                    transform.Place(lane, trade.Contract, trade.Market.Spot)

                transform.Integrate()

                for lane in 0 .. count - 1 do
                    let index = order[start + lane]
                    let trade = &trades[index]
                    estimates[index] <- estimateOf tolerance lane trade

                    if lead.Model.HasVariance && tolerance <= Transform.Checked && not estimates[index].IsTrusted then
                        unconverged <- (index, transform.Oscillation lane) :: unconverged

                    if not depth.IsPriceOnly then
                        risks[index] <- transform.Risk(lane, trade.Contract, trade.Market.Spot)

                    if depth.IsAllGreeks then
                        errors[index] <- transform.Errors(lane, trade, estimates[index].Error, risks[index])

            for index, oscillation in unconverged do
                // The window's kernel has fallen to 1e-10 after 100 radians. More are for a price that bends sharply.
                [ 100.0; 1600.0 ]
                |> Seq.map (windowed tolerance depth trades[index] oscillation)
                |> Seq.tryFind _.Estimate.IsTrusted
                |> Option.iter (fun outcome ->
                    estimates[index] <- outcome.Estimate

                    if not depth.IsPriceOnly then
                        risks[index] <- outcome.Risk

                    if depth.IsAllGreeks then
                        errors[index] <- outcome.Errors)

    member this.One(trade: OptionTrade, depth: GreeksWanted, engine: Engine, tolerance: float) : Outcome =
        let estimates, risks, errors = Array.zeroCreate 1, [| Risk.Zero |], [| Risk.Zero |]
        this.Run(engine, tolerance, depth, [| trade |], ReadOnlySpan [| 0 |], estimates, risks, errors)
        Outcomes.withGreeks estimates[0] (risks[0], errors[0])

    /// One option's price at each of many spots.
    static member AtSpots(trade: OptionTrade, spots: float[]) : float[] =
        let engine, europeans = Europeans.EngineFor trade.Model, Europeans()
        let trades = spots |> Array.map (fun spot -> { trade with Market = { trade.Market with Spot = spot } })
        let estimates = Array.zeroCreate spots.Length

        for _, run in Array.init spots.Length id |> Array.groupBy (fun i -> Transform.Band(trade.Contract, spots[i])) do
            europeans.Run(
                engine,
                Europeans.DefaultTolerance(engine, trade.Model),
                PriceOnly,
                trades,
                ReadOnlySpan run,
                estimates,
                [||],
                [||]
            )

        estimates |> Array.map _.Price

    member this.One(trade: OptionTrade, depth: GreeksWanted) : Outcome =
        let engine = Europeans.EngineFor trade.Model
        this.One(trade, depth, engine, Europeans.DefaultTolerance(engine, trade.Model))

namespace Smfbmj.Core

open System

/// One option to price.
[<Struct; NoEquality; NoComparison>]
type internal Job = { Contract: Contract; Model: Model; Market: Market }

/// Prices runs of European options that share an expiry, by series or transform. A workspace: one thread at a time.
[<Sealed>]
type internal Europeans() =
    let series = Series()
    let expiry = Expiry()
    let mutable moneyness: float[] = [||]
    let transform = lazy Transform(expiry)

    let judge (engine: Engine) (tolerance: float) (job: Job) (price: float) (error: float) =
        Estimates.judged engine (tolerance * Contracts.scale job.Contract job.Market.Spot price) price error

    /// The engine that `Auto` stands for.
    static member EngineFor(model: Model) : Engine =
        if model.Law.IsNormalJumps && not model.Dynamics.IsFractional then
            Engine.Series
        else
            Engine.Transform

    static member DefaultTolerance(engine: Engine) : float =
        if engine = Engine.Series then 1e-12 else 1e-9

    /// Whether one call of `Run` can price both.
    static member ShareExpiry(engine: Engine, a: inref<Job>, b: inref<Job>) : bool =
        a.Contract.Maturity = b.Contract.Maturity
        && a.Market.Rate = b.Market.Rate
        && a.Market.Dividend = b.Market.Dividend
        && a.Market.RateSlope = b.Market.RateSlope
        && a.Market.DividendSlope = b.Market.DividendSlope
        && (obj.ReferenceEquals(a.Model, b.Model) || a.Model = b.Model)
        && (engine = Engine.Series
            || (a.Contract.Digital = b.Contract.Digital
                && Transform.Band(a.Contract, a.Market.Spot) = Transform.Band(b.Contract, b.Market.Spot)))

    /// Prices the jobs that `order` lists, into the same places of `estimates` and, beyond `PriceOnly`, of `risks`.
    member _.Run
        (
            engine: Engine,
            tolerance: float,
            depth: Depth,
            jobs: Job[],
            order: ReadOnlySpan<int>,
            estimates: Estimate[],
            risks: Risk[]
        ) : unit =
        let lead = jobs[order[0]]

        if engine = Engine.Transform || not depth.IsPriceOnly then
            expiry.Set(lead.Model, lead.Market, lead.Contract.Maturity)

        if engine = Engine.Series then
            series.Set(lead.Model, lead.Market, lead.Contract.Maturity)

            if moneyness.Length < order.Length then
                moneyness <- Array.zeroCreate jobs.Length

            // In a loop of their own the logarithms overlap; inside the next one, each sum would wait for one.
            for place in 0 .. order.Length - 1 do
                let job = &jobs[order[place]]
                moneyness[place] <- series.Moneyness(job.Contract, job.Market.Spot)

            for place in 0 .. order.Length - 1 do
                let index = order[place]
                let job = &jobs[index]
                let struct (price, error) = series.Price(job.Contract, job.Market.Spot, moneyness[place])
                estimates[index] <- judge engine tolerance job price error

                if not depth.IsPriceOnly then
                    risks[index] <- series.Risk(expiry, job.Contract, job.Market.Spot)
        else
            let transform, isProcess = transform.Value, expiry.SmallJumpRate >= 0.0
            transform.Fit(lead.Contract.Digital, Transform.Band(lead.Contract, lead.Market.Spot), tolerance, depth)

            for start in 0..Lanes .. order.Length - 1 do
                let count = min Lanes (order.Length - start)

                for lane in 0 .. Lanes - 1 do
                    let job = &jobs[order[start + min lane (count - 1)]]
                    transform.Place(lane, job.Contract, job.Market.Spot)

                transform.Integrate()

                for lane in 0 .. count - 1 do
                    let index = order[start + lane]
                    let job = &jobs[index]
                    let struct (price, error) = transform.Price(lane, job.Contract, job.Market.Spot)
                    let estimate = judge engine tolerance job (if isProcess then max 0.0 price else price) error

                    estimates[index] <-
                        if not isProcess then Estimates.doubted Expiries.NoProcess estimate
                        elif transform.GreeksSettled then estimate
                        else Estimates.doubted "Gamma did not converge within the work limit." estimate

                    if not depth.IsPriceOnly then
                        risks[index] <- transform.Risk(lane, job.Contract, job.Market.Spot)

    static member One(job: Job, depth: Depth, engine: Engine, tolerance: float) : Estimate * Risk =
        let estimates, risks = Array.zeroCreate 1, [| Risk.Zero |]
        Europeans().Run(engine, tolerance, depth, [| job |], ReadOnlySpan [| 0 |], estimates, risks)
        estimates[0], risks[0]

    static member One(job: Job, depth: Depth) : Estimate * Risk =
        let engine = Europeans.EngineFor job.Model
        Europeans.One(job, depth, engine, Europeans.DefaultTolerance engine)

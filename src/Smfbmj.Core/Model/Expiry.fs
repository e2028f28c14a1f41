namespace Smfbmj.Core

open System.Numerics

module internal Expiries =
    /// A maturity with its derivatives.
    let maturity (years: float) : Dual =
        Dual.Variable(Input.Maturity, years) + Dual.Variable(Input.Calendar, 0.0)

/// A model and a market at one maturity T: the means of their coefficients, which are all that a European sees.
/// The discounted moment φ(w) = E[discount · (S_T/S)^w] is exp(z), or under `Fractional` the relaxation of z, with
/// z = Clock · (Diffusion w (w − 1) + Carry w − Rate + Intensity (M(w) − 1)) / (1 − Cross w).
/// With regimes it leaves σ0 and the jumps to `RegimeFactor`.
/// A workspace: `Set` moves it to another expiry, with no allocation while the Hurst index stays the same.
[<Sealed>]
type internal Expiry() =
    let mutable model = Unchecked.defaultof<Model>
    let mutable relaxation: Relaxation | null = null
    let mutable maturity = Dual.Zero
    let mutable clock = Dual.Zero
    let mutable diffusion = Dual.Zero
    let mutable carry = Dual.Zero
    let mutable cross = Dual.Zero
    let mutable rate = Dual.Zero
    let mutable dividend = Dual.Zero
    let mutable intensity = Dual.Zero

    new(model: Model, market: Market, maturity: float) as this =
        Expiry()
        then this.Set(model, market, maturity)

    member _.Model: Model = model
    member _.Maturity: Dual = maturity
    member _.Hurst: Dual = Dual.Variable(Input.Hurst, model.Hurst)

    /// Its mean over the life.
    member _.Intensity: Dual = intensity

    /// T, or T^H under `Fractional`.
    member _.Clock: Dual = clock

    /// Half the variance rate: its mean over the life, or ½σ0² under `Fractional`.
    member _.Diffusion: Dual = diffusion

    /// r − q − λκ
    member _.Carry: Dual = carry

    /// ρ = σ0 σH under `Fractional`, otherwise 0.
    member _.Cross: Dual = cross

    /// The rate in the equation: with `MatchForward`, the one that reprices the market's discount factor.
    member _.Rate: Dual = rate
    member _.Dividend: Dual = dividend

    member _.Coefficients: Coefficients =
        {
            Time = 0.0
            Rate = rate
            Yield = dividend
            Intensity = intensity
            Carry = carry
            Diffusion = diffusion
        }

    /// The map from z to φ, with its derivatives.
    member _.Relax(z: Complex) : Relaxed =
        match relaxation with
        | null ->
            let level = Complex.Exp z
            { Level = level; ByArgument = level; ByOrder = Complex.Zero; ByLogTempering = Complex.Zero }
        | kernel -> kernel.WithDerivatives z

    member _.RelaxLevel(z: Complex) : Complex =
        match relaxation with
        | null -> Complex.Exp z
        | kernel -> kernel.At z

    member this.Relax(z: Dual) : Dual =
        let relaxed = this.Relax(Complex(z.Value, 0.0))

        Dual
            .Chain(relaxed.Level.Real, relaxed.ByArgument.Real, z, relaxed.ByOrder.Real, this.Hurst)
            .Following(relaxed.ByLogTempering.Real / maturity.Value, maturity)

    /// z(w)
    member _.Exponent(w: Complex) : Complex =
        let local = w * (diffusion.Value * (w - 1.0) + carry.Value) - rate.Value
        let jumps = if intensity.Value > 0.0 then intensity.Value * Jumps.momentLessOne model.Law w else Complex.Zero

        if cross.Value = 0.0 then
            clock.Value * (local + jumps)
        else
            clock.Value * (local + jumps) / (1.0 - cross.Value * w)

    /// φ(0), the model's bond.
    member this.Bond: Dual = this.Relax(-clock * rate)

    /// φ(1), the value of the share delivered at T, per unit of spot.
    member this.Share: Dual = this.Relax(-clock * dividend / (1.0 - cross))

    /// The open interval of real w on which φ is finite.
    member _.Strip: float * float =
        let low, high = if intensity.Value > 0.0 then Jumps.strip model.Law else -infinity, infinity
        low, min high (1.0 / cross.Value)

    /// R, the rate of the small upward jumps of the process behind `Fractional`. Below 0 there is no such process.
    member _.SmallJumpRate: float =
        if cross.Value = 0.0 then
            infinity
        else
            (diffusion.Value / cross.Value + carry.Value - diffusion.Value) / cross.Value
            - rate.Value
            - intensity.Value

    /// The z whose relaxation is e^target. Its logarithm is convex and rising, so Newton's method cannot overshoot twice.
    member private this.InverseRelaxation(target: Dual) : Dual =
        let mutable z = if target.Value > 1.0 then target.Value ** model.Hurst else 0.0
        let mutable move = infinity
        let mutable steps = 0

        while abs move > 1e-13 * (1.0 + abs z) && steps < 200 do
            let relaxed = this.Relax(Complex(z, 0.0))
            move <- (log relaxed.Level.Real - target.Value) * relaxed.Level.Real / relaxed.ByArgument.Real
            z <- z - move
            steps <- steps + 1

        if System.Double.IsNaN move || abs move > 1e-9 * (1.0 + abs z) then
            refuse
                Code.NoSolution
                "No rate makes the fractional model match this forward: rate × maturity is too large."

        let slope = this.Relax(Complex(z, 0.0)).ByArgument.Real
        z - (this.Relax(Dual.Constant z) - Dual.exp target) / slope

    member this.Set(newModel: Model, market: Market, newMaturity: float) : unit =
        model <- newModel
        maturity <- Expiries.maturity newMaturity
        rate <- market.Rate.To(Input.Rate, maturity)
        dividend <- market.Yield.To(Input.Dividend, maturity)
        intensity <- if model.HasRegimes then Dual.Zero else model.Intensity.Mean(Input.Intensity, maturity)

        if model.Dynamics.IsFractional then
            let sigma0, tempering = Dual.Variable(Input.Sigma0, model.Sigma0.Today), model.Tempering * newMaturity

            match relaxation with
            | NonNull kernel when kernel.Order = model.Hurst && kernel.Tempering = tempering -> ()
            | _ -> relaxation <- Relaxation(model.Hurst, tempering)

            clock <- Dual.pow maturity this.Hurst
            diffusion <- 0.5 * sigma0 * sigma0
            cross <- sigma0 * Dual.Variable(Input.SigmaH, model.SigmaH)

            if model.MatchForward then
                rate <- -this.InverseRelaxation(-rate * maturity) / clock
                dividend <- -this.InverseRelaxation(-dividend * maturity) * (1.0 - cross) / clock
        else
            relaxation <- null
            clock <- maturity

            let variance =
                if model.HasRegimes then
                    Gaussian.memoryVarianceDual model maturity
                else
                    Gaussian.varianceDual model maturity

            diffusion <- 0.5 * variance / maturity
            cross <- Dual.Zero

        carry <- rate - dividend - intensity * Jumps.kappaDual model.Law

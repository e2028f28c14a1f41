namespace Smfbmj.Core

open System
open System.Numerics

/// Which derivatives are wanted.
type internal GreeksWanted =
    | PriceOnly
    /// The derivatives by the inputs, as a Jacobian needs them.
    | Gradient
    | AllGreeks

/// The price's integrand, then its derivatives by each coefficient of `Expiry`, then those by the log spot.
type internal Integrand =
    | Price = 0
    | ByDiffusion = 1
    | ByCarry = 2
    | ByRate = 3
    | ByIntensity = 4
    | ByCross = 5
    | ByClock = 6
    | ByHurst = 7
    | ByTempering = 8
    | ByFirstJump = 9
    | BySecondJump = 10
    | ByThirdJump = 11
    | Delta = 12
    | Gamma = 13
    | Vanna = 14
    /// The derivatives by the stochastic variance follow, and then those by the regimes.
    | FirstOfVariance = 15

/// The integrands of Lewis's formula on w = ½ + iu: φ(w)/(w (1 − w)) for a call, φ(w)/w for a digital.
[<Sealed>]
type internal LewisIntegrands(expiry: Expiry) =
    /// Derivatives decay slowly or not at all, so they are those of the price smoothed over this much log spot.
    static member Smoothing: float = 1e-5

    member val Variance: VarianceExponent option = None with get, set
    member val Regimes: RegimeFactor option = None with get, set
    member val Digital = false with get, set
    member val GreeksWanted = PriceOnly with get, set
    member val PriceTolerance = 0.0 with get, set

    /// The frequency at which a smooth window ends the integrands; infinite for none.
    member val Cutoff = infinity with get, set

    /// The drift that turns φ's phase for ever; it is moved from φ into the moneyness.
    member this.Drift: float =
        let model = expiry.Model

        if model.Dynamics.IsFractional && model.Hurst < 1.0 then
            0.0
        else
            expiry.Carry.Value * expiry.Clock.Value
            + (match this.Variance with
               | Some exponent -> exponent.Drift
               | None -> 0.0)
            + (match this.Regimes with
               | Some factor -> factor.Drift
               | None -> 0.0)

    member private this.FirstOfRegimes: int =
        int Integrand.FirstOfVariance
        + (match this.Variance with
           | Some exponent -> exponent.Inputs.Length + 1
           | None -> 0)

    member private this.RegimesAt(w: Complex) : Complex =
        match this.Regimes with
        | Some factor -> factor.At w
        | None -> Complex.One

    member private this.Payoff(u: float) : Complex =
        let window = if this.Cutoff = infinity then 1.0 else exp -(pown (u / this.Cutoff) 8)
        (if this.Digital then Complex(0.5, -u) else Complex.One) * (window / (u * u + 0.25))

    /// The error that the variance's exponent leaves in the price's integral, once that has been fitted.
    member this.VarianceError(exponent: VarianceExponent) : float =
        let size (u: float) (value: Complex) =
            (this.Payoff u * this.RegimesAt(Complex(0.5, u))).Magnitude
            * exp (value.Real + (expiry.Exponent(Complex(0.5, u))).Real)

        exponent.Error(size, 0.01 * this.PriceTolerance)

    member private this.Derivatives(w: Complex, z: Complex, weight: Complex, values: Complex[]) : unit =
        let model, relaxed = expiry.Model, expiry.Relax z
        let byCoefficient = weight * relaxed.ByArgument / (1.0 - expiry.Cross.Value * w)
        let byTerm = byCoefficient * expiry.Clock.Value
        let struct (first, second, third) = Jumps.momentPartials model.Law w
        values[int Integrand.ByDiffusion] <- byTerm * w * (w - 1.0)
        values[int Integrand.ByCarry] <- byTerm * w
        values[int Integrand.ByRate] <- -byTerm
        values[int Integrand.ByIntensity] <- byTerm * Jumps.momentLessOne model.Law w
        values[int Integrand.ByCross] <- byCoefficient * z * w
        values[int Integrand.ByClock] <- weight * relaxed.ByArgument * z / expiry.Clock.Value
        values[int Integrand.ByHurst] <- weight * relaxed.ByOrder
        values[int Integrand.ByTempering] <- weight * relaxed.ByLogTempering / expiry.Maturity.Value
        values[int Integrand.ByFirstJump] <- byTerm * first * expiry.Intensity.Value
        values[int Integrand.BySecondJump] <- byTerm * second * expiry.Intensity.Value
        values[int Integrand.ByThirdJump] <- byTerm * third * expiry.Intensity.Value
        values[int Integrand.Delta] <- weight * relaxed.Level * w
        values[int Integrand.Gamma] <- values[int Integrand.Delta] * (w - 1.0)

        match this.Variance with
        | Some exponent ->
            exponent.Derivatives(w.Imaginary, weight * relaxed.Level, values, int Integrand.FirstOfVariance)
        | None -> ()

        let inline bySigma0 (term: Integrand) (coefficient: Dual) =
            values[int term] * coefficient.By Input.Sigma0

        values[int Integrand.Vanna] <-
            w
            * (bySigma0 Integrand.ByDiffusion expiry.Diffusion
               + bySigma0 Integrand.ByCarry expiry.Carry
               + bySigma0 Integrand.ByCross expiry.Cross)

    /// The derivatives by the regimes, where `rest` is all of the integrand but their factor.
    member private this.RegimeDerivatives(factor: RegimeFactor, w: Complex, rest: Complex, values: Complex[]) : unit =
        factor.Derivatives(w, rest, values, this.FirstOfRegimes)
        // That by σ0 is the first.
        values[int Integrand.Vanna] <- w * values[this.FirstOfRegimes]

    /// Carries the integrals of the derivatives back to the inputs.
    member this.Chain(integrals: float[], lane: int) : Dual =
        let rest =
            match this.Regimes with
            | None -> this.ChainCoefficients(integrals, lane)
            | Some factor ->
                let slopes =
                    Array.init (factor.Inputs.Length + 1) (fun i -> integrals[(this.FirstOfRegimes + i) * Lanes + lane])

                this.ChainCoefficients(integrals, lane).Following(Array.last slopes, expiry.Maturity)
                + Dual.OfInputs(factor.Inputs, slopes)

        match this.Variance with
        | None -> rest
        | Some exponent ->
            let inputs = exponent.Inputs

            let by (index: int) =
                integrals[(int Integrand.FirstOfVariance + index) * Lanes + lane]

            let slopes = Array.zeroCreate (int (Array.last inputs) - Inputs.FirstPoint + 1)
            inputs |> Array.iteri (fun index input -> slopes[int input - Inputs.FirstPoint] <- by index)
            rest.Following(by inputs.Length, expiry.Maturity) + Dual.OfPoints(0, slopes)

    member private _.ChainCoefficients(integrals: float[], lane: int) : Dual =
        let inline by (term: Integrand) = integrals[int term * Lanes + lane]

        (Jumps.withPartials
            (by Integrand.Price)
            (by Integrand.ByFirstJump)
            (by Integrand.BySecondJump)
            (by Integrand.ByThirdJump))
            .Following(by Integrand.ByDiffusion, expiry.Diffusion)
            .Following(by Integrand.ByCarry, expiry.Carry)
            .Following(by Integrand.ByRate, expiry.Rate)
            .Following(by Integrand.ByIntensity, expiry.Intensity)
            .Following(by Integrand.ByCross, expiry.Cross)
            .Following(by Integrand.ByClock, expiry.Clock)
            .Following(by Integrand.ByHurst, expiry.Hurst)
            .Following(by Integrand.ByTempering, expiry.Maturity)

    /// Many jumps of nearly one size make φ rise again at each multiple of 2π over that size.
    member private this.PanelFor(law: JumpLaw, expected: float, regimesVariance: float, u: float) : float =
        match law with
        | NormalJumps(mean, volatility) when abs mean > volatility ->
            let jumps = expected * exp (-0.5 * square (volatility * u))
            let sharp = not expiry.Model.Dynamics.IsFractional || expiry.Model.Hurst > 0.99

            let fading =
                match this.Variance with
                | Some exponent -> -(exponent.At u).Real
                | None -> 0.0

            let alive = (expiry.Diffusion.Value * expiry.Clock.Value + 0.5 * regimesVariance) * u * u + fading < 35.0
            if sharp && alive && jumps > 3.0 then 8.0 / (abs mean * sqrt jumps) else infinity
        | _ -> infinity

    interface IIntegrands with
        member this.Count =
            match this.GreeksWanted, this.Variance, this.Regimes with
            | PriceOnly, _, _ -> int Integrand.Price + 1
            | _, _, Some factor -> this.FirstOfRegimes + factor.Inputs.Length + 1
            | _, Some _, None -> this.FirstOfRegimes
            | Gradient, None, None -> int Integrand.ByThirdJump + 1
            | AllGreeks, None, None -> int Integrand.Vanna + 1

        member this.Evaluate(u, values) =
            let w, drift = Complex(0.5, u), this.Drift

            let others =
                match this.Variance with
                | Some exponent -> this.Payoff u * Complex.Exp(exponent.At u - Complex(0.0, u * drift))
                | None when drift = 0.0 -> this.Payoff u
                | None -> this.Payoff u * Complex.FromPolarCoordinates(1.0, -u * drift)

            let z, weight = expiry.Exponent w, if this.Regimes.IsSome then others * this.RegimesAt w else others
            values[int Integrand.Price] <- weight * expiry.RelaxLevel z

            if not this.GreeksWanted.IsPriceOnly then
                let smoothing = exp (-0.5 * square (u * LewisIntegrands.Smoothing))
                this.Derivatives(w, z, weight * smoothing, values)

                match this.Regimes with
                | Some factor -> this.RegimeDerivatives(factor, w, others * smoothing * expiry.RelaxLevel z, values)
                | None -> ()

        member this.Tolerance index =
            match enum<Integrand> index with
            | Integrand.Price -> this.PriceTolerance
            | Integrand.Gamma when this.GreeksWanted.IsAllGreeks -> if this.Digital then 1e-4 else 1e-6
            | Integrand.ByIntensity when this.GreeksWanted.IsAllGreeks -> 1e-7
            | _ when index >= this.FirstOfRegimes && this.GreeksWanted.IsAllGreeks -> 1e-7
            | _ -> infinity

        member this.Rounding =
            2e-14
            + Roundoff * expiry.Intensity.Value * expiry.Clock.Value
            + (match this.Variance with
               | Some exponent -> exponent.Rounding
               | None -> 0.0)
            + (match this.Regimes with
               | Some factor -> 8.0 * Roundoff * Array.sumBy snd factor.Jumps
               | None -> 0.0)

        member this.LongestPanel u =
            match this.Regimes with
            | None -> this.PanelFor(expiry.Model.Law, expiry.Intensity.Value * expiry.Clock.Value, 0.0, u)
            | Some factor ->
                factor.Jumps
                |> Array.map (fun (law, expected) -> this.PanelFor(law, expected, factor.LeastVariance, u))
                |> Array.min

namespace Smfbmj.Core

open System
open System.Numerics

/// How much of a risk is wanted.
type internal Depth =
    | PriceOnly
    /// The derivatives by the inputs, as a Jacobian needs them.
    | Gradient
    | AllGreeks

/// The integrands of Lewis's formula on w = ½ + iu: φ(w)/(w (1 − w)) for a call, φ(w)/w for a digital.
/// After the price's come its derivatives by each coefficient of `Expiry`, then those by the log spot.
[<Sealed>]
type private LewisIntegrands(expiry: Expiry) =
    /// Derivatives decay slowly or not at all, so they are those of the price smoothed over this much log spot.
    [<Literal>]
    let Smoothing = 1e-5

    member val Digital = false with get, set
    member val Depth = PriceOnly with get, set
    member val PriceTolerance = 0.0 with get, set

    /// The drift that turns φ's phase for ever; it is moved from φ into the moneyness.
    member _.Drift: float =
        let model = expiry.Model

        if model.Dynamics.IsFractional && model.Hurst < 1.0 then
            0.0
        else
            expiry.Carry.Value * expiry.Clock.Value

    member private _.Derivatives(w: Complex, z: Complex, weight: Complex, values: Complex[]) : unit =
        let model, relaxed = expiry.Model, expiry.Relax z
        let byCoefficient = weight * relaxed.ByArgument / (1.0 - expiry.Cross.Value * w)
        let byTerm = byCoefficient * expiry.Clock.Value
        let struct (first, second, third) = Jumps.momentPartials model.Law w
        values[1] <- byTerm * w * (w - 1.0)
        values[2] <- byTerm * w
        values[3] <- -byTerm
        values[4] <- byTerm * Jumps.momentLessOne model.Law w
        values[5] <- byCoefficient * z * w
        values[6] <- weight * relaxed.ByArgument * z / expiry.Clock.Value
        values[7] <- weight * relaxed.ByOrder
        values[8] <- weight * relaxed.ByLogTempering / expiry.Maturity.Value
        values[9] <- byTerm * first * model.Intensity
        values[10] <- byTerm * second * model.Intensity
        values[11] <- byTerm * third * model.Intensity
        values[12] <- weight * relaxed.Level * w
        values[13] <- values[12] * (w - 1.0)

        let inline bySigma0 (index: int) (coefficient: Dual) =
            values[index] * coefficient.By Input.Sigma0

        values[14] <- w * (bySigma0 1 expiry.Diffusion + bySigma0 2 expiry.Carry + bySigma0 5 expiry.Cross)

    /// Carries the integrals of the derivatives back to the inputs.
    member _.Chain(integrals: float[], lane: int) : Dual =
        let inline by (index: int) = integrals[index * Lanes + lane]

        (Jumps.withPartials (by 0) (by 9) (by 10) (by 11))
            .Following(by 1, expiry.Diffusion)
            .Following(by 2, expiry.Carry)
            .Following(by 3, expiry.Rate)
            .Following(by 4, expiry.Intensity)
            .Following(by 5, expiry.Cross)
            .Following(by 6, expiry.Clock)
            .Following(by 7, expiry.Hurst)
            .Following(by 8, expiry.Maturity)

    interface IIntegrands with
        member this.Count =
            match this.Depth with
            | PriceOnly -> 1
            | Gradient -> 12
            | AllGreeks -> 15

        member this.Evaluate(u, values) =
            let w, drift = Complex(0.5, u), this.Drift
            let payoff = if this.Digital then Complex(0.5, -u) / (u * u + 0.25) else Complex(1.0 / (u * u + 0.25), 0.0)
            let weight = if drift = 0.0 then payoff else payoff * Complex.FromPolarCoordinates(1.0, -u * drift)
            let z = expiry.Exponent w
            values[0] <- weight * expiry.RelaxLevel z

            if not this.Depth.IsPriceOnly then
                this.Derivatives(w, z, weight * exp (-0.5 * square (u * Smoothing)), values)

        member this.Tolerance index =
            match index with
            | 0 -> this.PriceTolerance
            | 13 -> if this.Digital then 1e-4 else 1e-6
            | 4 when this.Depth.IsAllGreeks -> 1e-7
            | _ -> infinity

        member _.Rounding = 2e-14 + Roundoff * expiry.Model.Intensity * expiry.Clock.Value

        // Many jumps of nearly one size make φ rise again at each multiple of 2π over that size.
        member _.LongestPanel u =
            let model, clock = expiry.Model, expiry.Clock.Value

            match model.Law with
            | NormalJumps(mean, volatility) when abs mean > volatility ->
                let jumps = model.Intensity * clock * exp (-0.5 * square (volatility * u))
                let sharp = not model.Dynamics.IsFractional || model.Hurst > 0.99
                let alive = expiry.Diffusion.Value * clock * u * u < 35.0
                if sharp && alive && jumps > 3.0 then 8.0 / (abs mean * sqrt jumps) else infinity
            | _ -> infinity

/// European prices from the characteristic function, for any dynamics and jump law. One fit of the integrand
/// serves all strikes of an expiry, eight at a time. A workspace: one thread at a time.
[<Sealed>]
type internal Transform(expiry: Expiry) =
    /// The step off the strike at which a digital's gamma is read, clear of the smoothed jump in its delta.
    [<Literal>]
    let Clearance = 1e-4

    let integrands = LewisIntegrands expiry
    let filon = Filon()
    let moneyness: float[] = Array.zeroCreate Lanes
    let integrals: float[] = Array.zeroCreate (16 * Lanes)
    let aside: float[] = Array.zeroCreate (16 * Lanes)
    let mutable bond = Dual.Zero
    let mutable share = Dual.Zero

    let factor (contract: Contract) (spot: float) =
        if contract.Digital then
            sqrt (spot / contract.Strike) / Math.PI
        else
            sqrt spot * sqrt contract.Strike / Math.PI

    /// The price is this much of the integral, plus so many bonds and shares.
    let holdings (contract: Contract) (spot: float) =
        match contract.Digital, contract.Sign > 0.0 with
        | true, true -> struct (factor contract spot, 0.0, 0.0)
        | true, false -> struct (-factor contract spot, 1.0, 0.0)
        | false, true -> struct (-factor contract spot, 0.0, spot)
        | false, false -> struct (-factor contract spot, contract.Strike, 0.0)

    /// Options far from the money magnify the integral's error, so each band of moneyness has its own fit.
    static member Band(contract: Contract, spot: float) : int =
        int (abs (log (spot / contract.Strike)) / log 16.0)

    /// Fits the expiry as it is now set.
    member _.Fit(digital: bool, band: int, tolerance: float, depth: Depth) : unit =
        integrands.Digital <- digital
        integrands.Depth <- depth
        integrands.PriceTolerance <- max 1e-14 (0.01 * tolerance * Math.PI / pown 4.0 (band + 1))
        filon.Fit integrands
        bond <- expiry.Bond
        share <- expiry.Share

    member _.Place(lane: int, contract: Contract, spot: float) : unit =
        moneyness[lane] <- log (spot / contract.Strike) + integrands.Drift

    /// Integrates for the options placed in the lanes.
    member _.Integrate() : unit =
        let k = load moneyness 0
        filon.Integrate(k, integrals)

        if integrands.Digital && integrands.Depth.IsAllGreeks then
            for lane in 0 .. Lanes - 1 do
                if abs moneyness[lane] < Clearance then
                    let above = 0.5 + 0.5 * float (Math.Sign moneyness[lane])
                    filon.Integrate(splat Clearance, aside)
                    let right = aside[13 * Lanes]
                    filon.Integrate(splat -Clearance, aside)
                    integrals[13 * Lanes + lane] <- above * right + (1.0 - above) * aside[13 * Lanes]

    /// The price and its error.
    member _.Price(lane: int, contract: Contract, spot: float) : struct (float * float) =
        let struct (weight, bonds, shares) = holdings contract spot
        let held = bonds * bond.Value + shares * share.Value
        struct (held + weight * integrals[lane], abs weight * filon.Error 0 + 5e-14 * abs held)

    /// Whether the derivatives reached their own tolerance.
    member _.GreeksSettled: bool =
        not integrands.Depth.IsAllGreeks
        || filon.Error 13 <= 10.0 * (integrands :> IIntegrands).Tolerance 13

    member _.Risk(lane: int, contract: Contract, spot: float) : Risk =
        let struct (weight, bonds, shares) = holdings contract spot

        let inline integral (index: int) =
            weight * integrals[index * Lanes + lane]

        {
            Worth = weight * integrands.Chain(integrals, lane) + bonds * bond + shares * share
            Delta = (integral 12 + shares * share.Value) / spot
            Gamma = integral 13 / spot / spot
            Vanna = (integral 14 + shares * share.By Input.Sigma0) / spot
        }

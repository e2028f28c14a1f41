namespace Smfbmj.Core

open System

/// European prices from the characteristic function, for any dynamics and jump law. One fit of the integrand
/// serves all strikes of an expiry, eight at a time. A workspace: one thread at a time.
[<Sealed>]
type internal Transform(expiry: Expiry) =
    /// The step off the strike at which a fractional digital's gamma is read, clear of the smoothed jump in its delta.
    [<Literal>]
    let Clearance = 1e-4

    let integrands = LewisIntegrands expiry
    let gamma = int Integrand.Gamma
    let filon = Filon()
    let moneyness: float[] = Array.zeroCreate Lanes
    let mutable integrals: float[] = Array.zeroCreate (16 * Lanes)
    let mutable aside: float[] = Array.zeroCreate (16 * Lanes)
    let mutable smoothing: float[] = Array.zeroCreate (16 * Lanes)
    let spectra: VarianceSpectrum option[] = Array.create Resolutions.all.Length None
    let mutable varianceError = 0.0
    let mutable horizon = 0.0
    let mutable integralErrors = Risk.Zero
    let mutable bond = Dual.Zero
    let mutable share = Dual.Zero

    let factor (contract: OptionTerms) (spot: float) =
        if contract.Digital then
            sqrt (spot / contract.Strike) / Math.PI
        else
            sqrt spot * sqrt contract.Strike / Math.PI

    /// The price is this much of the integral, plus so many bonds and shares.
    let holdings (contract: OptionTerms) (spot: float) =
        match contract.Digital, contract.Sign > 0.0 with
        | true, true -> struct (factor contract spot, 0.0, 0.0)
        | true, false -> struct (-factor contract spot, 1.0, 0.0)
        | false, true -> struct (-factor contract spot, 0.0, spot)
        | false, false -> struct (-factor contract spot, contract.Strike, 0.0)

    /// Expiries share a solution while they can. Its panels depend on neither the order nor the others in a book.
    let exponentAt (level: int) =
        let variance, maturity, derivatives =
            expiry.Model.Variance, expiry.Maturity.Value, not integrands.GreeksWanted.IsPriceOnly

        let shortest = 8.0 ** floor (log (min maturity 0.02) / log 8.0)

        if not (spectra[level] |> Option.exists _.Serves(variance, level, shortest, maturity, derivatives)) then
            let ratio = Resolutions.all[level].Panels.Value.Ratio

            spectra[level] <-
                Some(
                    VarianceSpectrum(
                        variance,
                        level,
                        shortest,
                        ratio ** ceil (log (max maturity horizon) / log ratio),
                        derivatives
                    )
                )

        VarianceExponent(variance, spectra[level].Value, maturity, derivatives)

    /// A search takes the coarsest resolution unchecked. Otherwise it is raised until its error is within the tolerance.
    let fitWithVariance (isSearch: bool) =
        let mutable level = if isSearch then 0 else 1
        varianceError <- infinity

        while level < Resolutions.all.Length - 1
              && (varianceError > 0.8 * integrands.PriceTolerance || Double.IsNaN varianceError) do
            let exponent = exponentAt level
            integrands.Variance <- Some exponent
            filon.Fit integrands
            varianceError <- if isSearch then 0.0 else integrands.VarianceError exponent
            level <- level + 1

    /// The derivatives of the integral, from those of each function.
    let chain (values: float[]) (lane: int) =
        let inline integral (term: Integrand) = values[int term * Lanes + lane]

        {
            PresentValue = integrands.Chain(values, lane)
            Delta = integral Integrand.Delta
            Gamma = integral Integrand.Gamma
            Vanna = integral Integrand.Vanna
        }

    /// What each function's error does to them, added up.
    let chainErrors () =
        let only (index: int) =
            Array.Clear aside
            aside[index * Lanes] <- filon.Error index
            (chain aside 0).Absolute

        Array.init (integrands :> IIntegrands).Count only |> Array.reduce (fun a b -> a.Plus b)

    /// The default tolerance with stochastic variance. Only a calibration asks for a looser one, and gets no check.
    static member Checked: float = 1e-7

    /// Options far from the money magnify the integral's error, so each band of moneyness has its own fit.
    static member Band(contract: OptionTerms, spot: float) : int =
        int (abs (log (spot / contract.Strike)) / log 16.0)

    /// Says how long the expiries still to come are, so that one solve serves them all.
    member _.Expect(longest: float) : unit = horizon <- longest

    /// Fits the expiry as it is now set, up to a smooth cutoff in the frequency.
    member _.Fit(digital: bool, band: int, tolerance: float, depth: GreeksWanted, cutoff: float) : unit =
        integrands.Cutoff <- cutoff
        integrands.Digital <- digital
        integrands.GreeksWanted <- depth
        integrands.PriceTolerance <- max 1e-14 (0.01 * tolerance * Math.PI / pown 4.0 (band + 1))

        integrands.Regimes <-
            if expiry.Model.HasRegimes then Some(RegimeFactor(expiry.Model, expiry.Maturity.Value)) else None

        if expiry.Model.HasVariance then
            fitWithVariance (tolerance > Transform.Checked)
        else
            integrands.Variance <- None
            varianceError <- 0.0
            filon.Fit integrands

        if integrals.Length < (integrands :> IIntegrands).Count * Lanes then
            integrals <- Vectors.create ((integrands :> IIntegrands).Count * Lanes)
            aside <- Vectors.create integrals.Length
            smoothing <- Vectors.create integrals.Length

        if depth.IsAllGreeks then
            integralErrors <- chainErrors ()

        bond <- expiry.Bond
        share <- expiry.Share

    member _.Place(lane: int, contract: OptionTerms, spot: float) : unit =
        moneyness[lane] <- log (spot / contract.Strike) + integrands.Drift

    /// The rate at which a lane's integrand turns, far out.
    member _.Oscillation(lane: int) : float = abs moneyness[lane]

    /// Integrates for the options placed in the lanes.
    member _.Integrate() : unit =
        let k = load moneyness 0
        filon.Integrate(k, integrals)

        // A variance that often touches 0 gives the density a peak that no formula for its width foresees. Smoothing
        // adds half its variance times the second derivative, and this second difference is four times that.
        if expiry.Model.HasVariance && integrands.GreeksWanted.IsAllGreeks then
            let step = splat (sqrt 2.0 * LewisIntegrands.Smoothing)
            filon.Integrate(k + step, smoothing)
            filon.Integrate(k - step, aside)
            Vectors.blend 1.0 smoothing 1.0 aside -2.0 integrals smoothing

        if integrands.Digital && integrands.GreeksWanted.IsAllGreeks && expiry.Model.Dynamics.IsFractional then
            for lane in 0 .. Lanes - 1 do
                if abs moneyness[lane] < Clearance then
                    let above = 0.5 + 0.5 * float (Math.Sign moneyness[lane])
                    filon.Integrate(splat Clearance, aside)
                    let right = aside[gamma * Lanes]
                    filon.Integrate(splat -Clearance, aside)
                    integrals[gamma * Lanes + lane] <- above * right + (1.0 - above) * aside[gamma * Lanes]

    /// The price and its error.
    member _.Price(lane: int, contract: OptionTerms, spot: float) : struct (float * float) =
        let struct (weight, bonds, shares) = holdings contract spot
        let held = bonds * bond.Value + shares * share.Value

        struct (held + weight * integrals[lane],
                abs weight * (filon.Error(int Integrand.Price) + varianceError) + 5e-14 * abs held)

    /// Whether the derivatives reached their own tolerance.
    member _.GreeksSettled: bool =
        not integrands.GreeksWanted.IsAllGreeks
        || filon.Error gamma <= 10.0 * (integrands :> IIntegrands).Tolerance gamma

    member _.Risk(lane: int, contract: OptionTerms, spot: float) : Risk =
        let struct (weight, bonds, shares) = holdings contract spot

        let own = chain integrals lane

        {
            PresentValue = weight * own.PresentValue + bonds * bond + shares * share
            Delta = (weight * own.Delta + shares * share.Value) / spot
            Gamma = weight * own.Gamma / spot / spot
            Vanna = (weight * own.Vanna + shares * share.By Input.Sigma0) / spot
        }

    /// The errors of a risk whose price has the error `priceError`.
    member _.Errors(lane: int, trade: OptionTrade, priceError: float, risk: Risk) : Risk =
        let spot = trade.Market.Spot
        let smoothed = if expiry.Model.HasVariance then (chain smoothing lane).Absolute else Risk.Zero
        let own = integralErrors.Plus(smoothed).Times(factor trade.Contract spot)

        (AnalyticErrors.ofTransform expiry trade LewisIntegrands.Smoothing priceError risk).Plus
            { own with Delta = own.Delta / spot; Gamma = own.Gamma / spot / spot; Vanna = own.Vanna / spot }

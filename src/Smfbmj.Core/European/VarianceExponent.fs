namespace Smfbmj.Core

open System
open System.Numerics
open Smfbmj.Core.ComplexPacks

/// The parts of the exponent that are interpolated, each over ½ w (w − 1). One for each step of θ follows them.
type internal Part =
    | Whole = 0
    | ByInitial = 1
    | ByMean = 2
    /// What κ multiplies.
    | Pull = 3
    | ByLinear = 4
    | ByQuadratic = 5
    | ByOrder = 6
    | ByMaturity = 7
    | FirstStep = 8

/// What stochastic variance adds to log φ(½ + iu) at one expiry: V_0 ∫F(h) + κ ∫θ(T − t) h(t) dt.
[<Sealed>]
type internal VarianceExponent(variance: Variance, spectrum: VarianceSpectrum, maturity: float, derivatives: bool) =
    let mean = variance.Mean
    let steps = 1 + Sorted.rank mean.Breaks maturity
    let bucketed = if derivatives then Array.truncate steps mean.Points else [||]
    let partCount = if derivatives then int Part.FirstStep + bucketed.Length else 1
    let blocks, shares = ResizeArray<float[]>(), Vectors.create Resolutions.Nodes
    let mutable block: float[] = [||]
    let mutable converged = true
    let mutable latest = Complex.Zero

    /// Each step of θ acts through ∫h over the times that it leaves to expiry.
    let partsOf (solution: RiccatiSolution) (count: int) (target: float[]) (place: int -> int) =
        let add (part: Part) (by: float) (value: ComplexPack) =
            if int part < count then
                write target (place (int part)) (addScaled by value (read target (place (int part))))

        converged <- converged && solution.Converged

        for step in 0 .. steps - 1 do
            let at = solution.At(if step = 0 then maturity else maturity - mean.Breaks[step - 1])
            let rise = if step = 0 then mean.Today else mean.Levels[step] - mean.Levels[step - 1]

            let initial, pull, plain =
                (if step = 0 then variance.Initial else 0.0), variance.Reversion * rise, at RiccatiInput.Value

            let addBoth (part: Part) (point: RiccatiPoint) =
                add part initial point.IntegralF
                add part pull point.IntegralG

            addBoth Part.Whole plain

            if count > 1 then
                addBoth Part.ByLinear (at RiccatiInput.ByLinear)
                addBoth Part.ByQuadratic (at RiccatiInput.ByQuadratic)
                addBoth Part.ByOrder (at RiccatiInput.ByOrder)
                add Part.ByMaturity initial plain.F
                add Part.ByMaturity pull plain.G
                add Part.Pull rise plain.IntegralG
                add (Part.FirstStep + enum step) variance.Reversion plain.IntegralG

                if step = 0 then
                    add Part.ByInitial 1.0 plain.IntegralF
                    add Part.ByMean variance.Reversion plain.IntegralG
                else
                    add (Part.FirstStep + enum (step - 1)) -variance.Reversion plain.IntegralG

    let moveTo (x: float) =
        let index = int (x / spectrum.Width)
        let place = splat (x / spectrum.Width - float index + 1e-17)

        while blocks.Count <= index do
            let values = Vectors.create (32 * partCount)

            for half in 0..1 do
                partsOf (spectrum.Half(blocks.Count, half)) partCount values (fun part -> 2 * part + half)

            blocks.Add values

        let share (at: int) =
            let gap = place - load Resolutions.places at

            load Resolutions.weights at
            / select (Runtime.Intrinsics.Vector512.Equals(gap, Pack.Zero)) (splat 1e-30) gap

        let low, high = share 0, share Lanes
        let perTotal = 1.0 / Registers.total (low + high)
        store shares 0 (low * perTotal)
        store shares Lanes (high * perTotal)
        block <- blocks[index]

    let part (which: Part) =
        let low, high = read block (2 * int which), read block (2 * int which + 1)
        let first, second = load shares 0, load shares Lanes

        Complex(
            Registers.total (madd first low.Re (second * high.Re)),
            Registers.total (madd first low.Im (second * high.Im))
        )

    /// What the derivatives are by, in the order in which they are written. The maturity follows them.
    member val Inputs: Input[] = Array.append Inputs.variance bucketed

    /// The exponent at u. Its derivatives are then those at this u.
    member _.At(u: float) : Complex =
        moveTo (Math.Asinh(2.0 * u))
        let value = -0.5 * (u * u + 0.25) * part Part.Whole
        // No moment of order ½ is above 1, though rounding far out may say so.
        latest <- Complex(min 0.0 value.Real, value.Imaginary)
        latest

    /// The relative noise that rounding leaves in the exponential of the last exponent.
    member _.Rounding: float = 16.0 * Roundoff * latest.Magnitude

    /// Writes `weight` times each derivative, from `first` on.
    member _.Derivatives(u: float, weight: Complex, values: Complex[], first: int) : unit =
        let w, a = Complex(0.5, u), -0.5 * (u * u + 0.25)
        let factor, linear = a * weight, part Part.ByLinear

        let inline set (input: Input) (value: Complex) =
            values[first + int input - int Input.Variance0] <- factor * value

        set Input.Variance0 (part Part.ByInitial)
        set Input.VarianceMean (part Part.ByMean)
        set Input.VarianceReversion (part Part.Pull - linear)
        set Input.VarianceVol (variance.Correlation * w * linear + a * variance.Volatility * part Part.ByQuadratic)
        set Input.VarianceCorr (variance.Volatility * w * linear)
        set Input.VarianceHurst (part Part.ByOrder)

        for step in 0 .. bucketed.Length - 1 do
            values[first + Inputs.variance.Length + step] <- factor * part (Part.FirstStep + enum step)

        values[first + Inputs.variance.Length + bucketed.Length] <- factor * part Part.ByMaturity

    /// With ρ near ±1, φ decays slowly while its phase turns at this rate. Zero where φ is gone before that sets in.
    member val Drift: float =
        let alpha = variance.Roughness + 0.5
        let held = variance.Initial * maturity ** (1.0 - alpha) / MathNet.Numerics.SpecialFunctions.Gamma(2.0 - alpha)
        let turning = -variance.Correlation * (held + variance.Reversion * mean.Integral maturity) / variance.Volatility

        if
            abs variance.Correlation > 0.9
            && abs turning < 3.0 * sqrt (variance.Initial * maturity + mean.Integral maturity)
        then
            turning
        else
            0.0

    /// The error in the integral of a function with the given size, from a finer solution at some of the frequencies
    /// that have been used. It is infinite if a solve did not converge.
    member this.Error(size: float -> Complex -> float, negligible: float) : float =
        let probes, finer = 2 * blocks.Count, Vectors.create 16
        let mutable error, solved = 0.0, -1

        for probe in 0 .. probes - 1 do
            let x = spectrum.ProbePlace probe
            let u = Resolutions.frequency x
            let exponent = this.At u
            let mass = size u exponent * 0.25 * cosh x * spectrum.Width

            // So far out that an exponent wrong by a thousandth would not show.
            if 1e-3 * mass * exponent.Magnitude > negligible then
                if solved <> probe / Lanes then
                    solved <- probe / Lanes
                    Array.Clear finer
                    partsOf (spectrum.Probes solved) 1 finer id

                error <-
                    error
                    + 3.0 * mass * (exponent + 0.5 * (u * u + 0.25) * lane (read finer 0) (probe % Lanes)).Magnitude

        if converged then error + negligible else infinity

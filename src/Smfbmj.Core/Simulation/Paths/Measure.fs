namespace Smfbmj.Core

open System

/// The change from the physical measure to a risk-neutral one: an Esscher tilt of the jumps, and a shift of each
/// Gaussian driver by the integral of its market price of risk.
[<Sealed>]
type internal Measure
    (
        physical: Model,
        growth: float,
        riskNeutralGrowth: float,
        chosenTilt: float option,
        chosenMemoryRisk: Piecewise option
    ) =
    let tilt =
        chosenTilt
        |> Option.defaultWith (fun () -> if physical.Intensity.Today > 0.0 then Esscher.root physical.Law else 0.0)

    let intensity, law = Esscher.tilt tilt physical.Intensity.Today physical.Law

    let excess =
        growth
        - physical.Intensity.Today * Jumps.kappa physical.Law
        - (riskNeutralGrowth - intensity * Jumps.kappa law)

    let memoryRisk =
        let forced = if physical.Sigma0.Today = 0.0 && physical.SigmaH > 0.0 then excess / physical.SigmaH else 0.0
        defaultArg chosenMemoryRisk (Piecewise.Flat forced)

    let diffusionRisk =
        let level (memory: float) =
            let rest = excess - physical.SigmaH * memory

            if physical.Sigma0.Today > 1e-12 then
                rest / physical.Sigma0.Today
            elif abs rest <= 1e-12 then
                0.0
            else
                refuse
                    Code.InvalidInput
                    "With sigma0 = 0 the memory must carry the whole excess drift: give sigma_h above 0 and no price of its risk."

        memoryRisk.Map level

    let driver (sigma0: float) (sigmaH: float) =
        { physical with
            Dynamics = Process
            Sigma0 = Piecewise.Flat sigma0
            SigmaH = sigmaH
            Intensity = Piecewise.Flat 0.0
        }

    let brownian, memory = driver 1.0 0.0, driver 0.0 1.0

    /// −m'C⁻¹G − ½ m'C⁻¹m, as a function of the driver's values G.
    let gaussianLogDensity (model: Model) (risk: Piecewise) (times: float[]) : float[] -> float =
        if Array.forall ((=) 0.0) risk.Levels then
            fun _ -> 0.0
        else
            let factor = GaussianPaths.factor model times
            let shift = factor.Whiten(times |> Array.map risk.Integral)
            fun values -> -Vectors.dot shift (factor.Whiten values) - 0.5 * Vectors.dot shift shift

    member _.Tilt: float = tilt
    member _.ExcessDrift: float = excess
    member _.RiskNeutral: Model = { physical with Intensity = Piecewise.Flat intensity; Law = law }
    member _.DiffusionRisk: Piecewise = diffusionRisk
    member _.MemoryRisk: Piecewise = memoryRisk

    /// dQ/dP up to the last time, from W and S^H at the times and the sum of the log jumps.
    member _.Density(times: float[]) : Func<float[], float[], float, float> =
        let byBrownian, byMemory =
            gaussianLogDensity brownian diffusionRisk times, gaussianLogDensity memory memoryRisk times

        Func<_, _, _, _>(fun w s jumpSum ->
            let jumps = Esscher.logDensity tilt physical.Intensity.Today physical.Law (Array.last times) jumpSum
            let density = exp (byBrownian w + byMemory s + jumps)
            if density < infinity then density else refuse Code.Overflow "The density overflows on this path.")

    /// Physical paths, each with its density. The two drivers are drawn apart, as the density needs them so.
    member this.Sample
        (
            seed: uint64,
            spot: float,
            times: float[],
            first: int64,
            prices: Span<float>,
            densities: Span<float>,
            control: Control
        ) : unit =
        let density = this.Density times

        let laws =
            [| brownian; memory; { physical with Sigma0 = Piecewise.Flat 0.0; SigmaH = 0.0 } |]
            |> Array.map (fun model -> PathLaw(model, Markets.flat 1.0 0.0 0.0, times))

        let sources =
            laws
            |> Array.mapi (fun i law -> Paths law, Draws(seed, -1 - i, 1), Array.zeroCreate<float> times.Length)

        let variances = Array.map (Gaussian.variance physical) times

        for index in 0 .. densities.Length - 1 do
            let lane = int ((first + int64 index) % int64 Lanes)
            control.Cancellation.ThrowIfCancellationRequested()

            let read (source: int) =
                let paths, draws, values = sources[source]

                if lane = 0 || index = 0 then
                    draws.MoveTo(first + int64 (index - lane))
                    paths.Draw draws

                paths.Levels.CopyLane(lane, values.AsSpan())
                Array.map2 (-) values laws[source].Drifts

            let w, s, jumps = read 0, read 1, read 2
            densities[index] <- density.Invoke(w, s, Array.last jumps)

            for i in 0 .. times.Length - 1 do
                let drift = growth * times[i] + laws[2].Drifts[i] - 0.5 * variances[i]
                let price = spot * exp (drift + physical.Sigma0.Today * w[i] + physical.SigmaH * s[i] + jumps[i])

                prices[index * times.Length + i] <-
                    if price < infinity then price else refuse Code.Overflow "A simulated price overflows."

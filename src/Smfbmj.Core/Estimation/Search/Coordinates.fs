namespace Smfbmj.Core

/// Where the estimands are sought, and in what units. The two variances of a step are coordinates, which makes the
/// ridge between σ0, σH and H nearly straight.
[<Sealed>]
type internal Coordinates(returns: Returns, kou: bool) =
    let step = returns.Step

    let deviation =
        Array.map2 (fun (move: float) (span: int) -> move / sqrt (float span)) returns.Moves returns.Spans
        |> MathNet.Numerics.Statistics.ArrayStatistics.StandardDeviation

    let isLogarithmic (estimand: Estimand) =
        estimand = Estimand.Intensity || estimand = Estimand.SecondJump || estimand = Estimand.ThirdJump

    /// The change in an estimand, or in its square, that is 1 in its coordinate.
    let unitOf (hurst: float) (estimand: Estimand) =
        match estimand with
        | Estimand.Growth -> deviation / sqrt step
        | Estimand.Sigma0 -> square deviation / step
        | Estimand.SigmaH -> square deviation / step ** (2.0 * hurst)
        | Estimand.FirstJump when not kou -> 5.0 * deviation
        | _ -> 1.0

    /// Of a step's return.
    member _.Deviation: float = deviation

    /// Jumps come in at most one step in four, and Kou's go both ways, so that they have an Esscher root.
    member _.Range(estimand: Estimand) : float * float =
        match estimand with
        | Estimand.Growth -> -100.0, 100.0
        | Estimand.Sigma0
        | Estimand.SigmaH -> 0.0, 100.0
        | Estimand.Hurst -> Estimands.LeastHurst, 1.0 - Estimands.LeastHurst
        | Estimand.Intensity -> 0.02 / returns.Years, Estimands.MostJumpsInStep / step
        | Estimand.FirstJump -> if kou then 0.01, 0.99 else -1.0, 1.0
        | Estimand.SecondJump when not kou -> 0.1 * min 1.0 deviation, 1.0
        | Estimand.Dispersion -> 0.0, 2.0
        | Estimand.Skew -> -1.0, 1.0
        | _ -> 1.5, max 10.0 (2.0 / deviation)

    /// `hurst` matters only to σH.
    member _.Encode(hurst: float, estimand: Estimand, value: float) : float =
        if isLogarithmic estimand then
            log value
        elif estimand = Estimand.Sigma0 || estimand = Estimand.SigmaH then
            square value / unitOf hurst estimand
        else
            value / unitOf hurst estimand

    member _.Decode(hurst: float, estimand: Estimand, coordinate: float) : float =
        if isLogarithmic estimand then
            exp coordinate
        elif estimand = Estimand.Sigma0 || estimand = Estimand.SigmaH then
            sqrt (coordinate * unitOf hurst estimand)
        else
            coordinate * unitOf hurst estimand

    member this.Box(free: Estimand[]) : Box =
        let ends (estimand: Estimand) =
            match estimand, this.Range estimand with
            | (Estimand.Sigma0 | Estimand.SigmaH), _ -> 0.0, 100.0
            | _, (low, high) -> this.Encode(0.5, estimand, low), this.Encode(0.5, estimand, high)

        let low, high = Array.unzip (Array.map ends free)
        { Low = low; High = high }

    member this.Of(free: Estimand[], candidate: ParameterVector) : float[] =
        free
        |> Array.map (fun estimand -> this.Encode(candidate[Estimand.Hurst], estimand, candidate[estimand]))

    member this.At(free: Estimand[], others: ParameterVector, point: float[]) : ParameterVector =
        let hurst = (others.With(Array.zip free point))[Estimand.Hurst]
        others.With(Array.map2 (fun estimand x -> estimand, this.Decode(hurst, estimand, x)) free point)

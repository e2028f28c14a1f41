namespace Smfbmj.Core

open System
open System.Numerics

/// The amplitudes of `SinePaths`, from the spectrum of the autocovariance g made even around 0 and m; then their
/// derivatives by each of up to seven inputs, which ride in the other lanes of the same transform.
/// With `betweenPoints`, g(m) is that of a process in continuous time that is made even in the same way.
[<Sealed>]
type internal SineSpectrum(model: Model, brownian: Dual, steps: int, step: Dual, betweenPoints: bool, inputs: Input[]) =
    let m = max 4 (int (BitOperations.RoundUpToPowerOf2(uint32 (2 * steps))))
    let _, memory, twice = Gaussian.coefficients model 0.0
    let transform, length = Fourier(2 * m), step * float m

    /// (|k + 1|^2H + |k − 1|^2H)/2 − k^2H. That cancels badly at long lags, where its binomial series takes over.
    let secondDifference: int -> Dual =
        let binomials =
            [| 2.0..2.0..18.0 |]
            |> Array.scan
                (fun (c: Dual) n -> c * (twice - n + 2.0) * (twice - n + 1.0) / (n * (n - 1.0)))
                (Dual.Constant 1.0)

        let power (k: int) =
            Dual.pow (Dual.Constant(float (abs k))) twice

        fun lag ->
            if lag < 8 then
                0.5 * (power (lag + 1) + power (lag - 1)) - power lag
            else
                let mutable sum = Dual.Zero

                for j in (if lag < 512 then 9 else 3) .. -1 .. 1 do
                    sum <- (sum + binomials[j]) / square (float lag)

                sum * power lag


    let inLanes (x: Dual) =
        let lanes = Vectors.create Lanes
        lanes[0] <- x.Value

        for i in 0 .. inputs.Length - 1 do
            lanes[i + 1] <- x.By inputs[i]

        load lanes 0

    let amplitudes =
        let size, data = memory * Dual.pow step twice, Array.zeroCreate<Pack>(4 * m)
        let power (k: int) = Dual.pow (Dual.Constant(float k)) twice

        for lag in 0..m do
            let difference =
                if betweenPoints && lag = m then
                    power (m - 1) + power m * (twice / float m - 1.0)
                else
                    secondDifference lag

            data[2 * lag] <- inLanes (size * difference + (if lag = 0 then brownian * step else Dual.Zero))
            data[2 * ((2 * m - lag) % (2 * m))] <- data[2 * lag]

        transform.Forward(data.AsSpan())

        let variance (lane: int) (k: int) =
            (if k = 0 then 0.0
             elif k = m then 1.0
             else 2.0)
            * data[2 * transform.Reversed[k]][lane]
            / float m

        let values = Array.init (m + 1) (variance 0 >> max 0.0 >> sqrt)

        let slopes (lane: int) =
            values |> Array.mapi (fun k value -> if value > 0.0 then 0.5 * variance lane k / value else 0.0)

        Array.append [| values |] (Array.init inputs.Length (fun i -> slopes (i + 1)))

    let variogram (x: Dual) =
        brownian * x + memory * Dual.pow x twice

    let endSlope = brownian + memory * twice * Dual.pow length twice / length

    /// m, the number of normals.
    member _.Size: int = m
    member _.Step: Dual = step
    member _.Amplitudes: float[][] = amplitudes

    /// A value in the first lane, and its derivative by each input in the next ones.
    member _.InLanes(x: Dual) : Pack = inLanes x

    /// The variance of a move over the time x, up to 2m steps, of the stationary process whose odd part this samples.
    member _.Variogram(x: Dual) : Dual =
        if x.Value <= length.Value then
            variogram x
        else
            variogram (2.0 * length - x) + 2.0 * endSlope * (x - length)

    /// The inverse of the transform, lane by lane: the normals that make these m increments.
    member _.Analyse(increments: Pack[]) : Pack[] =
        let data = Array.zeroCreate<Pack>(4 * m)
        increments |> Array.iteri (fun i increment -> data[2 * i] <- increment)
        transform.Forward(data.AsSpan())

        Array.init m (fun i ->
            let k = i + 1
            let at, struct (sine, cosine) = 2 * transform.Reversed[k], Double.SinCosPi(0.5 * float k / float m)
            let norm = amplitudes[0][k] * (if k = m then float m else 0.5 * float m)
            if norm > 0.0 then (data[at] * sine - data[at + 1] * cosine) / norm else Pack.Zero)

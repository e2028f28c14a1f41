namespace Smfbmj.Core

open System
open System.Numerics

/// The amplitudes of `SinePaths`, from the spectrum of the autocovariance g made even around 0 and m.
/// With `betweenPoints`, g(m) is that of a process in continuous time that is made even in the same way.
[<Sealed>]
type internal SineSpectrum(model: Model, brownian: float, steps: int, step: float, betweenPoints: bool) =
    let m = max 4 (int (BitOperations.RoundUpToPowerOf2(uint32 (2 * steps))))
    let memory, twice = square model.SigmaH, 2.0 * model.Hurst
    let transform, length = Fourier(2 * m), step * float m
    let power (k: int) = float (abs k) ** twice

    let binomials =
        [| 2.0..2.0..18.0 |]
        |> Array.scan (fun c n -> c * (twice - n + 2.0) * (twice - n + 1.0) / (n * (n - 1.0))) 1.0

    /// (|k + 1|^2H + |k − 1|^2H)/2 − k^2H. That cancels badly at long lags, where its binomial series takes over.
    let secondDifference (lag: int) =
        if betweenPoints && lag = m then power (m - 1) + power m * (twice / float m - 1.0)
        elif lag < 8 then 0.5 * (power (lag + 1) + power (lag - 1)) - power lag
        else power lag * Array.foldBack (fun c sum -> (sum + c) / square (float lag)) binomials[1..] 0.0

    /// The real and imaginary parts of each frequency of a sequence of 2m numbers.
    let spectrumOf (values: int -> float) =
        let data = Array.init (4 * m) (fun i -> if i % 2 = 0 then splat (values (i / 2)) else Pack.Zero)
        transform.Forward(data.AsSpan())
        fun (k: int) (part: int) -> data[2 * transform.Reversed[k] + part][0]

    let amplitudes =
        let size = memory * step ** twice
        let g = Array.init (m + 1) (fun lag -> size * secondDifference lag + (if lag = 0 then brownian * step else 0.0))
        let spectrum = spectrumOf (fun i -> g[min i (2 * m - i)])
        Array.init (m + 1) (fun k -> sqrt (max 0.0 (float (sign k * (1 + sign (m - k))) * spectrum k 0 / float m)))

    let variogram (x: float) = brownian * x + memory * x ** twice
    let endSlope = brownian + memory * twice * length ** twice / length

    /// m, the number of normals.
    member _.Size: int = m
    member _.Step: float = step
    member _.Amplitudes: float[] = amplitudes

    /// The variance of a move over the time x, up to 2m steps, of the stationary process whose odd part this samples.
    member _.Variogram(x: float) : float =
        if x <= length then variogram x else variogram (2.0 * length - x) + 2.0 * endSlope * (x - length)

    /// The inverse of the transform: the normals that make these increments, with 0 for those after them.
    member _.Normals(increments: float[]) : float[] =
        let spectrum = spectrumOf (fun i -> if i < increments.Length then increments[i] else 0.0)
        let normals = Vectors.create m

        for k in 1..m do
            let struct (sine, cosine) = Double.SinCosPi(0.5 * float k / float m)
            let norm = amplitudes[k] * (if k = m then float m else 0.5 * float m)
            normals[k - 1] <- if norm > 0.0 then (spectrum k 0 * sine - spectrum k 1 * cosine) / norm else 0.0

        normals

namespace Smfbmj.Core

open System
open System.Numerics

/// A linear map from standard normals to the increments of the Gaussian part, with exactly their covariance.
/// Immutable: threads bring their own buffers.
type internal IGaussianPaths =
    /// How many normals a path takes: an even number. `scratch` is as long.
    abstract Normals: int
    abstract Increments: normals: Span<Pack> * scratch: Span<Pack> * target: Span<Pack> -> unit

/// Equal steps in O(n log n): increment i is Σ_k c_k sin(π (i + ½) k / m) Z_k, by one complex transform of size m/2.
/// The amplitudes are c_0 … c_m.
[<Sealed>]
type internal SinePaths(steps: int, amplitudes: float[]) =
    let m = amplitudes.Length - 1
    let fourier = Fourier(m / 2)

    /// The four frequencies that make up input k of the half-size transform.
    let frequencies (k: int) =
        struct (m - k, (if k = 0 then m else k), m / 2 - k, m / 2 + k)

    // Makhoul's reduction of a cosine transform to a real Fourier transform, and of that to a complex one of half
    // the size, multiplied out with the amplitudes: four complex coefficients for each input.
    let coefficients =
        [|
            for k in 0 .. m / 2 - 1 do
                let turn = Complex.ImaginaryOne * Complex.FromPolarCoordinates(1.0, Math.Tau * float k / float m)

                let half (j: int) =
                    Complex.FromPolarCoordinates((if j = 0 then 1.0 else 0.5), Math.PI * float j / float (2 * m))

                let low, high = (1.0 + turn) * half k, (1.0 - turn) * half (k + m / 2)

                for c in
                    [|
                        low * amplitudes[m - k]
                        low * Complex(0.0, -amplitudes[k])
                        high * amplitudes[m / 2 - k]
                        high * Complex(0.0, -amplitudes[m / 2 + k])
                    |] do
                    c.Real
                    -c.Imaginary
        |]

    /// Where each increment lies in the transform's output. Those at odd places, and odd increments, change sign.
    let places =
        Array.init steps (fun i ->
            let j = if i % 2 = 0 then i / 2 else m - 1 - i / 2
            2 * fourier.Reversed[j / 2] + j % 2)

    interface IGaussianPaths with
        member _.Normals = m

        member _.Increments(normals, scratch, target) =
            let c, places = coefficients, places

            for k in 0 .. m / 2 - 1 do
                let struct (first, second, third, fourth) = frequencies k
                let p, q, r, s = normals[first - 1], normals[second - 1], normals[third - 1], normals[fourth - 1]
                let at = 8 * k
                scratch[2 * k] <- madd p (splat c[at]) (q * c[at + 2]) + madd r (splat c[at + 4]) (s * c[at + 6])

                scratch[2 * k + 1] <-
                    madd p (splat c[at + 1]) (q * c[at + 3]) + madd r (splat c[at + 5]) (s * c[at + 7])

            fourier.Forward scratch

            for i in 0 .. places.Length - 1 do
                target[i] <- scratch[places[i]] * float (1 - 2 * ((places[i] ^^^ i) &&& 1))

module internal SineSpectrum =
    /// (|k + 1|^2H + |k − 1|^2H)/2 − k^2H. That cancels badly at long lags, where its binomial series takes over.
    let private secondDifferences (twice: Dual) : int -> Dual =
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

    /// The amplitudes, from the spectrum of the autocovariance g made even around 0 and m;
    /// then their derivatives by each of up to seven inputs, which ride in the other lanes of the same transform.
    let amplitudes (model: Model) (steps: int) (step: Dual) (inputs: Input[]) : float[][] =
        let m = max 4 (int (BitOperations.RoundUpToPowerOf2(uint32 (2 * steps))))
        let brownian, memory, twice = Gaussian.coefficients model 0.0
        let difference, size = secondDifferences twice, memory * Dual.pow step twice
        let transform, data, lanes = Fourier(2 * m), Array.zeroCreate<Pack>(4 * m), Vectors.create Lanes

        for lag in 0..m do
            let g = size * difference lag + (if lag = 0 then brownian * step else Dual.Zero)
            lanes[0] <- g.Value
            inputs |> Array.iteri (fun i input -> lanes[i + 1] <- g.By input)
            data[2 * lag] <- load lanes 0
            data[2 * ((2 * m - lag) % (2 * m))] <- load lanes 0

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

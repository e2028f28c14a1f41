namespace Smfbmj.Core

open System
open System.Numerics

/// A linear map from standard normals to the increments of the Gaussian part, with exactly their covariance.
/// Immutable: threads bring their own buffers.
type internal IGaussianPaths =
    /// How many normals a path takes: an even number.
    abstract Normals: int
    /// The least length of `scratch`.
    abstract Scratch: int
    /// The time of one path, in units of one date.
    abstract Cost: float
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
        member _.Scratch = m
        member _.Cost = 0.5 * float m

        member _.Increments(normals, scratch, target) =
            let c, places = coefficients, places

            for k in 0 .. m / 2 - 1 do
                let struct (first, second, third, fourth) = frequencies k
                let p, q, r, s = normals[first - 1], normals[second - 1], normals[third - 1], normals[fourth - 1]
                let at = 8 * k
                scratch[2 * k] <- madd p (splat c[at]) (q * c[at + 2]) + madd r (splat c[at + 4]) (s * c[at + 6])

                scratch[2 * k + 1] <-
                    madd p (splat c[at + 1]) (q * c[at + 3]) + madd r (splat c[at + 5]) (s * c[at + 7])

            fourier.Forward(scratch.Slice(0, m))

            for i in 0 .. places.Length - 1 do
                target[i] <- scratch[places[i]] * float (1 - 2 * ((places[i] ^^^ i) &&& 1))

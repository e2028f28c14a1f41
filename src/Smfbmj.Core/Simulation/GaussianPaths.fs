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
[<Sealed>]
type internal SinePaths(model: Model, steps: int, step: float) =
    let m = max 4 (int (BitOperations.RoundUpToPowerOf2(uint32 (2 * steps))))
    let fourier, twice = Fourier(m / 2), 2.0 * model.Hurst

    /// g(k). The second difference cancels badly at long lags, where its binomial series takes over.
    let autocovariance (lag: int) =
        let k = float lag

        let difference =
            if lag < 8 then
                0.5 * ((k + 1.0) ** twice + abs (k - 1.0) ** twice) - k ** twice
            else
                let mutable term, sum = k ** twice, 0.0

                for j in 1..(if lag < 512 then 9 else 3) do
                    let n = float (2 * j)
                    term <- term * (twice - n + 2.0) * (twice - n + 1.0) / (n * (n - 1.0) * k * k)
                    sum <- sum + term

                sum

        square model.SigmaH * step ** twice * difference + (if lag = 0 then square model.Sigma0 * step else 0.0)

    /// c_k for k = 0 … m, from the spectrum of g made even around 0 and m.
    let amplitudes =
        let transform, data = Fourier(2 * m), Array.zeroCreate<Pack> (4 * m)

        for lag in 0..m do
            data[2 * lag] <- splat (autocovariance lag)
            data[2 * ((2 * m - lag) % (2 * m))] <- data[2 * lag]

        transform.Forward(data.AsSpan())
        let weight (k: int) = if k = 0 then 0.0 elif k = m then 1.0 else 2.0
        Array.init (m + 1) (fun k -> sqrt (weight k * max 0.0 (data[2 * transform.Reversed[k]][0]) / float m))

    /// The four frequencies that make up input k of the half-size transform.
    let frequencies (k: int) = struct (m - k, (if k = 0 then m else k), m / 2 - k, m / 2 + k)

    // Makhoul's reduction of a cosine transform to a real Fourier transform, and of that to a complex one of half
    // the size, multiplied out with the amplitudes: four complex coefficients for each input.
    let coefficients =
        [|
            for k in 0 .. m / 2 - 1 do
                let turn = Complex.ImaginaryOne * Complex.FromPolarCoordinates(1.0, Math.Tau * float k / float m)
                let half (j: int) = Complex.FromPolarCoordinates((if j = 0 then 1.0 else 0.5), Math.PI * float j / float (2 * m))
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
                scratch[2 * k + 1] <- madd p (splat c[at + 1]) (q * c[at + 3]) + madd r (splat c[at + 5]) (s * c[at + 7])

            fourier.Forward scratch

            for i in 0 .. places.Length - 1 do
                target[i] <- scratch[places[i]] * float (1 - 2 * ((places[i] ^^^ i) &&& 1))

/// The Cholesky factor of a covariance matrix, by rows. A direction with no variance left gets a zero column,
/// which a general routine would refuse; dates that nearly coincide have such directions.
[<Sealed>]
type internal Cholesky(size: int, covariance: int -> int -> float) =
    let rows = Array.init size (fun i -> Vectors.create (i + 1))

    do
        for i in 0 .. size - 1 do
            for j in 0..i do
                let entry = covariance i j
                let rest = entry - Vectors.dot rows[j] rows[i]

                rows[i][j] <-
                    if j = i then (if rest > 1e-15 * entry then sqrt rest else 0.0)
                    elif rows[j][j] > 0.0 then rest / rows[j][j]
                    else 0.0

    member _.Rows: float[][] = rows

    /// L⁻¹ v, leaving out the directions with no variance.
    member _.Whiten(v: float[]) : float[] =
        let result = Vectors.create size

        for i in 0 .. size - 1 do
            if rows[i][i] > 0.0 then
                result[i] <- (v[i] - Vectors.dot rows[i] result) / rows[i][i]

        result

module internal GaussianPaths =
    /// Cholesky's method costs the cube of this.
    [<Literal>]
    let MostIrregularDates = 2500

    let factor (model: Model) (times: float[]) : Cholesky =
        if times.Length > MostIrregularDates then
            Require.refuse $"There are {times.Length} dates; unequal steps with memory, and densities, allow {MostIrregularDates}."

        Cholesky(times.Length, (fun i j -> Gaussian.covariance model times[i] times[j]))

    let cholesky (model: Model) (times: float[]) : IGaussianPaths =
        let rows = (factor model times).Rows

        { new IGaussianPaths with
            member _.Normals = times.Length + times.Length % 2

            member _.Increments(normals, _, target) =
                let mutable previous = Pack.Zero

                for i in 0 .. rows.Length - 1 do
                    let row = rows[i]
                    let mutable level = Pack.Zero

                    for j in 0..i do
                        level <- madd normals[j] (splat row[j]) level

                    target[i] <- level - previous
                    previous <- level
        }

    let private independent (model: Model) (times: float[]) : IGaussianPaths =
        let variances = Array.append [| 0.0 |] times |> Array.map (Gaussian.variance model)
        let deviations = variances |> Array.pairwise |> Array.map (fun (before, after) -> sqrt (max 0.0 (after - before)))

        { new IGaussianPaths with
            member _.Normals = times.Length + times.Length % 2

            member _.Increments(normals, _, target) =
                for i in 0 .. deviations.Length - 1 do
                    target[i] <- normals[i] * deviations[i]
        }

    /// The choice does not depend on the parameters, so that nearby models turn the same normals into nearby paths.
    let create (model: Model) (times: float[]) : IGaussianPaths =
        let step = Array.last times / float times.Length
        let equal = times |> Array.indexed |> Array.forall (fun (i, t) -> abs (t - step * float (i + 1)) <= 1e-9 * step)

        if model.Dynamics.IsMarkov then independent model times
        elif equal then SinePaths(model, times.Length, step)
        elif times.Length > MostIrregularDates && Gaussian.isMarkov model then independent model times
        else cholesky model times

namespace Smfbmj.Core

open System
open System.Collections.Generic
open System.Numerics

/// The running convolution Σ_{k ≥ 1} weights[k] · v[n − k] of vectors that arrive one by one. Recent vectors are summed
/// directly. Each finished block of 2^p adds to the next 2^p sums by Fourier transform: O(N log² N) in all.
[<Sealed>]
type internal History(weights: float[], width: int, direct: bool) =
    let count = weights.Length
    let leaf = if direct then Int32.MaxValue else 128
    // A row holds its vector once that has arrived, and until then what the finished blocks add to its sum.
    let rows = Array.init count (fun _ -> Vectors.create width)
    let spectra = Dictionary<int, Fourier * Pack[] * Pack[] * Pack[]>()
    let mutable arrived = 0

    /// The transform of this size, the weights' spectrum, and two buffers.
    let spectrum (size: int) =
        if not (spectra.ContainsKey size) then
            let fourier = Fourier size

            let data =
                Array.init (2 * size) (fun i ->
                    if i % 2 = 0 && i / 2 < count then splat (weights[i / 2] / float size) else Pack.Zero)

            fourier.Forward(data.AsSpan())
            spectra[size] <- (fourier, data, Array.zeroCreate (2 * size), Array.zeroCreate (2 * size))

        spectra[size]

    /// The last block may have few sums left to add to, and then a transform does not pay.
    let spreadDirectly (block: int) =
        for target in arrived .. count - 1 do
            for source in arrived - block .. arrived - 1 do
                Vectors.combine 1.0 rows[target] weights[target - source] rows[source] rows[target]

    /// The weights are real, so the real and imaginary parts carry two packs of columns at once.
    let spread (block: int) =
        let fourier, kernel, data, product = spectrum (2 * block)

        for column in 0 .. 2 * Lanes .. rows[0].Length - 1 do
            let parts = min 2 ((rows[0].Length - column) / Lanes)
            Array.Clear data

            for j in 0 .. block - 1 do
                for part in 0 .. parts - 1 do
                    data[2 * j + part] <- load rows[arrived - block + j] (column + part * Lanes)

            fourier.Forward(data.AsSpan())

            // Swapping real and imaginary parts before and after a forward transform inverts it.
            for k in 0 .. 2 * block - 1 do
                let at = 2 * fourier.Reversed[k]
                product[2 * k + 1] <- data[at] * kernel[at] - data[at + 1] * kernel[at + 1]
                product[2 * k] <- data[at] * kernel[at + 1] + data[at + 1] * kernel[at]

            fourier.Forward(product.AsSpan())

            for j in 0 .. min block (count - arrived) - 1 do
                for part in 0 .. parts - 1 do
                    let row, at = rows[arrived + j], column + part * Lanes
                    store row at (load row at + product[2 * fourier.Reversed[block + j] + 1 - part])

    /// The vectors that have arrived.
    member _.Item(index: int) : float[] = rows[index]

    /// The sum for the vector that arrives next.
    member _.Sum(target: float[]) : unit =
        Vectors.copy rows[arrived] target
        let mutable j = arrived - arrived % leaf

        while j + 3 < arrived do
            let a, b, c, d = rows[j], rows[j + 1], rows[j + 2], rows[j + 3]
            let lag = arrived - j

            let wa, wb, wc, wd =
                splat weights[lag], splat weights[lag - 1], splat weights[lag - 2], splat weights[lag - 3]

            for i in 0..Lanes .. target.Length - 1 do
                store
                    target
                    i
                    (madd wa (load a i) (madd wb (load b i) (load target i)) + madd wc (load c i) (wd * load d i))

            j <- j + 4

        for rest in j .. arrived - 1 do
            Vectors.combine 1.0 target weights[arrived - rest] rows[rest] target

    member _.Add(v: float[]) : unit =
        Vectors.copy v rows[arrived]
        arrived <- arrived + 1

        if arrived % leaf = 0 && arrived < count then
            (if count - arrived < 64 then spreadDirectly else spread) (1 <<< BitOperations.TrailingZeroCount arrived)

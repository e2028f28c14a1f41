namespace Smfbmj.Core

open System
open System.Numerics

/// The exponential of a small complex matrix, stored by rows, and its Fréchet derivative. The matrix is shifted by its
/// logarithmic norm, so nothing overflows. Scaling and squaring then works on exp − I, which keeps an entry's digits
/// while another is thousands of times as large. A workspace: one thread at a time.
[<Sealed>]
type internal MatrixExponential(order: int) =
    /// At a norm of ¼, so many terms of Taylor's series leave less than the rounding.
    [<Literal>]
    let Terms = 11

    /// An exponential below this underflows.
    [<Literal>]
    let LeastExponent = -700.0

    let matrix () : Complex[] = Array.zeroCreate (order * order)
    let scaled, scaledDirection, sum, slope, next = matrix (), matrix (), matrix (), matrix (), matrix ()

    let size (z: Complex) = abs z.Real + abs z.Imaginary

    /// next ← next + a b
    let addProduct (a: Complex[]) (b: Complex[]) =
        for i in 0..order .. a.Length - 1 do
            for k in 0 .. order - 1 do
                let entry = a[i + k]

                for j in 0 .. order - 1 do
                    next[i + j] <- next[i + j] + entry * b[k * order + j]

    let scale (factor: float) (source: Complex[]) (target: Complex[]) =
        for i in 0 .. source.Length - 1 do
            target[i] <- source[i] * factor

    /// Its real part bounds the logarithm of the exponential's norm. Its imaginary part is that of the ruling row.
    let shiftOf (a: Complex[]) =
        let mutable shift = Complex(-infinity, 0.0)

        for i in 0 .. order - 1 do
            let mutable row = a[i * order + i]

            for j in 0 .. order - 1 do
                if j <> i then
                    row <- row + sqrt (square a[i * order + j].Real + square a[i * order + j].Imaginary)

            if row.Real > shift.Real then
                shift <- row

        shift

    /// Leaves exp(a − shift) − I in `sum`, and with a direction the derivative in `slope`.
    let run (a: Complex[]) (shift: Complex) (direction: Complex[]) =
        let differentiates = direction.Length > 0
        a.CopyTo(scaled, 0)

        for i in 0 .. order - 1 do
            scaled[i * order + i] <- scaled[i * order + i] - shift

        let squarings = max 0 (Math.ILogB(Array.sumBy size scaled + 1e-300) + 3)
        scale (Math.ScaleB(1.0, -squarings)) scaled scaled
        scale (Math.ScaleB(1.0, -squarings)) direction scaledDirection
        Array.Clear sum
        Array.Clear slope

        for term in Terms .. -1 .. 1 do
            if differentiates then
                scaledDirection.CopyTo(next, 0)
                addProduct scaledDirection sum
                addProduct scaled slope
                scale (1.0 / float term) next slope

            scaled.CopyTo(next, 0)
            addProduct scaled sum
            scale (1.0 / float term) next sum

        for _ in 1..squarings do
            if differentiates then
                scale 2.0 slope next
                addProduct slope sum
                addProduct sum slope
                next.CopyTo(slope, 0)

            scale 2.0 sum next
            addProduct sum sum
            next.CopyTo(sum, 0)

    let evaluate (a: Complex[]) (direction: Complex[]) (target: Complex[]) =
        let shift = shiftOf a

        if shift.Real < LeastExponent then
            Array.Clear target
        else
            run a shift direction
            let factor = Complex.Exp shift

            for i in 0 .. target.Length - 1 do
                let identity = if i % (order + 1) = 0 then 1.0 else 0.0
                target[i] <- factor * (if direction.Length > 0 then slope[i] else sum[i] + identity)

    /// target ← exp a
    member _.Exponentiate(a: Complex[], target: Complex[]) : unit = evaluate a [||] target

    /// target ← the derivative of exp at a in the direction
    member _.Differentiate(a: Complex[], direction: Complex[], target: Complex[]) : unit = evaluate a direction target

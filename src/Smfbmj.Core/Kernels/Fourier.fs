namespace Smfbmj.Core

open System
open System.Numerics
open System.Runtime.CompilerServices

/// Eight Fourier transforms side by side, one in each lane, so that no step shuffles. A sequence of `size` complex
/// numbers is 2·size packs, real and imaginary in turn. The result stays in bit-reversed order: callers
/// read it through `Reversed`.
[<Sealed>]
type internal Fourier(size: int) =
    let bits = BitOperations.Log2(uint32 size)
    let turns = Array.init size (fun j -> Double.SinCosPi(-2.0 * float j / float size))
    let cosines = turns |> Array.map (fun (struct (_, cosine)) -> cosine)
    let sines = turns |> Array.map (fun (struct (sine, _)) -> sine)

    let reversed =
        let order = Array.zeroCreate size

        for j in 1 .. size - 1 do
            order[j] <- (order[j >>> 1] >>> 1) ||| ((j &&& 1) <<< (bits - 1))

        order

    /// Two radix-2 stages of decimation in frequency, on each run of `length` numbers.
    member private _.Stage(data: Span<Pack>, length: int) : unit =
        let gap, stride = length / 2, size / length

        for j in 0 .. length / 4 - 1 do
            let c1, s1 = splat cosines[j * stride], splat sines[j * stride]
            let c2, s2 = splat cosines[2 * j * stride], splat sines[2 * j * stride]
            let c3, s3 = splat cosines[3 * j * stride], splat sines[3 * j * stride]
            let mutable at = 2 * j

            while at < data.Length do
                let a = &data[at]
                let b = &Unsafe.Add(&a, gap)
                let c = &Unsafe.Add(&b, gap)
                let d = &Unsafe.Add(&c, gap)
                let ai, bi, ci, di = Unsafe.Add(&a, 1), Unsafe.Add(&b, 1), Unsafe.Add(&c, 1), Unsafe.Add(&d, 1)
                let pr, pi, qr, qi = a + c, ai + ci, b + d, bi + di
                let ur, ui, vr, vi = a - c, ai - ci, bi - di, d - b
                let xr, xi, yr, yi, zr, zi = pr - qr, pi - qi, ur + vr, ui + vi, ur - vr, ui - vi
                a <- pr + qr
                Unsafe.Add(&a, 1) <- pi + qi
                b <- xr * c2 - xi * s2
                Unsafe.Add(&b, 1) <- madd xr s2 (xi * c2)
                c <- yr * c1 - yi * s1
                Unsafe.Add(&c, 1) <- madd yr s1 (yi * c1)
                d <- zr * c3 - zi * s3
                Unsafe.Add(&d, 1) <- madd zr s3 (zi * c3)
                at <- at + 2 * length

    /// Depth first, so that all but the longest stages run inside the first-level cache.
    member private this.Transform(data: Span<Pack>) : unit =
        let length = data.Length / 2

        if length > 256 then
            this.Stage(data, length)

            for quarter in 0..3 do
                this.Transform(data.Slice(quarter * length / 2, length / 2))
        else
            let mutable run = length

            while run >= 4 do
                this.Stage(data, run)
                run <- run / 4

            if run = 2 then
                for at in 0..4 .. data.Length - 1 do
                    let ar, ai, br, bi = data[at], data[at + 1], data[at + 2], data[at + 3]
                    data[at] <- ar + br
                    data[at + 1] <- ai + bi
                    data[at + 2] <- ar - br
                    data[at + 3] <- ai - bi

    member _.Size: int = size

    /// Where `Forward` leaves each frequency.
    member _.Reversed: int[] = reversed

    /// X_k = Σ x_j e^{−2πi jk/size}, in place. The size is a power of two.
    member this.Forward(data: Span<Pack>) : unit = this.Transform(data.Slice(0, 2 * size))

namespace Smfbmj.Core

open System
open System.Numerics
open System.Runtime.CompilerServices

module private Butterflies =
    open Registers

    let inline private stageOn (zero: ^V) (cosines: float[]) (sines: float[]) (data: Span<Pack>) (length: int) : unit =
        let gap, stride = Lanes * (length / 2), cosines.Length / length

        for j in 0 .. length / 4 - 1 do
            let c1, s1 = splat cosines[j * stride], splat sines[j * stride]
            let c2, s2 = splat cosines[2 * j * stride], splat sines[2 * j * stride]
            let c3, s3 = splat cosines[3 * j * stride], splat sines[3 * j * stride]
            let mutable at = 2 * j

            while at < data.Length do
                let mutable lane = 0

                while lane < Lanes do
                    let a = &Unsafe.Add(&Unsafe.As<Pack, float>(&data[at]), lane)
                    let b = &Unsafe.Add(&a, gap)
                    let c = &Unsafe.Add(&b, gap)
                    let d = &Unsafe.Add(&c, gap)
                    let (pr: ^V), (ur: ^V) = read &a 0 +. read &c 0, read &a 0 -. read &c 0
                    let qr, vi = read &b 0 +. read &d 0, read &d 0 -. read &b 0
                    let pi, ui = read &a Lanes +. read &c Lanes, read &a Lanes -. read &c Lanes
                    let qi, vr = read &b Lanes +. read &d Lanes, read &b Lanes -. read &d Lanes
                    write &a 0 (pr +. qr)
                    write &a Lanes (pi +. qi)
                    let xr, xi = pr -. qr, pi -. qi
                    write &b 0 (xr *. c2 -. xi *. s2)
                    write &b Lanes (madd xr s2 (xi *. c2))
                    let yr, yi, zr, zi = ur +. vr, ui +. vi, ur -. vr, ui -. vi
                    write &c 0 (yr *. c1 -. yi *. s1)
                    write &c Lanes (madd yr s1 (yi *. c1))
                    write &d 0 (zr *. c3 -. zi *. s3)
                    write &d Lanes (madd zr s3 (zi *. c3))
                    lane <- lane + width zero

                at <- at + 2 * length

    /// Two radix-2 stages of decimation in frequency, on each run of `length` numbers.
    let stage (cosines: float[]) (sines: float[]) (data: Span<Pack>) (length: int) : unit =
        if isWide () then
            stageOn Pack.Zero cosines sines data length
        else
            stageOn Native.Zero cosines sines data length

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

    /// GreeksWanted first, so that all but the longest stages run inside the first-level cache.
    member private this.Transform(data: Span<Pack>) : unit =
        let length = data.Length / 2

        if length > 256 then
            Butterflies.stage cosines sines data length

            for quarter in 0..3 do
                this.Transform(data.Slice(quarter * length / 2, length / 2))
        else
            let mutable run = length

            while run >= 4 do
                Butterflies.stage cosines sines data run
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

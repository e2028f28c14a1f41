namespace Smfbmj.Core

open System
open System.Runtime.CompilerServices
open System.Runtime.Intrinsics

type private Words = Vector512<uint64>

module private Bits =
    [<Literal>]
    let Golden = 0x9E3779B97F4A7C15UL

    /// The SplitMix64 finaliser, by Steele, Lea and Flood.
    let mix (x: uint64) : uint64 =
        let x = (x ^^^ (x >>> 30)) * 0xBF58476D1CE4E5B9UL
        let x = (x ^^^ (x >>> 27)) * 0x94D049BB133111EBUL
        x ^^^ (x >>> 31)

    let inline left (x: Words) (count: int) : Words = Vector512.ShiftLeft(x, count)
    let inline right (x: Words) (count: int) : Words = Vector512.ShiftRightLogical(x, count)
    let inline rotate (x: Words) (count: int) : Words = left x count ||| right x (64 - count)

    let mixAll (x: Words) : Words =
        let x = (x ^^^ right x 30) * 0xBF58476D1CE4E5B9UL
        let x = (x ^^^ right x 27) * 0x94D049BB133111EBUL
        x ^^^ right x 31

    /// The top 52 bits as a number strictly between 0 and 1.
    let fraction (word: uint64) : float =
        (float (int64 (word >>> 12)) + 0.5) * (2.0 * Roundoff)

    let inline fractions (words: Words) : Pack =
        (right words 12 ||| Vector512.Create 0x3FF0000000000000UL).AsDouble() - splat (1.0 - Roundoff)

    /// √(−2 log u), with log m = 2 atanh((m − 1)/(m + 1)) on a mantissa m within √2 of 1.
    [<MethodImpl(MethodImplOptions.AggressiveInlining)>]
    let radius (u: Pack) : Pack =
        let exponent = right (u.AsUInt64() + Vector512.Create 0x00095F619980C433UL) 52
        let mantissa = (u.AsUInt64() - left exponent 52 + Vector512.Create 0x3FF0000000000000UL).AsDouble()

        let power =
            (exponent ||| Vector512.Create 0x4330000000000000UL).AsDouble()
            - splat (4503599627370496.0 + 1023.0)

        let s = (mantissa - splat 1.0) / (mantissa + splat 1.0)
        let t = s * s
        let high = horner t (horner t (horner t (splat (1.0 / 15.0)) (1.0 / 13.0)) (1.0 / 11.0)) (1.0 / 9.0)
        let series = horner t (horner t (horner t (horner t high (1.0 / 7.0)) 0.2) (1.0 / 3.0)) 1.0
        Vector512.Sqrt(madd (s * series) (splat -4.0) (power * -1.3862943611198906))

    /// The Box-Muller pair of two words. The second gives a sign and an angle within ±π/2.
    [<MethodImpl(MethodImplOptions.AggressiveInlining)>]
    let boxMuller (first: Words) (second: Words) (target: byref<Pack>) : unit =
        let sign = second &&& Vector512.Create 0x8000000000000000UL
        let length = radius (fractions first) ^^^ sign.AsDouble()
        let x = madd (fractions (left second 1)) (splat (Math.PI / 2.0)) (splat (-Math.PI / 4.0))
        let struct (sine, cosine) = Trigonometry.ofTwice x
        target <- length * cosine
        Unsafe.Add(&target, 1) <- length * sine

/// The random numbers of eight consecutive paths. They depend on the seed, the stream and each path's number alone,
/// so any thread or machine can make any path, and asking twice gives the same numbers.
/// Within a block of paths the leading numbers are Sobol points under a random digital shift.
[<Sealed>]
type internal Draws(seed: uint64, stream: int, blockSize: int) =
    /// The Sobol dimensions that go to `Uniform`; the rest go to the first normals.
    [<Literal>]
    let UniformDimensions = 3

    let key = Bits.mix (Bits.mix (seed + Bits.Golden) + uint64 stream * Bits.Golden)
    let sobol = if blockSize > 1 then Sobol.table.Value else [||]
    let shifts: uint64[] = Array.zeroCreate Sobol.Dimensions
    let pathKeys: uint64[] = Array.zeroCreate Lanes
    let mutable block = -1L
    let mutable point = 0

    /// Moves to the paths from `first` on, a multiple of eight.
    member _.MoveTo(first: int64) : unit =
        let keys = Bits.mixAll (Vector512.CreateSequence(uint64 first, 1UL) * Bits.Golden + Vector512.Create key)
        Vector512.StoreUnsafe(keys, &pathKeys[0])
        point <- int (first % int64 blockSize)

        if blockSize > 1 && block <> first / int64 blockSize then
            block <- first / int64 blockSize

            for dimension in 0 .. Sobol.Dimensions - 1 do
                shifts[dimension] <-
                    Bits.mix (Bits.mix (~~~key + uint64 block * Bits.Golden) + uint64 dimension * Bits.Golden)

    /// A path's uniform number at this index. Put what matters most first.
    member _.Uniform(lane: int, index: int) : float =
        if blockSize > 1 && index < UniformDimensions then
            Bits.fraction (sobol[index][point + lane] ^^^ shifts[index])
        else
            Bits.fraction (Bits.mix (pathKeys[lane] - uint64 (index + 1) * Bits.Golden))

    /// Fills an even number of packs with standard normals, from xoshiro256++ by Blackman and Vigna in each lane.
    member _.Normals(target: Span<Pack>) : unit =
        let keys = Vector512.LoadUnsafe(&pathKeys[0])
        let mutable a = Bits.mixAll (keys + Vector512.Create Bits.Golden)
        let mutable b = Bits.mixAll (keys + Vector512.Create(2UL * Bits.Golden))
        let mutable c = Bits.mixAll (keys + Vector512.Create(3UL * Bits.Golden))
        let mutable d = Bits.mixAll (keys + Vector512.Create(4UL * Bits.Golden))
        let leading = if blockSize > 1 then min target.Length (Sobol.Dimensions - UniformDimensions) else 0

        // The words wait in the target, which keeps each of the two loops short enough to overlap its iterations.
        for start in 0..64 .. target.Length - 1 do
            let chunk = target.Slice(start, min 64 (target.Length - start))

            for i in 0 .. chunk.Length - 1 do
                chunk[i] <- (Bits.rotate (a + d) 23 + a).AsDouble()
                let shifted, mixed = Bits.left b 17, d ^^^ b
                c <- c ^^^ a
                b <- b ^^^ c
                a <- a ^^^ mixed
                c <- c ^^^ shifted
                d <- Bits.rotate mixed 45

            for i in start .. leading - 1 do
                let dimension = UniformDimensions + i

                chunk[i] <-
                    (Vector512.LoadUnsafe(&sobol[dimension][point]) ^^^ Vector512.Create shifts[dimension]).AsDouble()

            for i in 0..2 .. chunk.Length - 2 do
                Bits.boxMuller (chunk[i].AsUInt64()) (chunk[i + 1].AsUInt64()) &chunk[i]

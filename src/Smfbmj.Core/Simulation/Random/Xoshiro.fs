namespace Smfbmj.Core

open System
open System.Runtime.CompilerServices
open System.Runtime.Intrinsics

type internal Words = Vector512<uint64>

module internal Bits =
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

/// Blackman and Vigna's xoshiro256++, one generator in each lane. It changes as it is drawn from, so hold it in a mutable.
[<Struct; NoEquality; NoComparison>]
type internal Xoshiro =
    val mutable private A: Words
    val mutable private B: Words
    val mutable private C: Words
    val mutable private D: Words

    new(keys: Words, part: int) =
        let seed (index: int) =
            Bits.mixAll (keys + Vector512.Create(uint64 (4 * part + index) * Bits.Golden))

        { A = seed 1; B = seed 2; C = seed 3; D = seed 4 }

    /// Writes random bits.
    member state.Fill(target: Span<Pack>) : unit =
        let mutable a, b, c, d = state.A, state.B, state.C, state.D

        for i in 0 .. target.Length - 1 do
            target[i] <- (Bits.rotate (a + d) 23 + a).AsDouble()
            let shifted, mixed = Bits.left b 17, d ^^^ b
            c <- c ^^^ a
            b <- b ^^^ c
            a <- a ^^^ mixed
            c <- c ^^^ shifted
            d <- Bits.rotate mixed 45

        state.A <- a
        state.B <- b
        state.C <- c
        state.D <- d

    /// Turns an even number of packs of random bits into standard normals.
    static member ToNormals(packs: Span<Pack>) : unit =
        for i in 0..2 .. packs.Length - 2 do
            Bits.boxMuller (packs[i].AsUInt64()) (packs[i + 1].AsUInt64()) &packs[i]

    /// Fills an even number of packs.
    member state.Normals(target: Span<Pack>) : unit =
        state.Fill target
        Xoshiro.ToNormals target

    member state.Uniforms(target: Span<Pack>) : unit =
        state.Fill target

        for i in 0 .. target.Length - 1 do
            target[i] <- Bits.fractions (target[i].AsUInt64())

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

    let inline right (x: Words) (count: int) : Words = Vector512.ShiftRightLogical(x, count)

    let mixAll (x: Words) : Words =
        let x = (x ^^^ right x 30) * 0xBF58476D1CE4E5B9UL
        let x = (x ^^^ right x 27) * 0x94D049BB133111EBUL
        x ^^^ right x 31

    /// The top 52 bits as a number strictly between 0 and 1.
    let fraction (word: uint64) : float =
        (float (int64 (word >>> 12)) + 0.5) * (2.0 * Roundoff)

module private RandomLanes =
    open Registers

    let inline rotate (x: ^V) (count: int) : ^V = left x count ||| right x (64 - count)

    let inline fractions (words: ^V) : ^V =
        (right words 12 ||| splat 1.0) -. splat (1.0 - Roundoff)

    /// √(−2 log u), with log m = 2 atanh((m − 1)/(m + 1)) on a mantissa m within √2 of 1.
    let inline radius (u: ^V) : ^V =
        let shifted = addBits u (splatBits 0x00095F619980C433UL)
        let mantissa = addBits (shifted &&& splatBits 0x000FFFFFFFFFFFFFUL) (splatBits 0x3FE6A09E667F3BCDUL)
        let power = (right shifted 52 ||| splat 4503599627370496.0) -. splat (4503599627370496.0 + 1023.0)
        let s = (mantissa -. splat 1.0) /. (mantissa +. splat 1.0)
        let t = s *. s
        let high = horner t (horner t (horner t (splat (1.0 / 15.0)) (1.0 / 13.0)) (1.0 / 11.0)) (1.0 / 9.0)
        let series = horner t (horner t (horner t (horner t high (1.0 / 7.0)) 0.2) (1.0 / 3.0)) 1.0
        root (madd (s *. series) (splat -4.0) (power *. splat -1.3862943611198906))

    /// The state is four packs.
    let inline fill (zero: ^V) (state: byref<Words>) (target: Span<Pack>) : unit =
        for lane in 0 .. width zero .. Lanes - 1 do
            let mutable a: ^V = read &state lane
            let mutable b: ^V = read &state (Lanes + lane)
            let mutable c: ^V = read &state (2 * Lanes + lane)
            let mutable d: ^V = read &state (3 * Lanes + lane)

            for i in 0 .. target.Length - 1 do
                write &target[i] lane (addBits (rotate (addBits a d) 23) a)
                let shifted, mixed = left b 17, d ^^^ b
                c <- c ^^^ a
                b <- b ^^^ c
                a <- a ^^^ mixed
                c <- c ^^^ shifted
                d <- rotate mixed 45

            write &state lane a
            write &state (Lanes + lane) b
            write &state (2 * Lanes + lane) c
            write &state (3 * Lanes + lane) d

    /// Box and Muller's pairs. The second word gives a sign and an angle within ±π/2. Two short loops overlap better than one.
    let inline toNormals (zero: ^V) (packs: Span<Pack>) : unit =
        for i in 0..2 .. packs.Length - 2 do
            let mutable lane = 0

            while lane < Lanes do
                write &packs[i] lane (radius (fractions (read &packs[i] lane: ^V)))
                lane <- lane + width zero

        for i in 0..2 .. packs.Length - 2 do
            let mutable lane = 0

            while lane < Lanes do
                let second: ^V = read &packs[i] (Lanes + lane)
                let length = read &packs[i] lane ^^^ (second &&& splat -0.0)

                let sine, cosine =
                    Trigonometry.ofTwice (
                        madd (fractions (left second 1)) (splat (Math.PI / 2.0)) (splat (-Math.PI / 4.0))
                    )

                write &packs[i] lane (length *. cosine)
                write &packs[i] (Lanes + lane) (length *. sine)
                lane <- lane + width zero

    let inline toUniforms (zero: ^V) (packs: Span<Pack>) : unit =
        for lane in 0 .. width zero .. Lanes - 1 do
            for i in 0 .. packs.Length - 1 do
                write &packs[i] lane (fractions (read &packs[i] lane: ^V))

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
    [<MethodImpl(MethodImplOptions.NoInlining)>]
    member state.Fill(target: Span<Pack>) : unit =
        if isWide () then
            RandomLanes.fill Pack.Zero &state.A target
        else
            RandomLanes.fill Native.Zero &state.A target

    /// Turns an even number of packs of random bits into standard normals.
    [<MethodImpl(MethodImplOptions.NoInlining)>]
    static member ToNormals(packs: Span<Pack>) : unit =
        if isWide () then RandomLanes.toNormals Pack.Zero packs else RandomLanes.toNormals Native.Zero packs

    /// Fills an even number of packs.
    member state.Normals(target: Span<Pack>) : unit =
        state.Fill target
        Xoshiro.ToNormals target

    member state.Uniforms(target: Span<Pack>) : unit =
        state.Fill target

        if isWide () then
            RandomLanes.toUniforms Pack.Zero target
        else
            RandomLanes.toUniforms Native.Zero target

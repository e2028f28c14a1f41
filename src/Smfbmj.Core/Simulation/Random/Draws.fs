namespace Smfbmj.Core

open System
open System.Runtime.Intrinsics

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

    /// Whether these are the last eight paths of their block.
    member _.EndsBlock: bool = point + Lanes >= blockSize

    /// A path's uniform number at this index. Put what matters most first.
    member _.Uniform(lane: int, index: int) : float =
        if blockSize > 1 && index < UniformDimensions then
            Bits.fraction (sobol[index][point + lane] ^^^ shifts[index])
        else
            Bits.fraction (Bits.mix (pathKeys[lane] - uint64 (index + 1) * Bits.Golden))

    /// Fills an even number of packs with standard normals.
    member _.Normals(target: Span<Pack>) : unit =
        let mutable words = Xoshiro(Vector512.LoadUnsafe(&pathKeys[0]), 0)
        let leading = if blockSize > 1 then min target.Length (Sobol.Dimensions - UniformDimensions) else 0

        // The words wait in the target, which keeps each of the two loops short enough to overlap its iterations.
        for start in 0..64 .. target.Length - 1 do
            let chunk = target.Slice(start, min 64 (target.Length - start))
            words.Fill chunk

            for i in start .. leading - 1 do
                let dimension = UniformDimensions + i

                chunk[i] <-
                    (Vector512.LoadUnsafe(&sobol[dimension][point]) ^^^ Vector512.Create shifts[dimension]).AsDouble()

            Xoshiro.ToNormals chunk

    /// A stream of each path's own, independent of its other numbers and of the other parts. Parts count from 1.
    member _.Stream(part: int) : Xoshiro =
        Xoshiro(Vector512.LoadUnsafe(&pathKeys[0]), part)

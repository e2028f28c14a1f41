namespace Smfbmj.Core

open System
open System.Runtime.CompilerServices

/// A matrix whose rows each have one run of entries, from a first column on. It acts on eight vectors at once.
[<Sealed>]
type internal BandMatrix(rows: (int * float[])[], columns: int) =
    /// Rows go through together, so that they share their loads and no sum waits for its last term.
    [<Literal>]
    let Block = 4

    let blocks = Array.chunkBySize Block rows
    let firsts = blocks |> Array.map (Array.map fst >> Array.min)

    let starts =
        (firsts, blocks)
        ||> Array.map2 (fun first block ->
            (block |> Array.map (fun (own, run) -> own + run.Length) |> Array.max) - first)
        |> Array.scan (fun start count -> start + Block * count) 0

    /// Each block's columns in turn.
    let entries = Array.zeroCreate<float>(Array.last starts + 1)

    do
        for row, (first, run) in Array.indexed rows do
            let start = starts[row / Block] + Block * (first - firsts[row / Block]) + row % Block

            for k in 0 .. run.Length - 1 do
                entries[start + Block * k] <- run[k]

    member _.Rows: (int * float[])[] = rows

    member _.Transposed() : BandMatrix =
        let lowest, highest = Array.create columns rows.Length, Array.create columns -1

        for row, (first, run) in Array.indexed rows do
            for column in first .. first + run.Length - 1 do
                lowest[column] <- min lowest[column] row
                highest[column] <- row

        let transposed =
            Array.map2 (fun low high -> min low (high + 1), Array.zeroCreate (max 0 (high + 1 - low))) lowest highest

        for row, (first, run) in Array.indexed rows do
            for k in 0 .. run.Length - 1 do
                let low, own = transposed[first + k]
                own[row - low] <- run[k]

        BandMatrix(transposed, rows.Length)

    /// target ← A source, or with a weight target + weight · A source. The target has room for whole blocks of rows.
    [<MethodImpl(MethodImplOptions.NoInlining)>]
    member _.Apply(source: Span<Pack>, weight: float voption, target: Span<Pack>) : unit =
        let starts, firsts = starts, firsts
        let values = &source.Slice(0, columns)[0]
        let results = &target.Slice(0, Block * firsts.Length)[0]
        let entry = &entries[0]
        let adds, factor = weight.IsSome, ValueOption.defaultValue 0.0 weight

        for block in 0 .. firsts.Length - 1 do
            let mutable first = Pack.Zero
            let mutable second = Pack.Zero
            let mutable third = Pack.Zero
            let mutable fourth = Pack.Zero
            let mutable column = nativeint firsts[block]
            let mutable k = nativeint starts[block]
            let last = nativeint starts[block + 1]

            while k < last do
                let value = Unsafe.Add(&values, column)
                first <- madd (splat (Unsafe.Add(&entry, k))) value first
                second <- madd (splat (Unsafe.Add(&entry, k + 1n))) value second
                third <- madd (splat (Unsafe.Add(&entry, k + 2n))) value third
                fourth <- madd (splat (Unsafe.Add(&entry, k + 3n))) value fourth
                k <- k + nativeint Block
                column <- column + 1n

            let own = &Unsafe.Add(&results, Block * block)

            if adds then
                first <- madd first (splat factor) own
                second <- madd second (splat factor) (Unsafe.Add(&own, 1))
                third <- madd third (splat factor) (Unsafe.Add(&own, 2))
                fourth <- madd fourth (splat factor) (Unsafe.Add(&own, 3))

            own <- first
            Unsafe.Add(&own, 1) <- second
            Unsafe.Add(&own, 2) <- third
            Unsafe.Add(&own, 3) <- fourth

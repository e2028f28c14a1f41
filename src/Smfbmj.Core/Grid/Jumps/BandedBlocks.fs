namespace Smfbmj.Core

open System.Runtime.CompilerServices

module private BlockProducts =
    open Registers

    /// Two sums a lane, so that neither waits for the other. A block has an even number of columns.
    let inline private multiplyOn
        (zero: ^V)
        (firsts: int[])
        (starts: int[])
        (entries: float[])
        (origin: int)
        (x: float[])
        (target: float[])
        : unit =
        for block in 0 .. firsts.Length - 1 do
            let count = starts[block + 1] - starts[block]
            let column = &Unsafe.Subtract(&x[firsts[block] + count - 1], count - 1)
            let mutable lane = 0

            while lane < Lanes do
                let entry = &entries[origin + Lanes * starts[block] + lane]
                let mutable even, odd, nextEven, nextOdd = zero, zero, zero, zero
                let mutable k = 0

                while k < count do
                    let first, second = splat (Unsafe.Add(&column, k)), splat (Unsafe.Add(&column, k + 1))
                    let here = &Unsafe.Add(&entry, Lanes * k)
                    even <- madd (read &here 0) first even
                    odd <- madd (read &here Lanes) second odd

                    if width zero < Lanes then
                        nextEven <- madd (read &here (width zero)) first nextEven
                        nextOdd <- madd (read &here (Lanes + width zero)) second nextOdd

                    k <- k + 2

                store target (Lanes * block + lane) (even +. odd)

                if width zero < Lanes then
                    store target (Lanes * block + lane + width zero) (nextEven +. nextOdd)

                lane <- lane + 2 * width zero

    let multiply
        (firsts: int[])
        (starts: int[])
        (entries: float[])
        (origin: int)
        (x: float[])
        (target: float[])
        : unit =
        if isWide () then
            multiplyOn Pack.Zero firsts starts entries origin x target
        else
            multiplyOn Native.Zero firsts starts entries origin x target

/// A sparse matrix in which each eight rows have one run of columns, so that a product needs no sum across lanes.
/// `runs` gives each block's first and last column, of `columns` in all, which is an even number.
[<Sealed>]
type internal BandedBlocks(runs: struct (int * int)[], columns: int) =
    let counts = runs |> Array.map (fun (struct (first, last)) -> (max 0 (last - first) + 2) &&& -2)
    let firsts = Array.map2 (fun (struct (first, _)) count -> min first (columns - count)) runs counts
    let starts = Array.scan (+) 0 counts
    let entries: float[] = Array.zeroCreate (Lanes * (Array.last starts + 1))
    let origin = Vectors.firstAligned entries

    member private _.Place(row: int, column: int) : int =
        origin + Lanes * (starts[row >>> 3] + column - firsts[row >>> 3]) + (row &&& 7)

    /// Adds eight values along a row.
    member this.AddToRow(row: int, column: int, values: float[], from: int) : unit =
        let place = &Unsafe.Subtract(&entries[this.Place(row, column + 7)], 7 * Lanes)

        for k in 0..7 do
            Unsafe.Add(&place, Lanes * k) <- Unsafe.Add(&place, Lanes * k) + values[from + k]

    /// Adds eight values down a column, which may cross into the next block.
    member this.AddToColumn(row: int, column: int, values: float[], from: int) : unit =
        let entries, within, first = entries, Lanes - (row &&& 7), this.Place(row, column)

        for k in 0 .. within - 1 do
            entries[first + k] <- entries[first + k] + values[from + k]

        if within < Lanes then
            let next = this.Place(row + within, column) - within

            for k in within..7 do
                entries[next + k] <- entries[next + k] + values[from + k]

    member _.Multiply(x: float[], target: float[]) : unit =
        BlockProducts.multiply firsts starts entries origin x target

namespace Smfbmj.Core

open System
open System.Runtime.CompilerServices

/// A tridiagonal matrix's factors, in which some rows may be pinned: their unknowns are given. Rows are eliminated from
/// both ends toward a middle one. Each waits for the last, so two such chains side by side take half the time.
[<Sealed>]
type internal Factors(size: int) =
    // A row's weights on the neighbour that was eliminated before it, and on the one after it.
    let pivots, outer, inner = Vectors.create size, Vectors.create size, Vectors.create size
    let pinned: bool[] = Array.zeroCreate size

    // The chains run together over `reach` rows on each side of the middle, which are not pinned.
    let mutable middle = 0
    let mutable reach = 0

    static let fused (a: float) (b: float) (c: float) = Double.MultiplyAddEstimate(a, b, c)

    member _.Pinned: bool[] = pinned

    member _.Factor(matrix: Tridiagonal) : unit =
        let below, diagonal, above, pivots, outer, inner, pinned =
            matrix.Lower, matrix.Diagonal, matrix.Upper, pivots, outer, inner, pinned

        let first, last = pinned.AsSpan().IndexOf true, pinned.AsSpan().LastIndexOf true

        let struct (from, free) =
            if first > size - 1 - last then struct (0, first) else struct (last + 1, size - 1 - last)

        reach <- max 0 ((free - 1) / 2)
        middle <- min (size - 1) (from + reach)

        let inline eliminate (i: int) (before: float) (after: float) (carried: float) =
            let pivot = 1.0 / fused before carried diagonal[i]
            pivots[i] <- pivot
            outer[i] <- -before * pivot
            inner[i] <- -after * pivot
            -after * pivot

        let inline pin (i: int) =
            pivots[i] <- 0.0
            outer[i] <- 0.0
            inner[i] <- 0.0
            0.0

        let mutable top, bottom, m = 0.0, 0.0, middle

        for i in 0 .. m - reach - 1 do
            top <- if pinned[i] then pin i else eliminate i below[i] above[i] top

        for i in size - 1 .. -1 .. m + reach + 1 do
            bottom <- if pinned[i] then pin i else eliminate i above[i] below[i] bottom

        for k in reach .. -1 .. 1 do
            top <- eliminate (m - k) below[m - k] above[m - k] top
            bottom <- eliminate (m + k) above[m + k] below[m + k] bottom

        pivots[m] <- if pinned[m] then 0.0 else 1.0 / (diagonal[m] + below[m] * top + above[m] * bottom)
        outer[m] <- -below[m] * pivots[m]
        inner[m] <- -above[m] * pivots[m]

    member _.Solve(right: float[], given: float[], target: float[]) : unit =
        let pinned, m, reach, size = pinned, middle, reach, size
        let pivot = &Vectors.upTo size pivots
        let before = &Vectors.upTo size outer
        let after = &Vectors.upTo size inner
        let side = &Vectors.upTo size right
        let x = &Vectors.upTo size target
        let mutable top, bottom = 0.0, 0.0

        for i in 0 .. m - reach - 1 do
            top <- if pinned[i] then given[i] else fused outer[i] top (right[i] * pivots[i])
            target[i] <- top

        for i in size - 1 .. -1 .. m + reach + 1 do
            bottom <- if pinned[i] then given[i] else fused outer[i] bottom (right[i] * pivots[i])
            target[i] <- bottom

        let mutable i = nativeint (m - reach)
        let mutable j = nativeint (m + reach)

        while i < j do
            top <- fused (Unsafe.Add(&before, i)) top (Unsafe.Add(&side, i) * Unsafe.Add(&pivot, i))
            bottom <- fused (Unsafe.Add(&before, j)) bottom (Unsafe.Add(&side, j) * Unsafe.Add(&pivot, j))
            Unsafe.Add(&x, i) <- top
            Unsafe.Add(&x, j) <- bottom
            i <- i + 1n
            j <- j - 1n

        top <- if pinned[m] then given[m] else right[m] * pivots[m] + outer[m] * top + inner[m] * bottom
        target[m] <- top
        bottom <- top

        for _ in 1..reach do
            i <- i - 1n
            j <- j + 1n
            top <- fused (Unsafe.Add(&after, i)) top (Unsafe.Add(&x, i))
            bottom <- fused (Unsafe.Add(&after, j)) bottom (Unsafe.Add(&x, j))
            Unsafe.Add(&x, i) <- top
            Unsafe.Add(&x, j) <- bottom

        for i in m - reach - 1 .. -1 .. 0 do
            top <- if pinned[i] then target[i] else fused inner[i] top target[i]
            target[i] <- top

        for i in m + reach + 1 .. size - 1 do
            bottom <- if pinned[i] then target[i] else fused inner[i] bottom target[i]
            target[i] <- bottom

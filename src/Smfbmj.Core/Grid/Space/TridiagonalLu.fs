namespace Smfbmj.Core

open System
open System.Runtime.CompilerServices

/// A tridiagonal matrix's factors, in which some rows may be active: their unknowns are given. Rows are eliminated from
/// both ends toward a middle one. Each waits for the last, so two such chains side by side take half the time.
[<Sealed>]
type internal TridiagonalLu(size: int) =
    // A row's weights on its own right side and on its neighbours. A active row has none.
    let pivots, onLower, onUpper = Vectors.create size, Vectors.create size, Vectors.create size
    let active: bool[] = Array.zeroCreate size

    // The chains run together over `reach` rows on each side of the middle, which are not active.
    let mutable middle = 0
    let mutable reach = 0

    static let fused (a: float) (b: float) (c: float) = Double.MultiplyAddEstimate(a, b, c)

    member _.ActiveSet: bool[] = active

    member _.Factor(matrix: Tridiagonal) : unit =
        let below, diagonal, above, pivots, active = matrix.Lower, matrix.Diagonal, matrix.Upper, pivots, active
        let first, last = active.AsSpan().IndexOf true, active.AsSpan().LastIndexOf true

        let struct (from, free) =
            if first > size - 1 - last then struct (0, first) else struct (last + 1, size - 1 - last)

        reach <- max 0 ((free - 1) / 2)
        middle <- min (size - 1) (from + reach)

        let mutable top, bottom, m = 0.0, 0.0, middle

        for i in 0 .. m - reach - 1 do
            pivots[i] <- if active[i] then 0.0 else 1.0 / fused below[i] top diagonal[i]
            top <- -above[i] * pivots[i]

        for i in size - 1 .. -1 .. m + reach + 1 do
            pivots[i] <- if active[i] then 0.0 else 1.0 / fused above[i] bottom diagonal[i]
            bottom <- -below[i] * pivots[i]

        // The second of two rows need not wait for the first one's division.
        let inline eliminateTwo (i: int) (j: int) (before: float[]) (after: float[]) (carried: float) =
            let first = fused before[i] carried diagonal[i]
            let second = first / fused diagonal[j] first -(before[j] * after[i])
            pivots[i] <- 1.0 / first
            pivots[j] <- second
            -after[j] * second

        let mutable k = reach

        while k > 1 do
            top <- eliminateTwo (m - k) (m - k + 1) below above top
            bottom <- eliminateTwo (m + k) (m + k - 1) above below bottom
            k <- k - 2

        if k = 1 then
            pivots[m - 1] <- 1.0 / fused below[m - 1] top diagonal[m - 1]
            pivots[m + 1] <- 1.0 / fused above[m + 1] bottom diagonal[m + 1]
            top <- -above[m - 1] * pivots[m - 1]
            bottom <- -below[m + 1] * pivots[m + 1]

        pivots[m] <- if active[m] then 0.0 else 1.0 / (diagonal[m] + below[m] * top + above[m] * bottom)
        Vectors.multiply -1.0 below pivots onLower
        Vectors.multiply -1.0 above pivots onUpper

    member _.Solve(right: float[], given: float[], target: float[]) : unit =
        let active, m, reach, size = active, middle, reach, size
        let pivot = &Vectors.upTo size pivots
        let lower = &Vectors.upTo size onLower
        let upper = &Vectors.upTo size onUpper
        let side = &Vectors.upTo size right
        let x = &Vectors.upTo size target
        let mutable top, bottom = 0.0, 0.0

        for i in 0 .. m - reach - 1 do
            top <- if active[i] then given[i] else fused onLower[i] top (right[i] * pivots[i])
            target[i] <- top

        for i in size - 1 .. -1 .. m + reach + 1 do
            bottom <- if active[i] then given[i] else fused onUpper[i] bottom (right[i] * pivots[i])
            target[i] <- bottom

        let mutable i = nativeint (m - reach)
        let mutable j = nativeint (m + reach)

        while i < j do
            top <- fused (Unsafe.Add(&lower, i)) top (Unsafe.Add(&side, i) * Unsafe.Add(&pivot, i))
            bottom <- fused (Unsafe.Add(&upper, j)) bottom (Unsafe.Add(&side, j) * Unsafe.Add(&pivot, j))
            Unsafe.Add(&x, i) <- top
            Unsafe.Add(&x, j) <- bottom
            i <- i + 1n
            j <- j - 1n

        top <- if active[m] then given[m] else right[m] * pivots[m] + onLower[m] * top + onUpper[m] * bottom
        target[m] <- top
        bottom <- top

        for _ in 1..reach do
            i <- i - 1n
            j <- j + 1n
            top <- fused (Unsafe.Add(&upper, i)) top (Unsafe.Add(&x, i))
            bottom <- fused (Unsafe.Add(&lower, j)) bottom (Unsafe.Add(&x, j))
            Unsafe.Add(&x, i) <- top
            Unsafe.Add(&x, j) <- bottom

        for i in m - reach - 1 .. -1 .. 0 do
            top <- if active[i] then target[i] else fused onUpper[i] top target[i]
            target[i] <- top

        for i in m + reach + 1 .. size - 1 do
            bottom <- if active[i] then target[i] else fused onLower[i] bottom target[i]
            target[i] <- bottom

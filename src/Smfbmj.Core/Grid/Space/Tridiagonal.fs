namespace Smfbmj.Core

open System

/// Row i is Lower[i], Diagonal[i] and Upper[i], in columns i − 1, i and i + 1.
[<Sealed>]
type internal Tridiagonal(size: int) =
    let lower, diagonal, upper = Vectors.create size, Vectors.create size, Vectors.create size

    member _.Size: int = size
    member _.Lower: float[] = lower
    member _.Diagonal: float[] = diagonal
    member _.Upper: float[] = upper

    member _.Add(row: int, column: int, value: float) : unit =
        let band =
            if column < row then lower
            elif column = row then diagonal
            else upper

        band[row] <- band[row] + value

    /// this ← a·x + b·y
    member _.Combine(a: float, x: Tridiagonal, b: float, y: Tridiagonal) : unit =
        Vectors.combine a x.Lower b y.Lower lower
        Vectors.combine a x.Diagonal b y.Diagonal diagonal
        Vectors.combine a x.Upper b y.Upper upper

    member _.Transposed() : Tridiagonal =
        let result = Tridiagonal size
        Array.Copy(upper, 0, result.Lower, 1, size - 1)
        Array.Copy(diagonal, result.Diagonal, size)
        Array.Copy(lower, 1, result.Upper, 0, size - 1)
        result

    /// Row i of the product with v, for an inner row.
    member _.Row(i: int, v: float[]) : float =
        lower[i] * v[i - 1] + diagonal[i] * v[i] + upper[i] * v[i + 1]

    member this.Multiply(v: float[], target: float[]) : unit =
        target[0] <- diagonal[0] * v[0] + upper[0] * v[1]
        let mutable i = 1

        while i + Lanes < size do
            let sides = madd (load lower i) (load v (i - 1)) (load upper i * load v (i + 1))
            store target i (madd (load diagonal i) (load v i) sides)
            i <- i + Lanes

        for j in i .. size - 2 do
            target[j] <- this.Row(j, v)

        target[size - 1] <- lower[size - 1] * v[size - 2] + diagonal[size - 1] * v[size - 1]

/// An LU factorisation in which some rows may be pinned: their unknowns are given.
[<Sealed>]
type internal Factors(size: int) =
    let pivots, lower, upper = Vectors.create size, Vectors.create size, Vectors.create size
    let pinned: bool[] = Array.zeroCreate size

    member _.Pinned: bool[] = pinned

    member _.Factor(matrix: Tridiagonal) : unit =
        let below, diagonal, above = matrix.Lower, matrix.Diagonal, matrix.Upper
        let mutable carried = 0.0

        for i in 0 .. size - 1 do
            let pivot = if pinned[i] then 0.0 else 1.0 / Double.MultiplyAddEstimate(-below[i], carried, diagonal[i])
            carried <- above[i] * pivot
            pivots[i] <- pivot
            lower[i] <- -below[i] * pivot
            upper[i] <- -carried

    member _.Solve(right: float[], given: float[], target: float[]) : unit =
        let pivots, lower, upper, pinned = pivots, lower, upper, pinned
        let mutable carried = 0.0

        for i in 0 .. size - 1 do
            carried <-
                Double.MultiplyAddEstimate(lower[i], carried, (if pinned[i] then given[i] else right[i] * pivots[i]))

            target[i] <- carried

        for i in size - 2 .. -1 .. 0 do
            carried <- Double.MultiplyAddEstimate(upper[i], carried, target[i])
            target[i] <- carried

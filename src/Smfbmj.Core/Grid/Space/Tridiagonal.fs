namespace Smfbmj.Core

open System

module private Bands =
    open Registers

    /// The inner rows, as far as whole registers go. It returns the first row that is left.
    let inline private multiplyOn
        (zero: ^V)
        (size: int)
        (lower: float[])
        (diagonal: float[])
        (upper: float[])
        (v: float[])
        (target: float[])
        : int =
        let mutable i = 1

        while i + width zero < size do
            let sides: ^V = madd (load lower i) (load v (i - 1)) (load upper i *. load v (i + 1))
            store target i (madd (load diagonal i) (load v i) sides)
            i <- i + width zero

        i

    let multiply
        (size: int)
        (lower: float[])
        (diagonal: float[])
        (upper: float[])
        (v: float[])
        (target: float[])
        : int =
        if isWide () then
            multiplyOn Pack.Zero size lower diagonal upper v target
        else
            multiplyOn Native.Zero size lower diagonal upper v target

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

    /// this ← a·x + b·y + c·z
    member _.Blend(a: float, x: Tridiagonal, b: float, y: Tridiagonal, c: float, z: Tridiagonal) : unit =
        Vectors.blend a x.Lower b y.Lower c z.Lower lower
        Vectors.blend a x.Diagonal b y.Diagonal c z.Diagonal diagonal
        Vectors.blend a x.Upper b y.Upper c z.Upper upper

    member _.Bands: float[] list = [ lower; diagonal; upper ]

    /// Copies a smaller matrix onto the diagonal, from this row on.
    member this.Place(row: int, block: Tridiagonal) : unit =
        List.iter2 (fun (source: float[]) (band: float[]) -> source.CopyTo(band, row)) block.Bands this.Bands

    /// The reverse: fills a smaller matrix from the diagonal.
    member this.CopyBlock(row: int, block: Tridiagonal) : unit =
        List.iter2
            (fun (target: float[]) (band: float[]) -> Array.Copy(band, row, target, 0, target.Length))
            block.Bands
            this.Bands

    /// Adds a multiple of the band of y vᵀ. `shifted` is room for a copy of v.
    member _.AddOuter(factor: float, y: float[], v: float[], shifted: float[]) : unit =
        Vectors.addProducts factor y v diagonal
        Array.Copy(v, 0, shifted, 1, size - 1)
        Vectors.addProducts factor y shifted lower
        Array.Copy(v, 1, shifted, 0, size - 1)
        Vectors.addProducts factor y shifted upper

    member _.Item
        with get (row: int, column: int): float =
            if column < row then lower[row]
            elif column = row then diagonal[row]
            else upper[row]

    /// The sum of the products of two matrices' entries.
    member _.Dot(other: Tridiagonal) : float =
        Vectors.dot lower other.Lower + Vectors.dot diagonal other.Diagonal + Vectors.dot upper other.Upper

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

        for j in Bands.multiply size lower diagonal upper v target .. size - 2 do
            target[j] <- this.Row(j, v)

        target[size - 1] <- lower[size - 1] * v[size - 2] + diagonal[size - 1] * v[size - 1]

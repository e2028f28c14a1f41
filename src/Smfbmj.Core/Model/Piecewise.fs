namespace Smfbmj.Core

/// A function of time that takes each level up to and at the next break, and the last level for ever.
/// With `firstPoint` its levels have derivatives of their own, from that point on.
[<Sealed>]
type internal Piecewise(breaks: float[], levels: float[], firstPoint: int) =
    let start (piece: int) =
        if piece = 0 then 0.0 else breaks[piece - 1]

    let accrue (rate: float -> float) =
        let sums = Array.zeroCreate levels.Length

        for i in 1 .. breaks.Length do
            sums[i] <- sums[i - 1] + rate levels[i - 1] * (start i - start (i - 1))

        sums

    let integrals, squareIntegrals = accrue id, accrue square
    let varies = levels |> Array.exists (fun level -> level <> levels[0])

    /// Adds the derivative by each level, as a rate that accrues while that level holds.
    let byPoints (rate: float -> float) (t: float) (whole: Dual) =
        if firstPoint = Inputs.Unbucketed then
            whole
        else
            let piece = Sorted.rank breaks t

            let slope (i: int) =
                rate levels[i] * ((if i = piece then t else breaks[i]) - start i)

            whole + Dual.OfPoints(firstPoint, Array.init (piece + 1) slope)

    new(breaks: float[], levels: float[]) = Piecewise(breaks, levels, Inputs.Unbucketed)

    static member Flat(level: float) : Piecewise = Piecewise([||], [| level |])

    member _.Breaks: float[] = breaks
    member _.Levels: float[] = levels
    member _.Today: float = levels[0]
    member _.Varies: bool = varies

    /// The breaks that an engine must resolve: where the level changes, or its derivatives do.
    member _.Changes: float[] =
        [|
            for i in 0 .. breaks.Length - 1 do
                if firstPoint <> Inputs.Unbucketed || levels[i] <> levels[i + 1] then
                    breaks[i]
        |]

    /// A single level has no point of its own.
    member _.PointCount: int = if breaks.Length = 0 then 0 else levels.Length

    member this.Points: Input[] = Inputs.points firstPoint this.PointCount

    member this.Bucketed(first: int) : Piecewise =
        if this.PointCount = 0 then this else Piecewise(breaks, levels, first)

    member _.Map(change: float -> float) : Piecewise =
        Piecewise(breaks, Array.map change levels)

    member _.At(t: float) : float = levels[Sorted.rank breaks t]

    /// A function of the two levels that hold at each time.
    member this.Combine(other: Piecewise, combine: float -> float -> float) : Piecewise =
        let both = Array.append breaks other.Breaks |> Array.distinct |> Array.sort
        Piecewise(both, Array.append both [| infinity |] |> Array.map (fun t -> combine (this.At t) (other.At t)))

    member _.Integral(t: float) : float =
        let piece = if varies then Sorted.rank breaks t else 0
        integrals[piece] + levels[piece] * (t - start piece)

    member _.SquareIntegral(t: float) : float =
        let piece = if varies then Sorted.rank breaks t else 0
        squareIntegrals[piece] + square levels[piece] * (t - start piece)

    /// In these three, `input` moves all levels together.
    member this.At(input: Input, t: float) : Dual =
        let level = Dual.Variable(input, this.At t)

        if firstPoint = Inputs.Unbucketed then
            level
        else
            level + Dual.OfPoints(firstPoint + Sorted.rank breaks t, [| 1.0 |])

    member this.Integral(input: Input, t: Dual) : Dual =
        Dual.Chain(this.Integral t.Value, this.At t.Value, t, t.Value, Dual.Variable(input, 0.0))
        |> byPoints (fun _ -> 1.0) t.Value

    member this.SquareIntegral(input: Input, t: Dual) : Dual =
        let whole = 2.0 * this.Integral t.Value

        Dual.Chain(this.SquareIntegral t.Value, square (this.At t.Value), t, whole, Dual.Variable(input, 0.0))
        |> byPoints ((*) 2.0) t.Value

    /// The mean from today to t.
    member this.Mean(input: Input, t: Dual) : Dual =
        if breaks.Length = 0 then Dual.Variable(input, levels[0]) else this.Integral(input, t) / t

    override _.Equals(other: obj | null) : bool =
        match other with
        | :? Piecewise as steps -> breaks = steps.Breaks && levels = steps.Levels
        | _ -> false

    // F#'s own hash of an array reads only its first items.
    override _.GetHashCode() : int =
        let add (sum: int) (x: float) = System.HashCode.Combine(sum, x)
        Array.fold add (Array.fold add 0 breaks) levels

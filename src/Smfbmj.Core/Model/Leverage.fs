namespace Smfbmj.Core

open System

/// The leverage function over a time in which it stays the same: log ℓ is linear in log S between the knots, and flat
/// beyond them.
[<Sealed>]
type internal LeverageSlice(spots: float[], factors: float[]) =
    let logSpots, logFactors = Array.map log spots, Array.map log factors

    let slopes =
        Array.init (spots.Length + 1) (fun knot ->
            if knot = 0 || knot = spots.Length then
                0.0
            else
                (logFactors[knot] - logFactors[knot - 1]) / (logSpots[knot] - logSpots[knot - 1]))

    static member val Flat: LeverageSlice = LeverageSlice([| 1.0 |], [| 1.0 |])

    member _.Spots: float[] = spots
    member _.Factors: float[] = factors
    member _.LogSpots: float[] = logSpots
    member _.LogFactors: float[] = logFactors

    /// The slope of log ℓ below each knot, and then beyond the last.
    member _.Slopes: float[] = slopes

    /// The change of that slope at each knot.
    member val Bends: float[] = Array.pairwise slopes |> Array.map (fun (below, above) -> above - below)

    member this.LogAt(logSpot: float) : float =
        let above = Sorted.rank logSpots logSpot
        let near = max 0 (above - 1)
        logFactors[near] + this.Slopes[above] * (logSpot - logSpots[near])

    member this.At(spot: float) : float = exp (this.LogAt(log (max 1e-300 spot)))

    /// The greatest factor at a spot and beyond it: below for a direction of −1, and above for 1.
    member this.HighestBeyond(spot: float, direction: float) : float =
        let mutable most = this.At spot

        for knot in 0 .. spots.Length - 1 do
            if direction * (spots[knot] - spot) > 0.0 then
                most <- max most factors[knot]

        most

    override _.Equals(other: obj | null) : bool =
        match other with
        | :? LeverageSlice as slice ->
            MemoryExtensions.SequenceEqual(ReadOnlySpan spots, ReadOnlySpan slice.Spots)
            && MemoryExtensions.SequenceEqual(ReadOnlySpan factors, ReadOnlySpan slice.Factors)
        | _ -> false

    override _.GetHashCode() : int =
        HashCode.Combine(Array.sum logSpots, Array.sum logFactors)

/// How a model follows each shift of its implied volatilities, up to a time: log ℓ changes linearly between some knots
/// of their own, and the scaled intensities by one factor.
[<NoEquality; NoComparison>]
type internal ShiftSlice =
    {
        Until: float
        /// Its factors are 1.
        Knots: LeverageSlice
        /// For each knot and then for the intensities, the change of the logarithm in each shift.
        Moves: float[][]
    }

/// Shifts that have derivatives of their own, from a point on. The last slice holds for ever.
[<NoEquality; NoComparison>]
type internal MarketShifts = { FirstShift: int; ShiftCount: int; Responses: ShiftSlice[] }

/// The leverage function ℓ(t, S), which multiplies each regime's σ0. Each slice holds up to and at its break, and the
/// last for ever. With `firstPoint` its factors have derivatives of their own, from that point on.
[<Sealed>]
type internal Leverage(breaks: float[], slices: LeverageSlice[], firstPoint: int, shifts: MarketShifts option) =
    let firstKnots = slices |> Array.scan (fun count slice -> count + slice.Spots.Length) 0
    let hash = slices |> Array.fold (fun sum slice -> HashCode.Combine(sum, slice)) breaks.Length

    new(breaks: float[], slices: LeverageSlice[]) = Leverage(breaks, slices, Inputs.Unbucketed, None)

    member _.Breaks: float[] = breaks
    member _.Slices: LeverageSlice[] = slices
    member _.IndexAt(t: float) : int = Sorted.rank breaks t
    member this.SliceAt(t: float) : LeverageSlice = slices[this.IndexAt t]

    /// Knots are numbered through all the slices.
    member _.FirstKnot(slice: int) : int = firstKnots[slice]
    member _.KnotCount: int = Array.last firstKnots
    member _.FirstPoint: int = firstPoint
    member this.Points: Input[] = Inputs.points firstPoint this.KnotCount
    member _.Bucketed(first: int) : Leverage = Leverage(breaks, slices, first, shifts)
    member _.Shifts: MarketShifts option = shifts

    member _.WithShifts(market: MarketShifts) : Leverage =
        Leverage(breaks, slices, firstPoint, Some market)

    /// One number from each slice, as steps in time.
    member _.Steps(read: LeverageSlice -> float) : Piecewise =
        Piecewise(breaks, Array.map read slices)

    override this.Equals(other: obj | null) : bool =
        match other with
        | :? Leverage as leverage ->
            obj.ReferenceEquals(this, leverage)
            || (hash = leverage.GetHashCode() && breaks = leverage.Breaks && slices = leverage.Slices)
        | _ -> false

    override _.GetHashCode() : int = hash

namespace Smfbmj.Core

/// Continuous zero rates at increasing times, or with no times one flat rate. What accrues is linear between the
/// points, and the zero rate is flat beyond both ends, so the instantaneous rate is a step function.
/// With `firstPoint` the rates have derivatives of their own, from that point on.
[<Sealed>]
type internal ZeroCurve(times: float[], rates: float[], firstPoint: int) =
    let last = rates.Length - 1
    let varies = rates |> Array.exists (fun rate -> rate <> rates[0])

    /// The two points that set the instantaneous rate just before t, or beyond the ends one point twice.
    let around (t: float) =
        let next = Sorted.rank times t
        if next = 0 || next > last then struct (min next last, min next last) else struct (next - 1, next)

    /// What the instantaneous rate takes of the later point; the earlier one gives the rest.
    let laterShare (earlier: int) (later: int) =
        if earlier = later then 0.0 else times[later] / (times[later] - times[earlier])

    /// The same for the zero rate to t.
    let laterShareTo (earlier: int) (later: int) (t: float) =
        if earlier = later then 0.0 else laterShare earlier later * (t - times[earlier]) / t

    let blend (earlier: int) (later: int) (share: float) =
        rates[earlier] + share * (rates[later] - rates[earlier])

    let blendDual (input: Input) (earlier: int) (later: int) (share: float) =
        let whole = Dual.Variable(input, blend earlier later share)

        if firstPoint = Inputs.Unbucketed then
            whole
        else
            whole + Dual.OfPoints(firstPoint + earlier, [| 1.0 - share; share |])

    new(times: float[], rates: float[]) = ZeroCurve(times, rates, Inputs.Unbucketed)

    static member Flat(rate: float) : ZeroCurve = ZeroCurve([||], [| rate |])

    member _.Times: float[] = times
    member _.Rates: float[] = rates
    member _.Varies: bool = varies

    member _.Points: Input[] = Inputs.points firstPoint times.Length

    member this.Bucketed(first: int) : ZeroCurve =
        if times.Length = 0 then this else ZeroCurve(times, rates, first)

    /// With all zero rates moved together.
    member _.Plus(shift: float) : ZeroCurve =
        ZeroCurve(times, rates |> Array.map ((+) shift))

    /// The same zero rates at these times, unless it has only a few points.
    member this.Through(others: float[]) : ZeroCurve =
        if varies && times.Length > others.Length / 2 then
            ZeroCurve(others, [| for time in others -> this.To time |])
        else
            this

    /// The zero rate to t.
    member _.To(t: float) : float =
        if varies then
            let struct (earlier, later) = around t
            blend earlier later (laterShareTo earlier later t)
        else
            rates[0]

    /// ∫r from today to t.
    member this.Accrued(t: float) : float = this.To t * t

    /// The instantaneous rate just before t.
    member _.At(t: float) : float =
        let struct (earlier, later) = around t
        blend earlier later (laterShare earlier later)

    /// The points that an engine must resolve: where the instantaneous rate changes, or its derivatives do.
    member this.Changes: float[] =
        [|
            for i in 0 .. times.Length - 1 do
                let after = if i = last then rates[last] else this.At times[i + 1]

                if firstPoint <> Inputs.Unbucketed || abs (after - this.At times[i]) > 1e-12 then
                    times[i]
        |]

    /// In these three, `input` moves all zero rates together.
    member _.At(input: Input, t: float) : Dual =
        let struct (earlier, later) = around t
        blendDual input earlier later (laterShare earlier later)

    member this.To(input: Input, t: Dual) : Dual =
        let struct (earlier, later) = around t.Value
        let rate = blendDual input earlier later (laterShareTo earlier later t.Value)
        if earlier = later then rate else rate.Following((this.At t.Value - rate.Value) / t.Value, t)

    member this.Accrued(input: Input, t: Dual) : Dual = this.To(input, t) * t

    override _.Equals(other: obj | null) : bool =
        match other with
        | :? ZeroCurve as curve ->
            let same (a: float[]) (b: float[]) =
                System.MemoryExtensions.SequenceEqual(System.ReadOnlySpan a, System.ReadOnlySpan b)

            obj.ReferenceEquals(rates, curve.Rates) || (same rates curve.Rates && same times curve.Times)
        | _ -> false

    override _.GetHashCode() : int = rates[0].GetHashCode()

namespace Smfbmj.Core

/// Gathers a reverse sweep's derivatives by each node's ℓ² into those by the knots' factors, if these are bucketed, and
/// into those by the market's shifts, if there are any.
[<Sealed>]
type internal LeverageAdjoint(pde: Pde, mesh: Mesh, leverage: Leverage) =
    let shift, isBucketed = log pde.Contract.Strike, leverage.FirstPoint <> Inputs.Unbucketed
    let responses = leverage.Shifts |> Option.map _.Responses |> Option.defaultValue [||]
    let byFactors = Array.zeroCreate (if isBucketed then leverage.KnotCount else 0)

    // In each slice of the shifts: by each node's log ℓ², and by the intensities' factor.
    let byLogs, byScales = responses |> Array.map (fun _ -> State.create mesh), Array.zeroCreate<float> responses.Length

    let byShifts (shifts: MarketShifts) =
        let sums, ones = Vectors.create shifts.ShiftCount, Array.create (State.stride mesh) 1.0

        for index, response in Array.indexed responses do
            Array.append (LocalDiffusion.byKnots mesh shift response.Knots ones byLogs[index]) [| byScales[index] |]
            |> Array.iteri (fun unknown slope -> Vectors.addTo slope response.Moves[unknown] sums)

        Dual.OfPoints(shifts.FirstShift, sums)

    /// The times that no stretch may span.
    member val Cuts: float[] = responses[.. responses.Length - 2] |> Array.map _.Until

    /// Takes a stretch of a period, which lies before the cut of this index.
    member _.Add(period: Period, cut: int, local: float[], byLocal: float[], byScale: float) : unit =
        if isBucketed then
            let index = leverage.IndexAt period.Coefficients.Time
            let slice, first = leverage.Slices[index], leverage.FirstKnot index

            LocalDiffusion.byKnots mesh shift slice local byLocal
            |> Array.iteri (fun k slope ->
                byFactors[first + k] <- byFactors[first + k] + period.Length * slope / slice.Factors[k])

        if responses.Length > 0 then
            Vectors.addProducts period.Length local byLocal byLogs[cut]
            byScales[cut] <- byScales[cut] + period.Length * byScale

    member _.Total: Dual =
        (if isBucketed then Dual.OfPoints(leverage.FirstPoint, byFactors) else Dual.Zero)
        + (leverage.Shifts |> Option.map byShifts |> Option.defaultValue Dual.Zero)

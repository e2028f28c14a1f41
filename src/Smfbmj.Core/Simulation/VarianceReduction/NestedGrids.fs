namespace Smfbmj.Core

/// The grids that stand in for a continuous barrier: 64 dates, 256, and so on to 65,536. Each moves the barriers
/// inward by its continuity correction. Today is no date, so they may pass the spot.
[<Sealed>]
type internal NestedGrids(trade: OptionTrade) =
    let model, maturity = trade.Model, trade.Contract.Maturity
    let dates (level: int) = 64 * pown Discretisations.Ratio level

    /// For the step that ends at a time, from that step's own share of ∫σ0².
    let correctionAt (level: int) (time: float) =
        let step = maturity / float (dates level)
        let start = max 0.0 (time - step * (1.0 - 1e-9))
        let brownian = (model.Sigma0.SquareIntegral time - model.Sigma0.SquareIntegral start) / (time - start) * step

        if model.Dynamics.IsMarkov then
            ContinuityCorrection.Brownian
            * sqrt (brownian + Gaussian.memoryVariance model maturity / float (dates level))
            + 1e-300
        else
            ContinuityCorrection.forStep model brownian step

    /// The calmest step has the roughest paths, whose correction shrinks most slowly.
    let calmest (level: int) =
        Array.append (model.Sigma0.Breaks |> Array.filter (fun t -> t < maturity)) [| maturity |]
        |> Array.minBy model.Sigma0.At
        |> correctionAt level

    static member Finest: int = 5

    member _.Dates(level: int) : float[] =
        Schedules.timesOf maturity (EqualSteps(dates level))

    member this.Law(level: int) : PathLaw =
        PathLaw(SimulatedTrades.timeline trade (MeshDates(this.Dates level)), true)

    /// How far the barriers move at each of a level's dates.
    member _.Correction(level: int) : float -> float =
        let breaks, step = model.Sigma0.Breaks, maturity / float (dates level)
        let known = System.Collections.Concurrent.ConcurrentDictionary<int * int, float>()

        fun time ->
            let pieces = Sorted.rank breaks (time - step * (1.0 - 1e-9)), Sorted.rank breaks time
            known.GetOrAdd(pieces, (fun _ -> correctionAt level time))

    /// The terms of `BarrierSampler` on a level of a multilevel sum: the first grid, or a grid less the one before.
    member this.Terms(first: int, level: int) : BarrierTerms =
        (1.0, 1, this.Correction level)
        :: (if level > first then [ -1.0, Discretisations.Ratio, this.Correction(level - 1) ] else [])

    /// The sum of all finer levels, as a multiple of this one. The bias that is left goes as the correction's square,
    /// or with memory, as measured from H = 0.13 to 0.43, nearer its cube.
    member _.Remainder(level: int) : float =
        let ratio = min 0.999 (pown (calmest level / calmest (level - 1)) (if Gaussian.isMarkov model then 2 else 3))
        ratio / (1.0 - ratio)

    /// How far off a level's correction may be, as a share of the first level's. Its constants are measured to about
    /// 1%, and below H = 0.25 they had not quite settled.
    member _.Uncertainty(level: int) : float =
        if Gaussian.isMarkov model then
            0.0
        else
            (0.01 + 0.12 * max 0.0 (0.25 - model.Hurst) + 3.0 * max 0.0 (0.1 - model.Hurst)) * calmest level
            / calmest 0

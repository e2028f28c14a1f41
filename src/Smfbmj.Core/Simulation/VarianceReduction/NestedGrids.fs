namespace Smfbmj.Core

/// The grids that stand in for a continuous barrier: 64 dates, 256, and so on to 65,536. Each moves the barriers
/// inward by the gap between a path's extreme and that of its dates. Today is no date, so they may pass the spot.
[<Sealed>]
type internal NestedGrids(trade: Trade) =
    let contract, model = trade.Contract, trade.Model
    let maturity = Expiries.maturity contract.Maturity
    let dates (level: int) = 64 * pown Discretisations.Ratio level

    /// The gap for the step that ends at a time, from that step's own share of ∫σ0².
    let gap (level: int) (time: float) =
        let step = maturity / float (dates level)
        let start = max 0.0 (time - step.Value * (1.0 - 1e-9))

        let accrued (t: float) =
            model.Sigma0.SquareIntegral(Input.Sigma0, Dual.Constant t)

        let brownian = (accrued time - accrued start) / (time - start) * step

        if model.Dynamics.IsMarkov then
            let memory = Gaussian.memoryVarianceDual model maturity / float (dates level)
            ContinuityCorrection.Brownian * Dual.sqrt (brownian + memory) + 1e-300
        else
            ContinuityCorrection.gap model brownian step

    // The calmest step has the roughest paths, whose gap shrinks most slowly.
    let calmest =
        Array.append (model.Sigma0.Breaks |> Array.filter (fun t -> t < contract.Maturity)) [| contract.Maturity |]
        |> Array.minBy model.Sigma0.At

    let gaps = Array.init NestedGrids.Count (fun level -> (gap level calmest).Value)

    static member Count: int = 6

    member _.Dates(level: int) : Observations =
        MeshDates(Contracts.timesOf contract.Maturity (EqualSteps(dates level)))

    /// How far the barriers move at each of a level's dates.
    member _.Inward(level: int) : float -> Dual =
        let breaks, step = model.Sigma0.Breaks, contract.Maturity / float (dates level)
        let known = System.Collections.Concurrent.ConcurrentDictionary<int * int, Dual>()

        fun time ->
            let pieces = Sorted.rank breaks (time - step * (1.0 - 1e-9)), Sorted.rank breaks time
            known.GetOrAdd(pieces, (fun _ -> gap level time))

    /// The sum of all finer corrections, as a multiple of this level's.
    /// The move leaves a bias like the gap's square, or with memory, as measured from H = 0.13 to 0.43, nearer its cube.
    member _.Remainder(level: int) : float =
        let ratio = min 0.999 (pown (gaps[level] / gaps[level - 1]) (if Gaussian.isMarkov model then 2 else 3))
        ratio / (1.0 - ratio)

    /// How far off a level's gap may be, as a share of the first level's. Its constants are measured to about 1%,
    /// and below H = 0.25 they had not quite settled.
    member _.Uncertainty(level: int) : float =
        if Gaussian.isMarkov model then
            0.0
        else
            (0.01 + 0.12 * max 0.0 (0.25 - model.Hurst) + 3.0 * max 0.0 (0.1 - model.Hurst)) * gaps[level]
            / gaps[0]

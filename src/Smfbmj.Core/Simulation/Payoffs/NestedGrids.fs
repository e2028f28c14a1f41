namespace Smfbmj.Core

/// The grids that stand in for a continuous barrier: 64 dates, 256, and so on to 65,536. Each moves the barriers
/// inward by the gap between a path's extreme and that of its dates, which leaves a small bias in proportion to it.
[<Sealed>]
type internal NestedGrids(claim: Claim) =
    let contract, model, spot = claim.Terms, claim.Parameters, claim.Rates.Spot
    let maturity = Expiries.maturity contract.Maturity
    let dates (level: int) = 64 * pown NestedGrids.Ratio level

    /// Each halving of the step finds a share of the midpoint's own deviation.
    /// 0.3413 makes the sum Broadie, Glasserman and Kou's 0.5826 σ √step for a Brownian motion.
    let gap (level: int) (time: float) =
        let step, (sigma0Squared, sigmaHSquared, twice) =
            maturity / float (dates level), Gaussian.coefficients model time

        let shrink = Dual.pow (Dual.Constant 0.5) twice

        let mutable brownian =
            (if model.Dynamics.IsMarkov then
                 sigma0Squared + Gaussian.memoryVarianceDual model maturity / maturity
             else
                 sigma0Squared)
            * step
            / 4.0

        let mutable memory =
            if model.Dynamics.IsMarkov then Dual.Zero else sigmaHSquared * Dual.pow step twice * (shrink - 0.25)

        let mutable sum = Dual.Zero

        for _ in 1..100 do
            sum <- sum + Dual.sqrt (brownian + memory)
            brownian <- 0.5 * brownian
            memory <- shrink * memory

        0.3413 * (sum + Dual.sqrt memory / (1.0 - Dual.sqrt shrink)) + 1e-300

    // The gap is local in time: these are the ends of the steps in σ0.
    let ends =
        Array.append (model.Sigma0.Breaks |> Array.filter (fun t -> t < contract.Maturity)) [| contract.Maturity |]

    let widest = ends |> Array.maxBy model.Sigma0.At
    let gaps = Array.init NestedGrids.Count (fun level -> gap level widest)

    // A move past the spot would knock out every path on every grid, and look like convergence.
    let share = tanh (0.5 * min (log (spot / contract.Lower)) (log (contract.Upper / spot)) / gaps[2].Value)

    static member Count: int = 6
    static member Ratio: int = 4

    member _.Dates(level: int) : Observations =
        MeshDates(Contracts.timesOf contract.Maturity (EqualSteps(dates level)))

    /// How far the barriers move at each time.
    member _.Inward(level: int) : float -> Dual =
        let moves = ends |> Array.map (fun t -> share * gap level t)
        fun time -> moves[min (Sorted.rank ends time) (ends.Length - 1)]

    /// The sum of all finer corrections, as a multiple of this level's.
    member _.Remainder(level: int) : float =
        gaps[level].Value / max (1e-6 * gaps[level].Value) (gaps[level - 1].Value - gaps[level].Value)

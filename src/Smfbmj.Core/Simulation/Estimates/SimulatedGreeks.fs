/// Pathwise Greeks: each path's value is differentiated with its random numbers held fixed, which conditioning makes
/// valid for barriers too. Gamma and vanna are differences in the spot of the pathwise delta and vega on the same path.
/// The number of jumps has no derivative; the mean's derivative by λT is instead the effect of one more jump.
module internal Smfbmj.Core.SimulatedGreeks

/// Paths times their cost.
[<Literal>]
let private MostWork = 1.5e9

/// One estimator whose outputs are the Greeks, in the order of `Estimates.flatten`.
let private estimator (claim: Claim) (payoff: Differentiable) : Estimator =
    let spot, step, expiry = claim.Rates.Spot, Estimators.spotStep claim, payoff.Tangent.Expiry

    let expectedJumps =
        expiry.Intensity * expiry.Maturity * (Array.last payoff.Tangent.Law.Times / expiry.Maturity.Value)

    let outputs = 3 + Inputs.whole.Length
    let perDate = if claim.Terms.Underlying.IsMeanPrice then 60.0 else 6.0

    let create () : Sampler =
        let tangents, lanes = Tangents payoff.Tangent, Vectors.create (outputs * Lanes)

        let here, above, below =
            Array.zeroCreate<Dual> Lanes, Array.zeroCreate<Dual> Lanes, Array.zeroCreate<Dual> Lanes

        fun draws values ->
            tangents.Draw draws
            payoff.Slopes tangents draws 1.0 here
            payoff.Slopes tangents draws (1.0 + step) above
            payoff.Slopes tangents draws (1.0 - step) below
            let before = payoff.Values tangents.Paths draws
            tangents.Paths.AddJump draws
            let oneMoreJump = payoff.Values tangents.Paths draws - before

            for lane in 0 .. Lanes - 1 do
                let worth, width = here[lane].Following(oneMoreJump[lane], expectedJumps), 2.0 * step * spot
                lanes[lane] <- worth.By Input.LogSpot / spot

                lanes[Lanes + lane] <-
                    (above[lane].By Input.LogSpot / (1.0 + step) - below[lane].By Input.LogSpot / (1.0 - step))
                    / spot
                    / width

                lanes[2 * Lanes + lane] <- (above[lane].By Input.Sigma0 - below[lane].By Input.Sigma0) / width

                for input in Inputs.whole do
                    lanes[(3 + int input) * Lanes + lane] <- worth.By input

            for output in 0 .. outputs - 1 do
                values[output] <- load lanes (output * Lanes)

    { Estimators.single 0 (perDate * payoff.Tangent.Law.Cost + 1000.0) create with Outputs = outputs }

/// A weighted sum of a knock-out's values, each on every `stride`-th date with its barriers moved inward.
let private knockOut (claim: Claim) (fractions: float[]) (terms: (float * int * Dual) list) : Estimator =
    let sampler = BarrierSampler(claim, fractions)

    estimator
        claim
        {
            Tangent = sampler.Tangent
            Values =
                fun paths draws ->
                    terms
                    |> List.fold
                        (fun sum (weight, stride, inward) ->
                            sum + sampler.Value(paths, draws, stride, inward.Value) * weight)
                        Pack.Zero
            Slopes =
                fun tangents draws multiple target ->
                    System.Array.Clear target

                    for weight, stride, inward in terms do
                        sampler.AddSlopes(tangents, draws, stride, inward, multiple, weight, target)
        }

let private estimators (claim: Claim) : Estimator[] =
    let contract = claim.Terms

    if claim.Parameters.Dynamics.IsFractional then
        Require.refuse "Greeks of the fractional dynamics come from the grid or the transform, not from simulation."
    elif not (Contracts.hasBarrier contract) then
        [| estimator claim (PathSamplers.differentiable claim) |]
    elif not contract.Schedule.IsContinuous then
        [| knockOut claim (Contracts.fractions contract) [ 1.0, 1, Dual.Zero ] |]
    else
        // Derivatives grow noisier on finer grids faster than their bias falls, so these stop at 1,024 dates.
        let grids = NestedGrids claim

        let correction (level: int) =
            let terms = [ 1.0, 1, grids.Inward level; -1.0, NestedGrids.Ratio, grids.Inward(level - 1) ]
            { knockOut claim (grids.Fractions level) terms with Remainder = grids.Remainder level }

        [| knockOut claim (grids.Fractions 0) [ 1.0, 1, grids.Inward 0 ]; correction 1; correction 2 |]

/// The Greeks and their errors, on exactly `paths` paths or on what the work limit allows of at least that many.
let run (control: Control) (seed: uint64) (paths: int64) (exactly: bool) (claim: Claim) : Risk * Risk =
    let estimators = estimators claim
    let affordable = int64 (MostWork / estimators[0].Cost / float estimators.Length)
    let paths = if exactly then paths else max 512L (min (max paths 400_000L) affordable)
    let tallies = MonteCarlo.range control seed paths (0L, paths) estimators
    let totals = Array.init estimators[0].Outputs (MonteCarlo.total estimators tallies)
    // A tenth of a percent covers the curvature that the steps in spot and strike ignore.
    let error (total: MonteCarlo.Total) =
        total.Noise + total.Bias + 1e-3 * abs total.Value

    Estimates.unflatten Inputs.whole (totals |> Array.map _.Value),
    Estimates.unflatten Inputs.whole (Array.map error totals)

/// Pathwise Greeks: each path's value is differentiated with its random numbers held fixed, which conditioning makes
/// valid for barriers too. Gamma and vanna are differences in the spot of the pathwise delta and vega on the same path.
/// The number of jumps has no derivative; the mean's derivative by ∫λ over a step is the effect of one more jump there.
module internal Smfbmj.Core.SimulatedGreeks

/// Paths times their cost.
[<Literal>]
let private MostWork = 1.5e9

/// One estimator whose outputs are the Greeks, in the order of `Estimates.flatten`.
let private estimator (claim: Claim) (inputs: Input[]) (payoff: Differentiable) : Estimator =
    let spot, step, outputs = claim.Rates.Spot, Claims.spotStep claim, 3 + inputs.Length
    let multiples, width = [| 1.0; 1.0 + step; 1.0 - step |], 2.0 * step * spot

    // On a fine mesh an early date may bind, and then the path's delta is huge. Its value is not.
    let byValues = not payoff.Tangent.Law.Timeline.IsDated && step > 0.1 * Claims.spotStretch claim

    let create () : Sampler =
        let tangents, own, lanes = Tangents payoff.Tangent, payoff.Create(), Vectors.create (outputs * Lanes)
        let slopes = multiples |> Array.map (fun _ -> Array.zeroCreate<Dual> Lanes)
        let here, above, below = slopes[0], slopes[1], slopes[2]

        fun draws values ->
            tangents.Draw draws
            own.Slopes tangents draws multiples slopes
            let before = own.Values tangents.Paths draws
            tangents.Paths.AddJump draws
            let oneMoreJump = own.Values tangents.Paths draws - before

            for lane in 0 .. Lanes - 1 do
                let expectedJumps = payoff.Tangent.SpareWeight(payoff.Tangent.Law.SpareJumpDate(draws, lane))
                let worth = here[lane].Following(oneMoreJump[lane], expectedJumps)
                lanes[lane] <- worth.By Input.LogSpot / spot

                lanes[Lanes + lane] <-
                    if byValues then
                        4.0 * (above[lane].Value - 2.0 * here[lane].Value + below[lane].Value) / square width
                    else
                        (above[lane].By Input.LogSpot / (1.0 + step) - below[lane].By Input.LogSpot / (1.0 - step))
                        / spot
                        / width

                lanes[2 * Lanes + lane] <- (above[lane].By Input.Sigma0 - below[lane].By Input.Sigma0) / width

                for k in 0 .. inputs.Length - 1 do
                    lanes[(3 + k) * Lanes + lane] <- worth.By inputs[k]

            for output in 0 .. outputs - 1 do
                values[output] <- load lanes (output * Lanes)

    let points = float (inputs.Length - Inputs.whole.Length)
    let withDuals = 1000.0 * float (1 + payoff.Tangent.Law.Drops.Length) * (1.0 + points / 16.0)
    let cost = payoff.Cost * (1.0 + float claim.Parameters.Sigma0.Points.Length / 6.0) + withDuals
    { Estimators.single 0 cost create with Outputs = outputs }

/// A weighted sum of a knock-out's values, each on every `stride`-th date with its barriers moved inward.
let private knockOut
    (claim: Claim)
    (dates: Observations)
    (terms: (float * int * (float -> Dual)) list)
    : Differentiable =
    let sampler = BarrierSampler(claim, dates)
    let watches = [ for weight, stride, inward in terms -> weight, Watches.create claim sampler.Law stride inward ]

    let differentiator =
        {
            Values =
                fun paths draws ->
                    watches
                    |> List.fold
                        (fun sum (weight, watch) -> sum + sampler.Value(paths, draws, watch) * weight)
                        Pack.Zero
            Slopes =
                fun tangents draws multiples targets ->
                    for k in 0 .. multiples.Length - 1 do
                        System.Array.Clear targets[k]

                        for weight, watch in watches do
                            sampler.AddSlopes(tangents, draws, watch, multiples[k], weight, targets[k])
        }

    { Tangent = sampler.Tangent; Cost = 6.0 * sampler.Cost; Create = fun () -> differentiator }

/// A dividend that falls on a lattice's point, but on none of the trade's dates, would move with the lattice.
/// A hair earlier it moves by itself.
let private offTheLattice (claim: Claim) : Claim =
    let moments, cash = (Claims.timeline claim (TradeDates(Contracts.dates claim.Terms))).Moments, claim.Rates.Cash
    let times = Array.copy cash.ExTimes

    for i in 0 .. moments.Length - 2 do
        if moments[i].Events = Events.Dividend then
            let time = moments[i].Time
            let room = min (time - (if i = 0 then 0.0 else moments[i - 1].Time)) (moments[i + 1].Time - time)
            times[moments[i].Dividend] <- time - min (1e-4 * claim.Terms.Maturity) (0.01 * room)

    { claim with Rates = { claim.Rates with Cash = { cash with ExTimes = times } } }

let private estimators (claim: Claim) (inputs: Input[]) : Estimator[] =
    let contract, estimator = claim.Terms, estimator claim inputs

    if claim.Parameters.Dynamics.IsFractional then
        Require.refuse "Greeks of the fractional dynamics come from the grid or the transform, not from simulation."
    elif not (Claims.isConditioned claim) then
        [| estimator (FixingSlopes.differentiable claim) |]
    elif not (Contracts.hasBarrier contract && contract.Schedule.IsContinuous) then
        [| estimator (knockOut claim (Claims.watchedDates claim) [ 1.0, 1, (fun _ -> Dual.Zero) ]) |]
    else
        // Derivatives grow noisier on finer grids faster than their bias falls, so these stop at 256 dates.
        let grids = NestedGrids claim
        let terms = [ 1.0, 1, grids.Inward 1; -1.0, NestedGrids.Ratio, grids.Inward 0 ]

        [|
            estimator (knockOut claim (grids.Dates 0) [ 1.0, 1, grids.Inward 0 ])
            { estimator (knockOut claim (grids.Dates 1) terms) with Remainder = grids.Remainder 1 }
        |]

/// The Greeks and their errors, on exactly `paths` paths or on what the work limit allows of at least that many.
let run (control: Control) (seed: uint64) (paths: int64) (exactly: bool) (claim: Claim) : Risk * Risk =
    let inputs = Trades.inputs claim.Parameters claim.Rates
    let estimators = estimators (offTheLattice claim) inputs
    let affordable = int64 (MostWork / Array.sumBy _.Cost estimators)
    let paths = if exactly then paths else max 512L (min (max paths 400_000L) affordable)
    let tallies = MonteCarlo.range control seed paths (0L, paths) estimators
    let totals = Array.init estimators[0].Outputs (MonteCarlo.total estimators tallies)
    let contract, bending = claim.Terms, square (Claims.spotStep claim / Claims.spotStretch claim)

    // Gamma and vanna miss the curvature over the step in the spot, and a digital's Greeks that over its spread.
    let error (output: int) (total: MonteCarlo.Total) =
        let isDifference = output = 1 || output = 2 || (contract.Digital && not (Claims.isConditioned claim))
        total.Noise + total.Bias + (1e-3 + (if isDifference then 0.4 * bending else 0.0)) * abs total.Value

    let moveDoubt =
        if estimators.Length > 1 then
            let grids = NestedGrids claim
            Multilevels.byGap claim grids * grids.Doubt 1
        else
            0.0

    let unseen = GreekScales.perUnitPrice claim.Parameters claim.Rates contract.Maturity

    Estimates.unflatten inputs (totals |> Array.map _.Value),
    Risk.Mix(
        1.0,
        Estimates.unflatten inputs (Array.mapi error totals),
        moveDoubt + Claims.stake claim / float paths,
        unseen
    )

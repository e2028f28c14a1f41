/// The Greeks of an expression graph by adjoint algorithmic differentiation, with its conditions smoothed. Gamma and vanna
/// are differences in the spot of delta and vega. A second, coarser level has four times the step and the smoothing's width,
/// and twice the step in the spot, so one Richardson extrapolation measures all three biases.
module internal Smfbmj.Core.AdjointGreeks

/// The step in the spot is a share of the deviation at the first date, or of that at expiry if that is more.
[<Literal>]
let private FirstDateShare = 0.4

[<Literal>]
let private ExpiryShare = 0.1

/// A path here costs about as much as this many of a price.
[<Literal>]
let Sweeps = 6.0

/// Where fewer jumps than this are expected at an intensity's lowest, its likelihood ratio has too few to go by.
[<Literal>]
let private FewestJumps = 0.05

/// What the two levels may not show, as a share of a Greek.
[<Literal>]
let private Truncation = 1e-3

/// The same for gamma and vanna beside a short slice, where Euler's steps converge more slowly than the levels suppose.
[<Literal>]
let private SteepTruncation = 0.04

/// The inputs that the sweep leaves to another method: time, the memory, the variance, and jumps that are too rare.
let otherInputs (trade: Trade) : Input[] =
    let model, maturity = trade.Model, trade.Contract.Maturity

    [|
        yield! [ Input.Maturity; Input.Calendar; Input.SigmaH; Input.Hurst ]
        if model.HasVariance then
            yield! Array.append Inputs.variance model.Variance.Mean.Points
        for one in (RegimeChains.ofModel model).Transitions do
            let steps = one.Intensity.Steps

            if Array.min steps.Levels[.. Sorted.rank steps.Breaks maturity] * maturity < FewestJumps then
                yield! Array.append [| one.Intensity.Input |] steps.Points

            match one.Law with
            | KouJumps((0.0 | 1.0), _, _) -> one.Inputs[0]
            | _ -> ()
    |]
    |> Array.distinct
    |> Array.filter (Bumps.find trade >> Option.isSome)

let private spotStep (trade: Trade) (dates: float[]) : float =
    let first, last = Bumps.deviation trade dates[0], Bumps.deviation trade trade.Contract.Maturity
    clamp (FirstDateShare * first) first (ExpiryShare * last)

/// Its outputs are those of `Risks.flatten`. All but the first three come at the end of a block, unless σ0 is the only
/// input: the sweep itself gives that derivative, so nothing is gathered.
let private estimator
    (trade: Trade, price: float)
    (compiled: CompiledGraph)
    (inputs: Input[])
    (step: float)
    (level: int)
    : Estimator =
    let observation = { Dates = compiled.Dates; IsContinuous = false; Horizon = trade.Contract.Maturity }
    let law, spot = AdjointLaw(trade, RegimeProcess.restForAdjoint level (trade, observation)), trade.Market.Spot
    let coarseness = pown (float Discretisations.Ratio) -level
    let step = min 0.4 (step * sqrt coarseness)
    let gathers = inputs <> [| Input.Sigma0 |]
    let cost = Sweeps * (law.Regimes.Cost + law.Rest.Cost + 0.2 * float compiled.Graph.Nodes.Length)

    Estimators.create (3 + inputs.Length) 0 cost (fun () ->
        let paths, graph = AdjointPaths law, compiled.Smoothed coarseness
        let weights = Array.zeroCreate law.Coefficients.Length

        let sweep (from: float) (gathers: bool) =
            let seen = paths.Forward from
            let excess = graph.Value seen - splat price
            graph.Reverse seen
            let struct (byLogSpot, vega) = paths.Reverse(graph.ByPrices, gathers)

            if gathers then
                paths.Gather &excess

                for payment in compiled.Graph.Payments do
                    paths.GatherPayment(payment.Date, &graph.Values.Packs[payment.Amount])

            struct (byLogSpot / from, vega)

        fun draws values ->
            System.Array.Clear values
            paths.Draw draws
            let struct (deltaAbove, vegaAbove) = sweep (spot * (1.0 + step)) false
            let struct (deltaBelow, vegaBelow) = sweep (spot * (1.0 - step)) false
            let struct (delta, vega) = sweep spot gathers
            values[0] <- delta
            values[1] <- (deltaAbove - deltaBelow) / (2.0 * step * spot)
            values[2] <- (vegaAbove - vegaBelow) / (2.0 * step * spot)

            if not gathers then
                values[3] <- vega
            elif draws.EndsBlock then
                for i in 0 .. weights.Length - 1 do
                    weights[i] <- System.Runtime.Intrinsics.Vector512.Sum paths.Sums.Packs[i] / float Lanes

                let total = Dual.weightedSum weights law.Coefficients
                inputs |> Array.iteri (fun i input -> values[3 + i] <- splat (total.By input))
                paths.Sums.Packs.Clear())

/// The Greeks and their errors on about so many paths, or fewer if the work allows no more, and the paths taken.
/// Those by `otherInputs` mean nothing.
let run
    (run: Run)
    (paths: float, mostWork: float)
    (effort: GreeksEffort)
    (trade: Trade, price: float)
    (compiled: CompiledGraph)
    : (Risk * Risk) * int64 =
    let shifts = if effort.Only.IsSome then [||] else ImpliedShifts.inputs trade.Model
    let inputs = Array.append (effort.Inputs trade) shifts
    let scheme = Discretisations.richardson VarianceProcess.DatedOrder 0 0

    let usual, widest = effort.Widening * spotStep trade compiled.Dates, Bumps.widestSpotStep trade
    let levels = scheme.Fixed.Levels |> Array.map (estimator (trade, price) compiled inputs (min usual widest))
    let count = MonteCarlo.wholeBlocks (min paths (mostWork / (levels |> Array.sumBy _.Cost)))
    let totals = MonteCarlo.totals { run with Paths = Some count } 0.0 scheme levels

    let error (output: int) (total: Total) =
        let isSteep = (output = 1 || output = 2) && widest < usual
        total.Noise + total.Bias + (if isSteep then SteepTruncation else Truncation) * abs total.Value

    let errors = Array.mapi error totals
    let rare = StoppingRule.RareEvent * SimulatedTrades.payoffScale trade / float count

    let scaled = (GreekScales.perUnitPrice trade.Model trade.Market trade.Contract.Maturity).Times rare
    let unseen = scaled.Plus(RareJumps.greekErrors trade (StoppingRule.RareEvent / float count))
    (Risks.unflatten inputs (totals |> Array.map _.Value), (Risks.unflatten inputs errors).Plus unseen), count

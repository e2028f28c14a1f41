/// Paths in steps: those of a stochastic variance, and any others whose barriers need a bridge.
module internal Smfbmj.Core.VarianceProcess

/// The bias of prices on dates falls like the step or faster; this order leaves room for the first levels' lag.
[<Literal>]
let DatedOrder = 0.85

/// What a bridge misses falls more slowly, and with memory like the step's own deviation.
[<Literal>]
let private BridgedOrder = 0.7

/// Sixty-four times the first level's steps.
[<Literal>]
let private FinestLevel = 3

/// The law at a level in a scenario. The mesh keeps the counts that it has with no input bumped.
let private lawOf (level: int) (own: Trade * Observation) (trade: Trade, observation: Observation) : VarianceLaw =
    if observation.IsContinuous then
        let count =
            StepMesh.plainSteps (fst own).Contract.Maturity * pown Discretisations.Ratio (level + 1)
            / Discretisations.Ratio

        VarianceLaw(
            SimulatedTrades.timeline trade (MeshDates(Contracts.timesOf trade.Contract.Maturity (EqualSteps count))),
            id
        )
    else
        let cells =
            StepMesh.cells (
                (SimulatedTrades.timeline (fst own) (TradeDates (snd own).Dates)).Moments |> Array.map _.Time
            )

        VarianceLaw(
            SimulatedTrades.timeline trade (TradeDates observation.Dates),
            fun times ->
                StepMesh.steps times (if cells.Length = times.Length then cells else StepMesh.cells times) level
        )

/// With memory the bridge takes the variance of a step's midpoint, and the barriers move for what that misses.
let private bridgeOf (law: VarianceLaw) : BridgeLaw =
    let model, times = law.Model, law.Rest.Times

    let withMemory () =
        // Most steps are alike but for rounding.
        let corrections = System.Collections.Concurrent.ConcurrentDictionary<float32 * float32, float>()
        let usual = max 0.0 (Array.last (law.Steps.ExpectedVariance(0, times.Length - 1))) / Array.last times

        Array.pairwise (Array.append [| 0.0 |] times)
        |> Array.map (fun (start, finish) ->
            let step, brownian = finish - start, model.Sigma0.SquareIntegral finish - model.Sigma0.SquareIntegral start
            let memory, all = 4.0 * ContinuityCorrection.midpointVariance model step, brownian + usual * step

            let whole =
                corrections.GetOrAdd((float32 step, float32 all), fun _ -> ContinuityCorrection.forStep model all step)

            brownian + memory, whole - ContinuityCorrection.Brownian * sqrt (all + memory))
        |> Array.unzip

    let gaussian, corrections = if law.HasMemory then withMemory () else law.Independent, Array.zeroCreate times.Length

    {
        Gaussian = gaussian
        Corrections = corrections
        Loadings = Array.init times.Length law.Steps.Loading
        Correlation = model.Variance.Correlation
    }

let private generator (level: int) (scenarios: (Trade * Observation)[]) : PathGenerator =
    let laws = scenarios |> Array.map (lawOf level scenarios[0])

    let bridges =
        if (snd scenarios[0]).IsContinuous then
            Array.map (bridgeOf >> Some) laws
        else
            Array.create laws.Length None

    let create () =
        let noise =
            VarianceDraws(
                laws |> Array.map _.Pieces.Length |> Array.max,
                laws |> Array.map _.Rest.Times.Length |> Array.max
            )

        let unbumped = VarianceTerm laws[0]

        laws
        |> Array.mapi (fun k law ->
            // Most bumps leave the variance alone, so its steps are taken once for all of those.
            let isOwn =
                k = 0
                || law.Model.Variance <> laws[0].Model.Variance
                || law.Rest.Timeline.Maturity <> laws[0].Rest.Timeline.Maturity

            let paths, term = VariancePaths law, if isOwn && k > 0 then VarianceTerm law else unbumped

            let monitor: IPathMonitor =
                match bridges[k] with
                | Some bridge ->
                    BridgeMonitor(law.Rest, bridge, paths.Jumps, term.IntegratedVariance, term.BrownianIncrements)
                | None -> DateMonitor law.Rest

            { new IPaths with
                member _.Draw draws =
                    if k = 0 then
                        noise.Draw draws

                    if isOwn then
                        term.Run noise

                    paths.Assemble(draws, noise, term)
                    monitor.Load(law.Rest, paths.Paths.Levels)

                member _.Observe(spot, barriers) = monitor.Observe(spot, barriers)
            })

    {
        Cost = laws[0].Cost * (0.5 + 0.5 * float laws.Length)
        Steps = laws[0].Steps.Times.Length
        Create = create
    }

let create (trade: Trade) (observation: Observation) : StochasticProcess =
    let order =
        if not observation.IsContinuous then DatedOrder
        elif Gaussian.isMarkov trade.Model then BridgedOrder
        else min BridgedOrder (1.5 * trade.Model.Hurst)

    {
        Discretisation =
            Discretisations.richardson
                order
                (max (StepMesh.plainSteps trade.Contract.Maturity) observation.Dates.Length)
                FinestLevel
        Horizon = trade.Contract.Maturity
        TakesControls = true
        MeanReturn = lazy None
        Generator = generator
    }

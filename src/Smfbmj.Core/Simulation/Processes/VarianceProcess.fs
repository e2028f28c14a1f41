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
let FinestLevel = 3

/// The law at a level in a scenario. The mesh keeps the counts that it has with no input bumped.
let private lawOf
    (level: int)
    (first: Trade, usual: Observation)
    (trade: Trade, observation: Observation)
    : VarianceLaw =
    if observation.IsContinuous then
        let count = StepMesh.plainSteps first.Contract.Maturity * pown Discretisations.Ratio (level + 1)
        let times = Schedules.timesOf trade.Contract.Maturity (EqualSteps(count / Discretisations.Ratio))
        VarianceLaw(SimulatedTrades.timeline trade (MeshDates times), id)
    else
        let eventTimes = (SimulatedTrades.timeline first (TradeDates usual.Dates)).EventTimes

        let cellsOf (times: float[]) =
            StepMesh.cells (if times.Length = eventTimes.Length then eventTimes |> Array.map _.Time else times)

        let timeline = SimulatedTrades.timeline trade (TradeDates observation.Dates)
        VarianceLaw(timeline, fun times -> StepMesh.steps times (cellsOf times) level)

/// With memory the bridge takes the variance of a step's midpoint, and the barriers move for what that misses.
/// `beside` is about the volatility of a diffusion that the law leaves out.
let bridgeOf (beside: Piecewise) (law: VarianceLaw) : BridgeLaw =
    let model, times = law.Model, law.Rest.Times

    let withMemory () =
        // Most steps are alike but for rounding.
        let corrections = System.Collections.Concurrent.ConcurrentDictionary<float32 * float32, float>()
        let usual = max 0.0 (Array.last (law.Steps.ExpectedVariance(0, times.Length - 1))) / Array.last times

        Array.pairwise (Array.append [| 0.0 |] times)
        |> Array.map (fun (start, finish) ->
            let step, brownian = finish - start, model.Sigma0.SquareIntegral finish - model.Sigma0.SquareIntegral start
            let other = beside.SquareIntegral finish - beside.SquareIntegral start
            let memory, all = 4.0 * ContinuityCorrection.midpointVariance model step, brownian + usual * step + other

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
        laws
        |> Array.map (fun law -> if law.Rest.Timeline.IsDated then None else Some(bridgeOf (Piecewise.Flat 0.0) law))

    let most (count: VarianceLaw -> int) = laws |> Array.map count |> Array.max

    let create () =
        let noise, unbumped = VarianceDraws(most _.Pieces.Length, most _.Rest.Times.Length), VarianceTerm laws[0]

        laws
        |> Array.mapi (fun k law ->
            // Most bumps leave the variance alone, so its steps are taken once for all of those.
            let isOwn = k = 0 || law.Model.Variance <> laws[0].Model.Variance || law.Steps.Times <> laws[0].Steps.Times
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

/// The least power of the step that the bias falls like.
let order (model: Model) (observation: Observation) : float =
    if not observation.IsContinuous then DatedOrder
    elif Gaussian.isMarkov model then BridgedOrder
    else min BridgedOrder (1.5 * model.Hurst)

let create (trade: Trade) (observation: Observation) : StochasticProcess =
    let steps = max (StepMesh.plainSteps trade.Contract.Maturity) observation.Dates.Length
    let scheme = Discretisations.richardson (order trade.Model observation) steps FinestLevel
    StochasticProcess.Create(scheme, trade.Contract.Maturity, generator)

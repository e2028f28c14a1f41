/// Paths with regimes or a local volatility, on top of the memory and the stochastic variance. Regimes alone are exact
/// on dates. A local volatility takes steps in the log price.
module internal Smfbmj.Core.RegimeProcess

open System.Runtime.Intrinsics

/// With memory, uneven steps need Cholesky's factor, which has room for about so many.
[<Literal>]
let private MostStepsWithMemory = 2400

/// Whether the log price itself needs steps between the dates.
let private takesSteps (model: Model) (observation: Observation) : bool =
    model.Leverage.IsSome || observation.IsContinuous

/// The times that a step must end at: the events, and where the coefficients change.
let private intervals (trade: Trade, observation: Observation) : Timeline * float[] =
    let dates =
        if observation.IsContinuous && observation.Dates.Length = 0 then
            MeshDates [||]
        else
            TradeDates observation.Dates

    let timeline, maturity = SimulatedTrades.timeline trade dates, trade.Contract.Maturity
    let changes = RegimeChains.changes trade.Model |> Array.filter (fun t -> t < (1.0 - Markets.SameTime) * maturity)
    timeline, timeline.WithSteps(changes |> Array.distinct |> Array.sort).EventTimes |> Array.map _.Time

/// The steps of level −1 in each interval: for its share of the time, or of the variance if that is more.
let private coarsestCells (trade: Trade, observation: Observation) : int[] =
    let maturity, ends = trade.Contract.Maturity, snd (intervals (trade, observation))
    let variance = (Trades.typicalModel trade).Sigma0.SquareIntegral
    let usual = float Discretisations.Ratio / float (StepMesh.plainSteps maturity)

    Array.map2
        max
        (StepMesh.cellsOf (usual * maturity) ends)
        (StepMesh.cellsOf (usual * variance maturity + 1e-300) (Array.map variance ends))

/// Each level has so many times the steps of the one below. On dates a local volatility's scheme is of order 2, so there
/// halving the step takes as much off the bias as quartering it does elsewhere.
let private ratioOf (model: Model) (observation: Observation) : int =
    if model.Leverage.IsSome && model.SigmaH = 0.0 && not observation.IsContinuous then
        2
    else
        Discretisations.Ratio

/// The law of the rest at a level in a scenario. The mesh keeps the counts that it has with no input bumped.
let private restOf (ratio: int, level: int) (cells: int[]) (trade: Trade, observation: Observation) : VarianceLaw =
    let model, (timeline, ends) = trade.Model, intervals (trade, observation)
    // A shift of the implied volatilities cuts the slices further.
    let own = if ends.Length > cells.Length then coarsestCells (trade, observation) else cells[.. ends.Length - 1]
    let own = own |> Array.map ((*) (pown ratio (level + 1)))
    let steps, rest = StepMesh.steps ends own 0, timeline.Under(Models.rest model)

    if takesSteps model observation then
        VarianceLaw(rest.WithSteps steps, id)
    elif model.HasVariance then
        VarianceLaw(rest.WithSteps ends, fun times -> StepMesh.steps times own 0)
    else
        VarianceLaw(rest, id)

/// The same for an adjoint, which takes Euler's steps. They also end where a response to the market's shifts does.
let restForAdjoint (level: int) (trade: Trade, observation: Observation) : VarianceLaw =
    let moved =
        trade.Model.Leverage
        |> Option.bind _.Shifts
        |> Option.fold (fun model _ -> ImpliedShifts.apply 0 0.0 model) trade.Model

    let own = { trade with Model = moved }, observation
    restOf (Discretisations.Ratio, level) (coarsestCells own) own

/// Adds the regimes' part to eight paths of the rest. A workspace: one thread at a time.
[<Sealed>]
type private RegimePaths(rest: PathLaw, law: RegimeLaw, leverage: Leverage option, noise: RegimeNoise) =
    let normals, uniforms = noise.Normals, noise.Uniforms
    let count, step = rest.Times.Length, RegimeStep law
    let slices, room = RegimeLaws.slices leverage rest.Times, Vectors.create Lanes

    let growths =
        Array.append [| 0.0 |] rest.Drifts
        |> Array.pairwise
        |> Array.map (fun (before, after) -> after - before)

    let levels, jumps, variances = PackBuffer count, PackBuffer count, PackBuffer count

    member _.Levels: PackBuffer = levels
    member _.Jumps: PackBuffer = jumps

    /// Each step's, with the stochastic variance's.
    member _.Variances: PackBuffer = variances

    member _.Run(spot: float, others: PackBuffer, stochastic: PackBuffer) : unit =
        let levels = levels.Packs
        let mutable regime, sum, left = splat (float law.Chain.Start), Pack.Zero, splat spot
        let mutable offset = splat (log spot)
        let mutable logPrice = offset

        for i in 0 .. count - 1 do
            let move = step.Advance(i, &logPrice, &uniforms.Packs[i], &regime)
            let mutable variance = move.Variance

            let diffusion =
                match slices[i] with
                | Some slice ->
                    let drifted =
                        madd (move.Drift + splat growths[i]) (splat 0.5) (move.Displaced / (variance + splat 1e-300))

                    let centre = logPrice + drifted
                    LocalStep.Move(slice, &centre, &normals.Packs[i], &variance, room)
                | None -> madd (Vector512.Sqrt variance) normals.Packs[i] (variance * -0.5)

            sum <- sum + diffusion + move.Drift + move.Jumps
            levels[i] <- sum + others.Packs[i]
            jumps.Packs[i] <- move.Jumps
            variances.Packs[i] <- variance + stochastic.Packs[i]

            if leverage.IsSome && rest.Cash[i] <> 0.0 then
                left <- Dividends.drop left (splat rest.Cash[i] * Vector512.Exp -levels[i])
                offset <- Dividends.logarithm left

            logPrice <- levels[i] + offset

/// One scenario's laws. Immutable.
[<NoEquality; NoComparison>]
type private Laws = { Model: Model; Rest: VarianceLaw; Regimes: RegimeLaw; Bridge: BridgeLaw option }

/// The first scenario draws the random numbers that all of them share.
let private workspace (noise: RegimeNoise) (scenario: int) (laws: Laws) : IPaths =
    let model, rest, others = laws.Model, laws.Rest.Rest, RestPaths laws.Rest
    let paths, term = RegimePaths(rest, laws.Regimes, model.Leverage, noise), others.Term
    let runFrom = ref nan

    let monitor: IPathMonitor =
        match laws.Bridge with
        | Some bridge -> BridgeMonitor(rest, bridge, paths.Jumps, paths.Variances, term.BrownianIncrements)
        | None -> DateMonitor rest

    { new IPaths with
        member _.Draw draws =
            if scenario = 0 then
                noise.Draw draws

            others.Draw(draws, noise)
            runFrom.Value <- nan

        // Under a local volatility each spot has paths of its own.
        member _.Observe(spot, barriers) =
            if System.Double.IsNaN runFrom.Value || (model.Leverage.IsSome && spot <> runFrom.Value) then
                runFrom.Value <- spot
                paths.Run(spot, others.Levels, term.IntegratedVariance)
                monitor.Load(rest, paths.Levels)

            monitor.Observe(spot, barriers)
    }

let private generator (isExact: bool) (level: int) (scenarios: (Trade * Observation)[]) : PathGenerator =
    let cells, ratio = coarsestCells scenarios[0], ratioOf (fst scenarios[0]).Model (snd scenarios[0])

    let laws =
        scenarios
        |> Array.map (fun (trade, observation) ->
            let rest = restOf (ratio, level) cells (trade, observation)

            {
                Model = trade.Model
                Rest = rest
                Regimes = RegimeLaw({ trade.Model with Leverage = None }, rest.Rest.Times)
                Bridge =
                    if observation.IsContinuous then
                        Some(VarianceProcess.bridgeOf (Trades.typicalModel trade).Sigma0 rest)
                    else
                        None
            })

    let most (count: VarianceLaw -> int) =
        laws |> Array.map (_.Rest >> count) |> Array.max

    let model, steps = laws[0].Model, most _.Rest.Times.Length
    let hasRest = model.HasVariance || model.SigmaH > 0.0
    let strata = Stratification(fst scenarios[0], laws[0].Rest.Rest, laws[0].Regimes)

    let create () =
        Array.mapi (workspace (RegimeNoise(most _.Pieces.Length, steps, model, strata))) laws

    {
        Cost =
            (laws[0].Regimes.Cost
             + RegimeLaws.leverageCost model steps
             + (if hasRest then laws[0].Rest.Cost else float steps))
            * float laws.Length
        Steps = if isExact then 0 else laws[0].Rest.Steps.Times.Length
        Create = create
    }

let create (trade: Trade) (observation: Observation) : StochasticProcess =
    let model, steps = trade.Model, Discretisations.Ratio * Array.sum (coarsestCells (trade, observation))
    let isExact = not (takesSteps model observation || model.HasVariance)

    let finest =
        if model.Dynamics.IsProcess && model.SigmaH > 0.0 && takesSteps model observation then
            max 0 (int (log (float MostStepsWithMemory / float steps) / log (float Discretisations.Ratio)))
        else
            VarianceProcess.FinestLevel

    let scheme =
        if isExact then
            Discretisations.exact
        else
            Discretisations.richardson (VarianceProcess.order model observation) steps finest

    StochasticProcess.Create(scheme, trade.Contract.Maturity, generator isExact)

/// Fits a surface's slices one after another, on two grids of the forward equation whose prices are extrapolated.
module internal Smfbmj.Core.Bootstrap

/// The coarser mesh's step in its smooth coordinate, and its steps for a slice that holds all the time so far. With
/// these, prices are within a few hundredths of a half spread of the converged ones on index chains.
[<Literal>]
let private MeshStep = 0.12

[<Literal>]
let private WholeLifeSteps = 8.0

/// The steps for each jump or switch that is expected, and the most in all.
[<Literal>]
let private StepsPerJump = 0.2

[<Literal>]
let private MostSteps = 64.0

/// Where the quotes leave it open, the jumps hold at most this share of the variance. Otherwise those that suit a
/// crisis would leave the later, calmer slices no diffusion.
[<Literal>]
let private JumpShare = 0.15

/// The slices, the European prices of each smile, and whether every slice's steps came to rest.
[<NoEquality; NoComparison>]
type Result = { Model: Model; Prices: float[][]; Converged: bool }

/// A slice that has been fitted, with its forward variance a year.
[<NoEquality; NoComparison>]
type private Done = { Smile: Smile; Slice: FittedSlice; Rate: float }

/// The two meshes, which reach three deviations and a jump past the farthest strikes.
let private meshes (spot: float) (smiles: Smile[]) : Mesh list =
    let beyond (side: float) (smile: Smile) =
        let outer = if side < 0.0 then smile.Quotes[0] else Array.last smile.Quotes
        let deviation = max smile.Deviation (defaultArg (Smiles.deviationOf outer) 0.0)

        max (side * log (outer.Raw.Level / spot)) (side * log (smile.Term.Forward / spot))
        + 3.0 * deviation
        + 0.3

    let reach (side: float) =
        side * clamp 0.5 30.0 (smiles |> Array.map (beyond side) |> Array.max)

    [ 1; 2 ]
    |> List.map (ForwardProblem.mesh (smiles |> Array.map _.Deviation |> Array.min) (reach -1.0, reach 1.0) MeshStep)

/// An intensity's factor, from the slice's scales. One that the caller has bounded stays within its bounds.
let private factorOf (request: SurfaceRequest) (dynamics: Model) (input: Input) (scales: float[]) : float =
    let scale = scales[if input = RegimeChains.input (SwitchIntensity(0, 1)) then 1 else 0]

    match
        request.Given
        |> Array.tryFind (fun (one, _) -> not one.Place.IsStartingRegime && Parameters.input one = input)
    with
    | Some(one, range) ->
        let level = (Parameters.read one dynamics).Today
        if level > 0.0 then clamp range.Least range.Most (scale * level) / level else 1.0
    | None -> scale

let private startOf (earlier: Done option) : float * float =
    earlier
    |> Option.map (fun own -> own.Smile.Time, own.Smile.Variance)
    |> Option.defaultValue (0.0, 0.0)

/// The periods of a slice, each with its steps on the coarser grid: for its share of the time or the variance so far,
/// and for its jumps.
let private periodsOf (pde: Pde) (earlier: Done option) (smile: Smile) : (int * int)[] =
    let (from, variance), intensity = startOf earlier, pde.Expiry.Model.Intensity
    let share = 1.0 - min (from / smile.Time) (variance / smile.Variance)

    let steps =
        min
            MostSteps
            (WholeLifeSteps * share + StepsPerJump * (intensity.Integral smile.Time - intensity.Integral from))

    [|
        for index, period in Array.indexed pde.Timeline.Periods do
            if period.End.Time > from && period.End.Time <= smile.Time then
                index, max 1 (int (ceil (steps * period.Length / (smile.Time - from))))
    |]

/// The slice before, at the same moneyness in deviations, and at the level of the new forward variance.
let private priorOf (chain: RegimeChain) (earlier: Done option) (smile: Smile) (rate: float) (strike: float) : float =
    match earlier with
    | Some before ->
        before.Slice.Leverage.LogAt(log (before.Smile.Strike(smile.Place strike)))
        + clamp -1.0 1.0 (0.5 * log (rate / before.Rate))
    | None -> 0.5 * log rate - log (max 1e-3 chain.Sigma0[chain.Start].Steps.Today)

/// What an earlier surface holds at a time, as a slice on these dynamics.
let private sliceOf (dynamics: Model) (time: float) (earlier: Model) : FittedSlice option =
    let scaled (isSwitch: bool) (model: Model) =
        (RegimeChains.ofModel model).Transitions
        |> Array.filter (fun one -> one.IsScaled && one.IsSwitch = isSwitch)
        |> Array.sumBy _.Intensity.Steps.At(time)

    earlier.Leverage
    |> Option.map (fun leverage ->
        let slice, ratio =
            leverage.SliceAt time, max 1e-6 (earlier.Sigma0.At time) / max 1e-6 (dynamics.Sigma0.At time)

        {
            Leverage = LeverageSlice(slice.Spots, slice.Factors |> Array.map ((*) ratio))
            Scales =
                [|
                    for isSwitch in [ false; true ] ->
                        (scaled isSwitch earlier + 1e-9) / (scaled isSwitch dynamics + 1e-9)
                |]
        })

let private modelOf
    (factor: Input -> float[] -> float)
    (dynamics: Model)
    (breaks: float[])
    (slices: FittedSlice[])
    : Model =
    { dynamics with Leverage = Some(Leverage(breaks, slices |> Array.map _.Leverage)) }
    |> RegimeChains.mapScaled (fun input steps ->
        let factors = Piecewise(breaks, slices |> Array.map (_.Scales >> factor input))
        let scaled = steps.Combine(factors, (*))
        if scaled.Varies then scaled else Piecewise.Flat scaled.Today)

/// The smiles at the `skipped` times end no slice, but are priced.
let run
    (control: Control)
    (request: SurfaceRequest)
    (dynamics: Model, market: Market)
    (smiles: Smile[], skipped: float list)
    : Result =
    let pde = ForwardProblem.create dynamics market (smiles |> Array.map _.Time) 1e-5 control.Cancellation
    let chain, factor, typical = pde.Timeline.Chain, factorOf request dynamics, Proxies.typical market.Spot 1.0 dynamics
    let jumpVariance = max 1e-12 (typical.Intensity.Today * Jumps.meanSquare typical.Law)

    let factors (scales: float[]) =
        chain.Transitions
        |> Array.map (fun one -> if one.IsScaled then factor one.Intensity.Input scales else 1.0)

    let grids = meshes market.Spot smiles |> List.mapi (fun i mesh -> SliceGrid(pde, mesh, i + 1, factors))
    let prices, places = Array.zeroCreate smiles.Length, smiles |> Array.mapi (fun i smile -> smile.Time, i) |> Map
    let readersOf (smile: Smile) = grids |> List.map _.Reader(smile)

    let extrapolate (readers: (float[] -> float[]) list) (states: float[] list) =
        Array.map2 (fun coarse fine -> (4.0 * fine - coarse) / 3.0) (readers[0] states[0]) (readers[1] states[1])

    let accept (periods: (int * int)[]) (slice: FittedSlice) =
        let states = grids |> List.map _.Try(periods, slice)
        List.iter2 (fun (grid: SliceGrid) own -> grid.Accept(Array.last own)) grids states

        for place, (index, _) in Array.indexed periods do
            places.TryFind pde.Timeline.Periods[index].End.Time
            |> Option.iter (fun i ->
                prices[i] <-
                    extrapolate (readersOf smiles[i]) (states |> List.map (Array.item place)) |> Array.map (max 0.0))

    let fit (finished: Done list, settled: bool) (smile: Smile) =
        let earlier, readers, mean = List.tryHead finished, readersOf smile, smile.Variance / smile.Time
        let (from, variance), periods = startOf earlier, periodsOf pde earlier smile
        // The noise of two close expiries can leave no variance between them.
        let rate = max (0.1 * mean) ((smile.Variance - variance) / (smile.Time - from))
        let usualScale = log (min 1.0 (JumpShare * 0.5 * (rate + mean) / jumpVariance))

        let slice, rested =
            SliceFit.run
                control.Cancellation
                {
                    Smile = smile
                    Widths = Array.map (Smiles.halfWidth request.UsesSpreads) smile.Quotes
                    Prior = priorOf chain earlier smile rate
                    PriorScales =
                        earlier
                        |> Option.map (_.Slice.Scales >> Array.map log)
                        |> Option.defaultValue (Array.create 2 (usualScale - 0.5))
                    UsualScale = usualScale
                    Warm = request.WarmStart |> Option.bind (sliceOf dynamics (0.5 * (from + smile.Time)))
                    Prices =
                        fun trial ->
                            extrapolate readers (grids |> List.map (fun grid -> Array.last (grid.Try(periods, trial))))
                    Tangents = fun trial -> grids[0].Tangents(periods, trial) |> Array.map readers[0]
                }

        accept periods slice
        control.Report.Invoke(float (places[smile.Time] + 1) / float smiles.Length)
        { Smile = smile; Slice = slice; Rate = rate } :: finished, settled && rested

    let finished, settled =
        smiles
        |> Array.filter (fun one -> not (List.contains one.Time skipped))
        |> Array.fold fit ([], true)

    let last, earlier = Array.last smiles, finished.Tail |> List.rev |> List.map _.Smile.Time

    // The last slice holds for ever.
    if finished.Head.Smile.Time < last.Time then
        accept (periodsOf pde (Some finished.Head) last) finished.Head.Slice

    {
        Model =
            modelOf factor dynamics (List.toArray earlier) (finished |> List.rev |> List.map _.Slice |> List.toArray)
        Prices = prices
        Converged = settled && grids |> List.forall _.Converged
    }

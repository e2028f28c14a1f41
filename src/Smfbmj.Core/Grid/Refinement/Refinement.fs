/// Refines the grid until the tolerance is met, extrapolating to zero cell size and step.
module internal Smfbmj.Core.Refinement

open System

/// The share of the tolerance that the domain's ends and the iterations may each leave. No comparison of grids sees it.
[<Literal>]
let private UnseenShare = 0.025

/// What rounding leaves after thousands of steps, as a share of the scale.
[<Literal>]
let private Rounding = 1e-11

/// The cost, in nodes times steps, on the finest grid tried.
[<Literal>]
let MostWork = 5e7

/// The same once the price has met its tolerance, and only the Greeks have not.
[<Literal>]
let private MostGreeksWork = 1e7

/// Grids are 2, 3, 4, 6, 8, 12, … times as fine as the coarsest: each costs about twice the last.
/// An American's go on 11, 15, 23, …: meshes with common factors would all keep a node just off an exercise boundary
/// that stands still, and agree on a wrong price.
let fineness (pde: Pde) (index: int) : int =
    ((2 + index % 2) <<< (index / 2)) - (if pde.Contract.American && index >= 5 then 1 else 0)

/// What truncating the domain and stopping the iterations may leave, unseen by any comparison of grids.
let unseenError (tolerance: float) (contract: OptionTerms) (spot: float) (allowed: float) (price: float) : float =
    UnseenShare * (tolerance * Options.scale contract spot 0.0 + allowed)
    + Rounding * Options.scale contract spot price

/// The less regular a family is, the more grids it takes before their agreement means anything.
let fewestGrids (pde: Pde) : int =
    // With many slices an American's meshes start twice as fine.
    if pde.Contract.American && pde.HasManySlices then (if pde.Tolerance < 1e-4 then 5 else 4)
    elif Extrapolation.hasSmoothBoundary pde then 6
    elif pde.Contract.American then 7
    elif pde.Tolerance < 1e-5 then 5
    else 4

let private conclude (pde: Pde) (allowed: float -> float) (converged: bool) (price: float) (error: float) : Estimate =
    let estimate = Estimates.judged Engine.Grid (allowed price) price error
    let estimate = if converged then estimate else Estimates.withWarning LinearSolveFailed estimate

    if pde.Expiry.SmallJumpRate < 0.0 then Estimates.withWarning NoProcess estimate else estimate

let private unseenOf (pde: Pde) (allowed: float) (price: float) : float =
    let widened = pde.LeastScale / Options.scale pde.Contract pde.Spot 0.0
    unseenError (widened * pde.Tolerance) pde.Contract pde.Spot allowed price

/// The means to solve a family's grid of an index to an accuracy, which also give its fineness, and each grid's work.
let private sequenceOf (pde: Pde) (grids: GridFamily) : (int -> float -> int * GridSolution) * (int -> float) =
    let cells, steps = grids.Meshes.Coarsest, grids.CoarsestSteps

    // The coarsest mesh's own nodes must not stay either.
    let cellsAt (index: int) (coarsest: int) =
        let extra = if index >= 8 then 1 + index % 3 else 1
        fineness pde index * coarsest + (if pde.Contract.American && coarsest > 1 then extra else 0)

    let solve (index: int) (accuracy: float) =
        fineness pde index,
        grids.Solve(Array.map (cellsAt index) cells, Array.map ((*) (fineness pde index)) steps, accuracy)

    solve,
    fun index -> grids.StepCost(Array.sum cells * fineness pde index) * float (Array.sum steps * fineness pde index)

/// The grids that the error of an American's Greeks is measured on.
[<Literal>]
let private SweptGrids = 4

/// How many of the finest grids the reverse sweeps may leave out, most first. The finest only confirms that the others
/// have converged, unless the Greeks are an American's, which are not extrapolated. But with many slices even its coarsest
/// grids are often fine enough.
let private unsweptToTry (pde: Pde) (unswept: int) (grids: int) : int list =
    if not pde.Contract.American then [ unswept ]
    elif pde.HasManySlices then [ max 0 (grids - SweptGrids) .. -1 .. 0 ]
    else [ 0 ]

// fsharplint:disable-next-line EnsureTailCallDiagnosticsInRecursiveFunctions
let rec private refine (pde: Pde) (allowed: float -> float) : Outcome =
    let trade = { Contract = pde.Contract; Model = pde.Model; Market = pde.Timeline.Market }
    let grids = GridFamily pde
    let solve, work = sequenceOf pde grids

    let scales = lazy (GreekScales.perUnitPrice trade.Model trade.Market trade.Contract.Maturity)
    let floor (price: float) = unseenOf pde (allowed price) price

    let haveSettled (risk: Risk, errors: Risk) =
        // A note's leg may be worth little, but its Greeks count beside those of the whole note, which is one share.
        let value = if pde.Payments.IsSome then Dual.atLeast pde.Spot risk.PresentValue else risk.PresentValue
        GreekScales.settled pde.Tolerance trade scales.Value { risk with PresentValue = value } errors

    // Delta and gamma need no sweep.
    let sweepsHaveSettled (risk: Risk, errors: Risk) =
        haveSettled (risk, { errors with Delta = 0.0; Gamma = 0.0 })

    // fsharplint:disable-next-line EnsureTailCallDiagnosticsInRecursiveFunctions
    let rec next (index: int, unswept: int) (levels: (int * GridSolution) list) (prices: float list) =
        let accuracy = if prices.IsEmpty then pde.AbsoluteTolerance else max pde.AbsoluteTolerance (allowed prices.Head)

        // The sweeps need as many grids as ever below those that they leave out.
        let levels = solve index accuracy :: List.truncate (7 + unswept) levels
        let finest = snd levels.Head
        let price = (Extrapolation.limit pde _.AtSpot levels).PresentValue.Value
        let prices = price :: prices
        let missed = if finest.Exercised then Extrapolation.missedTimeValue finest.BoundaryError.Value else 0.0
        let moving = max (Extrapolation.error pde finest.Mesh prices) missed
        let met = index + 1 >= fewestGrids pde && moving <= max (allowed price - floor price) (floor price)
        let spent = (index >= 2 && work (index + 1) > MostWork) || (index >= 5 && not (Double.IsFinite price))

        let estimate () =
            conclude
                pde
                allowed
                finest.Converged
                price
                (Extrapolation.withMargin (allowed price) (moving + floor price))

        if not (met || spent) then
            next (index + 1, 1) levels prices
        elif not pde.WantsGreeks then
            Outcomes.priceOnly (estimate ())
        else
            let risk, errors =
                let tried =
                    unsweptToTry pde unswept levels.Length
                    |> Seq.map (fun skipped -> Extrapolation.greeks pde (floor price) skipped levels)

                tried |> Seq.tryFind sweepsHaveSettled |> Option.defaultWith (fun () -> Seq.last tried)

            let stated () =
                risk, Extrapolation.greeksWithMargin pde finest errors

            if haveSettled (risk, errors) then
                Outcomes.withGreeks (estimate ()) (stated ())
            elif not spent && pde.ExtraCluster.IsNone && finest.ExtraCluster.Value.IsSome then
                // The price stays the one that is given without Greeks.
                let clustered = refine { pde with ExtraCluster = finest.ExtraCluster.Value } allowed

                { clustered with Estimate = Estimates.withWarnings clustered.Estimate.Warnings (estimate ()) }
            elif spent || work (index + 1) > MostGreeksWork then
                Outcomes.withGreeks (Estimates.withWarning GreeksUnsettled (estimate ())) (stated ())
            elif sweepsHaveSettled (risk, errors) then
                next (index + 1, unswept + 1) levels prices
            else
                next (index + 1, 1) levels prices

    next (0, 1) [] []

/// `allowed` gives the absolute error that meets the tolerance at a price.
let price (pde: Pde) (allowed: float -> float) : Outcome =
    let scheme = pde.Scheme

    if
        scheme.Cells.IsNone
        && scheme.Steps.IsNone
        && not scheme.HermiteJumps
        && scheme.HighestSpot.IsNone
        && scheme.Mesh <> MeshKind.Geometric
    then
        refine pde allowed
    else
        // A fixed grid's error is measured against the standard scheme, which also sees a short domain or a poor rule.
        let grids = GridFamily pde
        let cells, steps = grids.Fixed
        let level = grids.Solve(cells, steps, pde.AbsoluteTolerance)
        let standard, price = refine { pde with Scheme = Schemes.standard } allowed, level.AtSpot.PresentValue.Value

        let estimate =
            conclude pde allowed level.Converged price (abs (price - standard.Estimate.Price) + standard.Estimate.Error)

        if pde.WantsGreeks then
            let risk = level.AtSpot.Plus level.Sensitivities.Value
            Outcomes.withGreeks estimate (risk, (risk.Distance standard.Risk).Plus standard.Errors)
        else
            Outcomes.priceOnly estimate

/// Past so many grids beyond the fewest, a spot is better served by grids of its own.
[<Literal>]
let private MostFurtherGrids = 3

/// The prices at some spots, from one family of grids. `allowed` gives the error at a spot and a price. A spot
/// that does not meet it gets none.
let atSpots (pde: Pde) (spots: float[]) (allowed: float -> float -> float) : Estimate option[] =
    let domain =
        {
            Below = (Domains.create (pde.AtSpot(Array.min spots))).Below
            Above = (Domains.create (pde.AtSpot(Array.max spots))).Above
        }

    let solve, work = sequenceOf pde (GridFamily(pde, pde, domain))
    let estimates, prices = Array.create spots.Length None, Array.create spots.Length []
    let mutable index, levels = 0, []

    let accuracy () =
        Array.map2 (fun spot known -> allowed spot (List.tryHead known |> Option.defaultValue 0.0)) spots prices
        |> Array.min

    while Array.exists Option.isNone estimates
          && index < fewestGrids pde + MostFurtherGrids
          && work index <= MostWork do
        levels <- solve index (accuracy ()) :: levels
        index <- index + 1

        for i, spot in Array.indexed spots do
            let read (level: GridSolution) =
                { Risk.Zero with PresentValue = Dual.Constant(level.PriceAt spot) }

            let price, finest = (Extrapolation.limit pde read levels).PresentValue.Value, snd levels.Head
            prices[i] <- price :: prices[i]
            let error = Extrapolation.error pde finest.Mesh prices[i] + unseenOf pde (allowed spot price) price

            if index >= fewestGrids pde && finest.Converged && error <= allowed spot price then
                estimates[i] <- Some(Estimates.judged Engine.Grid infinity price error)

    estimates

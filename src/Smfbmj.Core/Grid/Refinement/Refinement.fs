/// Refines the grid until the tolerance is met, extrapolating to zero cell size and step.
module internal Smfbmj.Core.Refinement

open System

/// The cost, in nodes times steps, on the finest grid tried.
[<Literal>]
let MostWork = 5e7

/// Grids are 2, 3, 4, 6, 8, 12, … times as fine as the coarsest: each costs about twice the last.
let private fineness (index: int) : int = (2 + index % 2) <<< (index / 2)

/// The powers of the cell size that make up the error, lowest first. A free boundary leaves only the first regular.
/// A dividend's drop lands between nodes, and more powers would magnify the noise of that.
let private errorPowers (pde: Pde) : int list =
    let leading = pde.Scheme.TimeOrder

    if pde.Contract.American then [ leading ]
    elif pde.Timeline.HasCash && leading = 2 && pde.Contract.Exercise.IsAtExpiry then [ 2; 4 ]
    else List.init 4 ((+) leading)

/// Richardson's extrapolation of values on grids of the given fineness, finest first: each power costs one value.
[<TailCall>]
let rec private extrapolate (values: Risk list) (errors: float list list) : Risk =
    match values, errors with
    | _ :: _ :: _, leading :: rest ->
        let shares = List.pairwise leading |> List.map (fun (fine, coarse) -> coarse / (coarse - fine))

        let eliminate mix items =
            List.map2 mix shares (List.pairwise items)

        extrapolate
            (values |> eliminate (fun share (fine, coarse) -> Risk.Mix(share, fine, 1.0 - share, coarse)))
            (rest |> List.map (eliminate (fun share (fine, coarse) -> share * fine + (1.0 - share) * coarse)))
    | _ -> values.Head

let private limit (pde: Pde) (read: GridSolution -> Risk) (levels: (int * GridSolution) list) : Risk =
    let powers = errorPowers pde

    let used =
        match levels with
        // Grids twice as fine magnify the free boundary's noise less than neighbours do.
        | fine :: _ :: coarse :: _ when pde.Contract.American -> [ fine; coarse ]
        | _ -> List.truncate (powers.Length + 1) levels

    extrapolate
        (used |> List.map (snd >> read))
        [ for power in powers -> [ for scale, _ in used -> pown (float scale) -power ] ]

/// The error of the newest extrapolated price, from how the last ones moved. One small move may be chance.
let private error (pde: Pde) (prices: float list) : float =
    let moves = prices |> List.truncate 4 |> List.pairwise |> List.map (fun (a, b) -> abs (a - b))

    match moves with
    | last :: before :: earlier :: _ when pde.Contract.American -> 2.0 * max last (max (0.6 * before) (0.3 * earlier))
    // A run this long has not been converging regularly, and a kink on an exercise date never quite does.
    | last :: before :: _ when prices.Length > 8 || not pde.Contract.Exercise.IsAtExpiry ->
        1.5 * max last (0.4 * before)
    | last :: before :: _ when pde.Timeline.HasCash -> 1.5 * max last (0.2 * before)
    | last :: before :: earlier :: _ -> max last (before * clamp 0.03 1.0 (0.2 * before / (earlier + 1e-300)))
    | _ -> 3.0 * List.fold max 0.0 moves

let private greeks (pde: Pde) (levels: (int * GridSolution) list) (best: Risk) : Risk =
    let finest = snd levels.Head

    if not pde.WantsGreeks then
        best
    elif finest.Exercised then
        finest.AtSpot
    elif pde.Contract.American then
        // Extrapolation would mix grids that place the exercise boundary differently, and ripple gamma.
        let convex = not (Contracts.hasBarrier pde.Contract)
        let gamma = if convex then max 0.0 finest.AtSpot.Gamma else finest.AtSpot.Gamma
        { finest.AtSpot with Worth = best.Worth; Gamma = gamma }.Plus((snd levels[1]).Sensitivities())
    else
        // The finest grid only confirmed that the others had converged, so the sweeps can skip it.
        best.Plus(limit pde (fun level -> level.Sensitivities()) levels.Tail)

let private conclude
    (pde: Pde)
    (allowed: float -> float)
    (settled: bool)
    (risk: Risk)
    (error: float)
    : Estimate * Risk =
    let price = risk.Worth.Value
    let estimate = Estimates.judged Engine.Grid (allowed price) price error
    let estimate = if settled then estimate else Estimates.doubted "A linear solve did not converge." estimate

    (if pde.Expiry.SmallJumpRate < 0.0 then Estimates.doubted Expiries.NoProcess estimate else estimate), risk

let private refine (pde: Pde) (allowed: float -> float) : Estimate * Risk =
    let grids = GridFamily pde
    let cells, steps = grids.Meshes.Coarsest, grids.CoarsestSteps

    let work (index: int) =
        grids.StepCost(Array.sum cells * fineness index) * float (Array.sum steps * fineness index)
    // What truncating the domain and stopping the iterations may leave, unseen by any comparison of grids.
    let floor (price: float) =
        0.005 * pde.SafeError + 0.005 * allowed price + 1e-11 * Contracts.scale pde.Contract pde.Spot price

    let fewest =
        if pde.Contract.American then 7
        elif pde.Tolerance < 1e-5 then 5
        else 4

    // fsharplint:disable-next-line EnsureTailCallDiagnosticsInRecursiveFunctions
    let rec next (index: int) (levels: (int * GridSolution) list) (prices: float list) =
        let scale = fineness index
        let accuracy = if prices.IsEmpty then pde.SafeError else max pde.SafeError (allowed prices.Head)

        let levels =
            (scale, grids.Solve(Array.map ((*) scale) cells, Array.map ((*) scale) steps, accuracy))
            :: List.truncate 5 levels

        let best = limit pde _.AtSpot levels
        let price = best.Worth.Value
        let prices = price :: prices
        let moving = error pde prices
        let met = index + 1 >= fewest && moving <= max (allowed price - floor price) (floor price)

        if met || (index >= 2 && work (index + 1) > MostWork) || (index >= 5 && not (Double.IsFinite price)) then
            conclude pde allowed (snd levels.Head).Settled (greeks pde levels best) (moving + floor price)
        else
            next (index + 1) levels prices

    next 0 [] []

/// `allowed` gives the absolute error that meets the tolerance at a price.
let price (pde: Pde) (allowed: float -> float) : Estimate * Risk =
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
        let level = grids.Solve(cells, steps, pde.SafeError)
        let standard, _ = refine { pde with Scheme = Schemes.standard; WantsGreeks = false } allowed
        let risk = if pde.WantsGreeks then level.AtSpot.Plus(level.Sensitivities()) else level.AtSpot
        conclude pde allowed level.Settled risk (abs (risk.Worth.Value - standard.Price) + standard.Error)

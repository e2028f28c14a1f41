/// What a family of grids converges to, and how far off that may be. Lists run from the finest grid back.
module internal Smfbmj.Core.Extrapolation

/// The powers of the cell size that make up the error, lowest first. A free boundary leaves only the first regular.
/// A dividend's drop lands between nodes, as a local volatility's knots do, and more powers would magnify that noise.
let private errorPowers (pde: Pde) : int list =
    let leading = pde.Scheme.TimeOrder

    if pde.Contract.American then [ leading ]
    elif pde.Model.Leverage.IsSome && leading = 2 then [ 2; 4 ]
    elif pde.Timeline.HasCash && leading = 2 && pde.Contract.Exercise.IsAtExpiry then [ 2; 4 ]
    else List.init 4 ((+) leading)

/// Richardson's extrapolation of values on grids of the given fineness, finest first: each power costs one value.
[<TailCall>]
let rec private extrapolate (mix: float -> 'T -> 'T -> 'T) (values: 'T list) (errors: float list list) : 'T =
    match values, errors with
    | _ :: _ :: _, leading :: rest ->
        let shares = List.pairwise leading |> List.map (fun (fine, coarse) -> coarse / (coarse - fine))

        let eliminate combine items =
            List.map2 combine shares (List.pairwise items)

        extrapolate
            mix
            (values |> eliminate (fun share (fine, coarse) -> mix share fine coarse))
            (rest |> List.map (eliminate (fun share (fine, coarse) -> share * fine + (1.0 - share) * coarse)))
    | _ -> values.Head

let limit (pde: Pde) (read: GridSolution -> Risk) (levels: (int * GridSolution) list) : Risk =
    let powers = errorPowers pde

    let used =
        match levels with
        // Grids twice as fine magnify the free boundary's noise less than neighbours do.
        | fine :: _ :: coarse :: _ when pde.Contract.American -> [ fine; coarse ]
        | _ -> List.truncate (powers.Length + 1) levels

    // An American's meshes have a few cells more than their scale gives, and most of its error is theirs.
    let fineness (scale: int, solution: GridSolution) =
        float (if pde.Contract.American then solution.Mesh.Nodes.Length - 1 else scale)

    extrapolate
        (fun share fine coarse -> Risk.Mix(share, fine, 1.0 - share, coarse))
        (used |> List.map (snd >> read))
        [ for power in powers -> [ for level in used -> pown (fineness level) -power ] ]

/// The same for many numbers at once, each grid's with its fineness.
let private limits (pde: Pde) (levels: (int * float[]) list) : float[] =
    let powers = errorPowers pde
    let used = List.truncate (powers.Length + 1) levels

    extrapolate
        (fun share -> Array.map2 (fun fine coarse -> share * fine + (1.0 - share) * coarse))
        (List.map snd used)
        [ for power in powers -> [ for scale, _ in used -> pown (float scale) -power ] ]

/// An American whose boundary moves smoothly converges more regularly than one on uniform steps or across dividends.
let hasSmoothBoundary (pde: Pde) : bool =
    pde.Contract.American
    && pde.Contract.Schedule.IsContinuous
    && not (pde.Timeline.HasCash || pde.Expiry.Model.Dynamics.IsFractional)

/// Jumps over a continuous barrier leave a thin layer beside it, which the first grids do not resolve. It is about this
/// share of a deviation.
[<Literal>]
let private BarrierLayer = 0.1

let private isBesideBarrier (pde: Pde) : bool =
    let distance = min (log (pde.Spot / pde.Contract.Lower)) (log (pde.Contract.Upper / pde.Spot))

    pde.Contract.Schedule.IsContinuous
    && distance < BarrierLayer * sqrt (2.0 * pde.Expiry.Diffusion.Value * pde.Expiry.Clock.Value)

/// An error is the largest of the last moves of the extrapolated value, each times its weight, newest first. One small
/// move may be chance, so the less regularly a family converges, the further back it looks. The weights were tuned on the
/// accuracy study.
module private MoveWeights =
    let smoothBoundary: float list = [ 2.5; 1.2; 0.4 ]

    /// A free boundary, or a kink, that falls anywhere between the nodes.
    let unplacedKink: float list = [ 2.5; 1.5; 0.75 ]

    /// A kink on an exercise date, or a run so long that it has not been converging regularly.
    let irregular: float list = [ 1.5; 0.6 ]

    let dividends: float list = [ 2.0; 0.4 ]

    /// While the moves fall fast, the one before the last is expected to have fallen as fast again.
    let regular (before: float) (earlier: float) : float list =
        [ 2.0; clamp 0.03 1.0 (0.22 * before / (earlier + 1e-300)); 0.003 ]

    let localVolatility: float list = [ 3.0; 1.0 ]

    let besideBarrier: float list = [ 3.0; 0.5 ]

    /// With too few grids to see any order.
    let early: float list = [ 3.0; 3.0 ]

    let greeksIrregular: float list = [ 2.0; 1.2; 0.6 ]
    let greeksLocalVolatility: float list = [ 2.5; 0.6 ]
    let greeksDividends: float list = [ 2.0; 0.5 ]
    let greeksRegular: float list = [ 1.5; 0.25 ]

/// A regular family has met any tolerance before this many grids.
[<Literal>]
let private MostRegularGrids = 8

/// The error of the newest extrapolated price, from how the last ones moved.
let error (pde: Pde) (finest: Mesh) (prices: float list) : float =
    let moves = prices |> List.truncate 4 |> List.pairwise |> List.map (fun (a, b) -> abs (a - b))

    // A drop that can take the price to 0 leaves a kink at its own amount, between the nodes.
    let dropsToZero =
        pde.Timeline.Cash |> Array.exists (fun amount -> amount > pde.Contract.Strike * exp finest.Nodes[0])

    let weights =
        match moves with
        | [ _; _; _ ] when hasSmoothBoundary pde -> MoveWeights.smoothBoundary
        | [ _; _; _ ] when pde.Contract.American || dropsToZero -> MoveWeights.unplacedKink
        | _ :: _ :: _ when pde.Model.Leverage.IsSome -> MoveWeights.localVolatility
        | _ :: _ :: _ when prices.Length > MostRegularGrids || not pde.Contract.Exercise.IsAtExpiry ->
            MoveWeights.irregular
        | _ :: _ :: _ when isBesideBarrier pde -> MoveWeights.besideBarrier
        | _ :: _ :: _ when pde.Timeline.HasCash -> MoveWeights.dividends
        | [ _; before; earlier ] -> MoveWeights.regular before earlier
        | _ -> MoveWeights.early

    Seq.map2 (*) weights moves |> Seq.fold max 0.0

/// For each of three grids or more, its weight in a European's extrapolated price, and in the two moves of that price
/// whose larger is its error.
let weights (pde: Pde) (finenesses: int list) : struct (float * float * float) list =
    let units =
        finenesses
        |> List.mapi (fun i own -> own, Array.init finenesses.Length (fun j -> if i = j then 1.0 else 0.0))

    let found = List.init 3 (fun back -> limits pde (List.skip back units))

    let move (back: int) (grid: int) =
        MoveWeights.localVolatility[back] * (found[back][grid] - found[back + 1][grid])

    List.init finenesses.Length (fun grid -> struct (found[0][grid], move 0 grid, move 1 grid))

/// Every grid may exercise at a spot that is within a cell of the boundary, and agree on the payoff. The true price
/// could then be above that by a parabola over the cell.
let missedTimeValue (boundaryError: Risk) : float =
    if boundaryError.Gamma > 0.0 then 0.5 * square boundaryError.Delta / boundaryError.Gamma else 0.0

/// The refinement stops at the first small move, so it favours those that were small by chance. These factors widen an
/// error once it has stopped. Each is about the largest miss in the accuracy study.
module private Margins =
    [<Literal>]
    let Usual = 2.0

    [<Literal>]
    let GammaBesideBarrier = 5.0

    /// There vanna follows the node that the boundary is rounded to, and can stand still for several grids.
    [<Literal>]
    let VannaBesideExercise = 4.0

/// The margin is not worth another grid, so it stops just short of what is allowed.
let withMargin (allowed: float) (error: float) : float =
    max error (min (0.99 * allowed) (Margins.Usual * error))

let greeksWithMargin (pde: Pde) (finest: GridSolution) (errors: Risk) : Risk =
    if finest.ExtraCluster.Value.IsSome then
        { errors with Vanna = Margins.VannaBesideExercise * errors.Vanna }
    elif isBesideBarrier pde then
        { errors.Times Margins.Usual with Gamma = Margins.GammaBesideBarrier * errors.Gamma }
    else
        errors

let private greeksOn (pde: Pde) (unswept: int) (levels: (int * GridSolution) list) : Risk =
    let finest, best = snd levels.Head, limit pde _.AtSpot levels
    let swept = List.skip (min unswept (levels.Length - 1)) levels

    if finest.Exercised then
        finest.AtSpot
    elif pde.Contract.American then
        // Extrapolation would mix grids that place the exercise boundary differently, and ripple gamma.
        let convex = not (Options.hasBarrier pde.Contract)
        let gamma = if convex then max 0.0 finest.AtSpot.Gamma else finest.AtSpot.Gamma
        { finest.AtSpot with PresentValue = best.PresentValue; Gamma = gamma }.Plus (snd swept.Head).Sensitivities.Value
    else
        best.Plus(limit pde _.Sensitivities.Value swept)

/// The Greeks, and their errors from how they moved over the last grids. `unseen` is what no such move shows of the price.
/// The reverse sweeps leave out so many of the finest grids.
let greeks (pde: Pde) (unseen: float) (unswept: int) (levels: (int * GridSolution) list) : Risk * Risk =
    let weights =
        if not pde.Contract.Exercise.IsAtExpiry || levels.Length > MostRegularGrids then
            MoveWeights.greeksIrregular
        elif pde.Model.Leverage.IsSome then
            MoveWeights.greeksLocalVolatility
        elif pde.Timeline.HasCash then
            MoveWeights.greeksDividends
        else
            MoveWeights.greeksRegular

    let found =
        List.init (min levels.Length (weights.Length + 1)) (fun back -> greeksOn pde unswept (List.skip back levels))

    let moving =
        List.pairwise found
        |> Seq.map2 (fun (weight: float) (finer: Risk, coarser) -> (finer.Distance coarser).Times weight) weights
        |> Seq.fold (fun (most: Risk) move -> most.AtLeast move) (snd levels.Head).BoundaryError.Value

    let scales = GreekScales.perUnitPrice pde.Model pde.Timeline.Market pde.Contract.Maturity
    // The reverse sweeps stop their iterations too.
    found.Head, moving.Plus(Risk.Mix(unseen, scales, 2.0 * pde.Tolerance, found.Head.Absolute))

namespace Smfbmj.Core

/// A trade's value at some spots, as a sum of equations. With Greeks the one spot is the equations' own.
[<NoEquality; NoComparison>]
type internal SharedRequest =
    {
        Legs: (float * Pde) list
        Spots: float[]
        /// The absolute error that meets the tolerance, at a spot and a price.
        Allowed: float -> float -> float
        /// The number of shares that the legs' Greeks are measured against.
        Shares: float
    }

/// A value on one mesh.
[<NoEquality; NoComparison>]
type internal Reading = { Level: int; Risk: Risk; IsExercised: bool; BoundaryError: Risk }

/// An error is the largest of the last two moves of the extrapolated value, and of the extrapolation's own correction, each
/// times its weight. The weights were tuned on random trades under eight real fits.
module internal ErrorWeights =
    /// An exercise boundary falls anywhere between the nodes, and a call's jumps to a new place before each dividend.
    let ofMoves (pde: Pde) : float list =
        if not pde.Contract.American then [ 1.5; 0.35 ]
        elif pde.Contract.Sign > 0.0 && pde.Timeline.HasCash then [ 3.0; 1.0 ]
        else [ 2.0; 0.7 ]

    /// The correction stands in for moves that are small by chance, so it counts for less as more levels have been seen.
    let ofCorrection (levels: int) : float =
        if levels <= 3 then 0.6
        elif levels = 4 then 0.08
        else 0.02

    let ofGreeksMoves: float list = [ 2.0; 0.2 ]

    /// An American's derivatives by the inputs jump as its boundary passes a node, which extrapolation magnifies.
    let ofAmericanSweeps: float list = [ 2.0; 1.0; 0.4 ]

    /// The sweeps stop at the first level whose jumps happen to be small, so their errors are widened.
    [<Literal>]
    let AmericanSweepsMargin = 2.0

/// Extrapolation of readings, which come finest first, to zero cell size and step.
[<AutoOpen>]
module internal LevelLimits =
    let private limit (fine: Reading, coarse: Reading) : Risk =
        let share = 1.0 / (1.0 - square (float coarse.Level / float fine.Level))
        if fine.IsExercised then fine.Risk else Risk.Mix(share, fine.Risk, 1.0 - share, coarse.Risk)

    let largestMove (weights: float list) (least: Risk) (values: Risk list) : Risk =
        List.pairwise values
        |> Seq.map2 (fun (weight: float) (finer: Risk, coarser) -> (finer.Distance coarser).Times weight) weights
        |> Seq.fold (fun (most: Risk) move -> most.AtLeast move) least

    /// The extrapolated numbers and their errors, from three levels at least.
    let extrapolated (weights: float list) (levels: Reading list) : Risk * Risk =
        let limits = List.truncate 4 levels |> List.pairwise |> List.map limit
        let correction = (limits.Head.Distance levels.Head.Risk).Times(ErrorWeights.ofCorrection levels.Length)
        limits.Head, largestMove weights correction limits

/// What the levels so far say of one request.
[<Sealed>]
type internal Convergence(request: SharedRequest, equation: SharedEquation) =
    /// The share of the tolerance that the domain's ends may leave, unseen by any comparison of meshes.
    [<Literal>]
    let UnseenShare = 0.04

    /// That noise in an American's derivatives falls only as the cell does, so their errors may be three times as large.
    [<Literal>]
    let AmericanSweepsTolerance = 9.0

    let pde = snd request.Legs.Head
    let readings = Array.create request.Spots.Length []
    let estimates: Estimate option[] = Array.create request.Spots.Length None
    let trade = { Contract = pde.Contract; Model = pde.Model; Market = pde.Timeline.Market }
    let scales = lazy (GreekScales.perUnitPrice trade.Model trade.Market trade.Contract.Maturity)

    /// The derivatives that take reverse sweeps, and then all, once they have settled. Each comes with its errors.
    let mutable swept: (Risk * Risk) option = None
    let mutable greeks: (Risk * Risk) option = None

    let read (level: int) (solutions: ClaimSolution list) (spot: float) =
        let add (sum: Reading) (weight: float, leg: Pde) (own: ClaimSolution) =
            let interpolation = SpotInterpolation.create leg own.Mesh own.Exercised spot
            let risk = (SpotInterpolation.risk leg own.State spot interpolation).Plus own.Sensitivities

            { sum with
                Risk = Risk.Mix(1.0, sum.Risk, weight, risk)
                IsExercised = interpolation.IsNone
                BoundaryError =
                    if leg.Contract.American then
                        FreeBoundary.boundaryError leg own.Mesh (own.State, own.Exercised) spot
                    else
                        Risk.Zero
            }

        List.fold2
            add
            { Level = level; Risk = Risk.Zero; IsExercised = false; BoundaryError = Risk.Zero }
            request.Legs
            solutions

    let haveSettled (tolerance: float) (risk: Risk) (errors: Risk) =
        let perShare = risk.Times(1.0 / request.Shares)
        // A note's Greeks count beside its notional.
        let value = if pde.Payments.IsSome then Dual.atLeast pde.Spot perShare.PresentValue else perShare.PresentValue

        GreekScales.settled
            tolerance
            trade
            scales.Value
            { perShare with PresentValue = value }
            (errors.Times(1.0 / request.Shares))

    /// Delta and gamma need no sweep, so finer levels may go on without.
    let judgeGreeks (levels: Reading list) (unseen: float) =
        let widened (risk: Risk, moving: Risk) =
            risk,
            moving
                .AtLeast(levels.Head.BoundaryError)
                .Plus(Risk.Mix(unseen, scales.Value, 2.0 * pde.Tolerance, risk.Absolute))

        let risk, errors = widened (extrapolated ErrorWeights.ofGreeksMoves levels)

        if swept.IsNone then
            let tolerance, margin =
                if pde.Contract.American then
                    AmericanSweepsTolerance * pde.Tolerance, ErrorWeights.AmericanSweepsMargin
                else
                    pde.Tolerance, 1.0

            swept <-
                [
                    if pde.Contract.American then
                        let moving = largestMove ErrorWeights.ofAmericanSweeps Risk.Zero (List.map _.Risk levels)
                        widened (levels.Head.Risk, moving)
                        widened (extrapolated ErrorWeights.ofAmericanSweeps levels)
                    else
                        risk, errors
                ]
                |> List.map (fun (own, ownErrors) -> own, ownErrors.Times margin)
                |> List.tryFind (fun (own, ownErrors) ->
                    haveSettled tolerance own { ownErrors with Delta = 0.0; Gamma = 0.0 })

        if haveSettled pde.Tolerance risk { Risk.Zero with Delta = errors.Delta; Gamma = errors.Gamma } then
            greeks <-
                swept
                |> Option.map (fun (own, ownErrors) ->
                    { own with Delta = risk.Delta; Gamma = risk.Gamma },
                    { ownErrors with Delta = errors.Delta; Gamma = errors.Gamma })

    member val Claims: Claim list = request.Legs |> List.map (fun (_, leg) -> Claim(leg, equation))
    member _.NeedsSweeps: bool = pde.WantsGreeks && swept.IsNone
    member _.IsDone: bool = (greeks.IsSome || not pde.WantsGreeks) && Array.forall Option.isSome estimates
    member _.Estimates: Estimate option[] = estimates
    member _.Greeks: (Risk * Risk) option = greeks

    /// The price stays the first that met its tolerance, so it is the same with and without Greeks.
    member _.Add(level: int, solutions: ClaimSolution list) : unit =
        let needsGreeks = pde.WantsGreeks && greeks.IsNone

        for i, spot in Array.indexed request.Spots do
            if estimates[i].IsNone || needsGreeks then
                let finest = read level solutions spot
                readings[i] <- finest :: readings[i]

                if readings[i].Length >= 3 then
                    let risk, moving = extrapolated (ErrorWeights.ofMoves pde) readings[i]
                    let price = risk.PresentValue.Value
                    let allowed = request.Allowed spot price
                    let missed = if finest.IsExercised then Extrapolation.missedTimeValue finest.BoundaryError else 0.0
                    let error = max moving.PresentValue.Value missed + UnseenShare * allowed

                    if estimates[i].IsNone && error <= allowed then
                        estimates[i] <-
                            Some(Estimates.judged Engine.Grid allowed price (Extrapolation.withMargin allowed error))

                    if needsGreeks then
                        judgeGreeks readings[i] (UnseenShare * allowed)

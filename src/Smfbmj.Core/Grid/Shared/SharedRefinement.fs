namespace Smfbmj.Core

/// Refines shared meshes until each request has met its tolerance, extrapolating to zero cell size and step.
module internal SharedRefinement =
    /// Beyond the last, a trade by itself is quicker on the general scheme.
    let levels: int list = [ 1; 2; 3; 4; 6; 8; 12 ]

    /// A spot that one mesh for many has not settled by this level is better served by a mesh around itself.
    [<Literal>]
    let private FinestForManySpots = 6

    /// The nodes times the steps of one claim on the finest mesh tried: about a second.
    [<Literal>]
    let private MostWork = 1e7

    /// The domain is made for this tolerance. A tighter one needs nodes on the strike, which the general scheme has.
    [<Literal>]
    let TightestTolerance = 2e-6

    /// Beyond these the general scheme is quicker or safer: the jumps and switches to be expected, the drift's travel in
    /// deviations, and the share of the spot that cash dividends take.
    [<Literal>]
    let private MostJumps = 100.0

    [<Literal>]
    let private MostTravel = 4.0

    [<Literal>]
    let private MostPaidOut = 0.3

    /// In log price.
    [<Literal>]
    let private WidestDomain = 60.0

    /// Whether the scheme takes a model at all. It has neither Kou's jumps nor a memory.
    let takesModel (model: Model) : bool =
        model.IsStateDependent && model.SigmaH = 0.0 && model.Law.IsNormalJumps

    let takes (equation: SharedEquation) (claim: Claim) : bool =
        let pde, periods = claim.Pde, claim.Periods
        let contract, spans = pde.Contract, claim.Spans |> Array.map (Array.get equation.Spans)

        let accrued (rate: SharedSpan -> float) =
            Array.fold2 (fun sum (period: Period) span -> sum + period.Length * rate span) 0.0 periods spans

        // Then the holder exercises between two boundaries.
        let paysOnlyBetween (period: Period) =
            let rate, payout = period.Coefficients.Rate.Value, period.Coefficients.Yield.Value
            if contract.Sign < 0.0 then payout < rate && rate < 0.0 else rate < payout && payout < 0.0

        let isEarlyBarrier = Options.hasBarrier contract && not contract.Exercise.IsAtExpiry

        not (contract.American && Array.exists paysOnlyBetween periods)
        && not (isEarlyBarrier && (pde.Timeline.HasCash || not contract.Schedule.IsContinuous))
        && Array.sum pde.Timeline.Cash < MostPaidOut * pde.Spot
        && accrued (_.Leaving >> Array.max) <= MostJumps
        && accrued (_.Carries >> Array.map abs >> Array.max) <
            MostTravel * sqrt (2.0 * accrued (fun span -> span.AtSpot * Array.min span.Diffusions))

    /// On a mesh whose coarsest level has so many nodes.
    let isAffordable (nodes: int) (level: int) (claim: Claim) : bool =
        float nodes * float claim.CoarsestSteps * float (level * level) <= MostWork

    /// Claims in the order of their expiries fill the lanes, so that few steps are idle.
    let private inPacks (claims: Claim[]) : Claim[] list =
        let add (packs: Claim[] list) (claim: Claim) =
            match packs with
            | last :: earlier when (last |> Array.sumBy _.Weights.Length) + claim.Weights.Length <= Lanes ->
                Array.append last [| claim |] :: earlier
            | _ -> [| claim |] :: packs

        claims |> Array.sortBy _.Pde.Contract.Maturity |> Array.fold add []

    /// Each claim's solution, given with whether it needs the reverse sweeps.
    let rollBack (equation: SharedEquation) (level: int) (claims: (bool * Claim)[]) : Claim -> ClaimSolution =
        let rollback = SharedRollback(SharedMesh(equation, level))

        let found =
            readOnlyDict
                [
                    for (greeks, _), same in
                        claims |> Array.groupBy (fun (greeks, claim) -> greeks, LaneSet.GoesUp claim) do
                        for pack in inPacks (Array.map snd same) do
                            yield! Array.zip pack (rollback.Solve(pack, greeks))
                ]

        fun claim -> found[claim]

    let private solveLevel (equation: SharedEquation) (level: int) (waiting: Convergence[]) : unit =
        let solutionOf =
            waiting
            |> Array.collect (fun one -> [| for claim in one.Claims -> one.NeedsSweeps, claim |])
            |> rollBack equation level

        for one in waiting do
            one.Add(level, List.map solutionOf one.Claims)

    /// None if no mesh spans it.
    let equationOf (horizon: float) (first: Pde) (room: float) : SharedEquation option =
        let longest = Trades.atTheMoney first.Model first.Timeline.Market horizon

        Some(SharedEquation(Pde.Create(longest, TightestTolerance, first.Cancellation), room))
        |> Option.filter (fun equation -> equation.Width > 0.0 && equation.Extent < WidestDomain)

    /// The expiries up to which meshes are made. A trade takes the first that is not before its own.
    let horizon (maturity: float) : float =
        System.Double.Exp2(ceil (System.Math.Log2 maturity))

    /// For requests with one model, market and horizon. It gives the price at each spot that met its tolerance, and any Greeks that settled.
    let solve (horizon: float) (requests: SharedRequest[]) : (Estimate option[] * (Risk * Risk) option)[] =
        let first = snd requests[0].Legs.Head

        let room =
            requests
            |> Array.collect _.Spots
            |> Array.map (fun spot -> abs (log (spot / first.Spot)))
            |> Array.max

        match equationOf horizon first room with
        | Some equation ->
            let all, nodes =
                requests |> Array.map (fun request -> Convergence(request, equation)), (equation.Nodes 1).Length

            let mutable waiting = all |> Array.filter (_.Claims >> List.forall (takes equation))

            for level in levels |> List.filter (fun level -> room = 0.0 || level <= FinestForManySpots) do
                waiting <-
                    waiting
                    |> Array.filter (fun one -> not one.IsDone && List.forall (isAffordable nodes level) one.Claims)

                if waiting.Length > 0 then
                    solveLevel equation level waiting

            all |> Array.map (fun one -> one.Estimates, one.Greeks)
        | None -> requests |> Array.map (fun request -> Array.create request.Spots.Length None, None)

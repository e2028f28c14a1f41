/// The forward (Fokker-Planck) equation, as the transpose of the θ-scheme: one solve prices every European of a model.
module internal Smfbmj.Core.ForwardEquation

/// A slice that starts within this share of an expiry has not yet bent its prices.
[<Literal>]
let private FreshSlice = 1e-3

/// The coarsest mesh's step in its smooth coordinate.
[<Literal>]
let private CoarsestStep = 0.4

/// Far enough for the lowest and the highest strike, at the last expiry. None if no grid spans that.
let private reach (pde: Pde) (strikes: float[]) : (float * float) option =
    let edge (strike: float) (side: Domain -> Boundary) =
        Domains.tryCreate { pde with Pde.Contract.Strike = strike }
        |> Option.map (fun domain -> (side domain).At + log (strike / pde.Spot))

    Option.map2
        (fun low high -> low, high)
        (edge (min pde.Spot (Array.min strikes)) _.Below)
        (edge (max pde.Spot (Array.max strikes)) _.Above)

/// The state prices start as a point mass and grow smoother, so the time between two expiries takes steps for its
/// share of the later one's life, or of its variance.
let private coarsestSteps (pde: Pde) (grids: GridFamily) : int[] =
    let expiries = pde.Timeline.EventTimes |> Array.filter _.Has(Events.Observation) |> Array.map _.Time

    let share (period: Period) =
        let next = Sorted.rank expiries period.End.Time
        let from, until = (if next = 0 then 0.0 else expiries[next - 1]), expiries[next]
        let variance = Gaussian.variance pde.Expiry.Model
        1.0 - min (from / until) (variance from / max 1e-300 (variance until))

    Array.map2
        (fun steps period -> max 1 (int (ceil (float steps * share period))))
        (grids.StepsOver 1)
        pde.Timeline.Periods

/// The prices of the wanted contracts on one grid, and whether its linear solves converged. The others are left at 0.
let private solve
    (equation: Equation)
    (steps: TimeStep[][])
    (contracts: OptionTerms[])
    (wanted: int[])
    : float[] * bool =
    let pde, byExpiry = equation.Pde, wanted |> Array.groupBy (fun row -> contracts[row].Maturity) |> Map

    let periods =
        pde.Timeline.Periods
        |> Array.filter (fun period -> period.End.Time <= fst (Map.maxKeyValue byExpiry))

    let accuracy = Rollbacks.IterationShare * pde.AbsoluteTolerance / pde.Spot
    let march = ForwardMarch(equation, accuracy / float (steps |> Array.sumBy _.Length))
    let state, curves, prices = march.Start(), StrikeCurves(equation.Mesh, pde.Spot), Array.zeroCreate contracts.Length

    let read (expiry: float) (rows: int[]) =
        let slice =
            pde.Model.Leverage
            |> Option.map (fun leverage -> leverage.SliceAt((1.0 - FreshSlice) * expiry))
            |> Option.defaultValue LeverageSlice.Flat

        curves.Set state
        rows |> Array.iter (fun row -> prices[row] <- curves.Price(slice, contracts[row]))

    for index, period in Array.indexed periods do
        march.Advance(period, steps[index], march.Coupled.ConditionsOf period.Coefficients, state, false)
        |> ignore

        if period.End.Has Events.Observation then
            byExpiry.TryFind period.End.Time |> Option.iter (read period.End.Time)

    prices, march.Converged

let private refine (pde: Pde) (contracts: OptionTerms[]) (ends: float * float) : Estimate option[] =
    let tolerance, first = pde.Tolerance, contracts |> Array.map _.Maturity |> Array.min
    let firstBreak = pde.Model.Leverage |> Option.bind (_.Breaks >> Array.tryHead) |> Option.defaultValue infinity
    let width = max 1e-9 (sqrt (Gaussian.variance pde.Expiry.Model (clamp (0.01 * first) first firstBreak)))
    let meshAt = ForwardProblem.mesh width ends CoarsestStep
    let domain, cells = ForwardProblem.domainOf (meshAt 1), (meshAt 1).Nodes.Length
    let grids = GridFamily(pde, pde, domain)
    let steps = coarsestSteps pde grids
    let estimates = Array.create contracts.Length None

    let isInside (row: int) =
        let x = log (contracts[row].Strike / pde.Spot)
        domain.Below.At < x && x < domain.Above.At

    let judge (mesh: Mesh) (limits: float[] list) (row: int) =
        let price = limits.Head[row]
        let allowed = tolerance * Options.scale contracts[row] pde.Spot price

        let error =
            Extrapolation.error pde mesh (limits |> List.map (fun all -> all[row]))
            + Refinement.unseenError tolerance contracts[row] pde.Spot allowed price

        if error <= allowed then Some(Estimates.judged Engine.Grid allowed (max 0.0 price) error) else None

    let mutable index, waiting, levels, limits = 0, Array.filter isInside [| 0 .. contracts.Length - 1 |], [], []

    let work (scale: int) =
        grids.StepCost(cells * scale) * float (Array.sum steps * scale)

    while waiting.Length > 0 && work (Refinement.fineness pde index) <= Refinement.MostWork do
        let scale = Refinement.fineness pde index
        let equation = grids.Equation(meshAt scale)

        let found, converged =
            solve equation (steps |> Array.mapi (fun i count -> grids.TimeSteps i (scale * count))) contracts waiting

        levels <- (scale, found) :: levels
        limits <- Extrapolation.limits pde levels :: limits
        index <- index + 1

        for row in (if converged && index >= Refinement.fewestGrids pde then waiting else [||]) do
            estimates[row] <- judge equation.Mesh limits row

        waiting <- waiting |> Array.filter (fun row -> converged && estimates[row].IsNone)

    estimates

/// Europeans with one model and one market. Grids are refined until each has met the tolerance; one that has not at
/// the work limit, or whose strike is out of any path's reach, gets no estimate.
let prices
    (trades: OptionTrade[])
    (tolerance: float)
    (cancellation: System.Threading.CancellationToken)
    : Estimate option[] =
    let contracts = trades |> Array.map _.Contract
    let expiries = contracts |> Array.map _.Maturity |> Array.distinct |> Array.sort
    let pde = ForwardProblem.create trades[0].Model trades[0].Market expiries tolerance cancellation

    match reach pde (contracts |> Array.map _.Strike) with
    | Some ends -> refine pde contracts ends
    | None -> Array.create trades.Length None

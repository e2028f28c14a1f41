/// The forward (Fokker-Planck) equation, as the transpose of the θ-scheme: one solve prices every European of a model.
module internal Smfbmj.Core.ForwardEquation

/// A slice that starts within this share of an expiry has not yet bent its prices.
[<Literal>]
let private FreshSlice = 1e-3

/// The problem of a call struck at the spot, so that the spot is a node, whose dates are all the expiries.
let private problem (trades: Trade[]) (tolerance: float) (cancellation: System.Threading.CancellationToken) : Pde =
    let { Model = model; Market = market } = trades[0]
    let expiries = trades |> Array.map _.Contract.Maturity |> Array.distinct |> Array.sort
    let longest = { trades[0] with Contract = Contracts.european 1.0 false market.Spot (Array.last expiries) }
    let pde = Pde.Create(longest, tolerance, cancellation)
    let narrowest = sqrt (Gaussian.variance pde.Expiry.Model expiries[0])

    { pde with
        Timeline = Timeline(model, market, Array.last expiries, TradeDates expiries, AtExpiry)
        ExtraCluster = Some(0.0, Domains.coarsen (max 1e-9 narrowest))
    }

/// Wide enough for the lowest and the highest strike, at the last expiry.
let private domainFor (pde: Pde) (strikes: float[]) : Domain =
    let edge (strike: float) (side: Domain -> Boundary) =
        let own = side (Domains.create { pde with Pde.Contract.Strike = strike })
        { own with At = own.At + log (strike / pde.Spot) }

    {
        Below = edge (min pde.Spot (Array.min strikes)) _.Below
        Above = edge (max pde.Spot (Array.max strikes)) _.Above
    }

/// The state prices start as a point mass and grow smoother, so the time between two expiries takes steps for its
/// share of the later one's life, or of its variance.
let private coarsestSteps (pde: Pde) (grids: GridFamily) : int[] =
    let expiries = pde.Timeline.EventTimes |> Array.filter _.Has(Events.Observation) |> Array.map _.Time

    let share (period: Period) =
        let next = Sorted.rank expiries period.End.Time
        let from, until = (if next = 0 then 0.0 else expiries[next - 1]), expiries[next]
        let variance = Gaussian.variance pde.Expiry.Model
        1.0 - min (from / until) (variance from / max 1e-300 (variance until))

    Array.map2 (fun steps period -> max 1 (int (ceil (float steps * share period)))) (grids.StepsOver 1) pde.Timeline.Periods

/// The prices of the wanted contracts on one grid, and whether its linear solves converged. The others are left at 0.
let private solve (equation: Equation) (steps: TimeStep[][]) (contracts: Contract[]) (wanted: int[]) : float[] * bool =
    let pde, mesh, coupled = equation.Pde, equation.Mesh, CoupledEquation equation
    let byExpiry = wanted |> Array.groupBy (fun row -> contracts[row].Maturity) |> Map
    let periods = pde.Timeline.Periods |> Array.filter (fun period -> period.End.Time <= fst (Map.maxKeyValue byExpiry))
    let accuracy = Rollbacks.IterationShare * pde.AbsoluteTolerance / pde.Spot
    let stepper = ThetaStepper(coupled, true, accuracy / float (steps |> Array.sumBy _.Length))
    let events, curves = DateEvents(pde, equation.Domain, mesh), StrikeCurves(mesh, pde.Spot)
    let y, prices = Vectors.create coupled.Size, Array.zeroCreate contracts.Length
    stepper.Right[pde.Model.Regimes.Start * State.stride mesh + State.FirstNode + Sorted.rank mesh.Nodes 0.0] <- 1.0

    let read (expiry: float) (rows: int[]) =
        let statePrices = State.create mesh
        State.changeEach mesh stepper.Right (fun _ own -> Vectors.addTo 1.0 own statePrices) |> ignore
        curves.Set statePrices

        let slice =
            pde.Model.Leverage
            |> Option.fold (fun _ leverage -> leverage.SliceAt((1.0 - FreshSlice) * expiry)) LeverageSlice.Flat

        rows |> Array.iter (fun row -> prices[row] <- curves.Price(slice, contracts[row]))

    for index, period in Array.indexed periods do
        stepper.Enter period

        for step in Array.rev steps[index] do
            stepper.Assemble(period, step)
            stepper.Solve(step, y)
            stepper.Carry(step, y)

        if period.End.Has Events.Observation then
            byExpiry.TryFind period.End.Time |> Option.iter (read period.End.Time)

        if period.End.Has Events.Dividend then
            let drop, record = { period.End with Events = Events.Dividend }, { ExDividend = State.create mesh; Held = [||] }
            State.changeEach mesh stepper.Right (fun _ own -> events.Reverse(drop, record, own)) |> ignore

    prices, stepper.Solver.Converged

/// Europeans with one model and one market. Grids are refined until each has met the tolerance; one that has not at
/// the work limit, or whose strike is out of any path's reach, gets no estimate.
let prices (trades: Trade[]) (tolerance: float) (cancellation: System.Threading.CancellationToken) : Estimate option[] =
    let pde, contracts = problem trades tolerance cancellation, trades |> Array.map _.Contract
    let domain = domainFor pde (contracts |> Array.map _.Strike)
    let grids = GridFamily(pde, pde, domain)
    let cells, steps = grids.Meshes.Coarsest, coarsestSteps pde grids
    let estimates = Array.create trades.Length None

    let isInside (row: int) =
        let x = log (contracts[row].Strike / pde.Spot)
        domain.Below.At < x && x < domain.Above.At

    let judge (mesh: Mesh) (limits: float[] list) (row: int) =
        let price = limits.Head[row]
        let allowed = tolerance * Contracts.scale contracts[row] pde.Spot price

        let error =
            Extrapolation.error pde mesh (limits |> List.map (fun all -> all[row]))
            + Refinement.unseenError tolerance contracts[row] pde.Spot allowed price

        if error <= allowed then Some(Estimates.judged Engine.Grid allowed (max 0.0 price) error) else None

    let mutable index, waiting, levels, limits = 0, Array.filter isInside [| 0 .. trades.Length - 1 |], [], []

    let work (scale: int) =
        grids.StepCost(Array.sum cells * scale) * float (Array.sum steps * scale)

    while waiting.Length > 0 && work (Refinement.fineness pde index) <= Refinement.MostWork do
        let scale = Refinement.fineness pde index
        let equation = grids.Equation(Array.map ((*) scale) cells)
        let found, converged = solve equation (grids.TimeSteps(Array.map ((*) scale) steps)) contracts waiting
        levels <- (scale, found) :: levels
        limits <- Extrapolation.limits pde levels :: limits
        index <- index + 1

        for row in (if converged && index >= Refinement.fewestGrids pde then waiting else [||]) do
            estimates[row] <- judge equation.Mesh limits row

        waiting <- waiting |> Array.filter (fun row -> converged && estimates[row].IsNone)

    estimates

/// Looks inside the grid engine: the whole curve, observed orders, and the energy norm step by step.
module internal Smfbmj.Core.Studies

open System

let private prepare (settings: Settings) (job: Job) : Problem * Grids =
    let struct (engine, contract) = Selection.choose Engine.Grid &job

    if engine <> Engine.Grid then
        Require.refuse "This option has expired or its barrier is already crossed, so there is no grid to study."

    let problem =
        KnockOut({ job with Contract = contract }, Selection.tolerance settings engine contract, false).Problem settings

    let sized = { problem with Scheme = { problem.Scheme with Cells = Some(Schemes.fixedCells problem.Scheme) } }
    sized, Grids sized

let private checkedValues (values: float[]) : float[] =
    if Array.forall Double.IsFinite values then
        values
    else
        Require.refuse "The solution overflows with these inputs."

let private atNodes (mesh: Mesh) (state: float[]) : float[] =
    checkedValues state[State.FirstNode .. State.lastNode mesh]

/// Undoes the knock-out form of a knock-in, at any spot.
let private restore (job: Job) (spot: float) (value: float) : float =
    KnockOut({ job with Market = { job.Market with Spot = spot } }, 1.0, false).Restore(Estimates.certain value).Price

/// The spots and values of one fixed grid, and the price at the market's spot.
let curve (settings: Settings) (job: Job) : float[] * float[] * float =
    let problem, grids = prepare settings job
    let cells, steps = grids.Fixed
    let level = grids.Solve(cells, steps, problem.SafeError)
    let spots = level.Mesh.Nodes |> Array.map (fun x -> job.Contract.Strike * exp x)
    let values = Array.map2 (restore job) spots (atNodes level.Mesh level.State)
    spots, checkedValues values, restore job job.Market.Spot level.AtSpot.Worth.Value

/// Cells, steps and price on grids that double in space or in time, the other staying as the scheme fixes it.
let convergence (settings: Settings) (job: Job) (inTime: bool) (count: int) : (int * int * float)[] =
    let problem, grids = prepare settings job
    let cells, steps = grids.Fixed

    if float (Array.sum cells) * float (steps * grids.Periods) * pown 2.0 (count - 1) > 1.2e8 then
        Require.refuse
            "The finest grid of this study would have over 120 million cells × steps; start coarser or double less often."

    Array.init count (fun doublings ->
        let cells, steps =
            if inTime then cells, steps <<< doublings else Array.map (fun n -> n <<< doublings) cells, steps

        let price = (checkedValues [| grids.Solve(cells, steps, 0.01 * problem.SafeError).AtSpot.Worth.Value |])[0]
        Array.sum cells, steps * grids.Periods, restore job job.Market.Spot price)

/// The times to maturity, the norm at each, and the constant that bounds its growth.
let stability (settings: Settings) (job: Job) (weight: EnergyNorm.Weight) : float[] * float[] * float =
    let problem, grids = prepare settings job
    let cells, steps = grids.Fixed

    let norm (mesh: Mesh) (state: float[]) =
        EnergyNorm.norm weight mesh.Nodes (atNodes mesh state)

    let history = ResizeArray()

    let mesh =
        grids.Solve(cells, steps, problem.SafeError, (fun mesh time state -> history.Add(time, norm mesh state))).Mesh

    let times, norms =
        Array.unzip (Array.append [| 0.0, norm mesh (Payoff.initial problem grids.Domain mesh) |] (history.ToArray()))

    times, norms, EnergyNorm.bound weight problem.Expiry

/// The order that a price shows with the two before it, on grids that double.
let observedOrder (prices: float[]) (index: int) : float option =
    if index < 2 then
        None
    else
        Some(Math.Log2(abs ((prices[index - 1] - prices[index - 2]) / (prices[index] - prices[index - 1]))))
        |> Option.filter Double.IsFinite

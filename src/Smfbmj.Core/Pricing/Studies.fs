/// Looks inside the grid engine: the whole curve, observed orders, the exercise boundary and the energy norm step by step.
module internal Smfbmj.Core.Studies

open System

let private prepare (settings: Settings) (trade: Trade) : Plan * Pde * GridFamily =
    if trade.Contract.IsOfNote then
        refuse Code.Unsupported "A note is solved on several grids at once, so it has no single one to study."

    let plan = orRaise (Plans.create Engine.Grid trade)

    if plan.Engine <> Engine.Grid then
        refuse
            Code.Unsupported
            "This option has expired or its barrier is already crossed, so there is no grid to study."
    elif plan.Others |> List.exists (fun leg -> leg.Engine = Engine.Grid) then
        refuse
            Code.Unsupported
            "With cash dividends or a local volatility a knock-in takes two grids; study its vanilla and its knock-out."

    let pde = settings.Pde(Trades.asOption plan.Main.Terms, Selection.tolerance settings Engine.Grid trade, false)
    let sized = { pde with Scheme = { pde.Scheme with Cells = Some(Schemes.fixedCells pde.Scheme) } }
    plan, sized, GridFamily sized

let private checkedValues (values: float[]) : float[] =
    if Array.forall Double.IsFinite values then
        values
    else
        refuse Code.Overflow "The solution overflows with these inputs."

let private atNodes (mesh: Mesh) (state: float[]) : float[] =
    checkedValues state[State.FirstNode .. State.lastNode mesh]

/// The whole trade's values at some spots, from those of its main leg.
let private wholeAt (plan: Plan) (spots: float[]) (values: float[]) : float[] =
    (Array.map ((*) plan.Main.Weight) values, plan.Others)
    ||> List.fold (fun sums leg ->
        Array.map2 (fun sum own -> sum + leg.Weight * own) sums (Europeans.AtSpots(Trades.asOption leg.Terms, spots)))

let private whole (plan: Plan) (value: float) : float =
    (wholeAt plan [| plan.Trade.Market.Spot |] [| value |])[0]

/// The spots and values of one fixed grid, and the price at the market's spot.
let curve (settings: Settings) (trade: Trade) : float[] * float[] * float =
    let plan, pde, grids = prepare settings trade
    let cells, steps = grids.Fixed
    let level = grids.Solve(cells, steps, pde.AbsoluteTolerance)
    let spots = level.Mesh.Nodes |> Array.map (fun x -> pde.Contract.Strike * exp x)
    let values = wholeAt plan spots (atNodes level.Mesh level.State)
    spots, checkedValues values, whole plan level.AtSpot.PresentValue.Value

/// Cells, steps and price on grids that double in space or in time, the other staying as the scheme fixes it.
let convergence (settings: Settings) (trade: Trade) (inTime: bool) (count: int) : (int * int * float)[] =
    let plan, pde, grids = prepare settings trade
    let cells, steps = grids.Fixed

    if float (Array.sum cells) * float (Array.sum steps) * pown 2.0 (count - 1) > 1.2e8 then
        refuse
            Code.OverLimit
            "The finest grid of this study would have over 120 million cells × steps; start coarser or double less often."

    Array.init count (fun doublings ->
        let cells, steps =
            if inTime then
                cells, Array.map (fun n -> n <<< doublings) steps
            else
                Array.map (fun n -> n <<< doublings) cells, steps

        let price =
            (checkedValues [| grids.Solve(cells, steps, 0.01 * pde.AbsoluteTolerance).AtSpot.PresentValue.Value |])[0]

        Array.sum cells, Array.sum steps, whole plan price)

/// The times to maturity, the norm at each, and the constant that bounds its growth.
let stability (settings: Settings) (trade: Trade) (weight: EnergyNorm.Weight) : float[] * float[] * float =
    if trade.Model.IsStateDependent then
        refuse Code.Unsupported "The stability bound is for a model with one regime and no local volatility."

    let _, pde, grids = prepare settings trade
    let cells, steps = grids.Fixed

    let norm (mesh: Mesh) (state: float[]) =
        EnergyNorm.norm weight mesh.Nodes (atNodes mesh state)

    let history = ResizeArray()

    let mesh =
        grids
            .Solve(cells, steps, pde.AbsoluteTolerance, (fun mesh time state -> history.Add(time, norm mesh state)))
            .Mesh

    let times, norms =
        Array.unzip (Array.append [| 0.0, norm mesh (GridPayoff.initial pde grids.Domain mesh) |] (history.ToArray()))

    times, norms, EnergyNorm.bound weight pde.Expiry

/// The times to maturity, and at each the spot where exercise starts: after every step, or on a Bermudan's dates.
let boundary (settings: Settings) (trade: Trade) : (float * float option)[] =
    let _, pde, grids = prepare settings trade
    let contract, (cells, steps), found = pde.Contract, grids.Fixed, ResizeArray()

    if contract.Exercise.IsAtExpiry then
        refuse Code.Unsupported "Only an American or Bermudan call or put has an exercise boundary."

    let dates = Options.earlyDates contract

    let isDate (time: float) =
        dates
        |> Array.exists (fun date -> abs (contract.Maturity - date - time) < 1e-10 * contract.Maturity)

    let observe (mesh: Mesh) (time: float) (state: float[]) =
        if contract.American || isDate time then
            found.Add(
                time,
                FreeBoundary.locate pde mesh (checkedValues (State.inRegime mesh pde.Model.Regimes.Start state))
            )

    grids.Solve(cells, steps, pde.AbsoluteTolerance, observe) |> ignore
    found |> Seq.distinctBy fst |> Seq.toArray

/// The order that a price shows with the two before it, on grids that double.
let observedOrder (prices: float[]) (index: int) : float option =
    if index < 2 then
        None
    else
        Some(Math.Log2(abs ((prices[index - 1] - prices[index - 2]) / (prices[index] - prices[index - 1]))))
        |> Option.filter Double.IsFinite

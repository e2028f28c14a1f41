/// The forward equation on ever finer grids.
module internal Smfbmj.Core.ForwardGrids

open System.Collections.Concurrent

/// The numbers in one grid's table: 32 MB.
[<Literal>]
let private LargestTable = 4e6

/// The coarsest mesh's step in its smooth coordinate.
[<Literal>]
let private CoarsestStep = 0.4

/// From this tolerance on, the agreement of three grids is enough.
[<Literal>]
let RoughTolerance = 2e-3

/// Far enough for the lowest and the highest strike, at the last expiry. None if no grid spans that.
let reach (pde: Pde) (strikes: float[]) : (float * float) option =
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

/// One grid's prices, if its linear solves converged.
let private solve (equation: Equation) (fineness: int) (steps: TimeStep[][]) (isDense: bool[]) : ForwardTable option =
    let pde, mesh = equation.Pde, equation.Mesh
    let accuracy = Rollbacks.IterationShare * pde.AbsoluteTolerance / pde.Spot
    let march = ForwardMarch(equation, accuracy / float (steps |> Array.sumBy _.Length))
    let state, curves = march.Start(), StrikeCurves(mesh, pde.Spot)

    let through (index: int) (period: Period) =
        let times, rows = ResizeArray(), ResizeArray()

        let keep (share: float) (statePrices: float[]) =
            curves.Set statePrices
            times.Add(period.Start.Time + share * period.Length)
            rows.Add(curves.AtNodes())

        // A pair of steps is of second order only as a whole, and ends with the implicit one.
        let observe (step: TimeStep voption) (statePrices: float[]) =
            match step with
            | ValueNone when isDense[index] -> keep 0.0 statePrices
            | ValueSome own when isDense[index] && own.Implicit = 1.0 && own.From < 1.0 -> keep own.From statePrices
            | _ -> ()

        pde.Cancellation.ThrowIfCancellationRequested()
        march.Advance(period, steps[index], march.Coupled.ConditionsOf period.Coefficients, state, observe)
        keep 1.0 state
        { Times = times.ToArray(); Rows = rows.ToArray() }

    let periods = Array.mapi through pde.Timeline.Periods

    if march.Converged then
        Some(ForwardTable(periods, mesh.Nodes, float fineness / CoarsestStep))
    else
        None

/// Ever finer surfaces, up to the work limit. They can be read on the dates, and with `isDense` after the first too.
/// `known` holds the problem's tables by their fineness, and gains those that are solved for.
let surfaces
    (pde: Pde)
    (first: float)
    (isDense: bool)
    (ends: float * float)
    (known: ConcurrentDictionary<int, ForwardTable option>)
    : ImpliedSurface seq =
    let firstBreak = pde.Model.Leverage |> Option.bind (_.Breaks >> Array.tryHead) |> Option.defaultValue infinity
    let width = max 1e-9 (sqrt (Gaussian.variance pde.Expiry.Model (clamp (0.01 * first) first firstBreak)))
    let meshAt = ForwardProblem.mesh width ends CoarsestStep
    let domain, cells = ForwardProblem.domainOf (meshAt 1), (meshAt 1).Nodes.Length
    let grids = GridFamily(pde, pde, domain)
    let steps = coarsestSteps pde grids

    let dense =
        pde.Timeline.Periods
        |> Array.map (fun period -> isDense && period.Start.Time >= first && period.Length > 0.0)

    let refined (found: (int * ForwardTable) list) =
        let scale = Refinement.fineness pde found.Length
        let count = float (Array.sum steps * scale)

        if
            grids.StepCost(cells * scale) * count > Refinement.MostWork
            || (isDense && float (2 * cells * scale) * count > LargestTable)
        then
            None
        else
            let own = steps |> Array.mapi (fun i count -> grids.TimeSteps i (scale * count))

            known.GetOrAdd(scale, fun _ -> solve (grids.Equation(meshAt scale)) scale own dense)
            |> Option.map (fun table -> (scale, table) :: found, (scale, table) :: found)

    Seq.unfold refined []
    |> Seq.filter (fun found ->
        found.Length >= (if pde.Tolerance >= RoughTolerance then 3 else Refinement.fewestGrids pde))
    |> Seq.map (fun found -> ImpliedSurface(pde, domain, width, dense, found))

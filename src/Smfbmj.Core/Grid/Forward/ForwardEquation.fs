/// The forward (Fokker-Planck) equation, as the transpose of the θ-scheme: one solve prices every European of a model.
module internal Smfbmj.Core.ForwardEquation

open System.Threading

/// A surface's dates halve from its horizon down to about six hours. Between two of them prices are smooth in time.
[<Literal>]
let private ShortestExpiry = 7e-4

/// Up to so many expiries are made dates, which is more exact than interpolation and costs no more.
[<Literal>]
let private MostDates = 100

/// The numbers in one grid's table: 32 MB.
[<Literal>]
let private LargestTable = 4e6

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
let private surfaces (pde: Pde) (first: float) (isDense: bool) (ends: float * float) : ImpliedSurface seq =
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

            solve (grids.Equation(meshAt scale)) scale own dense
            |> Option.map (fun table -> (scale, table) :: found, (scale, table) :: found)

    Seq.unfold refined []
    |> Seq.filter (fun found -> found.Length >= Refinement.fewestGrids pde)
    |> Seq.map (fun found -> ImpliedSurface(pde, domain, width, dense, found))

/// The same for some options of one model and market, whose strikes and expiries the surfaces span.
let private spanning
    (first: OptionTrade)
    (options: OptionTerms[])
    (tolerance: float)
    (cancellation: CancellationToken)
    (isDense: bool)
    : ImpliedSurface seq =
    let expiries = options |> Array.map _.Maturity |> Array.distinct |> Array.sort

    let dates =
        if isDense then
            let halvings = ceil (System.Math.Log2(Array.last expiries / max ShortestExpiry expiries[0]))
            [| for count in max 0.0 halvings .. -1.0 .. 0.0 -> Array.last expiries / 2.0 ** count |]
        else
            expiries

    let pde = ForwardProblem.create first.Model first.Market dates tolerance cancellation

    match reach pde (options |> Array.map _.Strike) with
    | Some ends -> surfaces pde dates[0] isDense ends
    | None -> Seq.empty

/// Europeans with one model and one market. Grids are refined until each has met the tolerance; one that has not at
/// the work limit, or whose strike is out of any path's reach, gets no estimate.
let prices (trades: OptionTrade[]) (tolerance: float) (cancellation: CancellationToken) : Estimate option[] =
    let options, estimates = trades |> Array.map _.Contract, Array.create trades.Length None
    let isDense = (options |> Array.distinctBy _.Maturity).Length > MostDates

    let settlesAll (surface: ImpliedSurface) =
        for row in 0 .. options.Length - 1 do
            if estimates[row].IsNone then
                estimates[row] <- ValueOption.toOption (surface.Price(&options[row], tolerance))

        Array.forall2 (fun option estimate -> Option.isSome estimate || not (surface.Spans option)) options estimates

    spanning trades[0] options tolerance cancellation isDense |> Seq.exists settlesAll |> ignore
    estimates

/// The share of a lattice of calls and puts that a surface must settle. Any other option is then solved by itself.
[<Literal>]
let private Settled = 0.99

/// The surface up to a trade's expiry, for its model and market. None if no grid spans that.
let surface (longest: OptionTrade) (tolerance: float) (cancellation: CancellationToken) : ImpliedSurface option =
    let market, horizon = longest.Market, longest.Contract.Maturity

    let lattice =
        [|
            for step in 0.0 .. 40.0 do
                let time = horizon * (min 1.0 (ShortestExpiry / horizon)) ** (step / 40.0)
                let deviation = sqrt (Gaussian.variance (Proxies.typical market.Spot time longest.Model) time)

                for place in -4.0 .. 0.5..3.0 do
                    Options.european
                        (if place > 0.0 then 1.0 else -1.0)
                        false
                        (market.Spot * exp (clamp -1.5 1.0 (place * deviation)))
                        time
        |]

    let mutable finest = None
    use all = (spanning longest lattice tolerance cancellation true).GetEnumerator()

    let isSettled (surface: ImpliedSurface) =
        lattice
        |> Array.averageBy (fun option -> if surface.Price(&option, tolerance).IsSome then 1.0 else 0.0)
        >= Settled

    while not (Option.exists isSettled finest) && all.MoveNext() do
        finest <- Some all.Current

    finest

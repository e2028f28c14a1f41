namespace Smfbmj.Core

/// Any payoffs on any process. They have one model, market, maturity and observation, and are valued on the same paths.
[<Sealed>]
type internal SharedPaths(control: Control, dynamics: StochasticProcess, trades: Trade[], payoffs: Payoff[]) =
    let lead, width = trades[0], 1 + ControlVariates.Count

    let controls =
        let europeans, known =
            Europeans(), System.Collections.Concurrent.ConcurrentDictionary<Contract * GreeksWanted, Outcome option>()

        let european (contract: Contract) (depth: GreeksWanted) =
            known.GetOrAdd(
                (contract, depth),
                fun _ -> SimulatedTrades.european europeans control.Cancellation depth { lead with Contract = contract }
            )

        let strip = lazy (LogContracts.create control.Cancellation lead)
        Array.map2 (fun trade payoff -> ControlVariates(trade, payoff, dynamics, european, strip)) trades payoffs

    /// The forward's control is linear in the spot. A second difference leaves only its rounding, whose mean is not 0.
    let cancelsForward (difference: Difference) =
        let slopes = difference |> List.map (fun (weight, scenario) -> weight * scenario.Multiple)

        difference |> List.forall (snd >> _.Shift.IsNone)
        && abs (List.sum slopes) < 1e-12 * List.sumBy abs slopes

    /// The outputs are each row's differences in turn, and `means` are those of all their features.
    let estimator
        (depth: GreeksWanted)
        (rows: int[])
        (wanted: Difference[][])
        (means: float[])
        (level: int)
        : Estimator =
        // Paths are drawn once for each bump, and observed once for each spot and pair of barriers.
        // The order of a row's own sums must not depend on its neighbours.
        let bumps =
            [|
                for place, row in Array.indexed rows do
                    for scenario, weights in Differences.byScenario wanted[place] ->
                        scenario.Shift, (lead.Market.Spot * scenario.Multiple, payoffs[row].Barriers), (place, weights)
            |]
            |> Array.groupBy (fun (shift, _, _) -> shift)
            |> Array.sortBy fst
            |> Array.map (fun (shift, terms) ->
                let views = terms |> Array.groupBy (fun (_, view, _) -> view) |> Array.sortBy fst
                shift, views |> Array.map (fun (view, same) -> view, same |> Array.map (fun (_, _, reader) -> reader)))

        let scenario (shift: (Input * float) option, _) =
            let trade = Differences.bumped shift lead
            trade, (if shift.IsNone then payoffs[0] else Payoffs.ofTrade trade).Observation

        let generator = dynamics.Generator level (Array.map scenario bumps)
        let start = means |> Array.map (fun mean -> splat -mean)
        let cancelled = Array.concat wanted |> Array.indexed |> Array.filter (snd >> cancelsForward) |> Array.map fst

        Estimators.create (means.Length / width) ControlVariates.Count generator.Cost (fun () ->
            let paths, pay = generator.Create(), rows |> Array.map (fun row -> payoffs[row].Create 0.0)
            let writers = rows |> Array.map (fun row -> controls[row].Create depth)
            let features = Array.zeroCreate<Pack> width

            fun draws values ->
                start.CopyTo(values, 0)

                for k in 0 .. bumps.Length - 1 do
                    paths[k].Draw draws

                    for (spot, barriers), readers in snd bumps[k] do
                        let seen = paths[k].Observe(spot, barriers)

                        for place, weights in readers do
                            System.Array.Clear features
                            features[0] <- pay[place] seen
                            writers[place] seen features
                            Differences.accumulate weights (place * wanted[place].Length) features values

                for output in cancelled do
                    values[output * width + ControlVariates.Forward] <- Pack.Zero)

    new(control: Control, kind: ProcessKind, trades: Trade[]) =
        let payoffs = Array.map Payoffs.ofTrade trades
        SharedPaths(control, Processes.create kind trades[0] payoffs[0].Observation, trades, payoffs)

    /// Each row has its payoff's scale, and the error that it is allowed at a price.
    member _.Prices(scales: float[], allowed: (float -> float)[]) : Simulation =
        let means = controls |> Array.map _.Means(1, PriceOnly, fun known -> [| known.Estimate.Price |])
        let wanted = Array.map (fun (_: int) -> Differences.price)

        {
            Discretisation = dynamics.Discretisation
            Targets = controls |> Array.mapi (fun row own -> Target.Create(scales[row], own.BiasBound, allowed[row]))
            Estimator =
                fun level rows -> estimator PriceOnly rows (wanted rows) (Array.collect (Array.get means) rows) level
        }

    /// The Greeks of some rows and their errors, by common random numbers, given all the prices.
    member _.Greeks(run: Run, effort: GreeksEffort, prices: float[], rows: int[]) : (Risk * Risk)[] =
        let stencils = rows |> Array.map (fun row -> GreekStencils(trades[row], effort))

        let means (row: int) (own: GreekStencils) =
            controls[row].Means(own.Differences.Length, AllGreeks, _.Risk >> own.Exact)

        let onLevel =
            estimator
                AllGreeks
                rows
                (stencils |> Array.map _.Differences)
                (Array.concat (Array.map2 means rows stencils))

        Array.map2 (fun row own -> own, prices[row], 0.0) rows stencils
        |> CommonRandomNumbers.greeks (run, effort) (dynamics.Discretisation, onLevel)
        |> Array.map2 (fun row (risk, errors: Risk) -> risk, errors.Plus controls[row].GreeksBiasBound) rows

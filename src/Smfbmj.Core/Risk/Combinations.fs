namespace Smfbmj.Core

/// A number that follows smoothly from a few prices, such as a gain or a Greek.
[<NoEquality; NoComparison>]
type internal Combination =
    {
        /// The places of those prices.
        Uses: int[]
        Value: (int -> float) -> float
        /// The numerical error that is enough, at a value.
        Allowed: float -> float
    }

/// Finds combinations of prices. On the shared meshes it is the combination that is extrapolated, so the errors that its
/// prices have in common cancel, and coarse meshes give a small difference well.
module internal Combinations =
    /// What is still unsettled here keeps its error. A price by itself would go on, but there are many of these.
    [<Literal>]
    let private FinestLevel = 8

    /// From prices with independent errors.
    let ofEstimates (estimates: int -> Estimate) (combination: Combination) : Estimate =
        let value = combination.Value(fun row -> (estimates row).Price)

        let move (moved: int) =
            abs (
                combination.Value(fun row ->
                    (estimates row).Price + (if row = moved then (estimates row).Error else 0.0))
                - value
            )

        { Estimates.certain value with
            Error = Array.sumBy move combination.Uses
            Warnings = Estimates.firstDoubts (combination.Uses |> Seq.map (estimates >> Estimates.asPart))
        }

    /// Gives each that the shared meshes take its value and its error.
    let private onLevels
        (control: Control)
        (shared: SharedLevels)
        (pdes: Pde[])
        (combinations: Combination[])
        : Estimate option[] =
        let found, readings = Array.create combinations.Length None, Array.create combinations.Length []

        let isTaken (level: int) (index: int) =
            combinations[index].Uses |> Array.forall (fun row -> shared.Takes(row, level))

        let mutable waiting =
            [| 0 .. combinations.Length - 1 |]
            |> Array.filter (fun index -> combinations[index].Uses.Length > 0 && isTaken 3 index)

        for level in SharedRefinement.levels |> List.filter (fun level -> level <= FinestLevel) do
            waiting <- waiting |> Array.filter (isTaken level)
            let wanted = Array.create pdes.Length false

            for index in waiting do
                for row in combinations[index].Uses do
                    wanted[row] <- true

            let prices = shared.On(control, level, Array.get wanted)

            let goesOn (index: int) =
                let own = combinations[index]
                let risk = { Risk.Zero with PresentValue = Dual.Constant(own.Value(Array.get prices)) }

                readings[index] <-
                    { Level = level; Risk = risk; IsExercised = false; BoundaryError = Risk.Zero } :: readings[index]

                if readings[index].Length >= 3 then
                    let limit, error = extrapolated (ErrorWeights.ofMoves pdes[own.Uses[0]]) readings[index]

                    found[index] <-
                        Some { Estimates.certain limit.PresentValue.Value with Error = error.PresentValue.Value }

                found[index] |> Option.forall (fun latest -> latest.Error > own.Allowed latest.Price)

            waiting <- Array.filter goesOn waiting

        found

    /// Each price is a plan on the grid, with its horizon. Those that the shared meshes do not take are priced one by one, to a tolerance.
    let find
        (settings: Settings)
        (tolerance: float)
        (plans: (float * Plan)[])
        (combinations: Combination[])
        : Estimate[] =
        let own = { settings.Quiet with Tolerance = Some tolerance }

        let equations =
            plans
            |> Array.map (fun (horizon, plan) -> horizon, SharedGrids.equations own false plan plan.Trade.Market)

        let found =
            onLevels
                own.Control
                (SharedLevels equations)
                (equations |> Array.map (snd >> List.head >> snd))
                combinations

        let alone =
            Array.zip found combinations
            |> Array.collect (fun (known, combination) -> if known.IsNone then combination.Uses else [||])
            |> Array.distinct
            |> Controls.map own.Control (fun row -> row, (Engines.run own false (snd plans[row])).Estimate)
            |> dict

        (found, combinations)
        ||> Array.map2 (fun known combination ->
            known |> Option.defaultWith (fun () -> ofEstimates (fun row -> alone[row]) combination))

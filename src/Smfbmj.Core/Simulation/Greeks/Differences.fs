namespace Smfbmj.Core

/// Where a trade is valued: with one input bumped, or none, and at a multiple of its spot.
type internal Scenario = { Shift: (Input * float) option; Multiple: float }

/// A weighted sum of a trade's values in some scenarios. Its price is one, and so is each Greek.
type internal Difference = (float * Scenario) list

module internal Differences =
    let at (multiple: float) : Difference =
        [ 1.0, { Shift = None; Multiple = multiple } ]

    let price: Difference[] = [| at 1.0 |]

    let combine (terms: (float * Difference) list) : Difference =
        terms
        |> List.collect (fun (factor, sum) -> sum |> List.map (fun (weight, scenario) -> factor * weight, scenario))

    let slope (width: float) (above: Difference) (below: Difference) : Difference =
        combine [ 1.0 / width, above; -1.0 / width, below ]

    /// The central difference in the spot, over a share `step` of it, of something at a multiple of the spot.
    let bySpot (spot: float) (step: float) (value: float -> Difference) : Difference =
        slope (2.0 * step * spot) (value (1.0 + step)) (value (1.0 - step))

    let shifted (input: Input) (by: float) (sum: Difference) : Difference =
        sum |> List.map (fun (weight, scenario) -> weight, { scenario with Shift = Some(input, by) })

    /// The second derivative by the spot, over a share `step` of it.
    let gamma (spot: float) (step: float) : Difference =
        let weight = 1.0 / square (step * spot)
        combine [ weight, at (1.0 + step); -2.0 * weight, at 1.0; weight, at (1.0 - step) ]

    let bumped (shift: (Input * float) option) (trade: Trade) : Trade =
        shift |> Option.fold (fun trade (input, by) -> Bumps.move input by trade) trade

    /// Each scenario, in order, with the outputs that it counts in and its weights there.
    let byScenario (wanted: Difference[]) : (Scenario * (int * float)[])[] =
        [|
            for output, difference in Array.indexed wanted do
                for weight, scenario in difference -> scenario, (output, weight)
        |]
        |> Array.groupBy fst
        |> Array.map (fun (scenario, terms) -> scenario, Array.map snd terms)
        |> Array.sortBy fst

    /// Adds a scenario's features to those outputs, which start at `first`.
    let accumulate (weights: (int * float)[]) (first: int) (features: Pack[]) (values: Pack[]) : unit =
        for output, weight in weights do
            let start = (first + output) * features.Length

            for i in 0 .. features.Length - 1 do
                values[start + i] <- madd features[i] (splat weight) values[start + i]

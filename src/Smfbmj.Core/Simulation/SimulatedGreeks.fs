/// Greeks along the same paths. Each is a weighted sum of scenarios that share their random numbers, sampled as one
/// quantity, so it has its own error. Conditioning makes a barrier's value continuous along a path, so small
/// differences are its pathwise derivative. The intensity needs no difference: ∂/∂λ = T · E[effect of one more jump].
module internal Smfbmj.Core.SimulatedGreeks

/// Paths times their cost, over all scenarios.
[<Literal>]
let private MostWork = 1.5e9

/// An input's value, its range, its step, and the scenario with it changed.
let private movable (scenario: Scenario) (input: Input) : (float * (float * float) * float * (float -> Scenario)) option =
    let model, market, contract = scenario.Parameters, scenario.Rates, scenario.Terms
    let jumps, positive, anywhere = Jumps.parameters model.Law, (0.0, infinity), (-infinity, infinity)
    let volatilityStep = 0.01 * (model.Sigma0 + model.SigmaH) + 1e-6

    let withMaturity (maturity: float) =
        let change = maturity - contract.Maturity

        { scenario with
            Rates = { market with Rate = market.Rate + market.RateSlope * change; Dividend = market.Dividend + market.DividendSlope * change }
            Terms =
                { contract with
                    Maturity = maturity
                    Schedule =
                        match contract.Schedule with
                        | OnDates _ -> OnDates(Contracts.fractions contract |> Array.map ((*) maturity))
                        | other -> other
                }
        }

    match input with
    | Input.Sigma0 -> Some(model.Sigma0, positive, volatilityStep, (fun x -> { scenario with Parameters.Sigma0 = x }))
    | Input.SigmaH -> Some(model.SigmaH, anywhere, volatilityStep, (fun x -> { scenario with Parameters.SigmaH = abs x }))
    | Input.Hurst -> Some(model.Hurst, (0.005, 0.9999), 0.004, (fun x -> { scenario with Parameters.Hurst = x }))
    | Input.Rate -> Some(market.Rate, anywhere, 1e-3, (fun x -> { scenario with Rates.Rate = x }))
    | Input.Dividend -> Some(market.Dividend, anywhere, 1e-3, (fun x -> { scenario with Rates.Dividend = x }))
    | Input.Maturity -> Some(contract.Maturity, positive, 0.01 * contract.Maturity, withMaturity)
    | _ ->
        let index = int input - int Input.FirstJump

        if index < 0 || index >= jumps.Length || model.Intensity = 0.0 then
            None
        else
            let low, high = (Jumps.ranges model.Law)[index]
            let step = if model.Law.IsKouJumps && index > 0 then 0.01 * (jumps[index] - low) else 2e-3
            let change (x: float) = { scenario with Parameters.Law = Jumps.withParameters (Array.updateAt index x jumps) model.Law }
            Some(jumps[index], (low, high), step, change)

/// A derivative as weighted scenarios.
let rec private difference (input: Input) (scenario: Scenario) : (float * Scenario) list =
    match input, movable scenario input with
    | Input.Intensity, _ ->
        [
            scenario.Terms.Maturity, { scenario with ExtraJump = true }
            -scenario.Terms.Maturity, scenario
            // The compensator λκ lowers the drift as a dividend does.
            for weight, moved in difference Input.Dividend scenario do
                weight * Jumps.kappa scenario.Parameters.Law, moved
        ]
    | _, None -> []
    | _, Some(value, (low, high), step, change) ->
        let down, up = max low (value - step), min high (value + step)
        [ 1.0 / (up - down), change up; -1.0 / (up - down), change down ]

/// The terms of each Greek, in the order of `Estimates.flatten`.
let private terms (scenario: Scenario) : (float * Scenario) list list =
    let contract, spot = scenario.Terms, scenario.Rates.Spot
    let natural = 0.08 * clamp 0.005 1.0 (sqrt (Gaussian.variance scenario.Parameters contract.Maturity)) * spot
    let step = min natural (0.25 * min (spot - contract.Lower) (contract.Upper - spot))
    let up, down = { scenario with Rates.Spot = spot + step }, { scenario with Rates.Spot = spot - step }
    let delta = [ 0.5 / step, up; -0.5 / step, down ]

    [
        delta
        [ 1.0 / square step, up; -2.0 / square step, scenario; 1.0 / square step, down ]
        delta |> List.collect (fun (weight, moved) -> [ for inner, corner in difference Input.Sigma0 moved -> weight * inner, corner ])
        for input in Estimates.inputs do
            difference input scenario
    ]

/// One stage whose outputs are the Greeks. `boost` is for the last correction, whose remainder varies by scenario.
let private combined (boost: Stage -> float) (weights: (float * int) list list) (stages: Stage[]) : Stage =
    let weights = weights |> List.map List.toArray |> List.toArray

    { stages[0] with
        Outputs = weights.Length
        Controls = 0
        Cost = stages |> Array.sumBy _.Cost
        Create =
            fun () ->
                let samplers, boosts = stages |> Array.map (fun stage -> stage.Create()), Array.map boost stages
                let features, prices = Array.zeroCreate<Pack> 8, Array.zeroCreate<Pack> stages.Length

                fun draws values ->
                    for i in 0 .. samplers.Length - 1 do
                        samplers[i] draws features
                        prices[i] <- features[0] * boosts[i]

                    for greek in 0 .. weights.Length - 1 do
                        values[greek] <- Pack.Zero

                        for weight, i in weights[greek] do
                            values[greek] <- madd prices[i] (splat weight) values[greek]
    }

/// The Greeks and their errors. With `only`, the others are left at zero.
let run (control: Control) (seed: uint64) (paths: int64) (exactly: bool) (only: Input option) (scenario: Scenario) : Risk * Risk =
    if scenario.Parameters.Dynamics.IsFractional then
        Require.refuse "Greeks of the fractional dynamics come from the grid or the transform, not from simulation."

    let wanted = terms scenario |> List.mapi (fun i greek -> if only |> Option.forall (fun input -> i = 3 + int input) then greek else [])
    let scenarios = wanted |> List.concat |> List.map snd |> List.distinctBy (fun s -> s.Terms, s.Parameters, s.Rates, s.ExtraJump) |> List.toArray
    let indexOf (s: Scenario) = scenarios |> Array.findIndex (fun t -> (s.Terms, s.Parameters, s.Rates, s.ExtraJump) = (t.Terms, t.Parameters, t.Rates, t.ExtraJump))
    let weights = wanted |> List.map (List.map (fun (weight, s) -> weight, indexOf s))
    let plans = scenarios |> Array.map (Plans.create control false)
    let count = min 4 plans[0].Stages.Length

    let stages =
        Array.init count (fun level ->
            let own = plans |> Array.map (fun plan -> plan.Stages[level].Value)
            combined (fun stage -> if level = count - 1 then (1.0 + stage.Remainder) / (1.0 + own[0].Remainder) else 1.0) weights own)

    let affordable = int64 (MostWork / stages[0].Cost / (if count > 1 then 7.0 else 1.0))
    let paths = if exactly then paths else max 512L (min (max paths 200_000L) affordable)
    let tallies = Run.range control seed paths (0L, paths) stages
    let totals = Array.init weights.Length (Run.total stages tallies)
    // A tenth of a percent covers the curvature that the steps ignore.
    let error (total: Run.Total) = total.Noise + total.Bias + 1e-3 * abs total.Value
    Estimates.unflatten 0.0 (totals |> Array.map _.Value), Estimates.unflatten 0.0 (Array.map error totals)

namespace Smfbmj.Core

/// The stages whose means add up to a price.
[<NoEquality; NoComparison>]
type internal Plan =
    {
        /// One stage, or for a continuous barrier the coarse grid and each correction that may be needed.
        Stages: Lazy<Stage>[]
        /// A typical payoff. Events too rare to have been sampled may be worth this much.
        Stake: float
    }

module internal Plans =
    /// Dates on the coarsest grid of a continuous barrier. Each correction has four times as many, up to 65,536.
    [<Literal>]
    let private CoarsestDates = 64

    [<Literal>]
    let private Corrections = 5

    /// The gap between the extreme of a path and that of its values `step` apart. Each halving of the step finds
    /// a share of the midpoint's own deviation; 0.3413 makes the sum Broadie, Glasserman and Kou's 0.5826 σ √step.
    let private gap (model: Model) (maturity: float) (step: float) : float =
        let brownian, memory =
            if model.Dynamics.IsMarkov then
                Gaussian.variance model maturity / maturity * step / 4.0, 0.0
            else
                square model.Sigma0 * step / 4.0, square model.SigmaH * step ** (2.0 * model.Hurst) * (4.0 ** -model.Hurst - 0.25)

        let deviation (halvings: int) = sqrt (brownian * pown 0.5 halvings + memory * 4.0 ** (-model.Hurst * float halvings))
        0.3413 * (Seq.sumBy deviation (seq { 0..199 }) + deviation 200 / (1.0 - 2.0 ** -model.Hurst))

    /// The same contract under Merton's model with the same terminal variance, driven by the same draws.
    /// The grid gives its mean, so it is a control that follows the barrier as well as the payoff.
    let private twin (control: Control) (scenario: Scenario) (fractions: float[]) : BarrierSampler * Estimate =
        let contract, model = scenario.Terms, scenario.Parameters
        let merton = { model with Sigma0 = sqrt (Gaussian.variance model contract.Maturity / contract.Maturity); SigmaH = 0.0 }

        let problem =
            {
                Contract = contract
                Spot = scenario.Rates.Spot
                Expiry = Expiry(merton, scenario.Rates, contract.Maturity)
                Deduction = scenario.Deducted
                Scheme = Schemes.standard
                Tolerance = 2e-5
                WantsGreeks = false
                Cancellation = control.Cancellation
            }

        BarrierSampler({ scenario with Parameters = merton }, fractions),
        fst (Refinement.price problem (fun price -> problem.Tolerance * Contracts.scale contract problem.Spot price))

    let private knockOut (scenario: Scenario) (fractions: float[]) (inward: float) (twin: (BarrierSampler * Estimate) option) : Stage =
        let sampler, vanilla = BarrierSampler(scenario, fractions), Stages.vanilla scenario
        let models = if twin.IsSome then 2 else 1

        let stage =
            Stages.single models (float models * sampler.Law.Cost) (fun () ->
                let paths = Paths sampler.Law
                let twinPaths = twin |> Option.map (fun (other, _) -> Paths other.Law)

                fun draws values ->
                    paths.Draw draws
                    values[0] <- sampler.Value(paths, draws, 1, inward)
                    values[1] <- sampler.Vanilla paths - splat vanilla.Price

                    match twin, twinPaths with
                    | Some(other, known), Some otherPaths ->
                        otherPaths.Draw draws
                        values[2] <- other.Value(otherPaths, draws, 1, inward) - splat known.Price
                    | _ -> ())

        { stage with Slack = twin |> Option.fold (fun slack (_, known) -> slack + 1.5 * known.Error) vanilla.Error }

    /// Each grid moves the barriers inward by its gap, which leaves a small bias that is still in proportion to it.
    let private continuous (scenario: Scenario) : Lazy<Stage>[] =
        let contract, spot = scenario.Terms, scenario.Rates.Spot
        let dates (level: int) = CoarsestDates <<< (2 * level)
        let fractions (level: int) = Contracts.fractions { contract with Schedule = EqualSteps(dates level) }
        let gaps = Array.init (Corrections + 1) (fun level -> 1e-300 + gap scenario.Parameters contract.Maturity (contract.Maturity / float (dates level)))
        // A move past the spot would knock out every path on every grid, and look like convergence.
        let room = 0.5 * min (log (spot / contract.Lower)) (log (contract.Upper / spot))
        let inward (level: int) = gaps[level] * tanh (room / gaps[2])

        let correction (level: int) =
            let sampler = BarrierSampler(scenario, fractions level)

            let stage =
                Stages.single 0 sampler.Law.Cost (fun () ->
                    let paths = Paths sampler.Law

                    fun draws values ->
                        paths.Draw draws
                        values[0] <- sampler.Value(paths, draws, 1, inward level) - sampler.Value(paths, draws, 4, inward (level - 1)))

            { stage with Remainder = gaps[level] / max (1e-6 * gaps[level]) (gaps[level - 1] - gaps[level]) }

        Array.init (Corrections + 1) (fun level -> lazy (if level = 0 then knockOut scenario (fractions 0) (inward 0) None else correction level))

    /// `long` says that the run is long enough to repay a grid price for the twin control.
    let create (control: Control) (long: bool) (scenario: Scenario) : Plan =
        let contract, model = scenario.Terms, scenario.Parameters
        let variance = Gaussian.variance model contract.Maturity
        let spread = sqrt (variance + model.Intensity * contract.Maturity * Jumps.meanSquare model.Law)

        let discrete () =
            let fractions = Contracts.fractions contract
            let helps = long && not (Gaussian.isMarkov model) && fractions.Length <= 4096 && variance > 1e-4 * contract.Maturity
            knockOut scenario fractions 0.0 (if helps then Some(twin control scenario fractions) else None)

        {
            Stages =
                if model.Dynamics.IsFractional then [| lazy (ClockSampler.stage scenario) |]
                elif not (Contracts.hasBarrier contract) then [| lazy (PathSamplers.observed scenario) |]
                elif contract.Schedule.IsContinuous then continuous scenario
                else [| lazy (discrete ()) |]
            Stake = contract.Rebate + scenario.Deducted + (if contract.Digital then 1.0 else scenario.Rates.Spot * min 1.0 spread)
        }

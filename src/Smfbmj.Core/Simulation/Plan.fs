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
    /// The same contract under Merton's model with the same terminal variance, driven by the same draws.
    /// The grid gives its mean, so it is a control that follows the barrier as well as the payoff.
    let private twin (control: Control) (scenario: Scenario) (fractions: float[]) : BarrierSampler * Estimate =
        let contract, model = scenario.Terms, scenario.Parameters

        let merton =
            { model with
                Sigma0 = sqrt (Gaussian.variance model contract.Maturity / contract.Maturity)
                SigmaH = 0.0
            }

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

    let private knockOut
        (scenario: Scenario)
        (fractions: float[])
        (inward: float)
        (twin: (BarrierSampler * Estimate) option)
        : Stage =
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

        { stage with
            Slack = twin |> Option.fold (fun slack (_, known) -> slack + 1.5 * known.Error) vanilla.Error
        }

    let private continuous (scenario: Scenario) : Lazy<Stage>[] =
        let grids = NestedGrids scenario

        let correction (level: int) =
            let sampler, fine, coarse =
                BarrierSampler(scenario, grids.Fractions level), grids.Inward level, grids.Inward(level - 1)

            let stage =
                Stages.single 0 sampler.Law.Cost (fun () ->
                    let paths = Paths sampler.Law

                    fun draws values ->
                        paths.Draw draws

                        values[0] <-
                            sampler.Value(paths, draws, 1, fine.Value)
                            - sampler.Value(paths, draws, NestedGrids.Ratio, coarse.Value))

            { stage with Remainder = grids.Remainder level }

        Array.init NestedGrids.Count (fun level ->
            lazy
                (if level = 0 then
                     knockOut scenario (grids.Fractions 0) (grids.Inward 0).Value None
                 else
                     correction level))

    /// `long` says that the run is long enough to repay a grid price for the twin control.
    let create (control: Control) (long: bool) (scenario: Scenario) : Plan =
        let contract, model = scenario.Terms, scenario.Parameters
        let variance = Gaussian.variance model contract.Maturity
        let spread = sqrt (variance + model.Intensity * contract.Maturity * Jumps.meanSquare model.Law)

        let discrete () =
            let fractions = Contracts.fractions contract

            let helps =
                long
                && not (Gaussian.isMarkov model)
                && fractions.Length <= 4096
                && variance > 1e-4 * contract.Maturity

            knockOut scenario fractions 0.0 (if helps then Some(twin control scenario fractions) else None)

        {
            Stages =
                if model.Dynamics.IsFractional then [| lazy (ClockSampler.stage scenario) |]
                elif not (Contracts.hasBarrier contract) then [| lazy (PathSamplers.observed scenario) |]
                elif contract.Schedule.IsContinuous then continuous scenario
                else [| lazy (discrete ()) |]
            Stake =
                contract.Rebate
                + scenario.Deducted
                + (if contract.Digital then 1.0 else scenario.Rates.Spot * min 1.0 spread)
        }

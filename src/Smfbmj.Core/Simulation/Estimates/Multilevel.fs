namespace Smfbmj.Core

/// The estimators whose means add up to a price.
[<NoEquality; NoComparison>]
type internal Multilevel =
    {
        /// One estimator, or for a continuous barrier the coarse grid and each correction that may be needed.
        Levels: Lazy<Estimator>[]
        /// A typical payoff. Events too rare to have been sampled may be worth this much.
        Stake: float
    }

module internal Multilevels =
    /// The same contract under Merton's model with the same terminal variance, driven by the same draws.
    /// The grid gives its mean, so it is a control that follows the barrier as well as the payoff.
    let private twin (control: Control) (claim: Claim) (fractions: float[]) : BarrierSampler * Estimate =
        let contract, model = claim.Terms, claim.Parameters

        let merton =
            { model with
                Sigma0 = Piecewise.Flat(sqrt (Gaussian.variance model contract.Maturity / contract.Maturity))
                SigmaH = 0.0
            }

        let pde =
            {
                Contract = contract
                Spot = claim.Rates.Spot
                Expiry = Expiry(merton, claim.Rates, contract.Maturity)
                Deduction = claim.Deducted
                Scheme = Schemes.standard
                Tolerance = 2e-5
                WantsGreeks = false
                Cancellation = control.Cancellation
            }

        BarrierSampler({ claim with Parameters = merton }, fractions),
        fst (Refinement.price pde (fun price -> pde.Tolerance * Contracts.scale contract pde.Spot price))

    let private knockOut
        (claim: Claim)
        (fractions: float[])
        (inward: float)
        (twin: (BarrierSampler * Estimate) option)
        : Estimator =
        let sampler, vanilla = BarrierSampler(claim, fractions), Estimators.vanilla claim
        let models = if twin.IsSome then 2 else 1

        let estimator =
            Estimators.single models (float models * sampler.Law.Cost) (fun () ->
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

        { estimator with
            Slack = twin |> Option.fold (fun slack (_, known) -> slack + 1.5 * known.Error) vanilla.Error
        }

    let private continuous (claim: Claim) : Lazy<Estimator>[] =
        let grids = NestedGrids claim

        let correction (level: int) =
            let sampler, fine, coarse =
                BarrierSampler(claim, grids.Fractions level), grids.Inward level, grids.Inward(level - 1)

            let estimator =
                Estimators.single 0 sampler.Law.Cost (fun () ->
                    let paths = Paths sampler.Law

                    fun draws values ->
                        paths.Draw draws

                        values[0] <-
                            sampler.Value(paths, draws, 1, fine.Value)
                            - sampler.Value(paths, draws, NestedGrids.Ratio, coarse.Value))

            { estimator with Remainder = grids.Remainder level }

        Array.init NestedGrids.Count (fun level ->
            lazy
                (if level = 0 then
                     knockOut claim (grids.Fractions 0) (grids.Inward 0).Value None
                 else
                     correction level))

    /// `long` says that the run is long enough to repay a grid price for the twin control.
    let create (control: Control) (long: bool) (claim: Claim) : Multilevel =
        let contract, model = claim.Terms, claim.Parameters
        let variance = Gaussian.variance model contract.Maturity
        let spread = sqrt (variance + model.Intensity.Integral contract.Maturity * Jumps.meanSquare model.Law)

        let discrete () =
            let fractions = Contracts.fractions contract

            let helps =
                long
                && not (Gaussian.isMarkov model)
                && fractions.Length <= 4096
                && variance > 1e-4 * contract.Maturity

            knockOut claim fractions 0.0 (if helps then Some(twin control claim fractions) else None)

        {
            Levels =
                if model.Dynamics.IsFractional then [| lazy (ClockSampler.estimator claim) |]
                elif not (Contracts.hasBarrier contract) then [| lazy (PathSamplers.observed claim) |]
                elif contract.Schedule.IsContinuous then continuous claim
                else [| lazy (discrete ()) |]
            Stake =
                contract.Rebate
                + claim.Deducted
                + (if contract.Digital then 1.0 else claim.Rates.Spot * min 1.0 spread)
        }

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
    let private twin (control: Control) (claim: Claim) (dates: Observations) : BarrierSampler * Estimate =
        let contract, model = claim.Terms, claim.Parameters

        let memoryRate = Gaussian.memoryVariance model contract.Maturity / contract.Maturity

        let merton =
            { model with
                Sigma0 = model.Sigma0.Map(fun sigma0 -> sqrt (square sigma0 + memoryRate))
                SigmaH = 0.0
            }

        let pde =
            {
                Contract = (if Contracts.hasBarrier contract then contract else Contracts.vanilla contract)
                Expiry = Expiry(merton, claim.Rates, contract.Maturity)
                Timeline = Claims.timeline { claim with Parameters = merton } dates
                Deduction = claim.Deducted
                Scheme = Schemes.standard
                Tolerance = 2e-5
                WantsGreeks = false
                Cancellation = control.Cancellation
            }

        BarrierSampler({ claim with Parameters = merton }, dates),
        fst (Refinement.price pde (fun price -> pde.Tolerance * Contracts.scale contract pde.Spot price))

    let private knockOut
        (claim: Claim)
        (dates: Observations)
        (inward: float -> Dual)
        (twin: (BarrierSampler * Estimate) option)
        : Estimator =
        let sampler, vanilla = BarrierSampler(claim, dates), Claims.vanilla claim claim.Terms
        let watch, models = Watches.create claim sampler.Law 1 inward, (if twin.IsSome then 2 else 1)

        let estimator =
            Estimators.single models (float models * sampler.Cost) (fun () ->
                let paths = Paths sampler.Law
                let twinPaths = twin |> Option.map (fun (other, _) -> Paths other.Law)

                fun draws values ->
                    paths.Draw draws
                    values[0] <- sampler.Value(paths, draws, watch)
                    values[1] <- sampler.Vanilla paths - splat vanilla.Price

                    match twin, twinPaths with
                    | Some(other, known), Some otherPaths ->
                        otherPaths.Draw draws
                        values[2] <- other.Value(otherPaths, draws, watch) - splat known.Price
                    | _ -> ())

        { estimator with
            Slack = twin |> Option.fold (fun slack (_, known) -> slack + 1.5 * known.Error) vanilla.Error
        }

    let private continuous (claim: Claim) : Lazy<Estimator>[] =
        let grids = NestedGrids claim

        let correction (level: int) =
            let sampler = BarrierSampler(claim, grids.Dates level)
            let fine = Watches.create claim sampler.Law 1 (grids.Inward level)
            let coarse = Watches.create claim sampler.Law NestedGrids.Ratio (grids.Inward(level - 1))

            let estimator =
                Estimators.single 0 sampler.Cost (fun () ->
                    let paths = Paths sampler.Law

                    fun draws values ->
                        paths.Draw draws

                        values[0] <- sampler.Value(paths, draws, fine) - sampler.Value(paths, draws, coarse))

            { estimator with Remainder = grids.Remainder level }

        Array.init NestedGrids.Count (fun level ->
            lazy (if level = 0 then knockOut claim (grids.Dates 0) (grids.Inward 0) None else correction level))

    /// `long` says that the run is long enough to repay a grid price for the twin control.
    let create (control: Control) (long: bool) (claim: Claim) : Multilevel =
        let contract, model = claim.Terms, claim.Parameters
        let variance = Gaussian.variance model contract.Maturity


        let discrete () =
            let dates = Claims.watchedDates claim

            let helps =
                long
                && not (Gaussian.isMarkov model)
                && (Contracts.dates contract).Length <= 4096
                && variance > 1e-4 * contract.Maturity

            knockOut claim dates (fun _ -> Dual.Zero) (if helps then Some(twin control claim dates) else None)

        {
            Levels =
                if model.Dynamics.IsFractional then [| lazy (ClockSampler.estimator claim) |]
                elif not (Claims.isConditioned claim) then [| lazy (PathSamplers.observed claim) |]
                elif Contracts.hasBarrier contract && contract.Schedule.IsContinuous then continuous claim
                else [| lazy (discrete ()) |]
            Stake = Claims.stake claim
        }

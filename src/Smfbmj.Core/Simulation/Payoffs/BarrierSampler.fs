namespace Smfbmj.Core

open System.Runtime.Intrinsics

/// Knock-outs on given dates, conditioned on all of the path but its terminal Gaussian value G. The path at date i
/// moves by β_i for each unit of G, so each barrier is a bound on G, and the payoff integrates in closed form.
[<Sealed>]
type internal BarrierSampler(claim: Claim, fractions: float[]) =
    let contract, model, spot, rate =
        claim.Terms, claim.Parameters, claim.Rates.Spot, claim.Rates.Rate.To claim.Terms.Maturity

    let watched = fractions.Length

    let law =
        Estimators.pathLaw claim (if Array.last fractions < 1.0 then Array.append fractions [| 1.0 |] else fractions)

    let maturity, discount = contract.Maturity, Estimators.discount claim
    let variance = Gaussian.variance model maturity
    let deviation = max 1e-14 (sqrt variance)

    let inverseLoadings =
        law.Times
        |> Array.map (fun t ->
            // With no variance any loading is right.
            let inverse = variance / Gaussian.covariance model t maturity
            if inverse > 0.0 && inverse < 1e12 then inverse else 1.0)

    /// The bounds on G within which the path survives each `stride`-th of its first `dates` dates.
    let bounds (paths: Paths) (dates: int) (stride: int) (inward: float) =
        let levels = paths.Levels.Packs
        let inverse = inverseLoadings
        let lower = splat (max -Lognormal.unbounded (log (contract.Lower / spot) + inward))
        let upper = splat (min Lognormal.unbounded (log (contract.Upper / spot) - inward))
        let mutable low = splat -Lognormal.unbounded
        let mutable high = splat Lognormal.unbounded
        let mutable i = stride - 1

        while i < dates do
            low <- Vector512.MaxNative(low, (lower - levels[i]) * inverse[i])
            high <- Vector512.MinNative(high, (upper - levels[i]) * inverse[i])
            i <- i + stride

        let terminal = levels[levels.Length - 1] - paths.JumpSum - splat (Array.last law.Drifts)
        struct (low + terminal, high + terminal)

    let centre (paths: Paths) =
        paths.JumpSum + splat (log spot + Array.last law.Drifts)

    /// E[e^{−rτ}; τ ≤ T] = e^{−rT} P(τ ≤ T) + ∫ r e^{−ru} P(τ ≤ u) du, and one random u samples the integral.
    /// This is its share of the maturity, and the number of watched dates before it.
    let knot (draws: Draws) =
        let share = draws.Uniform(0, 1_000_000)
        struct (share, min watched ~~~(min -1 (System.Array.BinarySearch(law.Times, share * maturity))))

    let tangentLaw = lazy TangentLaw(law, Estimators.expiry claim)

    let loadingsDual =
        lazy
            let time, last = GaussianPaths.scaledTime law.Times, law.Times.Length - 1
            let total = Gaussian.varianceDual model (time last)

            let loading (i: int) (inverse: float) =
                Dual.Chain(1.0 / inverse, 1.0, Gaussian.covarianceDual model (time i) (time last) / total)

            Dual.atLeast deviation (Dual.sqrt total),
            (if variance > 0.0 then
                 Array.mapi loading inverseLoadings
             else
                 Array.create (last + 1) (Dual.Constant 1.0))

    /// One barrier's bound on G in each lane, with its derivatives: those of the date that binds.
    let boundsDual (tangents: Tangents) (dates: int) (stride: int) (side: float) (barrier: Dual) : int -> Dual =
        let levels = tangents.Paths.Levels.Packs
        let last, absent = levels.Length - 1, dates < stride || not (System.Double.IsFinite barrier.Value)
        let mutable tightest = splat -infinity
        let mutable binding = Pack.Zero

        for i in stride - 1 .. stride .. (if absent then -1 else dates - 1) do
            let bound = (splat barrier.Value - levels[i]) * (side * inverseLoadings[i])
            binding <- select (Vector512.GreaterThan(bound, tightest)) (splat (float i)) binding
            tightest <- Vector512.MaxNative(bound, tightest)

        let binding = binding

        fun lane ->
            if absent then
                Dual.Constant(-side * Lognormal.unbounded)
            else
                let date = int binding[lane]

                (barrier - tangents.Level(lane, date)) / (snd loadingsDual.Value)[date] + tangents.Level(lane, last)
                - tangents.Centre(lane, last)

    member _.Law: PathLaw = law
    member _.Tangent: TangentLaw = tangentLaw.Value

    /// The conditional value, with the barriers moved `inward` in log price.
    member _.Value(paths: Paths, draws: Draws, stride: int, inward: float) : Pack =
        let struct (low, high) = bounds paths watched stride inward
        let value = Lognormal.payoff contract deviation (centre paths) low high * discount

        if contract.Rebate = 0.0 && claim.Deducted = 0.0 then
            value
        else
            let survives, struct (share, dates) = Lognormal.probability deviation low high, knot draws
            let struct (earlyLow, earlyHigh) = bounds paths dates stride inward

            let early =
                (splat 1.0 - Lognormal.probability deviation earlyLow earlyHigh)
                * (rate * maturity * exp (-rate * maturity * share))

            value + ((splat 1.0 - survives) * discount + early) * contract.Rebate
            - survives * (discount * claim.Deducted)

    /// Adds `weight` times each lane's `Value`, with its derivatives, at a multiple of the spot.
    member _.AddSlopes
        (tangents: Tangents, draws: Draws, stride: int, inward: Dual, multiple: float, weight: float, target: Dual[])
        : unit =
        let expiry, spread, logSpot = tangentLaw.Value.Expiry, fst loadingsDual.Value, Estimators.logSpot claim multiple
        let interest, struct (share, early) = expiry.Rate * expiry.Maturity, knot draws
        let bond, earlyWeight = Dual.exp -interest, interest * Dual.exp (-interest * share)

        let lows (dates: int) =
            boundsDual tangents dates stride 1.0 (log contract.Lower + inward - logSpot)

        let highs (dates: int) =
            boundsDual tangents dates stride -1.0 (log contract.Upper - inward - logSpot)

        let low, high = lows watched, highs watched
        let earlyLow, earlyHigh = if contract.Rebate = 0.0 then low, high else lows early, highs early

        for lane in 0 .. Lanes - 1 do
            let low, high = low lane, high lane

            let mutable value =
                bond
                * Lognormal.payoffDual contract spread (logSpot + tangents.Centre(lane, law.Times.Length - 1)) low high

            if contract.Rebate <> 0.0 || claim.Deducted <> 0.0 then
                let survives = Lognormal.probabilityDual spread low high
                let hitEarly = 1.0 - Lognormal.probabilityDual spread (earlyLow lane) (earlyHigh lane)

                value <-
                    value + contract.Rebate * ((1.0 - survives) * bond + hitEarly * earlyWeight)
                    - claim.Deducted * survives * bond

            target[lane] <- target[lane] + weight * value

    /// The vanilla's value given the jumps.
    member _.Vanilla(paths: Paths) : Pack =
        Lognormal.payoff contract deviation (centre paths) (splat -Lognormal.unbounded) (splat Lognormal.unbounded)
        * discount

namespace Smfbmj.Core

open System
open System.Runtime.Intrinsics

/// A caller's payoff, from the prices at the dates.
type internal PathFunction = delegate of ReadOnlySpan<float> -> float

/// Payoffs that are read off the path as it is.
module internal PathSamplers =
    /// The geometric mean's variance takes every pair of dates.
    [<Literal>]
    let private MostGeometricDates = 800

    let private payoff (contract: Contract) (prices: Pack) : Pack =
        let gain = (prices - splat contract.Strike) * contract.Sign

        if contract.Digital then
            Vector512.GreaterThan(gain, Pack.Zero) &&& splat 1.0
        else
            Vector512.Max(gain, Pack.Zero)

    let private mean (packs: Span<Pack>) : Pack =
        let mutable sum = Pack.Zero

        for pack in packs do
            sum <- sum + pack

        sum / float packs.Length

    let private best (sign: float) (packs: Span<Pack>) : Pack =
        let mutable most = packs[0] * sign

        for pack in packs do
            most <- Vector512.MaxNative(most, pack * sign)

        most * sign

    let private meanForward (market: Market) (times: float[]) : float =
        times |> Array.averageBy (fun t -> market.Spot * exp (Markets.growth market t))

    /// Asians and lookbacks, and Europeans that are forced to simulate. The controls are the mean price, the vanilla,
    /// and the option on the geometric mean less its value given the jumps.
    let observed (claim: Claim) : Estimator =
        let contract, model, spot = claim.Terms, claim.Parameters, claim.Rates.Spot
        let european = contract.Underlying.IsLastPrice
        let law = Estimators.pathLaw claim (if european then [| 1.0 |] else Contracts.fractions contract)
        let times, discount = law.Times, Estimators.discount claim
        let forward, lastTime = meanForward claim.Rates times, Array.last times
        let vanilla = Estimators.vanilla { claim with Terms = { contract with Maturity = lastTime } }
        let vanillaForward = vanilla.Price / Markets.discount claim.Rates lastTime
        let geometric = not european && times.Length <= MostGeometricDates
        let centre, everywhere = log spot + Array.average law.Drifts, splat Lognormal.unbounded

        let deviation =
            let covariance (s: float) =
                times |> Array.averageBy (Gaussian.covariance model s)

            if geometric then sqrt (max 1e-28 (Array.averageBy covariance times)) else 0.0

        let estimator =
            Estimators.single
                (if european then 1
                 elif geometric then 3
                 else 2)
                law.Cost
                (fun () ->
                    let paths = Paths law

                    fun draws values ->
                        paths.Draw draws

                        if geometric then
                            let given =
                                Lognormal.payoff
                                    contract
                                    deviation
                                    (paths.JumpMean + splat centre)
                                    -everywhere
                                    everywhere

                            values[3] <- payoff contract (Vector512.Exp(mean paths.Levels.Packs) * spot) - given

                        paths.ToPrices spot
                        let prices = paths.Levels.Packs
                        let average = mean prices

                        values[0] <-
                            payoff
                                contract
                                (if contract.Underlying.IsBestPrice then best contract.Sign prices else average)
                            * discount

                        values[1] <- average - splat forward

                        if not european then
                            values[2] <- payoff contract prices[prices.Length - 1] - splat vanillaForward)

        { estimator with Slack = vanilla.Error }

    /// The same options for their Greeks. A digital has no pathwise derivative, so it takes that of a narrow spread:
    /// a difference in the strike on common random numbers.
    let differentiable (claim: Claim) : Differentiable =
        let contract, spot = claim.Terms, claim.Rates.Spot

        let law =
            Estimators.pathLaw
                claim
                (if contract.Underlying.IsLastPrice then [| 1.0 |] else Contracts.fractions contract)

        let tangent, dates, halfWidth =
            TangentLaw(law, Estimators.expiry claim),
            law.Times.Length,
            0.5 * Estimators.spotStep claim * contract.Strike

        let bond = Dual.exp (-tangent.Expiry.Rate * tangent.Expiry.Maturity)

        let growth (tangents: Tangents) (lane: int) =
            if contract.Underlying.IsBestPrice then
                Dual.exp (
                    tangents.Level(
                        lane,
                        Seq.maxBy
                            (fun i -> contract.Sign * tangents.Paths.Levels.Doubles[i * Lanes + lane])
                            (seq { 0 .. dates - 1 })
                    )
                )
            else
                let mutable sum = Dual.Zero

                for i in 0 .. dates - 1 do
                    sum <- sum + Dual.exp (tangents.Level(lane, i))

                sum / float dates

        let pay (price: Dual) =
            let gain = contract.Sign * (price - contract.Strike)

            if not contract.Digital then (if gain.Value > 0.0 then gain else Dual.Zero)
            elif abs gain.Value < halfWidth then 0.5 + gain / (2.0 * halfWidth)
            else Dual.Constant(if gain.Value > 0.0 then 1.0 else 0.0)

        {
            Tangent = tangent
            Values =
                fun paths _ ->
                    let levels = paths.Levels.Packs
                    let mutable sum = Pack.Zero

                    for level in levels do
                        sum <- sum + Vector512.Exp level

                    payoff
                        contract
                        ((if contract.Underlying.IsBestPrice then
                              Vector512.Exp(best contract.Sign levels)
                          else
                              sum / float dates)
                         * spot)
                    * bond.Value
            Slopes =
                fun tangents _ multiple target ->
                    for lane in 0 .. Lanes - 1 do
                        target[lane] <- bond * pay (Dual.exp (Estimators.logSpot claim multiple) * growth tangents lane)
        }

    /// A caller's payoff, paid at the last date, with the mean and the last price as controls.
    let custom (law: PathLaw) (market: Market) (pay: PathFunction) : Estimator =
        let times, discount = law.Times, Markets.discount market (Array.last law.Times)
        let forward, lastForward = meanForward market times, meanForward market [| Array.last times |]

        Estimators.single 2 (2.0 * law.Cost) (fun () ->
            let paths, path, paid = Paths law, Array.zeroCreate<float> times.Length, Vectors.create Lanes

            fun draws values ->
                paths.Draw draws
                paths.ToPrices market.Spot

                for lane in 0 .. Lanes - 1 do
                    paths.CopyLane(lane, path.AsSpan())
                    paid[lane] <- pay.Invoke(ReadOnlySpan path)

                let prices = paths.Levels.Packs
                values[0] <- load paid 0 * discount
                values[1] <- mean prices - splat forward
                values[2] <- prices[prices.Length - 1] - splat lastForward)

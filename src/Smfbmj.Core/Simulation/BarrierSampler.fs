namespace Smfbmj.Core

open System.Runtime.Intrinsics

/// The payoff of a lognormal price e^{centre + G}, for a centred normal G, in closed form.
module internal Lognormal =
    let private cdf (x: Pack) : Pack = Normal.cdfs x (Normal.densities x)

    /// P(low < G < high)
    let probability (deviation: float) (low: Pack) (high: Pack) : Pack =
        Vector512.Max(Pack.Zero, cdf (high / deviation) - cdf (low / deviation))

    /// E[payoff; low < G < high]
    let payoff (contract: Contract) (deviation: float) (centre: Pack) (low: Pack) (high: Pack) : Pack =
        let strike, variance = splat (log contract.Strike) - centre, splat (square deviation)
        let low = if contract.Sign > 0.0 then Vector512.Max(low, strike) else low
        let high = if contract.Sign > 0.0 then high else Vector512.Min(high, strike)
        let exercised = probability deviation low high

        if contract.Digital then
            exercised
        else
            let share = Vector512.Exp(centre + variance * 0.5) * probability deviation (low - variance) (high - variance)
            (share - exercised * contract.Strike) * contract.Sign

    let unbounded: float = 1e9

/// Knock-outs on given dates, conditioned on all of the path but its terminal Gaussian value G. The path at date i
/// moves by β_i for each unit of G, so each barrier is a bound on G, and the payoff integrates in closed form.
[<Sealed>]
type internal BarrierSampler(scenario: Scenario, fractions: float[]) =
    let contract, model, spot, rate = scenario.Terms, scenario.Parameters, scenario.Rates.Spot, scenario.Rates.Rate
    let watched = fractions.Length
    let law = Stages.pathLaw scenario (if Array.last fractions < 1.0 then Array.append fractions [| 1.0 |] else fractions)
    let maturity, discount = contract.Maturity, Stages.discount scenario
    let variance = Gaussian.variance model maturity
    let deviation = max 1e-14 (sqrt variance)

    let inverseLoadings =
        law.Times |> Array.map (fun t -> variance / Gaussian.covariance model t maturity) |> Array.map (fun x -> if x > 0.0 && x < 1e12 then x else 1.0)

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

    let centre (paths: Paths) = paths.JumpSum + splat (log spot + Array.last law.Drifts)

    member _.Law: PathLaw = law

    /// The conditional value, with the barriers moved `inward` in log price.
    member _.Value(paths: Paths, draws: Draws, stride: int, inward: float) : Pack =
        let struct (low, high) = bounds paths watched stride inward
        let value = Lognormal.payoff contract deviation (centre paths) low high * discount

        if contract.Rebate = 0.0 && scenario.Deducted = 0.0 then
            value
        else
            // E[e^{−rτ}; τ ≤ T] = e^{−rT} P(τ ≤ T) + ∫ r e^{−ru} P(τ ≤ u) du, and one random u samples the integral.
            let survives, u = Lognormal.probability deviation low high, maturity * draws.Uniform(0, 1_000_000)
            let struct (earlyLow, earlyHigh) = bounds paths (min watched ~~~(min -1 (System.Array.BinarySearch(law.Times, u)))) stride inward
            let early = (splat 1.0 - Lognormal.probability deviation earlyLow earlyHigh) * (rate * maturity * exp (-rate * u))
            value + ((splat 1.0 - survives) * discount + early) * contract.Rebate - survives * (discount * scenario.Deducted)

    /// The vanilla's value given the jumps.
    member _.Vanilla(paths: Paths) : Pack =
        Lognormal.payoff contract deviation (centre paths) (splat -Lognormal.unbounded) (splat Lognormal.unbounded) * discount

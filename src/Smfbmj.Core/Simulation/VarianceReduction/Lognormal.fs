namespace Smfbmj.Core

open System.Runtime.Intrinsics

/// The payoff of a lognormal price e^{centre + G}, for a centred normal G, in closed form.
module internal Lognormal =
    let private cdf (x: Pack) : Pack = Normal.cdfs x (Normal.densities x)

    /// P(low < G < high)
    let probability (deviation: float) (low: Pack) (high: Pack) : Pack =
        Vector512.Max(Pack.Zero, cdf (high / deviation) - cdf (low / deviation))

    /// E[e^{centre + power · G}; low < G < high]
    let partialMean (deviation: float) (power: float) (centre: Pack) (low: Pack) (high: Pack) : Pack =
        let tilt = splat (power * square deviation)
        Vector512.Exp(centre + tilt * (0.5 * power)) * probability deviation (low - tilt) (high - tilt)

    /// E[payoff; low < G < high]
    let payoff (contract: OptionTerms) (deviation: float) (centre: Pack) (low: Pack) (high: Pack) : Pack =
        let strike = splat (log contract.Strike) - centre
        let low = if contract.Sign > 0.0 then Vector512.Max(low, strike) else low
        let high = if contract.Sign > 0.0 then high else Vector512.Min(high, strike)
        let exercised = probability deviation low high

        if contract.Digital then
            exercised
        else
            (partialMean deviation 1.0 centre low high - exercised * contract.Strike) * contract.Sign

    /// Stands in for an infinite bound on G.
    let unbounded: float = 1e9

    let european (contract: OptionTerms) (deviation: float) (centre: Pack) : Pack =
        payoff contract deviation centre (splat -unbounded) (splat unbounded)

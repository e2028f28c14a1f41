/// `Fractional` as a Lévy process read at an inverse stable clock: a check of the grid by wholly different means.
/// Barriers are monitored exactly. With ρ > 0 the process only drifts and jumps; with ρ = 0 it is a Brownian bridge between jumps.
module internal Smfbmj.Core.ClockSampler

open System

/// The inverse stable clock at time 1, from two uniform numbers, by Kanter's representation.
let private inverseStable (hurst: float) (first: float) (second: float) : float =
    let angle = Math.PI * first

    (-log second) ** (1.0 - hurst) * sin angle
    / (sin (hurst * angle) ** hurst * sin ((1.0 - hurst) * angle) ** (1.0 - hurst))

/// The chance that a Brownian bridge from x to y stays between the barriers, by the method of images.
let private survival (lower: float, upper: float) (variance: float) (x: float) (y: float) : float =
    let image (exponent: float) = exp (-2.0 * exponent / variance)
    let width = upper - lower

    if y <= lower || y >= upper || variance > 8.0 * square width then
        0.0
    elif variance = 0.0 then
        1.0
    elif Double.IsInfinity width then
        1.0 - image ((x - lower) * (y - lower)) - image ((upper - x) * (upper - y))
    else
        let mutable sum = 0.0
        let reach = 2 + int (4.0 * sqrt variance / width)

        for n in -reach .. reach do
            let shift = float n * width
            sum <- sum + image (shift * (shift + y - x)) - image ((shift + x - lower) * (shift + y - lower))

        sum

let estimator (trade: Trade) : Estimator =
    let contract, model, spot = trade.Contract, trade.Model, trade.Market.Spot
    let expiry = SimulatedTrades.expiry trade
    let cross, diffusion, rate = expiry.Cross.Value, expiry.Diffusion.Value, expiry.Rate.Value
    let events = expiry.Intensity.Value + (if cross > 0.0 then expiry.SmallJumpRate else 0.0)
    let drift = if cross > 0.0 then -diffusion / cross else expiry.Carry.Value - diffusion
    let varianceRate = if cross > 0.0 then 0.0 else 2.0 * diffusion
    let barriers = log (contract.Lower / spot), log (contract.Upper / spot)

    if model.Tempering > 0.0 || expiry.SmallJumpRate < 0.0 || events * expiry.Clock.Value > 1e4 then
        Require.refuse
            "Simulating the fractional dynamics needs no tempering, a jump rate R of at least 0 and under 10000 jumps a path \
             (a tiny sigma_h gives many); use the grid method."

    let path (draws: Draws) (lane: int) =
        let horizon = expiry.Clock.Value * inverseStable model.Hurst (draws.Uniform(lane, 0)) (draws.Uniform(lane, 1))
        // As in `BarrierSampler`, the survival up to one random time gives the rebate its discount.
        let knot = horizon * draws.Uniform(lane, 3)
        let mutable time, level, alive, aliveAtKnot, next = 0.0, 0.0, 1.0, 0.0, 4

        while time < horizon && alive > 0.0 do
            let arrival, stop = time - log (draws.Uniform(lane, next)) / events, (if time < knot then knot else horizon)
            let length = min arrival stop - time
            let noise = if varianceRate > 0.0 then Normal.quantile (draws.Uniform(lane, next + 1)) else 0.0
            let reached = level + drift * length + sqrt (varianceRate * length) * noise
            alive <- alive * survival barriers (varianceRate * length) level reached
            level <- reached
            time <- min arrival stop

            if arrival < stop then
                let large = draws.Uniform(lane, next + 2) * events < expiry.Intensity.Value
                let jump = if large then Jumps.quantile model.Law (draws.Uniform(lane, next + 3)) else 0.0
                level <- level + jump - cross * log (draws.Uniform(lane, next + 4))
                alive <- alive * survival barriers 0.0 level level
            elif stop = knot then
                aliveAtKnot <- alive

            next <- next + 5

        let discount = exp (-rate * horizon)
        let rebate = (1.0 - alive) * discount + (1.0 - aliveAtKnot) * rate * horizon * exp (-rate * knot)

        alive * discount * (Contracts.payoff contract (spot * exp level) - trade.Contract.Deduction)
        + contract.Rebate * rebate

    Estimators.create 1 0 (60.0 + 20.0 * events * expiry.Clock.Value) (fun () ->
        let paid = Vectors.create Lanes

        fun draws values ->
            for lane in 0 .. Lanes - 1 do
                paid[lane] <- path draws lane

            values[0] <- load paid 0)

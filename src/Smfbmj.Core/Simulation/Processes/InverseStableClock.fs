/// `Fractional` as a Lévy process read at an inverse stable clock: a check of the grid by wholly different means.
/// Barriers are monitored exactly. With ρ > 0 the process only drifts and jumps; with ρ = 0 it is a Brownian bridge between jumps.
module internal Smfbmj.Core.InverseStableClock

open System

/// The inverse stable clock at time 1, from two uniform numbers, by Kanter's representation.
let private inverseStable (hurst: float) (first: float) (second: float) : float =
    let angle = Math.PI * first

    (-log second) ** (1.0 - hurst) * sin angle
    / (sin (hurst * angle) ** hurst * sin ((1.0 - hurst) * angle) ** (1.0 - hurst))

/// The probability that a Brownian bridge from x to y stays between the barriers, by the method of images.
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

/// It has no calendar, so it gives only the last price and the barriers' outcome, and takes no bumps.
let create (trade: Trade) : StochasticProcess =
    let model, expiry = trade.Model, Expiry(trade.Model, trade.Market, trade.Contract.Maturity)
    let cross, diffusion, rate = expiry.Cross.Value, expiry.Diffusion.Value, expiry.Rate.Value
    let events = expiry.Intensity.Value + (if cross > 0.0 then expiry.SmallJumpRate else 0.0)
    let drift = if cross > 0.0 then -diffusion / cross else expiry.Carry.Value - diffusion
    let varianceRate = if cross > 0.0 then 0.0 else 2.0 * diffusion

    if model.Tempering > 0.0 || expiry.SmallJumpRate < 0.0 || events * expiry.Clock.Value > 1e4 then
        refuse
            Code.Unsupported
            "Simulating the fractional dynamics needs no tempering, a jump rate R of at least 0 and under 10000 jumps a path \
             (a tiny sigma_h gives many); use the grid method."

    /// The growth, the discount factor, the probability of survival and the discounted one of a hit.
    let path (barriers: float * float) (draws: Draws) (lane: int) =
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
        let hit = (1.0 - alive) * discount + (1.0 - aliveAtKnot) * rate * horizon * exp (-rate * knot)
        [| exp level; discount; alive; hit |]

    let workspace () =
        let seen, drawn = ObservedPaths.Create 0, ref Unchecked.defaultof<Draws>

        { new IPaths with
            member _.Draw draws = drawn.Value <- draws

            member _.Observe(spot, barriers) =
                let levels = log (barriers.Below / spot), log (barriers.Above / spot)
                let lanes = Array.init Lanes (path levels drawn.Value) |> Array.transpose
                seen.Last <- load lanes[0] 0 * spot
                seen.Discount <- load lanes[1] 0
                seen.Survival <- load lanes[2] 0
                seen.HitDiscount <- load lanes[3] 0
                seen
        }

    let cost = 60.0 + 20.0 * events * expiry.Clock.Value
    let generator = { Cost = cost; Steps = 0; Create = fun () -> [| workspace () |] }
    StochasticProcess.Create(Discretisations.exact, trade.Contract.Maturity, fun _ _ -> generator)

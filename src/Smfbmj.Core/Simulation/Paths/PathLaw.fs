namespace Smfbmj.Core

/// The law of X = log(S_t/S_0) at a timeline's events, as it would be with no cash dividends. Immutable.
/// With them the price is e^{X_t} (S_0 − Σ D e^{−X_ex}) over those gone by, or 0 if that is less.
[<Sealed>]
type internal PathLaw
    private (timeline: Timeline, eventTimes: EventTime[], model: Model, market: Market, input: Input, by: float) =
    let moved (event: EventTime) =
        if by = 0.0 then event.Time else event.Time + by * (timeline.Clock event).By input

    let times = Array.map moved eventTimes
    let horizon, jumpsBy = Array.last times, times |> Array.map model.Intensity.Integral
    let expectedJumps = Array.last jumpsBy

    let those (events: Events) =
        [|
            for i in 0 .. eventTimes.Length - 1 do
                if eventTimes[i].Has events then
                    i
        |]

    let observed, drops =
        those Events.Observation, those Events.Dividend |> Array.filter (fun i -> i < times.Length - 1)

    do
        if model.HasVariance || model.IsStateDependent then
            invalidArg
                (nameof timeline)
                "Paths with stochastic variance, regimes or a local volatility need their own law."

        if model.Dynamics.IsFractional then
            refuse
                Code.Unsupported
                "The fractional dynamics has no paths in calendar time; use the process or markov dynamics."

        Require.that
            (expectedJumps <= 1e4)
            "intensity"
            (expectedJumps / horizon)
            "at most 10000 over the maturity, for simulation"

    let drifts =
        let kappa = Jumps.kappa model.Law

        Array.map2
            (fun t jumps -> Markets.growth market t - jumps * kappa - 0.5 * Gaussian.variance model t)
            times
            jumpsBy

    let poisson =
        let count = if expectedJumps = 0.0 then 0 else int (expectedJumps + 9.0 * sqrt expectedJumps + 20.0)

        let logMass (n: int) =
            float n * log expectedJumps - expectedJumps - MathNet.Numerics.SpecialFunctions.FactorialLn n

        Array.init count (logMass >> exp) |> Array.scan (+) 0.0 |> Array.tail

    let growths = times |> Array.map (Markets.growth market >> exp)

    let dateOf (accrued: float[]) (draws: Draws) (lane: int) (jump: int) =
        min (times.Length - 1) (Sorted.rank accrued (Array.last accrued * draws.Uniform(lane, 2 * jump + 2)))

    let gaussian = lazy (GaussianPaths.create (timeline, eventTimes) (model, times) (input, by))

    new(timeline: Timeline, untilExpiry: bool) =
        let last =
            timeline.EventTimes
            |> Array.findIndexBack (fun event -> untilExpiry || event.Has Events.Observation)

        PathLaw(timeline, timeline.EventTimes[..last], timeline.Model, timeline.Market, Input.Rate, 0.0)

    /// Prices at these times.
    new(model: Model, market: Market, times: float[]) =
        PathLaw(Timeline(model, market, Array.last times, TradeDates times, AtExpiry), true)

    /// The law of a trade whose input has moved by a perturbation. Its times move too, but its timeline does not.
    member _.Perturbed(trade: Trade, input: Input, by: float) : PathLaw =
        PathLaw(timeline, eventTimes, trade.Model, trade.Market, input, by)

    member _.Timeline: Timeline = timeline
    member _.Model: Model = model
    member _.EventTimes: EventTime[] = eventTimes
    member _.Times: float[] = times
    member _.Drifts: float[] = drifts

    /// The indices of the times at which the price is observed, and of those after which it drops.
    member _.Observed: int[] = observed
    member _.Drops: int[] = drops

    /// The dividend that the price drops by after each time, or 0.
    member val Cash: float[] =
        let amounts = Array.zeroCreate times.Length
        drops |> Array.iter (fun i -> amounts[i] <- market.Cash.Amounts[eventTimes[i].Dividend])
        amounts

    /// The pure forward to each time over the spot, and its mean over the observations.
    member _.Growths: float[] = growths
    member val MeanGrowth: float = (observed |> Array.sumBy (Array.get growths)) / float (max 1 observed.Length)

    /// The mean of each observed price over the one before, or the spot, if no dividend falls in between.
    member val MeanReturns: Lazy<float[]> =
        lazy
            Array.append [| 0.0 |] (observed |> Array.map (Array.get times))
            |> Array.pairwise
            |> Array.map (fun (s, t) ->
                let foretold = if s = 0.0 then 0.0 else Gaussian.covariance model s t - Gaussian.variance model s
                exp (Markets.growth market t - Markets.growth market s - foretold))

    /// The discount factors to the observations, and to expiry.
    member val Discounts: float[] = observed |> Array.map (fun i -> Markets.discount market times[i])
    member val Discount: float = Markets.discount market (moved (Array.last timeline.EventTimes))

    /// The share of the observations that see a jump at each time.
    member val ShareSeeing: float[] =
        let shares, each = Array.zeroCreate (times.Length + 1), 1.0 / float (max 1 observed.Length)

        for i in times.Length - 1 .. -1 .. 0 do
            shares[i] <- shares[i + 1] + (if eventTimes[i].Has Events.Observation then each else 0.0)

        shares

    member _.GaussianPart: IGaussianPaths = gaussian.Value

    /// The time of one path, in units of one date.
    member this.Cost: float = this.GaussianPart.Cost + 16.0 + 12.0 * expectedJumps

    /// The jumps that are expected between a time and the one before.
    member _.JumpsBefore(index: int) : float =
        jumpsBy[index] - (if index = 0 then 0.0 else jumpsBy[index - 1])

    member _.JumpCount(draws: Draws, lane: int) : int =
        if poisson.Length = 0 then 0 else Sorted.rank poisson (draws.Uniform(lane, 0))

    /// The probability level that gives a jump its size.
    member _.JumpLevel(draws: Draws, lane: int, jump: int) : float = draws.Uniform(lane, 2 * jump + 1)

    /// The first date that sees the jump, whose own time is exact: given the count, uniform in ∫λ.
    member _.JumpDate(draws: Draws, lane: int, jump: int) : int = dateOf jumpsBy draws lane jump

    /// The same for one jump more than the path has, at a time that is uniform whatever the intensity.
    member this.SpareJumpDate(draws: Draws, lane: int) : int =
        dateOf times draws lane (this.JumpCount(draws, lane))

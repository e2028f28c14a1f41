namespace Smfbmj.Core

/// One price that a simulation is to find.
[<NoEquality; NoComparison>]
type internal Target =
    {
        /// A typical payoff. Events too rare to have been sampled may be worth this much.
        PayoffScale: float
        /// What neither more paths nor finer steps remove, such as the error of a control variate's mean.
        BiasBound: float
        /// The error that meets the tolerance at a price.
        Allowed: float -> float
        /// A run to the tolerance takes no fewer.
        FewestPaths: float
    }

    static member Create(payoffScale: float, biasBound: float, allowed: float -> float) : Target =
        { PayoffScale = payoffScale; BiasBound = biasBound; Allowed = allowed; FewestPaths = 0.0 }

[<NoEquality; NoComparison>]
type internal NextRound =
    | Stop
    | FinerStage
    /// The paths that each level should have, and the work that the whole run is expected to take.
    | MorePaths of paths: float[] * expectedWork: float

/// Decides from the paths so far whether a run has met its tolerance, and where more work does most for it.
module internal StoppingRule =
    /// By the rule of three, an event that none of n paths shows may have a probability of 3/n.
    [<Literal>]
    let RareEvent = 3.0

    /// A round multiplies the paths by at most this, since the variance that asks for more is itself an estimate.
    [<Literal>]
    let private MostGrowth = 6.0

    /// A round takes the noise down to this share at least, so that a near miss does not cost many small rounds.
    [<Literal>]
    let private LeastGain = 0.85

    /// A bias bound above this share of the tolerance is worth the next stage. It falls too slowly to chase past the third.
    [<Literal>]
    let private BoundShare = 0.45

    let estimate (scheme: Discretisation) (target: Target) (paths: int64) (sum: Total) : Estimate =
        let unseen =
            RareEvent * target.PayoffScale / float paths
            + target.BiasBound
            + scheme.RelativeBias * abs sum.Value

        Estimates.judged Engine.Simulation (target.Allowed sum.Value) sum.Value (sum.Noise + sum.Bias + unseen)

    /// `levels` are those of the stage at `index`, each with its paths and their cost. Work is paths times their cost.
    let next
        (scheme: Discretisation, index: int)
        (target: Target)
        (spent: float, mostWork: float)
        (levels: (Measured * float * float)[])
        : Estimate * NextRound =
        let stage, (measured, paths, costs) = scheme.Stages[index], Array.unzip3 levels
        let sum = Discretisations.total stage measured
        let result = estimate scheme target (int64 paths[0]) sum
        let allowed, beyondNoise = target.Allowed sum.Value, result.Error - sum.Noise

        let isBiased =
            sum.Bias - stage.BiasBound > max (scheme.BiasShare * allowed) sum.Noise
            || (stage.BiasBound > BoundShare * allowed && index < 2)

        // More paths are pointless once their noise is small beside what they cannot remove.
        let isStuck = beyondNoise > allowed && sum.Noise < 0.5 * (sum.Bias + target.BiasBound)

        let isOutOfReach =
            stage.BiasBound > 0.0
            && spent > 0.1 * mostWork
            && spent * square sum.Noise > 2.0 * mostWork * square (max 0.0 (allowed - stage.BiasBound))

        result,
        if spent > 0.9 * mostWork then
            Stop
        elif paths[0] < target.FewestPaths && index = 0 then
            MorePaths(paths |> Array.map ((*) (min (mostWork / spent) (target.FewestPaths / paths[0]))), infinity)
        elif result.Error <= allowed then
            Stop
        elif isBiased && index + 1 < scheme.Stages.Length && spent * float (1 + Discretisations.Ratio) < mostWork then
            FinerStage
        elif isStuck || isOutOfReach then
            Stop
        else
            // Giles's allocation: a level's paths go as its deviation over the root of its cost.
            let deviations =
                measured |> Array.mapi (fun i level -> abs stage.Weights[i] * level.HalfWidth * sqrt paths[i])

            let effort = Array.map2 (fun deviation cost -> deviation * sqrt cost) deviations costs |> Array.sum
            let goal = min (LeastGain * sum.Noise) (0.95 * max (0.4 * allowed) (allowed - beyondNoise)) + 1e-300

            let wanted (i: int) (deviation: float) =
                let optimal = if effort = 0.0 then 0.0 else deviation / sqrt costs[i] * effort / goal / goal
                // Rare events may take a fifth of the tolerance.
                let least =
                    if i = 0 then
                        max (1.1 * paths[0]) (5.0 * RareEvent * target.PayoffScale / (allowed + 1e-300))
                    else
                        paths[i]

                min (min MostGrowth (mostWork / spent) * paths[i]) (max least optimal)

            MorePaths(Array.mapi wanted deviations, min mostWork (square (effort / goal)))

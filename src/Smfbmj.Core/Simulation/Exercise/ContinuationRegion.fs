/// Where waiting is certain to be worth more than exercise, so that no regression's noise may say otherwise.
module internal Smfbmj.Core.ContinuationRegion

/// Equally likely sizes that stand for the jump law. They miss its far tails, which only weakens the bound.
[<Literal>]
let private JumpSizes = 64

/// Far beyond any path, as a multiple of the strike or a share of it.
[<Literal>]
let private Farthest = 1e4

/// For each step, the price that must be passed, into the money, for exercise before it to be worth a look.
/// By Jensen's inequality, holding to the next exercise date is worth at least the payoff on the forward, given no jump,
/// one jump, or more. That needs a martingale, so it says nothing with memory, a barrier or a dividend's drop on the way.
let boundaries (law: ExerciseLaw) : float[] =
    let contract, steps = law.Trade.Contract, law.Steps
    // The jumps of one regime say nothing of another's.
    let model = if law.Trade.Model.HasRegimes then Models.rest law.Trade.Model else law.Trade.Model
    let meanFactor = 1.0 + Jumps.kappa model.Law
    let sizes = Array.init JumpSizes (fun k -> exp (Jumps.quantile model.Law ((float k + 0.5) / float JumpSizes)))

    let boundary (from: ExerciseStep) (until: ExerciseStep) =
        let growth = exp (Markets.growth law.Trade.Market until.Time - Markets.growth law.Trade.Market from.Time)
        let jumps = model.Intensity.Integral until.Time - model.Intensity.Integral from.Time
        let discount, compensator = until.Discount / from.Discount, exp (-jumps * (meanFactor - 1.0))

        // Over the gain from exercise, which is linear, the option is worth the payoff of the opposite one.
        let lossByWaiting (price: float) =
            let opposite (factor: float) =
                max 0.0 (contract.Sign * (contract.Strike - price * growth * compensator * factor))

            let insurance =
                exp -jumps * (opposite 1.0 + (if jumps > 0.0 then jumps * Array.averageBy opposite sizes else 0.0))

            contract.Sign * (price - contract.Strike - discount * (price * growth - contract.Strike))
            - discount * insurance

        // The loss is concave in the price, so the first point at which it is positive is all that is sought.
        Seq.unfold
            (fun ratio -> if ratio > Farthest then None else Some(ratio, ratio + max 0.005 (0.05 * (ratio - 1.0))))
            1.0
        |> Seq.map (fun ratio -> contract.Strike * ratio ** contract.Sign)
        |> Seq.pairwise
        |> Seq.tryFind (fun (_, deeper) -> lossByWaiting deeper > 0.0)
        |> Option.map (fun (shallower, _) -> shallower)
        |> Option.defaultValue (contract.Strike * Farthest ** contract.Sign)

    Array.init steps.Length (fun index ->
        let next = seq { index .. steps.Length - 1 } |> Seq.tryFind (fun i -> steps[i].MayExercise)
        let period = steps[index .. defaultArg next (steps.Length - 1)]

        if
            index = 0
            || not steps[index - 1].MayExercise
            || not (Gaussian.isMarkov model)
            || Options.hasBarrier contract
            || steps[index - 1].Cash <> 0.0
            || period |> Array.exists (fun step -> step.Cash <> 0.0)
        then
            (if contract.Sign > 0.0 then 0.0 else infinity)
        else
            boundary steps[index - 1] (Array.last period))

/// The value of following fitted regressions on fresh paths, which no holder who knows better can fall below.
module internal Smfbmj.Core.LowerBound

open System.Runtime.Intrinsics

/// An American is exercised on average half a step before the step's end, and most that it can lose by waiting is the
/// interest over that time. It loses less, since it may still think better: a quarter of a step if the price diffuses.
[<Literal>]
let WaitingShare = 0.3

/// What eight paths are paid, what their hedges gain, and the interest that they lose over the step before exercise.
[<Struct; NoEquality; NoComparison>]
type CashFlows = { Paid: Pack; Hedged: Pack; Waited: Pack }

let private laneBits: Vector512<int64> = Vector512.Create(1L, 2L, 4L, 8L, 16L, 32L, 64L, 128L)

let private maskOf (lanes: int) : Pack =
    Vector512.Equals(Vector512.Create(int64 lanes) &&& laneBits, laneBits).AsDouble()

let private settle
    (policy: ExercisePolicy)
    (step: int)
    (state: PackBuffer)
    (ended: int)
    (exercised: int)
    (sofar: CashFlows)
    : CashFlows =
    let state = state.Packs
    let contract, last = policy.Paths.Law.Trade.Contract, policy.Paths.Law.Steps[step]

    let flow =
        (state[PathState.Price] * last.Payout - splat (contract.Strike * last.Interest))
        * (contract.Sign * last.Discount)

    {
        Paid =
            sofar.Paid
            + (maskOf ended &&& state[PathState.FinalPayment])
            + (maskOf exercised &&& state[PathState.ExerciseValue])
        Hedged = sofar.Hedged + (maskOf (ended ||| exercised) &&& state[PathState.Hedged])
        Waited = sofar.Waited + (maskOf exercised &&& Vector512.Max(flow, Pack.Zero))
    }

/// Follows eight paths from a spot. With `toExpiry` they are hedged to the end, though they have stopped.
let private follow
    (policy: ExercisePolicy)
    (state: PackBuffer)
    (noise: PackBuffer)
    (toExpiry: bool)
    (spot: float)
    : CashFlows =
    let paths, last = policy.Paths, policy.Paths.Law.Steps.Length - 1
    let mutable flows, live, step = Unchecked.defaultof<CashFlows>, (1 <<< Lanes) - 1, 0
    paths.Start(state.Packs, splat spot)
    policy.Decide(0, state.Packs, live) |> ignore

    while step <= last && (toExpiry || live <> 0) do
        paths.Advance(step, state.Packs, noise.Packs.Slice(step * paths.NoiseSize, paths.NoiseSize))
        let going = live &&& int (Vector512.ExtractMostSignificantBits state.Packs[PathState.FinalPayment])
        let exercised = if step = last then 0 else policy.Decide(step + 1, state.Packs, going)

        if going - exercised <> live then
            flows <- settle policy step state (live - going) exercised flows

        live <- going - exercised
        step <- step + 1

    flows

/// The value, the hedges' gain until the stop, the European's payoff, and the hedges' gain after the stop.
[<Literal>]
let private Features = 4

/// Each difference of the value. `european` gives the same differences of the European's price if they are known: with
/// it, only the right to exercise is left to probability. `value` picks what a path is worth from its cash flows.
let estimator
    (law: ExerciseLaw, regressions: Regression[])
    (value: CashFlows -> Pack)
    (wanted: Difference[])
    (european: float[] option)
    : Estimator =
    let scenarios =
        Differences.byScenario wanted
        |> Array.map (fun (scenario, weights) ->
            (if scenario.Shift.IsNone then law else law.Bumped scenario.Shift), scenario.Multiple, weights)

    let create () : Sampler =
        let policies = scenarios |> Array.map (fun (own, _, _) -> ExercisePolicy(own, law, regressions))
        let paths, features = policies[0].Paths, Array.zeroCreate<Pack> Features

        let states, noise =
            policies |> Array.map (fun policy -> PackBuffer policy.Paths.StateSize),
            PackBuffer(paths.NoiseSize * law.Steps.Length)

        fun draws values ->
            let mutable source = draws.Stream 1
            System.Array.Clear values

            european
            |> Option.iter (Array.iteri (fun output mean -> values[Features * output + 2] <- splat -mean))

            for step in 0 .. law.Steps.Length - 1 do
                paths.DrawNoise(&source, noise.Packs.Slice(step * paths.NoiseSize, paths.NoiseSize))

            for k in 0 .. scenarios.Length - 1 do
                let (own, multiple, weights), state = scenarios[k], states[k]
                let flows = follow policies[k] state noise european.IsSome (multiple * law.Trade.Market.Spot)
                features[0] <- value flows
                features[1] <- flows.Hedged

                if european.IsSome then
                    features[2] <-
                        Intrinsic.value own.Trade.Contract state.Packs[PathState.Price]
                        * (Array.last own.Steps).Discount

                    features[3] <- state.Packs[PathState.Hedged] - flows.Hedged

                Differences.accumulate weights 0 features values

    Estimators.create wanted.Length (Features - 1) (law.Process.Cost * float scenarios.Length) create

/// The value with its credit for the wait.
let credited (flows: CashFlows) : Pack =
    flows.Paid + flows.Waited * WaitingShare

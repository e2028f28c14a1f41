/// The value of following fitted regressions on fresh paths, which no holder who knows better can fall below.
module internal Smfbmj.Core.LowerBound

open System.Runtime.Intrinsics

/// An American is exercised on average half a step before the step's end, and most that it can lose by waiting is the
/// interest over that time. It loses less, since it may still think better: a quarter of a step if the price diffuses.
[<Literal>]
let WaitingShare = 0.3

/// What eight paths are paid, what their hedges gain, and the interest that they lose over the step before exercise.
[<Struct; NoEquality; NoComparison>]
type Takings = { Paid: Pack; Hedged: Pack; Waited: Pack }

let private laneBits: Vector512<int64> = Vector512.Create(1L, 2L, 4L, 8L, 16L, 32L, 64L, 128L)

let private maskOf (lanes: int) : Pack =
    Vector512.Equals(Vector512.Create(int64 lanes) &&& laneBits, laneBits).AsDouble()

let private settle
    (policy: ExercisePolicy)
    (step: int)
    (state: PackBuffer)
    (ended: int)
    (exercised: int)
    (sofar: Takings)
    : Takings =
    let state = state.Packs
    let contract, last = policy.Stepper.Law.Trade.Contract, policy.Stepper.Law.Steps[step]

    let flow =
        (state[PathState.Price] * last.Payout - splat (contract.Strike * last.Interest))
        * (contract.Sign * last.Discount)

    {
        Paid =
            sofar.Paid
            + (maskOf ended &&& state[PathState.Ending])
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
    : Takings =
    let stepper, last = policy.Stepper, policy.Stepper.Law.Steps.Length - 1
    let mutable takings, live, step = Unchecked.defaultof<Takings>, (1 <<< Lanes) - 1, 0
    stepper.Start(state.Packs, splat spot)
    policy.Decide(0, state.Packs, live) |> ignore

    while step <= last && (toExpiry || live <> 0) do
        stepper.Advance(step, state.Packs, noise.Packs.Slice(step * stepper.NoiseSize, stepper.NoiseSize))
        let going = live &&& int (Vector512.ExtractMostSignificantBits state.Packs[PathState.Ending])
        let exercised = if step = last then 0 else policy.Decide(step + 1, state.Packs, going)

        if going - exercised <> live then
            takings <- settle policy step state (live - going) exercised takings

        live <- going - exercised
        step <- step + 1

    takings

/// The value, the hedges' gain until the stop, the European's payoff, and the hedges' gain after the stop.
[<Literal>]
let private Features = 4

let private writeEuropean (law: ExerciseLaw) (state: PackBuffer) (takings: Takings) (features: Pack[]) : unit =
    let contract = law.Trade.Contract

    features[2] <- Intrinsic.value contract state.Packs[PathState.Price] * (Array.last law.Steps).Discount

    features[3] <- state.Packs[PathState.Hedged] - takings.Hedged

/// Each difference of the value. `lawOf` gives the law once an input has moved, and `european` the same differences of
/// the European's price if they are known: with it, only the right to exercise is left to chance.
/// With `waiting` it is not the value but the interest lost over the step before exercise.
let estimator
    (lawOf: (Input * float) option -> ExerciseLaw)
    (regressions: Regression[])
    (waiting: bool)
    (wanted: Difference[])
    (european: float[] option)
    : Estimator =
    let scenarios =
        [|
            for output, difference in Array.indexed wanted do
                for weight, scenario in difference -> scenario, (output, weight)
        |]
        |> Array.groupBy fst
        |> Array.map (fun (scenario, feeds) -> lawOf scenario.Shift, scenario.Multiple, Array.map snd feeds)

    let today = lawOf None

    let create () : Sampler =
        let policies, stepper =
            scenarios |> Array.map (fun (law, _, _) -> ExercisePolicy(law, today, regressions)), Stepper today

        let states = policies |> Array.map (fun policy -> PackBuffer policy.Stepper.StateSize)
        let noise, features = PackBuffer(stepper.NoiseSize * today.Steps.Length), Array.zeroCreate<Pack> Features

        fun draws values ->
            let mutable source = draws.Stream 1
            System.Array.Clear values

            european
            |> Option.iter (Array.iteri (fun output mean -> values[Features * output + 2] <- splat -mean))

            for step in 0 .. today.Steps.Length - 1 do
                stepper.DrawNoise(&source, noise.Packs.Slice(step * stepper.NoiseSize, stepper.NoiseSize))

            for k in 0 .. scenarios.Length - 1 do
                let law, multiple, feeds = scenarios[k]
                let takings = follow policies[k] states[k] noise european.IsSome (multiple * today.Trade.Market.Spot)
                features[0] <- if waiting then takings.Waited else takings.Paid + takings.Waited * WaitingShare
                features[1] <- takings.Hedged

                if european.IsSome then
                    writeEuropean law states[k] takings features

                for output, weight in feeds do
                    for i in 0 .. Features - 1 do
                        values[Features * output + i] <- madd features[i] (splat weight) values[Features * output + i]

    Estimators.create wanted.Length (Features - 1) (today.Cost * float scenarios.Length) create

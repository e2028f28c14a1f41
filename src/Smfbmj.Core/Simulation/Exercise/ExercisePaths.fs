namespace Smfbmj.Core

open System
open System.Runtime.CompilerServices
open System.Runtime.Intrinsics

/// The packs that hold eight paths between two steps. Money is discounted to today.
module internal PathState =
    /// What exercise would pay now, or 0.
    [<Literal>]
    let ExerciseValue = 0

    /// What is paid if the path has just ended, by a knock-out or at expiry. Otherwise it is negative.
    [<Literal>]
    let FinalPayment = 1

    /// The gains of the hedges so far.
    [<Literal>]
    let Hedged = 2

    /// How much is held of each of the process's martingales.
    [<Literal>]
    let Holdings = 3

    [<Literal>]
    let Hedges = 4

    /// The process's own state starts here.
    [<Literal>]
    let LogPrice = 7

    [<Literal>]
    let Price = 8

/// Takes eight paths through the steps of a trade with early exercise, on any process. A workspace: one thread at a time.
[<Sealed>]
type internal ExercisePaths(law: ExerciseLaw) =
    let contract, steps, stepper = law.Trade.Contract, law.Steps, law.Process.Create()
    let bridged, barriers, normals = Options.hasContinuousBarrier contract, Barriers.Of contract, law.Process.Normals
    let gains, regressors, errors = PackBuffer PathState.Hedges, PackBuffer law.Process.Regressors, PackBuffer 2
    do errors.Packs.Fill Pack.One

    member _.Law: ExerciseLaw = law
    member _.StateSize: int = PathState.LogPrice + law.Process.StateSize

    /// The packs of random numbers that a step takes. A bridge takes the last.
    member val NoiseSize: int = normals + law.Process.Uniforms + (if bridged then 1 else 0)

    /// What each hedge gained over the last step.
    member _.Gains: PackBuffer = gains

    /// The moneyness in deviations, the price over the strike, then the process's forecasts.
    member _.Regressors: PackBuffer = regressors

    /// Factors on the forecasts of a variance, which are 1 at first.
    member _.ForecastErrors: PackBuffer = errors

    member _.DrawNoise(source: byref<Xoshiro>, noise: Span<Pack>) : unit =
        source.Normals(noise.Slice(0, normals))
        source.Uniforms(noise.Slice normals)

    member _.Start(state: Span<Pack>, spot: Pack) : unit =
        state.Clear()
        state[PathState.Price] <- spot
        state[PathState.LogPrice] <- Vector512.Log spot
        state[PathState.FinalPayment] <- splat -1.0

    /// Ends the paths that a barrier knocks out. A holder who may exercise first does so if that pays more.
    member private _.Monitor(index: int, seen: Pack, state: Span<Pack>, uniform: Pack) : unit =
        let mayExercise, discount = steps[index].MayExercise || contract.American, steps[index].Discount
        let mutable ending = state[PathState.FinalPayment]

        let paid (mayExercise: bool) (price: Pack) =
            Vector512.Max(splat contract.Rebate, (if mayExercise then Intrinsic.value contract price else Pack.Zero))
            * discount

        // A drop is foreseen and a jump is not.
        if bridged then
            ending <- select (barriers.Inside state[PathState.Price]) ending (paid mayExercise seen)

        ending <- select (barriers.Inside seen) ending (paid (mayExercise && not bridged) seen)

        for side, level in (if bridged then [ 1.0, contract.Lower; -1.0, contract.Upper ] else []) do
            if Double.IsFinite(log level) then
                let touched =
                    Vector512.GreaterThan(
                        (if side > 0.0 then uniform else Pack.One - uniform),
                        stepper.Clears(index, side, level)
                    )

                ending <- select touched (paid contract.American (splat level)) ending

        state[PathState.FinalPayment] <- ending

    [<MethodImpl(MethodImplOptions.NoInlining)>]
    member private _.Settle(index: int, state: Span<Pack>) : unit =
        let step = &steps[index]
        let mutable exercisedAt = state[PathState.Price]

        if step.Cash <> 0.0 then
            state[PathState.Price] <- Dividends.drop exercisedAt (splat step.Cash)
            state[PathState.LogPrice] <- Dividends.logarithm state[PathState.Price]

            // An American put waits for the drop.
            if contract.American && contract.Sign < 0.0 then
                exercisedAt <- state[PathState.Price]

        let paid = Intrinsic.value contract exercisedAt * step.Discount
        state[PathState.ExerciseValue] <- if step.MayExercise then paid else Pack.Zero
        state[PathState.FinalPayment] <- if index = steps.Length - 1 then paid else splat -1.0

    member this.Advance(index: int, state: Span<Pack>, noise: Span<Pack>) : unit =
        let gains = gains.Packs
        stepper.Advance(index, state.Slice PathState.LogPrice, noise, gains)
        let seen = state[PathState.Price]
        this.Settle(index, state)

        for k in 0 .. PathState.Hedges - 1 do
            state[PathState.Hedged] <- madd state[PathState.Holdings + k] gains[k] state[PathState.Hedged]

        if steps[index].Monitored then
            this.Monitor(index, seen, state, noise[noise.Length - 1])

    /// Sets the regressors from what the holder knows before a step.
    member _.Observe(index: int, state: Span<Pack>) : unit =
        let regressors = regressors.Packs
        stepper.Forecast(index, state.Slice PathState.LogPrice, errors.Packs, regressors)
        // Bounded, so that no polynomial in it runs away. It is below 0 in the money.
        let z = (regressors[0] - splat (log contract.Strike)) * -contract.Sign
        regressors[0] <- z / madd (Vector512.Abs z) (splat 0.25) regressors[1]
        regressors[1] <- state[PathState.Price] * (1.0 / contract.Strike)

namespace Smfbmj.Core

open System
open System.Runtime.CompilerServices
open System.Runtime.Intrinsics

/// The packs that hold eight paths between two steps. Money is discounted to today.
module internal PathState =
    [<Literal>]
    let LogPrice = 0

    [<Literal>]
    let Price = 1

    /// What exercise would pay now, or 0.
    [<Literal>]
    let ExerciseValue = 2

    /// What is paid if the path has just ended, by a knock-out or at expiry. Otherwise it is negative.
    [<Literal>]
    let Ending = 3

    /// The gains of the hedges so far.
    [<Literal>]
    let Hedged = 4

    /// How much of each hedge is held.
    [<Literal>]
    let Holdings = 5

    /// The share, the variance's noise, the squared move and the jumps: each less its mean over the step.
    [<Literal>]
    let Hedges = 4

    /// The variance's state follows, then the mean that the past gives each increment of the Gaussian part.
    [<Literal>]
    let Past = 9

/// Takes eight paths through the steps of a law, one at a time. A workspace: one thread at a time.
[<Sealed>]
type internal Stepper(law: ExerciseLaw) =
    let contract, model, steps = law.Trade.Contract, law.Trade.Model, law.Steps
    let varianceSize = law.Variance |> Option.fold (fun _ own -> own.StateSize) 0
    let means, rho = PathState.Past + varianceSize, model.Variance.Correlation
    let bridged = Contracts.hasContinuousBarrier contract
    let normals = if law.HasMemory then 4 else 2
    let gains, jumped = PackBuffer PathState.Hedges, Vectors.create Lanes
    let regressors = PackBuffer(2 + (if model.HasVariance then 2 else 0) + (if law.HasMemory then 3 else 0))

    let misreading = PackBuffer 2
    do misreading.Packs.Fill Pack.One

    let intrinsic (price: Pack) =
        Vector512.MaxNative((price - splat contract.Strike) * contract.Sign, Pack.Zero)

    /// The sum of one lane's jumps, of which there is at least one. Their sizes come from the same number's bits.
    let jumpSum (step: ExerciseStep) (uniform: float) =
        let mutable count, mass, below, sum = 0, step.NoJump, step.NoJump, 0.0

        while below < uniform && mass > 1e-300 do
            count <- count + 1
            mass <- mass * step.Jumps / float count
            below <- below + mass
            let word = Bits.mix (BitConverter.DoubleToUInt64Bits uniform + uint64 count * Bits.Golden)
            sum <- sum + Jumps.quantile model.Law (Bits.fraction word)

        sum

    member _.Law: ExerciseLaw = law
    member _.StateSize: int = means + (if law.HasMemory then steps.Length else 0)

    /// The packs of random numbers that a step takes.
    member _.NoiseSize: int = normals + (if bridged then 3 else 2)

    /// What each hedge gained over the last step.
    member _.Gains: PackBuffer = gains

    /// What `Look` found: the moneyness in deviations, the price over the strike, then what the past foretells.
    member _.Regressors: PackBuffer = regressors

    /// Factors, 1 at first, on the two expected variances that `Look` finds.
    member _.Misreading: PackBuffer = misreading

    member _.DrawNoise(source: byref<Xoshiro>, noise: Span<Pack>) : unit =
        source.Normals(noise.Slice(0, normals))
        source.Uniforms(noise.Slice normals)

    member _.Start(state: Span<Pack>, spot: Pack) : unit =
        state.Clear()
        state[PathState.Price] <- spot
        state[PathState.LogPrice] <- Vector512.Log spot
        state[PathState.Ending] <- splat -1.0

    [<MethodImpl(MethodImplOptions.NoInlining)>]
    member private _.Jump(step: inref<ExerciseStep>, uniform: inref<Pack>, price: inref<Pack>) : Pack =
        let mutable lanes = Vector512.ExtractMostSignificantBits(Vector512.GreaterThan(uniform, splat step.NoJump))
        let gains = gains.Packs

        if lanes = 0UL then
            gains[3] <- price * (-step.MeanJump * step.Discount)
            Pack.Zero
        else
            Array.Clear jumped

            while lanes <> 0UL do
                let lane = Numerics.BitOperations.TrailingZeroCount lanes
                jumped[lane] <- jumpSum step uniform[lane]
                lanes <- lanes &&& (lanes - 1UL)

            gains[3] <- price * (Vector512.Exp(load jumped 0) - splat (1.0 + step.MeanJump)) * step.Discount
            load jumped 0

    /// The move that nothing foretold, less the jumps and half the stochastic variance.
    [<MethodImpl(MethodImplOptions.NoInlining)>]
    member private _.Diffuse(index: int, move: inref<VarianceMove>, state: Span<Pack>, noise: Span<Pack>) : Pack =
        let gains = gains.Packs
        let gaussian = steps[index].Gaussian

        let own =
            Vector512.Sqrt(
                madd move.IntegratedVariance (splat (1.0 - rho * rho)) (splat (if law.HasMemory then 0.0 else gaussian))
            )

        let mutable surprise = madd own noise[1] (move.Increment * rho)

        if law.HasMemory then
            let echo = law.Echoes[index]
            surprise <- madd noise[2] (splat echo[0]) surprise

            for lag in 1 .. echo.Length - 1 do
                state[means + index + lag] <- madd noise[2] (splat echo[lag]) state[means + index + lag]

        gains[1] <- move.Increment * contract.Strike
        gains[2] <- (surprise * surprise - move.IntegratedVariance - splat gaussian) * contract.Strike
        madd move.IntegratedVariance (splat -0.5) surprise

    /// The chance that the step stayed clear of a barrier on its way to `arrived`.
    member private _.Clears
        (index: int, move: VarianceMove, before: Pack, arrived: Pack, side: float, level: float)
        : Pack =
        let inverse = Pack.One / Vector512.Sqrt(move.IntegratedVariance + splat (steps[index].Gaussian + 1e-200))

        let distance (x: Pack) =
            Vector512.MaxNative((x - splat (log level)) * side * inverse, splat 1e-9)

        let lean = law.Variance |> Option.fold (fun _ own -> own.Lean index) 0.0
        Bridges.clearStep (distance before) (distance arrived) move (splat lean) inverse (side * rho)

    /// Ends the paths that a barrier knocks out. A holder who may exercise first does so if that pays more.
    member private this.Watch
        (index: int, move: VarianceMove, before: Pack, arrived: Pack, seen: Pack, state: Span<Pack>, noise: Span<Pack>)
        : unit =
        let step = steps[index]

        let knock (mayExercise: bool) (price: Pack) =
            Vector512.Max(splat contract.Rebate, (if mayExercise then intrinsic price else Pack.Zero))
            * step.Discount

        let isOut (price: Pack) =
            Vector512.LessThanOrEqual(price, splat contract.Lower)
            ||| Vector512.GreaterThanOrEqual(price, splat contract.Upper)

        let mayExercise = step.MayExercise || contract.American

        // A drop is foreseen and a jump is not.
        if bridged then
            state[PathState.Ending] <-
                select (isOut state[PathState.Price]) (knock mayExercise seen) state[PathState.Ending]

        state[PathState.Ending] <- select (isOut seen) (knock (mayExercise && not bridged) seen) state[PathState.Ending]

        if bridged then
            for side, level in [ 1.0, contract.Lower; -1.0, contract.Upper ] do
                if Double.IsFinite(log level) then
                    let uniform = if side > 0.0 then noise[normals + 2] else Pack.One - noise[normals + 2]
                    let touched = Vector512.GreaterThan(uniform, this.Clears(index, move, before, arrived, side, level))

                    state[PathState.Ending] <-
                        select touched (knock contract.American (splat level)) state[PathState.Ending]

    [<MethodImpl(MethodImplOptions.NoInlining)>]
    member private _.Settle(index: int, price: Pack, state: Span<Pack>) : unit =
        let step = &steps[index]
        let mutable offered = price
        state[PathState.Price] <- price

        if step.Cash <> 0.0 then
            state[PathState.Price] <- Vector512.MaxNative(price - splat step.Cash, splat (1e-12 * contract.Strike))
            state[PathState.LogPrice] <- Vector512.Log state[PathState.Price]

            // An American put waits for the drop.
            if contract.American && contract.Sign < 0.0 then
                offered <- state[PathState.Price]

        let paid = Vector512.MaxNative((offered - splat contract.Strike) * (contract.Sign * step.Discount), Pack.Zero)
        state[PathState.ExerciseValue] <- if step.MayExercise then paid else Pack.Zero
        state[PathState.Ending] <- if index = steps.Length - 1 then paid else splat -1.0

    member this.Advance(index: int, state: Span<Pack>, noise: Span<Pack>) : unit =
        let step = &steps[index]
        let gains = gains.Packs

        let move =
            match law.Variance with
            | Some own -> own.Advance(index, state.Slice(PathState.Past, varianceSize), &noise[0], &noise[normals])
            | None -> Unchecked.defaultof<VarianceMove>

        let before = state[PathState.LogPrice]
        let mutable arrived, expected = before + splat step.Drift, state[PathState.Price] * step.Growth

        if law.HasMemory then
            arrived <- arrived + state[means + index]
            expected <- expected * Vector512.Exp state[means + index]

        arrived <- arrived + this.Diffuse(index, &move, state, noise)
        state[PathState.LogPrice] <- arrived + this.Jump(&step, &noise[normals + 1], &state[PathState.Price])
        let price = Vector512.Exp state[PathState.LogPrice]
        gains[0] <- (price - expected) * step.Discount
        this.Settle(index, price, state)

        for k in 0 .. PathState.Hedges - 1 do
            state[PathState.Hedged] <- madd state[PathState.Holdings + k] gains[k] state[PathState.Hedged]

        if step.Monitored then
            this.Watch(index, move, before, arrived, price, state, noise)

    [<MethodImpl(MethodImplOptions.NoInlining)>]
    member private _.Expected(weights: float[], state: Span<Pack>) : Pack =
        let mutable sum = splat weights[varianceSize]

        for k in 0 .. varianceSize - 1 do
            sum <- madd state[PathState.Past + k] (splat weights[k]) sum

        Vector512.MaxNative(sum, Pack.Zero)

    /// What the holder knows before a step. The variance that is not stochastic is taken from `guide`.
    member this.Look(guide: ExerciseLaw, index: int, state: Span<Pack>) : unit =
        let regressors = regressors.Packs
        let ahead = guide.Steps[index].Ahead
        let mutable deviation, centre = splat (sqrt (ahead + 1e-12)), state[PathState.LogPrice]

        if model.HasVariance then
            let far, near = law.Outlooks[index]
            deviation <- Vector512.Sqrt(madd (this.Expected(far, state)) misreading.Packs[0] (splat (ahead + 1e-12)))
            regressors[2] <- deviation

            regressors[3] <-
                Vector512.Sqrt(madd (this.Expected(near, state)) misreading.Packs[1] (splat (0.03 * ahead)))

        if law.HasMemory then
            let last, quarter = regressors.Length - 1, index + (steps.Length - index) / 4
            regressors[last] <- sumPacks (state.Slice(means + index))
            regressors[last - 1] <- sumPacks (state.Slice(means + index, quarter - index + 1))
            regressors[last - 2] <- state[means + index]
            centre <- centre + regressors[last]

        // Bounded, so that no polynomial in it runs away. It is below 0 in the money.
        let z = (centre - splat (log contract.Strike)) * -contract.Sign
        regressors[0] <- z / madd (Vector512.Abs z) (splat 0.25) deviation
        regressors[1] <- state[PathState.Price] * (1.0 / contract.Strike)

namespace Smfbmj.Core

open System
open System.Runtime.CompilerServices
open System.Runtime.Intrinsics

/// The constants of one step.
[<Struct; NoEquality; NoComparison>]
type private StepConstants =
    {
        Discount: float
        /// What the log price gains for certain, and what the price gains on average if nothing is remembered.
        Drift: float
        Growth: float
        /// The variance of the Gaussian part, given its past.
        Gaussian: float
        Jumps: float
        NoJump: float
        /// The mean of e^J − 1, for the sum J of the step's jumps.
        MeanJump: float
        /// The variance that the Gaussian part and the jumps still hold from this step's start.
        Ahead: float
        /// What the step's new normal adds to its own increment of a Gaussian part with memory, and to each later one.
        Responses: float[]
        /// The weights of the stochastic variance's forecast until expiry, and over the next eighth of that time.
        Far: float[]
        Near: float[]
    }

/// The paths of a `VarianceLaw`, one step at a time. Its state ends with the variance's, and then the mean that the
/// past gives each increment of the Gaussian part.
[<Sealed>]
type private VarianceStepper(law: VarianceLaw, steps: StepConstants[], varianceSize: int, normals: int) =
    let model, rho, means = law.Model, law.Model.Variance.Correlation, 2 + varianceSize
    let taken, jumped = PackBuffer 4, Vectors.create Lanes

    /// The sum of one lane's jumps, of which there is at least one. Their sizes come from the same number's bits.
    let jumpSum (step: StepConstants) (uniform: float) =
        let mutable count, mass, below, sum = 0, step.NoJump, step.NoJump, 0.0

        while below < uniform && mass > 1e-300 do
            count <- count + 1
            mass <- mass * step.Jumps / float count
            below <- below + mass
            let word = Bits.mix (BitConverter.DoubleToUInt64Bits uniform + uint64 count * Bits.Golden)
            sum <- sum + Jumps.quantile model.Law (Bits.fraction word)

        sum

    [<MethodImpl(MethodImplOptions.NoInlining)>]
    member private _.Jump
        (step: inref<StepConstants>, uniform: inref<Pack>, price: inref<Pack>, gains: Span<Pack>)
        : Pack =
        let mutable lanes = Vector512.ExtractMostSignificantBits(Vector512.GreaterThan(uniform, splat step.NoJump))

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
    member private _.Diffuse
        (index: int, move: inref<VarianceMove>, state: Span<Pack>, noise: Span<Pack>, gains: Span<Pack>)
        : Pack =
        let responses, other = steps[index].Responses, if law.HasMemory then 0.0 else steps[index].Gaussian
        let mutable innovation = VarianceMove.Diffusion(move.IntegratedVariance, move.Increment, rho, other, noise[1])

        if law.HasMemory then
            innovation <- madd noise[2] (splat responses[0]) innovation

            for lag in 1 .. responses.Length - 1 do
                state[means + index + lag] <- madd noise[2] (splat responses[lag]) state[means + index + lag]

        gains[1] <- move.Increment
        gains[2] <- innovation * innovation - move.IntegratedVariance - splat steps[index].Gaussian
        madd move.IntegratedVariance (splat -0.5) innovation

    [<MethodImpl(MethodImplOptions.NoInlining)>]
    member private _.Expected(weights: float[], state: Span<Pack>) : Pack =
        let mutable sum = splat weights[varianceSize]

        for k in 0 .. varianceSize - 1 do
            sum <- madd state[2 + k] (splat weights[k]) sum

        Vector512.MaxNative(sum, Pack.Zero)

    interface IStepper with
        member this.Advance(index, state, noise, gains) =
            let step = &steps[index]
            let taken = taken.Packs

            let move =
                if model.HasVariance then
                    law.Steps.Advance(index, state.Slice(2, varianceSize), &noise[0], &noise[normals])
                else
                    Unchecked.defaultof<VarianceMove>

            let mutable arrived, expected = state[0] + splat step.Drift, state[1] * step.Growth

            if law.HasMemory then
                arrived <- arrived + state[means + index]
                expected <- expected * Vector512.Exp state[means + index]

            taken[0] <- state[0]
            taken[1] <- arrived + this.Diffuse(index, &move, state, noise, gains)
            taken[2] <- move.IntegratedVariance
            taken[3] <- move.Increment
            state[0] <- taken[1] + this.Jump(&step, &noise[normals + 1], &state[1], gains)
            state[1] <- Vector512.Exp state[0]
            gains[0] <- (state[1] - expected) * step.Discount

        member _.LastStep = taken

        member _.Clears(index, side, level) =
            let move = { IntegratedVariance = taken.Packs[2]; Increment = taken.Packs[3] }
            let inverse = Pack.One / Vector512.Sqrt(move.IntegratedVariance + splat (steps[index].Gaussian + 1e-200))

            let distance (place: int) =
                Vector512.MaxNative((taken.Packs[place] - splat (log level)) * side * inverse, splat 1e-9)

            Bridges.clearStep (distance 0) (distance 1) move (splat (law.Steps.Loading index)) inverse (side * rho)

        member this.Forecast(index, state, errors, target) =
            let step = &steps[index]
            target[0] <- state[0]

            if model.HasVariance then
                target[1] <-
                    Vector512.Sqrt(madd (this.Expected(step.Far, state)) errors[0] (splat (step.Ahead + 1e-12)))

                target[2] <- target[1]
                // A little of the other variance keeps the root from being steep at 0.
                target[3] <-
                    Vector512.Sqrt(madd (this.Expected(step.Near, state)) errors[1] (splat (0.03 * step.Ahead)))
            else
                target[1] <- splat (sqrt (step.Ahead + 1e-12))

            if law.HasMemory then
                let last = target.Length - 1
                target[last] <- sumPacks (state.Slice(means + index))
                target[last - 1] <- sumPacks (state.Slice(means + index, (steps.Length - index) / 4 + 1))
                target[last - 2] <- state[means + index]
                target[0] <- state[0] + target[last]

module internal VarianceStepping =
    /// Beyond this the probability of no jump in a step underflows the sum that counts them.
    [<Literal>]
    let private MostJumps = 100.0

    /// On steps that end at the times. The part of a forecast that is not stochastic stays that of `unbumped`.
    let create (trade: OptionTrade, times: float[]) (unbumped: OptionTrade, usual: float[]) : Stepping =
        let law = VarianceLaw(SimulatedTrades.timeline trade (TradeDates times), id)
        let model, rest, count = trade.Model, law.Rest, times.Length
        let rows = if law.HasMemory then (GaussianPaths.factor model times).Rows else [||]

        // Jumps are rarer than the moves that decide exercise, so a quarter of their variance counts.
        let accrued (t: float) =
            Gaussian.variance unbumped.Model t
            + 0.25 * unbumped.Model.Intensity.Integral t * Jumps.meanSquare unbumped.Model.Law

        let constants (step: int) =
            let before (values: float[]) (first: float) =
                if step = 0 then first else values[step - 1]

            let forecast (last: int) =
                if model.HasVariance then law.Steps.ExpectedVariance(step, last) else [||]

            let responses =
                Array.init (max 0 (rows.Length - step)) (fun lag ->
                    rows[step + lag][step] - (if lag = 0 then 0.0 else rows[step + lag - 1][step]))

            let whole, jumps =
                Gaussian.variance model times[step] - Gaussian.variance model (before times 0.0), rest.JumpsBefore step

            let own = if law.HasMemory then square responses[0] else whole

            if jumps > MostJumps then
                refuse Code.OverLimit "Early exercise by simulation allows at most 100 jumps between two dates."

            {
                Discount = rest.Discounts[step]
                Drift = rest.Drifts[step] - before rest.Drifts 0.0
                Growth = rest.Growths[step] / before rest.Growths 1.0 * exp (0.5 * (own - whole))
                Gaussian = own
                Jumps = jumps
                NoJump = exp -jumps
                MeanJump = exp (jumps * Jumps.kappa model.Law) - 1.0
                Ahead = accrued unbumped.Contract.Maturity - accrued (before usual 0.0)
                Responses = responses
                Far = forecast (count - 1)
                Near = forecast (step + (count - step) / 8)
            }

        let steps, varianceSize, normals =
            Array.init count constants,
            (if model.HasVariance then law.Steps.StateSize else 0),
            (if law.HasMemory then 4 else 2)

        {
            StateSize = 2 + varianceSize + rows.Length
            Normals = normals
            Uniforms = 2
            Regressors = 2 + (if model.HasVariance then 2 else 0) + (if law.HasMemory then 3 else 0)
            Cost =
                float count * (6.0 + 0.05 * float rows.Length)
                + (if model.HasVariance then 1.5 * law.Steps.Cost else 0.0)
            Create = fun () -> VarianceStepper(law, steps, varianceSize, normals)
        }

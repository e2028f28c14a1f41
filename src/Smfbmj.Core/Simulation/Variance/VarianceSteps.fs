namespace Smfbmj.Core

open System
open System.Runtime.CompilerServices
open System.Runtime.Intrinsics

/// What the variance does over one step: U = ∫V dt, and ∫√V dZ.
[<Struct; NoEquality; NoComparison>]
type internal VarianceMove =
    {
        IntegratedVariance: Pack
        Increment: Pack
    }

    /// The log price's diffusive move over the step, from its own normal, where other noise adds this variance.
    static member inline Diffusion(integrated: Pack, increment: Pack, rho: float, other: float, normal: Pack) : Pack =
        madd (Vector512.Sqrt(madd integrated (splat (1.0 - rho * rho)) (splat other))) normal (increment * rho)

/// Steps of the integrated variance, after Abi Jaber and Attal. Over a step U = drive + w (ν Z − κ U), where Z is a
/// Brownian motion at the time U. So U is a first passage, with an inverse Gaussian law: it is never negative, and the
/// price stays a martingale exactly. Here each step's ν Z − κ U is spread evenly over it, where they put it at the
/// start. The drive can then be negative, and is carried to the next step. Immutable.
[<Sealed>]
type internal VarianceSteps(variance: Variance, times: float[]) =
    /// A state holds the factors after these two.
    [<Literal>]
    let Deficit = 0

    [<Literal>]
    let LastForcing = 1

    let alpha, kappa, nu, count = variance.Roughness + 0.5, variance.Reversion, variance.Volatility, times.Length

    let start (step: int) =
        if step = 0 then 0.0 else times[step - 1]

    let lengths = Array.init count (fun step -> times[step] - start step)
    let twice = RoughKernel.integral alpha 2

    // Steps much shorter than the usual one add too little to matter, and their neighbours are weighed exactly.
    let factors = RoughKernel.factors alpha (max (Array.min lengths) (0.1 * Array.average lengths)) (Array.last times)

    let width = factors.Length

    /// ∫V dt from today, if nothing moved it but θ.
    let free (t: float) =
        let mean = variance.Mean
        let steps = mean.Breaks |> Array.mapi (fun i from -> (mean.Levels[i + 1] - mean.Levels[i]) * twice (t - from))
        variance.Initial * t + kappa * (mean.Today * twice t + Array.sum steps)

    let drives = Array.append [| 0.0 |] (Array.map free times) |> Array.pairwise |> Array.map (fun (a, b) -> b - a)
    let own = lengths |> Array.map (fun length -> twice length / length)
    let damping = own |> Array.map (fun weight -> 1.0 / (1.0 + kappa * weight))

    /// For each step and factor: what it adds to U, how it decays, and what it keeps of the step's forcing.
    let weights =
        [|
            for length in lengths do
                for factor in factors do
                    let mean = RoughKernel.meanDecay factor.Rate length
                    factor.Weight * mean * length
                    exp (-factor.Rate * length)
                    mean
        |]

    /// What the factors miss of the step before, for want of faster ones.
    let adjacent =
        Array.init count (fun step ->
            if step = 0 then
                0.0
            else
                let before, length, at = lengths[step - 1], lengths[step], 3 * width * step
                let held = Array.init width (fun k -> weights[at + 3 * k] * weights[at - 3 * width + 3 * k + 2])
                (twice (before + length) - twice before - twice length) / before - Array.sum held)

    member _.Times: float[] = times

    /// How far a step's U moves with its Z.
    member _.Loading(step: int) : float = nu * own[step] * damping[step]

    /// The packs that a path's past takes. They are 0 today.
    member _.StateSize: int = 2 + width

    /// The time of one path, in units of one date.
    member _.Cost: float = float count * (1.5 + 0.05 * float width)

    // The next three are kept apart because the JIT stops inlining split vectors in a long method.
    [<MethodImpl(MethodImplOptions.NoInlining)>]
    member private _.Drive(step: int, state: Span<Pack>) : Pack =
        let weights, at = weights, 3 * width * step
        let mutable past = splat drives[step]

        for k in 0 .. width - 1 do
            past <- madd state[2 + k] (splat weights[at + 3 * k]) past

        let drive = past + madd state[LastForcing] (splat adjacent[step]) state[Deficit]
        state[Deficit] <- Vector512.MinNative(drive, Pack.Zero)
        Vector512.MaxNative(drive, Pack.Zero) * damping[step]

    /// The method of Michael, Schucany and Haas, written for √U so that it holds at ν = 0 and at a mean of 0.
    [<MethodImpl(MethodImplOptions.NoInlining)>]
    static member private FirstPassage
        (mean: Pack, halfLoading: float, normal: inref<Pack>, uniform: inref<Pack>)
        : VarianceMove =
        let size = Vector512.Abs normal
        let loading = size * halfLoading
        let middle = Vector512.Sqrt(madd loading loading mean)
        let larger = (middle + loading) * (middle + loading)
        let signed = size ^^^ (Vector512.LessThan(uniform * (larger + mean), larger) &&& splat -0.0)
        let root = madd signed (splat halfLoading) middle
        { IntegratedVariance = root * root; Increment = root * signed }

    [<MethodImpl(MethodImplOptions.NoInlining)>]
    member private _.UpdateFactors(step: int, state: Span<Pack>, move: inref<VarianceMove>) : unit =
        let weights, at, forcing =
            weights, 3 * width * step, madd move.Increment (splat nu) (move.IntegratedVariance * -kappa)

        state[LastForcing] <- forcing

        for k in 0 .. width - 1 do
            state[2 + k] <- madd forcing (splat weights[at + 3 * k + 2]) (state[2 + k] * weights[at + 3 * k + 1])

    /// Takes a step, with a standard normal and a uniform number.
    member this.Advance(step: int, state: Span<Pack>, normal: inref<Pack>, uniform: inref<Pack>) : VarianceMove =
        let move = VarianceSteps.FirstPassage(this.Drive(step, state), 0.5 * this.Loading step, &normal, &uniform)
        this.UpdateFactors(step, state, &move)
        move

    /// From the state before a step, the expected U of it and the next ones up to `last`: the weights of the state's
    /// packs, then a constant. It leaves out that U cannot be negative.
    member this.ExpectedVariance(step: int, last: int) : float[] =
        let gains = Array.zeroCreate<float>(this.StateSize + 1)

        for i in last .. -1 .. step do
            let at = 3 * width * i
            let kept = Array.init width (fun k -> gains[2 + k] * weights[at + 3 * k + 2])
            let byDrive = damping[i] * (1.0 - kappa * (gains[LastForcing] + Array.sum kept))

            for k in 0 .. width - 1 do
                gains[2 + k] <- gains[2 + k] * weights[at + 3 * k + 1] + byDrive * weights[at + 3 * k]

            gains[Deficit] <- byDrive
            gains[LastForcing] <- byDrive * adjacent[i]
            gains[2 + width] <- gains[2 + width] + byDrive * drives[i]

        gains

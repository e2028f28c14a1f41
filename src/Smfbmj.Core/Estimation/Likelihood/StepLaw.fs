namespace Smfbmj.Core

open System
open System.Runtime.CompilerServices
open System.Runtime.Intrinsics

/// What one return's innovation says: its log density, and of its Gaussian part the mean and the variance that are left.
[<Struct; NoEquality; NoComparison>]
type internal Posterior = { LogDensity: Pack; Gaussian: Pack; PosteriorVariance: Pack; JumpChance: Pack }

/// The law of a return's innovation: a normal of a given variance, plus the step's jumps. Each lane has its own candidate.
[<Sealed>]
type internal StepLaw(candidates: ParameterVector[], step: float, span: int, negligible: float) =
    let lanes (read: ParameterVector -> float) = load (Array.map read candidates) 0

    let isUsed (estimand: Estimand) =
        candidates |> Array.exists (fun candidate -> candidate[estimand] > 0.0)

    let noJump = lanes (fun candidate -> exp (-candidate[Estimand.Intensity] * step * float span))

    let jumps =
        if isUsed Estimand.Intensity then
            Some(JumpMixtures.create candidates step span negligible)
        else
            None

    /// A lognormal variance of mean 1, by Gauss and Hermite's rule: each point's chance, one over its root, and its mean.
    let levels: struct (float * Pack * Pack)[] =
        let points =
            if isUsed Estimand.Dispersion then
                [|
                    0.0112574113, -2.85697
                    0.2220759220, -1.355626
                    0.5333333334, 0.0
                    0.2220759220, 1.355626
                    0.0112574113, 2.85697
                |]
            else
                [| 1.0, 0.0 |]

        let level (point: float) (candidate: ParameterVector) =
            let reach = sqrt candidate[Estimand.Dispersion]
            exp (point * reach) / (points |> Array.sumBy (fun (chance, other) -> chance * exp (other * reach)))

        points
        |> Array.map (fun (chance, point) ->
            struct (chance,
                    Pack.One / Vector512.Sqrt(lanes (level point)),
                    lanes (fun candidate -> candidate[Estimand.Skew] * (level point candidate - 1.0))))

    [<MethodImpl(MethodImplOptions.NoInlining)>]
    member private _.WithoutJumps(innovation: Pack, variance: Pack) : Pack =
        let mutable sum = Pack.Zero
        let inverse = Pack.One / Vector512.Sqrt variance

        for struct (chance, level, mean) in levels do
            sum <- madd (Normal.densities ((innovation * inverse - mean) * level)) (level * chance) sum

        sum * inverse * noJump

    [<MethodImpl(MethodImplOptions.NoInlining)>]
    member private law.Mixed(innovation: Pack, variance: Pack) : Posterior =
        let calm = law.WithoutJumps(innovation, variance)
        let jumped = if jumps.IsSome then jumps.Value.At(innovation, variance) else Unchecked.defaultof<Shape>
        let height = Vector512.Max(calm + jumped.LogLikelihood, splat 1e-300)
        // Tweedie's formulas give the moments of the normal from the derivatives of the density of the sum.
        let mean = (calm * innovation - variance * jumped.Slope) / height

        let meanSquare =
            (calm * innovation * innovation + variance * madd variance jumped.Bend jumped.LogLikelihood)
            / height

        {
            LogDensity = Vector512.Log height
            Gaussian = mean
            PosteriorVariance = Vector512.Max(Pack.Zero, meanSquare - mean * mean)
            JumpChance = Pack.One - calm / height
        }

    /// `posteriorVariance` is the variance of what the innovation itself is not known to.
    [<MethodImpl(MethodImplOptions.NoInlining)>]
    member law.Given(innovation: Pack, variance: Pack, posteriorVariance: float) : Posterior =
        if jumps.IsSome || levels.Length > 1 then
            law.Mixed(innovation, variance)
        else
            {
                LogDensity =
                    (Vector512.Log(variance * Math.Tau)
                     + madd innovation innovation (splat posteriorVariance) / variance)
                    * -0.5
                Gaussian = innovation
                PosteriorVariance = Pack.Zero
                JumpChance = Pack.Zero
            }

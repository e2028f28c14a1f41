namespace Smfbmj.Core

open System.Runtime.CompilerServices
open System.Runtime.Intrinsics

/// A step of the log price under a local volatility, by Platen's explicit scheme of weak order 2. It moves by
/// α z + β (z² − 1), less the constant that keeps the price a martingale. Euler's scheme has no β, and so misses the skew
/// within a step. Differences over a deviation stand in for ℓ's derivatives, which jump at the knots.
[<AbstractClass; Sealed>]
type internal LocalStep =
    /// Where β is larger the step is too long for the scheme anyway. Within this, the series for the constant is exact.
    static member inline private MostSkew: float = 0.03

    /// ℓ at a price over ℓ at the centre, to second order. It stays positive and bounded however steep ℓ is.
    [<MethodImpl(MethodImplOptions.NoInlining)>]
    static member private Ratio
        (slice: LeverageSlice, logPrice: inref<Pack>, centre: inref<Pack>, room: float[])
        : Pack =
        let change =
            Vector512.MaxNative(
                Vector512.MinNative(LeverageLanes.logarithm slice logPrice room - centre, Pack.One),
                -Pack.One
            )

        horner change (horner change (splat 0.5) 1.0) 1.0

    [<MethodImpl(MethodImplOptions.NoInlining)>]
    static member private Combine
        (deviation: inref<Pack>, above: inref<Pack>, below: inref<Pack>, normal: inref<Pack>, variance: outref<Pack>)
        : Pack =
        let skew = (above - below) * deviation * 0.25
        let beta = Vector512.MaxNative(Vector512.MinNative(skew, splat LocalStep.MostSkew), splat -LocalStep.MostSkew)
        let alpha = deviation * (madd (above + below) (splat 0.25) (splat 0.5) - beta)
        let series = horner beta (horner beta (horner beta (splat 3.2) 2.0) (4.0 / 3.0)) 1.0
        variance <- alpha * alpha

        madd
            (madd beta normal alpha)
            normal
            -(madd (beta * beta) series (beta + variance / madd beta (splat -4.0) (splat 2.0)))

    /// `centre` is where the log price is on average during the step, but for its diffusion. `variance` goes in with no
    /// leverage, and comes out with it.
    static member Move
        (slice: LeverageSlice, centre: inref<Pack>, normal: inref<Pack>, variance: byref<Pack>, room: float[])
        : Pack =
        let level = LeverageLanes.logarithm slice centre room
        let deviation = Vector512.Sqrt variance * Vector512.Exp level
        let middle = madd deviation (deviation * -0.5) centre
        let higher, lower = middle + deviation, middle - deviation
        let above, below = LocalStep.Ratio(slice, &higher, &level, room), LocalStep.Ratio(slice, &lower, &level, room)
        LocalStep.Combine(&deviation, &above, &below, &normal, &variance)

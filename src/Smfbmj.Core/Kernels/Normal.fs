/// The standard normal distribution, to full relative accuracy in the tails.
module internal Smfbmj.Core.Normal

open System.Runtime.CompilerServices
open System.Runtime.Intrinsics

[<Literal>]
let PeakDensity = NormalLanes.PeakDensity

let mills (x: float) : float = (NormalLanes.mills (Native x))[0]

let density (x: float) : float = PeakDensity * exp (-0.5 * x * x)

let cdf (x: float) : float =
    let tail = density x * mills (abs x)
    if x < 0.0 then tail else 1.0 - tail

let cdfDual (x: Dual) : Dual =
    Dual.Chain(cdf x.Value, density x.Value, x)

[<MethodImpl(MethodImplOptions.NoInlining)>]
let private narrowDensities (x: Pack) : Pack =
    Registers.lanewise NormalLanes.density x

[<MethodImpl(MethodImplOptions.NoInlining)>]
let private narrowRatios (x: Pack) : Pack =
    Registers.lanewise NormalLanes.mills (Vector512.Abs x)

[<MethodImpl(MethodImplOptions.AggressiveInlining)>]
let private wideDensities (x: Pack) : Pack = NormalLanes.density x

[<MethodImpl(MethodImplOptions.AggressiveInlining)>]
let private wideRatios (x: Pack) : Pack = NormalLanes.mills (Vector512.Abs x)

/// Zero beyond 37.
[<MethodImpl(MethodImplOptions.AggressiveInlining)>]
let densities (x: Pack) : Pack =
    if isWide () then wideDensities x else narrowDensities x

/// A weight times the distribution function at x, given that weight times the density there.
[<MethodImpl(MethodImplOptions.AggressiveInlining)>]
let weightedCdfs (x: Pack) (weight: Pack) (density: Pack) : Pack =
    let tail = density * (if isWide () then wideRatios x else narrowRatios x)
    select (Vector512.LessThan(x, Pack.Zero)) tail (weight - tail)

/// The distribution function at x, given the density there.
[<MethodImpl(MethodImplOptions.AggressiveInlining)>]
let cdfs (x: Pack) (density: Pack) : Pack = weightedCdfs x Pack.One density

let quantile (probability: float) : float =
    MathNet.Numerics.Distributions.Normal.InvCDF(0.0, 1.0, probability)

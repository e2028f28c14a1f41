/// The standard normal distribution, to full relative accuracy in the tails.
module internal Smfbmj.Core.Normal

open System.Runtime.CompilerServices
open System.Runtime.Intrinsics

[<Literal>]
let PeakDensity = 0.3989422804014327

/// The Chebyshev fit of R(x)/t in powers of 2t − 1, highest first, where t = 4/(4 + x) and R is Mills' ratio.
let private millsFit: float[] =
        [|
            9.360050465774967e-11
            -1.056448687283481e-09
            2.617849785331017e-10
            1.0059063242263003e-08
            -1.0915817923542127e-08
            -4.9347329283743663e-08
            9.974149252730937e-08
            1.658664512811018e-07
            -6.41845292648544e-07
            -3.916068807380172e-07
            3.710617871936747e-06
            4.477967705630681e-07
            -2.2023855240562027e-05
            -1.1954539585279337e-06
            0.000144817306977347
            8.356109022673688e-05
            -0.0010219639173980068
            -0.0021805738119242235
            0.004725112715183613
            0.03784794057775381
            0.11688524074959261
            0.24260238871690462
            0.38094272770499576
            0.47330476582712133
        |]

/// Mills' ratio R(x) = P(Z > x) / density(x), for x ≥ 0.
let mills (x: float) : float =
    let t = 4.0 / (4.0 + x)
    let mutable sum = 0.0

    for coefficient in millsFit do
        sum <- sum * (2.0 * t - 1.0) + coefficient

    t * sum

let density (x: float) : float = PeakDensity * exp (-0.5 * x * x)

let cdf (x: float) : float =
    let tail = density x * mills (abs x)
    if x < 0.0 then tail else 1.0 - tail

/// The cut keeps the exponential on its fast path; the density there is below 1e-297.
[<MethodImpl(MethodImplOptions.AggressiveInlining)>]
let densities (x: Pack) : Pack =
    let squared = x * x
    let cut = splat 1369.0
    let value = Vector512.Exp(Vector512.MinNative(squared, cut) * -0.5) * PeakDensity
    value &&& Vector512.LessThan(squared, cut)

/// The distribution function at x, given the density there.
[<MethodImpl(MethodImplOptions.AggressiveInlining)>]
let cdfs (x: Pack) (density: Pack) : Pack =
    let fit = millsFit
    let t = splat 4.0 / (splat 4.0 + Vector512.Abs x)
    let y = t + t - splat 1.0
    let ySquared = y * y
    // Odd and even powers run side by side, which halves the chain of dependent operations.
    let mutable odd = splat fit[0]
    let mutable even = splat fit[1]

    for i in 2..2 .. fit.Length - 1 do
        odd <- madd odd ySquared (splat fit[i])
        even <- madd even ySquared (splat fit[i + 1])

    let tail = density * t * madd odd y even
    select (Vector512.LessThan(x, Pack.Zero)) tail (splat 1.0 - tail)

let quantile (probability: float) : float =
    MathNet.Numerics.Distributions.Normal.InvCDF(0.0, 1.0, probability)

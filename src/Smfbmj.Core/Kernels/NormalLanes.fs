/// The standard normal distribution in a register, to full relative accuracy in the tails.
module internal Smfbmj.Core.NormalLanes

open Smfbmj.Core.Registers

[<Literal>]
let PeakDensity = 0.3989422804014327

/// Mills' ratio R(x) = P(Z > x) / density(x), for x ≥ 0: with t = 4/(4 + x), t times a Chebyshev fit in y = 2t − 1.
/// Odd and even powers run side by side, which halves the chain of dependent operations.
let inline mills (x: ^V) : ^V =
    let t = splat 4.0 /. (splat 4.0 +. x)
    let y = t +. t -. splat 1.0
    let ySquared = y *. y
    let mutable odd = splat 9.360050465774967e-11
    odd <- horner ySquared odd 2.617849785331017e-10
    odd <- horner ySquared odd -1.0915817923542127e-08
    odd <- horner ySquared odd 9.974149252730937e-08
    odd <- horner ySquared odd -6.41845292648544e-07
    odd <- horner ySquared odd 3.710617871936747e-06
    odd <- horner ySquared odd -2.2023855240562027e-05
    odd <- horner ySquared odd 0.000144817306977347
    odd <- horner ySquared odd -0.0010219639173980068
    odd <- horner ySquared odd 0.004725112715183613
    odd <- horner ySquared odd 0.11688524074959261
    odd <- horner ySquared odd 0.38094272770499576
    let mutable even = splat -1.056448687283481e-09
    even <- horner ySquared even 1.0059063242263003e-08
    even <- horner ySquared even -4.9347329283743663e-08
    even <- horner ySquared even 1.658664512811018e-07
    even <- horner ySquared even -3.916068807380172e-07
    even <- horner ySquared even 4.477967705630681e-07
    even <- horner ySquared even -1.1954539585279337e-06
    even <- horner ySquared even 8.356109022673688e-05
    even <- horner ySquared even -0.0021805738119242235
    even <- horner ySquared even 0.03784794057775381
    even <- horner ySquared even 0.24260238871690462
    even <- horner ySquared even 0.47330476582712133
    t *. madd odd y even

/// factor · e^exponent, and 0 below e^−684.5. With that cut it needs no special cases: it is 2^k times the series of a
/// remainder within ±(log 2)/2. The factor is near 1, and the exponent below 700.
let inline exponentialTimes (factor: float) (exponent: ^V) : ^V =
    // Adding 1.5 · 2^52 leaves the rounded k in the lowest bits.
    let rounded = madd exponent (splat 1.4426950408889634) (splat 6755399441055744.0)
    let k = rounded -. splat 6755399441055744.0
    let r = madd k (splat -1.9082149292705877e-10) (madd k (splat -0.6931471803691238) exponent)
    let s = r *. r
    let highOdd = horner s (horner s (splat (1.0 / 6227020800.0)) (1.0 / 39916800.0)) (1.0 / 362880.0)
    let highEven = horner s (horner s (splat (1.0 / 479001600.0)) (1.0 / 3628800.0)) (1.0 / 40320.0)
    let odd = horner s (horner s (horner s (horner s highOdd (1.0 / 5040.0)) (1.0 / 120.0)) (1.0 / 6.0)) 1.0
    let even = horner s (horner s (horner s (horner s highEven (1.0 / 720.0)) (1.0 / 24.0)) 0.5) 1.0
    addBits (madd odd r even *. splat factor) (left rounded 52) &&& below (splat -684.5) exponent

/// Zero beyond 37, where it is below 1e-297.
let inline density (x: ^V) : ^V =
    exponentialTimes PeakDensity (x *. x *. splat -0.5)

/// A weight times the distribution function at x, given that weight times the density there.
let inline weightedCdf (x: ^V) (weight: ^V) (density: ^V) : ^V =
    let tail = density *. mills (magnitude x)
    select (below x (splat 0.0)) tail (weight -. tail)

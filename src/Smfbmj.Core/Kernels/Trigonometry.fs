/// Sines and cosines in a register. Unlike the runtime's, each lane's digits do not depend on the other lanes.
module internal Smfbmj.Core.Trigonometry

open System
open Smfbmj.Core.Registers

/// The sine and cosine of 2x, for x within ±π/4, from their series at x.
let inline ofTwice (x: ^V) : ^V * ^V =
    let t = x *. x
    let highSine = horner t (horner t (splat (-1.0 / 1307674368000.0)) (1.0 / 6227020800.0)) (-1.0 / 39916800.0)
    let midSine = horner t (horner t (horner t highSine (1.0 / 362880.0)) (-1.0 / 5040.0)) (1.0 / 120.0)
    let sine = x *. horner t (horner t midSine (-1.0 / 6.0)) 1.0
    let highCosine = horner t (horner t (splat (1.0 / 20922789888000.0)) (-1.0 / 87178291200.0)) (1.0 / 479001600.0)
    let midCosine = horner t (horner t (horner t highCosine (-1.0 / 3628800.0)) (1.0 / 40320.0)) (-1.0 / 720.0)
    let cosine = horner t (horner t (horner t midCosine (1.0 / 24.0)) -0.5) 1.0
    (sine +. sine) *. cosine, madd (sine *. sine) (splat -2.0) (splat 1.0)

/// For any angle, to within the angle's own rounding.
let inline sinCos (angle: ^V) : ^V * ^V =
    let turns = angle *. splat (1.0 / Math.Tau)
    let sine, cosine = ofTwice ((turns -. nearest turns) *. splat (Math.PI / 2.0))
    (sine +. sine) *. cosine, (cosine -. sine) *. (cosine +. sine)

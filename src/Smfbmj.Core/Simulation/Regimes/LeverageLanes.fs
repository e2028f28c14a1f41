/// The leverage function at eight prices.
module internal Smfbmj.Core.LeverageLanes

open System.Runtime.Intrinsics

/// Up to so many knots, a pass over them all is quicker than a search in each lane.
[<Literal>]
let private FewKnots = 48

let inline private eachLane (logPrice: Pack) (room: float[]) ([<InlineIfLambda>] compute: float -> float) : Pack =
    store room 0 logPrice

    for lane in 0 .. Lanes - 1 do
        room[lane] <- compute room[lane]

    load room 0

/// log ℓ. `room` is a pack's.
let logarithm (slice: LeverageSlice) (logPrice: Pack) (room: float[]) : Pack =
    let knots, bends = slice.LogSpots, slice.Bends

    if knots.Length <= FewKnots then
        // Two sums, so that neither waits for the other.
        let mutable even, odd = splat slice.LogFactors[0], Pack.Zero

        for k in 0 .. knots.Length - 1 do
            let next = madd (Vector512.MaxNative(logPrice - splat knots[k], Pack.Zero)) (splat bends[k]) even
            even <- odd
            odd <- next

        even + odd
    else
        eachLane logPrice room slice.LogAt

/// Its derivative by the log price.
let slope (slice: LeverageSlice) (logPrice: Pack) (room: float[]) : Pack =
    let knots, slopes = slice.LogSpots, slice.Slopes

    if knots.Length <= FewKnots then
        let mutable found = Pack.Zero

        for k in 0 .. knots.Length - 1 do
            found <- select (Vector512.GreaterThan(logPrice, splat knots[k])) (splat slopes[k + 1]) found

        found
    else
        eachLane logPrice room (fun x -> slopes[Sorted.rank knots x])

/// ℓ²
let squared (slice: LeverageSlice) (logPrice: Pack) (room: float[]) : Pack =
    Vector512.Exp(logarithm slice logPrice room * 2.0)

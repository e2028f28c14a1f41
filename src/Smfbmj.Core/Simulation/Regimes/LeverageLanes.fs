/// The leverage function at eight prices.
module internal Smfbmj.Core.LeverageLanes

open System.Runtime.Intrinsics

/// Up to so many knots, a pass over them all is quicker than a search in each lane.
[<Literal>]
let private FewKnots = 48

/// ℓ². `room` is a pack's.
let squared (slice: LeverageSlice) (logPrice: Pack) (room: float[]) : Pack =
    let knots = slice.LogSpots
    let mutable sum = splat slice.LogFactors[0]

    if knots.Length <= FewKnots then
        let slopes = slice.Slopes

        for k in 1 .. knots.Length - 1 do
            let within = Vector512.MinNative(Vector512.MaxNative(logPrice, splat knots[k - 1]), splat knots[k])
            sum <- madd (within - splat knots[k - 1]) (splat slopes[k]) sum
    else
        store room 0 logPrice

        for lane in 0 .. Lanes - 1 do
            room[lane] <- slice.LogAt room[lane]

        sum <- load room 0

    Vector512.Exp(sum + sum)

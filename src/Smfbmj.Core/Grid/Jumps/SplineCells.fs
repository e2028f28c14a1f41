/// Uniform B-splines of degree 7. Eight cover each of their cells, one in each lane.
module internal Smfbmj.Core.SplineCells

open Smfbmj.Core.Registers

/// The eight splines' coefficients in powers of the position in the cell, highest first.
let private powers: float[] =
    let choose n k =
        MathNet.Numerics.SpecialFunctions.Binomial(n, k)

    [|
        for power in 7..-1..0 do
            for lane in 0..7 do
                let term j =
                    pown -1.0 j * choose 8 j * pown (float (7 - lane - j)) (7 - power)

                choose 7 power * List.sumBy term [ 0 .. 7 - lane ] / 5040.0
    |]

let private gauss: Quadrature.Rule = Quadrature.legendre 5 0.0 1.0

/// The places at which `integrate` needs its shape, as shares of the length.
let points: float[] = gauss.Nodes

let inline private integrateOn
    (zero: ^V)
    (from: float)
    (share: float)
    (length: float)
    (shape: float[])
    (sums: float[])
    : unit =
    let powers, points, weights = powers, gauss.Nodes, gauss.Weights
    let mutable lane = 0

    while lane < Lanes do
        let table = &powers[lane]
        let mutable plain = zero
        let mutable shaped = zero

        for q in 0 .. points.Length - 1 do
            let t = splat (from + share * points[q])
            let squared = t *. t
            let high = madd (madd (read &table 0) t (read &table 8)) squared (madd (read &table 16) t (read &table 24))
            let low = madd (madd (read &table 32) t (read &table 40)) squared (madd (read &table 48) t (read &table 56))
            let splines = madd high (squared *. squared) low *. splat (length * weights[q])
            plain <- plain +. splines
            shaped <- madd splines (splat shape[q]) shaped

        store sums lane plain
        store sums (Lanes + lane) shaped
        lane <- lane + width zero

/// Two packs: the integrals of the splines, and of the splines times a shape, over a length that starts at the share
/// `from` of a cell and takes `share` of it.
let integrate (from: float) (share: float) (length: float) (shape: float[]) (sums: float[]) : unit =
    if isWide () then
        integrateOn Pack.Zero from share length shape sums
    else
        integrateOn Native.Zero from share length shape sums

/// Polynomials through a few of a mesh's nodes.
module internal Smfbmj.Core.Stencil

open System.Runtime.Intrinsics

/// Fills `chosen` with nodes around a cell, from `first` on at the lowest, and returns how many there are.
/// It skips a node that crowds the last one taken: a short segment's cells would magnify the solution's error.
let around (nodes: float[]) (first: int) (cell: int) (chosen: int[]) : int =
    let mutable count, left, right = 2, cell, cell + 1
    let mutable leftGap, rightGap = nodes[right] - nodes[left], nodes[right] - nodes[left]
    let mutable below, above = left - 1, right + 1
    chosen[0] <- left
    chosen[1] <- right

    while count < chosen.Length && (below >= first || above < nodes.Length) do
        if
            below >= first
            && (above >= nodes.Length || nodes[cell] - nodes[left] <= nodes[right] - nodes[cell + 1])
        then
            if nodes[left] - nodes[below] >= 0.4 * leftGap then
                leftGap <- nodes[left] - nodes[below]
                left <- below
                chosen[count] <- left
                count <- count + 1

            below <- below - 1
        else
            if nodes[above] - nodes[right] >= 0.4 * rightGap then
                rightGap <- nodes[above] - nodes[right]
                right <- above
                chosen[count] <- right
                count <- count + 1

            above <- above + 1

    count

/// Lagrange's weights for the value and the slope at x, one point in each of the first `count` lanes.
let weights (points: float[]) (count: int) (x: float) : struct (Pack * Pack) =
    let own, unit = load points 0, 1.0 / (points[1] - points[0])
    let mutable level, slope, scale = Pack.One, Pack.Zero, Pack.One

    for other in 0 .. count - 1 do
        let self, factor = Vector512.Equals(Pack.Indices, splat (float other)), splat ((x - points[other]) * unit)
        slope <- select self slope (madd slope factor level)
        level <- select self level (level * factor)
        scale <- select self scale (scale * ((own - splat points[other]) * unit))

    let inverse = Pack.One / scale &&& Vector512.LessThan(Pack.Indices, splat (float count))
    struct (level * inverse, slope * inverse * unit)

/// The coefficients, lowest power first, of the polynomial that is 1 at one of the points and 0 at the others.
let cardinal (points: float[]) (own: int) : float[] =
    let polynomial = Array.zeroCreate points.Length
    polynomial[0] <- 1.0

    for other in 0 .. points.Length - 1 do
        if other <> own then
            for power in points.Length - 1 .. -1 .. 0 do
                let lower = if power = 0 then 0.0 else polynomial[power - 1]
                polynomial[power] <- (lower - points[other] * polynomial[power]) / (points[own] - points[other])

    polynomial

/// The linear algebra of one panel, on arrays of `ComplexPack`. Each lane is a system of its own.
module internal Smfbmj.Core.PanelAlgebra

open System.Runtime.CompilerServices
open Smfbmj.Core.Registers

/// The doubles in one number.
[<Literal>]
let private Size = 16

let inline private addScaled (place: byref<float>) (factor: ^V) (re: ^V) (im: ^V) : unit =
    write &place 0 (madd factor re (read &place 0))
    write &place Lanes (madd factor im (read &place Lanes))

/// place ← place + (re + i·im) · other
let inline private addProduct (place: byref<float>) (re: ^V) (im: ^V) (other: byref<float>) : unit =
    let x, y = read &other 0, read &other Lanes
    write &place 0 (madd re x (read &place 0) -. im *. y)
    write &place Lanes (madd im x (madd re y (read &place Lanes)))

/// Four nodes at a time.
let inline private accumulateOn
    (zero: ^V)
    (order: int)
    (tables: float[][])
    (series: float[])
    (first: int)
    (last: int)
    (factor: float)
    (target: float[])
    : unit =
    for i in 0..4 .. order - 1 do
        for lane in 0 .. width zero .. Lanes - 1 do
            let mutable ar, ai, br, bi = zero, zero, zero, zero
            let mutable cr, ci, dr, di = zero, zero, zero, zero

            for source in first..last do
                let shares = &tables[source][i * order]
                let values = &series[Size * source * order + lane]

                for k in 0 .. order - 1 do
                    let re, im = read &values (Size * k), read &values (Size * k + Lanes)
                    let share = &Unsafe.Add(&shares, k)
                    let a = splat share
                    ar <- madd a re ar
                    ai <- madd a im ai
                    let b = splat (Unsafe.Add(&share, order))
                    br <- madd b re br
                    bi <- madd b im bi
                    let c = splat (Unsafe.Add(&share, 2 * order))
                    cr <- madd c re cr
                    ci <- madd c im ci
                    let d = splat (Unsafe.Add(&share, 3 * order))
                    dr <- madd d re dr
                    di <- madd d im di

            addScaled &target[Size * i + lane] (splat factor) ar ai
            addScaled &target[Size * (i + 1) + lane] (splat factor) br bi
            addScaled &target[Size * (i + 2) + lane] (splat factor) cr ci
            addScaled &target[Size * (i + 3) + lane] (splat factor) dr di

/// Adds to `target` what panels `first` to `last` of a series give, each by its table.
let accumulate
    (order: int)
    (tables: float[][])
    (series: float[])
    (first: int)
    (last: int)
    (factor: float)
    (target: float[])
    : unit =
    if isWide () then
        accumulateOn Pack.Zero order tables series first last factor target
    else
        accumulateOn Native.Zero order tables series first last factor target

let inline private factoriseOn
    (zero: ^V)
    (order: int)
    (weights: float[])
    (scaled: float)
    (slopes: float[])
    (matrix: float[])
    : unit =
    for lane in 0 .. width zero .. Lanes - 1 do
        for k in 0 .. order - 1 do
            let re, im = load slopes (Size * k + lane), load slopes (Size * k + Lanes + lane)

            for i in 0 .. order - 1 do
                let entry = &matrix[Size * (i * order + k) + lane]
                let weight = splat (-scaled * weights[i * order + k])
                write &entry 0 (madd weight re (if i = k then splat 1.0 else zero))
                write &entry Lanes (weight *. im)

        for p in 0 .. order - 1 do
            let pivot = &matrix[Size * (p * order + p) + lane]
            let (x: ^V), y = read &pivot 0, read &pivot Lanes
            let inverse = splat 1.0 /. madd x x (y *. y)
            let pr, pi = x *. inverse, zero -. y *. inverse
            write &pivot 0 pr
            write &pivot Lanes pi

            for i in p + 1 .. order - 1 do
                let row = &matrix[Size * (i * order + p) + lane]

                let re, im =
                    read &row Lanes *. pi -. read &row 0 *. pr, zero -. madd (read &row Lanes) pr (read &row 0 *. pi)

                write &row 0 re
                write &row Lanes im

                for k in 1 .. order - 1 - p do
                    addProduct (&Unsafe.Add(&row, Size * k)) re im (&Unsafe.Add(&pivot, Size * k))

/// Factors 1 − scaled · weights · diag(slopes), with no pivoting. It keeps the multipliers negated and the pivots inverted.
let factorise (order: int) (weights: float[]) (scaled: float) (slopes: float[]) (matrix: float[]) : unit =
    if isWide () then
        factoriseOn Pack.Zero order weights scaled slopes matrix
    else
        factoriseOn Native.Zero order weights scaled slopes matrix

let inline private substituteOn (zero: ^V) (order: int) (matrix: float[]) (right: float[]) : unit =
    for k in 0 .. order - 2 do
        for lane in 0 .. width zero .. Lanes - 1 do
            let (re: ^V), im = load right (Size * k + lane), load right (Size * k + Lanes + lane)

            for i in k + 1 .. order - 1 do
                addProduct &right[Size * i + lane] re im &matrix[Size * (i * order + k) + lane]

    for k in order - 1 .. -1 .. 0 do
        for lane in 0 .. width zero .. Lanes - 1 do
            let own = &right[Size * k + lane]
            let pivot = &matrix[Size * (k * order + k) + lane]
            let re = read &own 0 *. read &pivot 0 -. read &own Lanes *. read &pivot Lanes
            let im = madd (read &own Lanes) (read &pivot 0) (read &own 0 *. read &pivot Lanes)
            write &own 0 re
            write &own Lanes im
            let re, im = zero -. re, zero -. im

            for i in 0 .. k - 1 do
                addProduct &right[Size * i + lane] re im &matrix[Size * (i * order + k) + lane]

/// Solves in place, with what `factorise` left.
let substitute (order: int) (matrix: float[]) (right: float[]) : unit =
    if isWide () then
        substituteOn Pack.Zero order matrix right
    else
        substituteOn Native.Zero order matrix right

/// Arithmetic on arrays whose length is a whole number of packs.
module internal Smfbmj.Core.Vectors

open System.Runtime.CompilerServices
open Smfbmj.Core.Registers

let create (count: int) : float[] = Array.zeroCreate (padded count)

/// The first index on a cache line's boundary, from which no pack lies across two lines. The collector may move a small
/// array later, which costs only speed.
let firstAligned (values: float[]) : int =
    int (Unsafe.ByteOffset(&values[0], &Unsafe.NullRef<float>())) / sizeof<float> &&& (Lanes - 1)

/// The start of an array that is read or written up to `count` with no further check.
let inline upTo (count: int) (values: float[]) : byref<float> =
    &Unsafe.Subtract(&values[count - 1], count - 1)

let inline private dotOn (zero: ^V) (a: float[]) (b: float[]) : float =
    let x = &a[0]
    let y = &upTo a.Length b
    let mutable even = zero
    let mutable odd = zero
    let mutable i = 0

    // Two sums, so that neither waits for the other.
    while i < a.Length do
        let next = madd (read &x i) (read &y i) even
        even <- odd
        odd <- next
        i <- i + width zero

    total (even +. odd)

let dot (a: float[]) (b: float[]) : float =
    if a.Length = 0 then 0.0
    elif isWide () then dotOn Pack.Zero a b
    else dotOn Native.Zero a b

let inline private combineOn
    (zero: ^V)
    (count: int)
    (a: float)
    (x: float[])
    (b: float)
    (y: float[])
    (target: float[])
    : unit =
    let first = &upTo count x
    let second = &upTo count y
    let result = &upTo count target
    let (byFirst: ^V), bySecond = splat a, splat b
    let mutable i = 0

    while i < count do
        write &result i (madd byFirst (read &first i) (read &second i *. bySecond))
        i <- i + width zero

[<MethodImpl(MethodImplOptions.NoInlining)>]
let private combineFirst (count: int) (a: float) (x: float[]) (b: float) (y: float[]) (target: float[]) : unit =
    if count = 0 then ()
    elif isWide () then combineOn Pack.Zero count a x b y target
    else combineOn Native.Zero count a x b y target

/// target ← a·x + b·y
let combine (a: float) (x: float[]) (b: float) (y: float[]) (target: float[]) : unit =
    combineFirst target.Length a x b y target

/// target ← target + a·x, where x may be the shorter.
let addTo (a: float) (x: float[]) (target: float[]) : unit =
    combineFirst x.Length a x 1.0 target target

let inline private blendOn
    (zero: ^V)
    (a: float)
    (x: float[])
    (b: float)
    (y: float[])
    (c: float)
    (z: float[])
    (target: float[])
    : unit =
    let first = &upTo target.Length x
    let second = &upTo target.Length y
    let third = &upTo target.Length z
    let (byFirst: ^V), bySecond, byThird = splat a, splat b, splat c
    let mutable i = 0

    while i < target.Length do
        store target i (madd byFirst (read &first i) (madd bySecond (read &second i) (read &third i *. byThird)))
        i <- i + width zero

/// target ← a·x + b·y + c·z
[<MethodImpl(MethodImplOptions.NoInlining)>]
let blend (a: float) (x: float[]) (b: float) (y: float[]) (c: float) (z: float[]) (target: float[]) : unit =
    if isWide () then blendOn Pack.Zero a x b y c z target else blendOn Native.Zero a x b y c z target

let inline private multiplyOn (zero: ^V) (a: float) (x: float[]) (y: float[]) (target: float[]) : unit =
    let factor: ^V = splat a
    let mutable i = 0

    while i < target.Length do
        store target i (factor *. load x i *. load y i)
        i <- i + width zero

/// target ← a·x·y, entry by entry
[<MethodImpl(MethodImplOptions.NoInlining)>]
let multiply (a: float) (x: float[]) (y: float[]) (target: float[]) : unit =
    if isWide () then multiplyOn Pack.Zero a x y target else multiplyOn Native.Zero a x y target

let inline private addProductsOn (zero: ^V) (a: float) (x: float[]) (y: float[]) (target: float[]) : unit =
    let factor: ^V = splat a
    let mutable i = 0

    while i < target.Length do
        store target i (madd (factor *. load x i) (load y i) (load target i))
        i <- i + width zero

/// target ← target + a·x·y, entry by entry
[<MethodImpl(MethodImplOptions.NoInlining)>]
let addProducts (a: float) (x: float[]) (y: float[]) (target: float[]) : unit =
    if isWide () then addProductsOn Pack.Zero a x y target else addProductsOn Native.Zero a x y target

let copy (source: float[]) (target: float[]) : unit =
    System.Array.Copy(source, target, target.Length)

/// For kernels that are written once and compiled for two vector types: `Pack` where that is one register, and `Native`
/// elsewhere. The runtime would split a `Pack` itself, but in a long method it then stops inlining, and runs out of registers.
/// A kernel is an inline function that takes its type's zero, and goes through a pack's lanes `width zero` at a time.
module internal Smfbmj.Core.Registers

open System.Runtime.CompilerServices

let inline width (_: ^V) : int = Unsafe.SizeOf< ^V>() / sizeof<float>

/// Each lane's number, to load into a register.
let laneNumbers: float[] = Array.init Lanes float

// The dots keep both sides and the result to one type, which inference needs.
let inline (+.) (a: ^V) (b: ^V) : ^V = a + b
let inline (-.) (a: ^V) (b: ^V) : ^V = a - b
let inline ( *. ) (a: ^V) (b: ^V) : ^V = a * b
let inline (/.) (a: ^V) (b: ^V) : ^V = a / b

let inline splat (x: float) : ^V =
    ((^V or Instructions): (static member Splat: Of< ^V > * float -> ^V) (null, x))

let inline madd (a: ^V) (b: ^V) (c: ^V) : ^V =
    ((^V or Instructions): (static member Madd: ^V * ^V * ^V -> ^V) (a, b, c))

let inline horner (x: ^V) (higher: ^V) (coefficient: float) : ^V = madd higher x (splat coefficient)

let inline select (mask: ^V) (whenSet: ^V) (otherwise: ^V) : ^V =
    ((^V or Instructions): (static member Select: ^V * ^V * ^V -> ^V) (mask, whenSet, otherwise))

let inline below (a: ^V) (b: ^V) : ^V =
    ((^V or Instructions): (static member Below: ^V * ^V -> ^V) (a, b))

/// Like `smaller`, it may lose a NaN.
let inline larger (a: ^V) (b: ^V) : ^V =
    ((^V or Instructions): (static member Larger: ^V * ^V -> ^V) (a, b))

let inline smaller (a: ^V) (b: ^V) : ^V =
    ((^V or Instructions): (static member Smaller: ^V * ^V -> ^V) (a, b))

let inline root (a: ^V) : ^V =
    ((^V or Instructions): (static member Root: ^V -> ^V) a)

let inline magnitude (a: ^V) : ^V =
    ((^V or Instructions): (static member Magnitude: ^V -> ^V) a)

let inline logarithm (a: ^V) : ^V =
    ((^V or Instructions): (static member Logarithm: ^V -> ^V) a)

let inline nearest (a: ^V) : ^V =
    ((^V or Instructions): (static member Nearest: ^V -> ^V) a)

let inline any (mask: ^V) : bool =
    ((^V or Instructions): (static member Any: ^V -> bool) mask)

let inline total (a: ^V) : float =
    ((^V or Instructions): (static member Total: ^V -> float) a)

// These four take each lane's bits as an unsigned integer.
let inline splatBits (bits: uint64) : ^V =
    ((^V or Instructions): (static member SplatBits: Of< ^V > * uint64 -> ^V) (null, bits))

let inline addBits (a: ^V) (b: ^V) : ^V =
    ((^V or Instructions): (static member AddBits: ^V * ^V -> ^V) (a, b))

let inline left (a: ^V) (count: int) : ^V =
    ((^V or Instructions): (static member Left: ^V * int -> ^V) (a, count))

let inline right (a: ^V) (count: int) : ^V =
    ((^V or Instructions): (static member Right: ^V * int -> ^V) (a, count))

/// The vector that starts so many doubles after a place. Nothing is checked.
let inline read (place: byref<'T>) (offset: int) : ^V =
    Unsafe.As<float, ^V>(&Unsafe.Add(&Unsafe.As<'T, float>(&place), offset))

let inline write (place: byref<'T>) (offset: int) (value: ^V) : unit =
    Unsafe.As<float, ^V>(&Unsafe.Add(&Unsafe.As<'T, float>(&place), offset)) <- value

/// Only the first index is checked: arrays read this way are sized by `padded`.
let inline load (values: float[]) (index: int) : ^V = Unsafe.As<float, ^V>(&values[index])

let inline store (values: float[]) (index: int) (value: ^V) : unit =
    Unsafe.As<float, ^V>(&values[index]) <- value

/// A function of a register, on all of a pack.
let inline lanewise ([<InlineIfLambda>] f: Native -> Native) (x: Pack) : Pack =
    let mutable pack = x
    let mutable lane = 0

    while lane < Lanes do
        write &pack lane (f (read &pack lane))
        lane <- lane + Native.Count

    pack

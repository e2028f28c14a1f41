namespace Smfbmj.Core

open System.ComponentModel
open System.Numerics
open System.Runtime.Intrinsics

/// The doubles in one register of a processor without AVX-512: four, or two as on ARM.
type internal Native = Vector<float>

/// Names a vector type where no argument has it.
[<AllowNullLiteral; EditorBrowsable(EditorBrowsableState.Never)>]
type Of<'V> = class end

/// Each operation for both kinds of register. `Registers` chooses between them as it is compiled, and the compiler
/// lets it choose only among public members. This is not API.
[<AbstractClass; Sealed; EditorBrowsable(EditorBrowsableState.Never)>]
type Instructions =
    static member inline Splat(_: Of<Vector512<float>>, x: float) : Vector512<float> = Vector512.Create x
    static member inline Splat(_: Of<Vector<float>>, x: float) : Vector<float> = Vector.Create x

    static member inline SplatBits(_: Of<Vector512<float>>, bits: uint64) : Vector512<float> =
        Vector512.AsDouble(Vector512.Create bits)

    static member inline SplatBits(_: Of<Vector<float>>, bits: uint64) : Vector<float> =
        Vector.AsVectorDouble(Vector.Create bits)

    static member inline Madd(a: Vector512<float>, b: Vector512<float>, c: Vector512<float>) : Vector512<float> =
        Vector512.MultiplyAddEstimate(a, b, c)

    static member inline Madd(a: Vector<float>, b: Vector<float>, c: Vector<float>) : Vector<float> =
        Vector.MultiplyAddEstimate(a, b, c)

    static member inline Select(mask: Vector512<float>, a: Vector512<float>, b: Vector512<float>) : Vector512<float> =
        Vector512.ConditionalSelect(mask, a, b)

    static member inline Select(mask: Vector<float>, a: Vector<float>, b: Vector<float>) : Vector<float> =
        Vector.ConditionalSelect(mask, a, b)

    static member inline Below(a: Vector512<float>, b: Vector512<float>) : Vector512<float> =
        Vector512.LessThan<float>(a, b)

    static member inline Below(a: Vector<float>, b: Vector<float>) : Vector<float> = Vector.LessThan<float>(a, b)

    static member inline Larger(a: Vector512<float>, b: Vector512<float>) : Vector512<float> = Vector512.MaxNative(a, b)
    static member inline Larger(a: Vector<float>, b: Vector<float>) : Vector<float> = Vector.MaxNative(a, b)

    static member inline Smaller(a: Vector512<float>, b: Vector512<float>) : Vector512<float> =
        Vector512.MinNative(a, b)

    static member inline Smaller(a: Vector<float>, b: Vector<float>) : Vector<float> = Vector.MinNative(a, b)

    static member inline Root(a: Vector512<float>) : Vector512<float> = Vector512.Sqrt a
    static member inline Root(a: Vector<float>) : Vector<float> = Vector.SquareRoot a

    static member inline Magnitude(a: Vector512<float>) : Vector512<float> = Vector512.Abs a
    static member inline Magnitude(a: Vector<float>) : Vector<float> = Vector.Abs a

    static member inline Logarithm(a: Vector512<float>) : Vector512<float> = Vector512.Log a
    static member inline Logarithm(a: Vector<float>) : Vector<float> = Vector.Log a

    static member inline Nearest(a: Vector512<float>) : Vector512<float> = Vector512.Round a
    static member inline Nearest(a: Vector<float>) : Vector<float> = Vector.Round a

    static member inline Any(mask: Vector512<float>) : bool = Vector512.AnyWhereAllBitsSet mask
    static member inline Any(mask: Vector<float>) : bool = Vector.AnyWhereAllBitsSet mask

    /// By halves: quicker than the runtime's, which keeps the order of the lanes.
    static member inline Total(a: Vector512<float>) : float =
        let half = a.GetLower() + a.GetUpper()
        Vector128.Sum(half.GetLower() + half.GetUpper())

    static member inline Total(a: Vector<float>) : float = Vector.Sum a

    static member inline AddBits(a: Vector512<float>, b: Vector512<float>) : Vector512<float> =
        Vector512.AsDouble(Vector512.AsUInt64 a + Vector512.AsUInt64 b)

    static member inline AddBits(a: Vector<float>, b: Vector<float>) : Vector<float> =
        Vector.AsVectorDouble(Vector.AsVectorUInt64 a + Vector.AsVectorUInt64 b)

    static member inline Left(a: Vector512<float>, count: int) : Vector512<float> =
        Vector512.AsDouble(Vector512.ShiftLeft(Vector512.AsUInt64 a, count))

    static member inline Left(a: Vector<float>, count: int) : Vector<float> =
        Vector.AsVectorDouble(Vector.ShiftLeft(Vector.AsVectorUInt64 a, count))

    static member inline Right(a: Vector512<float>, count: int) : Vector512<float> =
        Vector512.AsDouble(Vector512.ShiftRightLogical(Vector512.AsUInt64 a, count))

    static member inline Right(a: Vector<float>, count: int) : Vector<float> =
        Vector.AsVectorDouble(Vector.ShiftRightLogical(Vector.AsVectorUInt64 a, count))

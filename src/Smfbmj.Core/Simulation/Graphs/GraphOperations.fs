namespace Smfbmj.Core

open System.Runtime.CompilerServices
open System.Runtime.Intrinsics

/// A graph's longer operations. On narrow vectors, inlining them all would leave its loop too long to be optimised.
[<AbstractClass; Sealed>]
type internal GraphOperations =
    [<MethodImpl(MethodImplOptions.NoInlining)>]
    static member Divide(a: inref<Pack>, b: inref<Pack>, byZero: float) : Pack =
        select (Vector512.Equals(b, Pack.Zero)) (splat byZero) (a / b)

    [<MethodImpl(MethodImplOptions.NoInlining)>]
    static member Log(a: inref<Pack>, ifNotPositive: float) : Pack =
        select (Vector512.GreaterThan(a, Pack.Zero)) (Vector512.Log a) (splat ifNotPositive)

    [<MethodImpl(MethodImplOptions.NoInlining)>]
    static member Exp(a: inref<Pack>) : Pack = Vector512.Exp a

    /// It is a NaN where an operand is.
    static member AtLeast(a: inref<Pack>, b: inref<Pack>) : Pack =
        madd (a - b) Pack.Zero (Vector512.GreaterThanOrEqual(a, b) &&& Pack.One)

    static member Choose(condition: inref<Pack>, whenTrue: inref<Pack>, whenFalse: inref<Pack>) : Pack =
        madd condition Pack.Zero (select (Vector512.Equals(condition, Pack.One)) whenTrue whenFalse)

    /// Whether a smoothed condition is on its ramp.
    static member IsBetween(condition: inref<Pack>) : Pack =
        Vector512.GreaterThan(condition, Pack.Zero) &&& Vector512.LessThan(condition, Pack.One)

    [<MethodImpl(MethodImplOptions.NoInlining)>]
    static member Blend(condition: inref<Pack>, whenTrue: inref<Pack>, whenFalse: inref<Pack>) : Pack =
        select
            (GraphOperations.IsBetween &condition)
            (madd condition (whenTrue - whenFalse) whenFalse)
            (GraphOperations.Choose(&condition, &whenTrue, &whenFalse))

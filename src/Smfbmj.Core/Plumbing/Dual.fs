namespace Smfbmj.Core

open System.ComponentModel
open System.Runtime.Intrinsics

/// The inputs that a price is differentiated by.
type internal Input =
    | Sigma0 = 0
    | SigmaH = 1
    | Hurst = 2
    | Intensity = 3
    | FirstJump = 4
    | SecondJump = 5
    | ThirdJump = 6
    | Rate = 7
    | Dividend = 8
    | Maturity = 9
    /// Only simulation carries this one: the other engines read the spot's derivatives off their solution.
    | LogSpot = 10

/// A number with its derivatives by every `Input`. Coefficients are written once in this type: an engine finds
/// the price's sensitivity to each coefficient, and this arithmetic carries it back to the inputs.
/// Not part of the API: it is visible only because F# finds no operators on an internal type.
[<Struct; NoEquality; NoComparison; EditorBrowsable(EditorBrowsableState.Never)>]
type Dual =
    internal
        {
            Value: float
            A: Vector128<float>
            B: Vector128<float>
            C: Vector128<float>
            D: Vector128<float>
            E: Vector128<float>
            F: Vector128<float>
        }

    static member internal Constant(value: float) : Dual =
        { Unchecked.defaultof<Dual> with Value = value }

    static member internal Zero: Dual = Unchecked.defaultof<Dual>

    static member internal Variable(input: Input, value: float) : Dual =
        let unit = if int input % 2 = 0 then Vector128.Create(1.0, 0.0) else Vector128.Create(0.0, 1.0)
        let constant = Dual.Constant value

        match int input / 2 with
        | 0 -> { constant with A = unit }
        | 1 -> { constant with B = unit }
        | 2 -> { constant with C = unit }
        | 3 -> { constant with D = unit }
        | 4 -> { constant with E = unit }
        | _ -> { constant with F = unit }

    member internal x.By(input: Input) : float =
        let pair =
            match int input / 2 with
            | 0 -> x.A
            | 1 -> x.B
            | 2 -> x.C
            | 3 -> x.D
            | 4 -> x.E
            | _ -> x.F

        pair.GetElement(int input % 2)

    /// f(x), given f's value and slope at x.
    static member internal Chain(value: float, slope: float, x: Dual) : Dual =
        {
            Value = value
            A = x.A * slope
            B = x.B * slope
            C = x.C * slope
            D = x.D * slope
            E = x.E * slope
            F = x.F * slope
        }

    /// f(x, y), given f's value and both slopes.
    static member internal Chain(value: float, byX: float, x: Dual, byY: float, y: Dual) : Dual =
        {
            Value = value
            A = x.A * byX + y.A * byY
            B = x.B * byX + y.B * byY
            C = x.C * byX + y.C * byY
            D = x.D * byX + y.D * byY
            E = x.E * byX + y.E * byY
            F = x.F * byX + y.F * byY
        }

    /// The same value, which also moves by `slope` for each unit that y moves.
    member internal x.Following(slope: float, y: Dual) : Dual = Dual.Chain(x.Value, 1.0, x, slope, y)

    static member (+)(x: Dual, y: Dual) : Dual =
        Dual.Chain(x.Value + y.Value, 1.0, x, 1.0, y)

    static member (+)(x: Dual, c: float) : Dual = { x with Value = x.Value + c }
    static member (+)(c: float, x: Dual) : Dual = { x with Value = x.Value + c }

    static member (-)(x: Dual, y: Dual) : Dual =
        Dual.Chain(x.Value - y.Value, 1.0, x, -1.0, y)

    static member (-)(x: Dual, c: float) : Dual = { x with Value = x.Value - c }
    static member (-)(c: float, x: Dual) : Dual = Dual.Chain(c - x.Value, -1.0, x)
    static member (~-)(x: Dual) : Dual = Dual.Chain(-x.Value, -1.0, x)

    static member (*)(x: Dual, y: Dual) : Dual =
        Dual.Chain(x.Value * y.Value, y.Value, x, x.Value, y)

    static member (*)(x: Dual, c: float) : Dual = Dual.Chain(x.Value * c, c, x)
    static member (*)(c: float, x: Dual) : Dual = Dual.Chain(x.Value * c, c, x)
    static member (/)(x: Dual, c: float) : Dual = Dual.Chain(x.Value / c, 1.0 / c, x)

    static member (/)(c: float, x: Dual) : Dual =
        Dual.Chain(c / x.Value, -c / x.Value / x.Value, x)

    static member (/)(x: Dual, y: Dual) : Dual =
        let ratio = x.Value / y.Value
        Dual.Chain(ratio, 1.0 / y.Value, x, -ratio / y.Value, y)

module internal Dual =
    let exp (x: Dual) : Dual =
        let value = exp x.Value
        Dual.Chain(value, value, x)

    let log (x: Dual) : Dual =
        Dual.Chain(log x.Value, 1.0 / x.Value, x)

    let sqrt (x: Dual) : Dual =
        if x.Value > 0.0 then Dual.Chain(sqrt x.Value, 0.5 / sqrt x.Value, x) else Dual.Zero

    /// x^y for x ≥ 0 and y > 0. Zero is a fixed point in time or an absent term, so it has no derivatives.
    let pow (x: Dual) (y: Dual) : Dual =
        if x.Value = 0.0 then
            Dual.Zero
        else
            let value = x.Value ** y.Value
            Dual.Chain(value, value * y.Value / x.Value, x, value * System.Math.Log x.Value, y)

    /// Raises the value to `floor` and keeps the derivatives, which are then the limits from above.
    let atLeast (floor: float) (x: Dual) : Dual = { x with Value = max floor x.Value }

namespace Smfbmj.Core

open System.ComponentModel
open System.Runtime.Intrinsics

/// Derivatives by the points of curves and lists. Any that an array is too short for are zero.
module internal PointSlopes =
    /// a·x + b·y
    let combine (a: float) (x: float[] | null) (b: float) (y: float[] | null) : float[] =
        let length (slopes: float[] | null) =
            match slopes with
            | null -> 0
            | some -> some.Length

        let result = Vectors.create (max (length x) (length y))

        let add (factor: float) (slopes: float[] | null) =
            match slopes with
            | null -> ()
            | some -> Vectors.addTo factor some result

        add a x
        add b y
        result

/// A number with its derivatives by any number of inputs. Coefficients are written once in this type: an engine finds
/// the price's sensitivity to each coefficient, and this arithmetic carries it back to the inputs.
/// Those below `Inputs.FirstPoint` are held inline, so nothing is allocated until a curve's points are bucketed.
/// Not part of the API: it is visible only because F# finds no operators on an internal type.
[<Struct; NoEquality; NoComparison; EditorBrowsable(EditorBrowsableState.Never)>]
type Dual =
    internal
        {
            Value: float
            Low: Vector512<float>
            High: Vector512<float>
            Points: float[] | null
        }

    static member internal Constant(value: float) : Dual =
        { Value = value; Low = Pack.Zero; High = Pack.Zero; Points = null }

    static member internal Zero: Dual = Unchecked.defaultof<Dual>

    /// Zero, with these derivatives by the points from `first` on.
    static member internal OfPoints(first: int, slopes: float[]) : Dual =
        let points = Vectors.create (first + slopes.Length)
        slopes.CopyTo(points, first)
        { Dual.Zero with Points = points }

    static member internal Variable(input: Input, value: float) : Dual =
        let place = splat (float (int input))

        if int input >= Inputs.FirstPoint then
            { Dual.OfPoints(int input - Inputs.FirstPoint, [| 1.0 |]) with Value = value }
        else
            {
                Value = value
                Low = Vector512.Equals(Pack.Indices, place) &&& Pack.One
                High = Vector512.Equals(Pack.Indices + splat (float Lanes), place) &&& Pack.One
                Points = null
            }

    /// Zero, with these derivatives by these inputs.
    static member internal OfInputs(inputs: Input[], slopes: float[]) : Dual =
        let all = Vectors.create (inputs |> Array.fold (fun most input -> max most (int input + 1)) Inputs.FirstPoint)
        inputs |> Array.iteri (fun i input -> all[int input] <- all[int input] + slopes[i])
        let points: float[] | null = if all.Length > Inputs.FirstPoint then all[Inputs.FirstPoint ..] else null
        { Value = 0.0; Low = load all 0; High = load all Lanes; Points = points }

    member internal x.By(input: Input) : float =
        match int input, x.Points with
        | place, _ when place < Lanes -> x.Low.GetElement place
        | place, _ when place < Inputs.FirstPoint -> x.High.GetElement(place - Lanes)
        | place, NonNull points when place - Inputs.FirstPoint < points.Length -> points[place - Inputs.FirstPoint]
        | _ -> 0.0

    /// f(x), given f's value and slope at x.
    static member internal Chain(value: float, slope: float, x: Dual) : Dual =
        let points: float[] | null = if isNull x.Points then null else PointSlopes.combine slope x.Points 0.0 null
        { Value = value; Low = x.Low * slope; High = x.High * slope; Points = points }

    /// f(x, y), given f's value and both slopes.
    static member internal Chain(value: float, byX: float, x: Dual, byY: float, y: Dual) : Dual =
        let points: float[] | null =
            if isNull x.Points && isNull y.Points then null else PointSlopes.combine byX x.Points byY y.Points

        {
            Value = value
            Low = x.Low * byX + y.Low * byY
            High = x.High * byX + y.High * byY
            Points = points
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

    /// The size of each number times a share, plus a floor.
    let margins (share: float) (floor: float) (x: Dual) : Dual =
        let margin (slope: float) = share * abs slope + floor

        {
            Value = 0.0
            Low = madd (Vector512.Abs x.Low) (splat share) (splat floor)
            High = madd (Vector512.Abs x.High) (splat share) (splat floor)
            Points =
                match x.Points with
                | null -> null
                | some -> Array.map margin some
        }

    /// The greater of the two values, and of each pair of derivatives.
    let greater (x: Dual) (y: Dual) : Dual =
        let points: float[] | null =
            if isNull x.Points && isNull y.Points then
                null
            else
                Array.map2
                    max
                    (PointSlopes.combine 1.0 x.Points 0.0 y.Points)
                    (PointSlopes.combine 0.0 x.Points 1.0 y.Points)

        {
            Value = max x.Value y.Value
            Low = Vector512.Max(x.Low, y.Low)
            High = Vector512.Max(x.High, y.High)
            Points = points
        }

    /// Σ weights[i] · terms[i], with one allocation at most.
    let weightedSum (weights: float[]) (terms: Dual[]) : Dual =
        let mutable value, low, high = 0.0, Pack.Zero, Pack.Zero
        let mutable points: float[] | null = null

        for i in 0 .. terms.Length - 1 do
            let term, weight = terms[i], weights[i]
            value <- value + weight * term.Value
            low <- madd term.Low (splat weight) low
            high <- madd term.High (splat weight) high

            match points, term.Points with
            | _, Null -> ()
            | NonNull sum, NonNull slopes when sum.Length >= slopes.Length -> Vectors.addTo weight slopes sum
            | _ -> points <- PointSlopes.combine 1.0 points weight term.Points

        { Value = value; Low = low; High = high; Points = points }

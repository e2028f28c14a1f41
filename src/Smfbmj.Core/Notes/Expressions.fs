/// Arithmetic on expressions. What is already known, as past fixings are, is worked out at once.
module internal Smfbmj.Core.Expressions

let constant (value: float) : Expression =
    Expression(Operation.Constant, value, [||])

let price (date: int) : Expression =
    Expression(Operation.Price, float date, [||])

let survival: Expression = Expression(Operation.Survival, 0.0, [||])
let zero: Expression = constant 0.0
let one: Expression = constant 1.0

let valueOf (expression: Expression) : float option =
    if expression.Operation = Operation.Constant then Some expression.Value else None

let private compute (operation: Operation) (x: float[]) : float =
    match operation with
    | Operation.Add -> x[0] + x[1]
    | Operation.Subtract -> x[0] - x[1]
    | Operation.Multiply -> x[0] * x[1]
    | Operation.Divide -> x[0] / x[1]
    | Operation.Max -> max x[0] x[1]
    | Operation.Min -> min x[0] x[1]
    | Operation.Log -> log x[0]
    | Operation.Exp -> exp x[0]
    | Operation.Sqrt -> sqrt x[0]
    | Operation.AtLeast -> if x[0] >= x[1] then 1.0 else 0.0
    | Operation.Above -> if x[0] > x[1] then 1.0 else 0.0
    | _ -> nan

/// An operation with no finite result stays as it is, so that a path which needs it can say what went wrong.
let apply (operation: Operation) (operands: Expression[]) : Expression =
    match operation, Array.map valueOf operands with
    | Operation.If, [| Some condition; _; _ |] -> operands[if condition = 1.0 then 1 else 2]
    | _, known when
        Array.forall Option.isSome known
        && System.Double.IsFinite(compute operation (Array.choose id known))
        ->
        constant (compute operation (Array.choose id known))
    | (Operation.Add | Operation.Subtract), [| _; Some 0.0 |]
    | (Operation.Multiply | Operation.Divide), [| _; Some 1.0 |]
    | Operation.Max, [| _; Some System.Double.NegativeInfinity |]
    | Operation.Min, [| _; Some System.Double.PositiveInfinity |] -> operands[0]
    | Operation.Add, [| Some 0.0; _ |]
    | Operation.Multiply, [| Some 1.0; _ |] -> operands[1]
    | _ -> Expression(operation, 0.0, operands)

let (+.) (a: Expression) (b: Expression) : Expression = apply Operation.Add [| a; b |]
let (-.) (a: Expression) (b: Expression) : Expression = apply Operation.Subtract [| a; b |]
let (/.) (a: Expression) (b: Expression) : Expression = apply Operation.Divide [| a; b |]

let ( *. ) (a: Expression) (b: Expression) : Expression =
    if valueOf a = Some 0.0 || valueOf b = Some 0.0 then zero else apply Operation.Multiply [| a; b |]

let floored (least: float) (x: Expression) : Expression =
    apply Operation.Max [| x; constant least |]

let clipped (range: Interval) (x: Expression) : Expression =
    apply Operation.Min [| floored range.Least x; constant range.Most |]

/// Whether a price is at or above a level.
let reaches (level: float) (price: Expression) : Expression =
    if level <= 0.0 then one
    elif level = infinity then zero
    else apply Operation.AtLeast [| price; constant level |]

let exceeds (level: float) (price: Expression) : Expression =
    if level = infinity then zero else apply Operation.Above [| price; constant level |]

let sum (terms: Expression[]) : Expression = Array.fold (+.) zero terms

using Smfbmj.Core;

namespace Smfbmj;

/// <summary>
/// A number that depends on the path, in a <see cref="RecordedPayoff"/>. Its operators compute nothing: they record what to
/// compute. A double converts to one, and its default is 0.
/// </summary>
public readonly struct PathValue
{
    private readonly Expression? inner;

    internal PathValue(Expression inner) => this.inner = PayoffGraphs.requireShallow(inner);

    internal Expression Inner => inner ?? Expressions.zero;

    /// <summary>The same number on every path.</summary>
    public static implicit operator PathValue(double constant) =>
        new(Expressions.constant(Guard.Between(constant, -1e100, 1e100, "A constant")));

    /// <summary>The sum.</summary>
    public static PathValue operator +(PathValue a, PathValue b) => Of(Operation.Add, a, b);

    /// <summary>The difference.</summary>
    public static PathValue operator -(PathValue a, PathValue b) => Of(Operation.Subtract, a, b);

    /// <summary>The negative.</summary>
    public static PathValue operator -(PathValue a) => 0 - a;

    /// <summary>The product.</summary>
    public static PathValue operator *(PathValue a, PathValue b) => Of(Operation.Multiply, a, b);

    /// <summary>The quotient. Pricing is refused if a payment needs a division by zero on any path.</summary>
    public static PathValue operator /(PathValue a, PathValue b) => Of(Operation.Divide, a, b);

    /// <summary>Whether the first is at least the second.</summary>
    public static PathCondition operator >=(PathValue a, PathValue b) => new(Of(Operation.AtLeast, a, b));

    /// <summary>Whether the first is at most the second.</summary>
    public static PathCondition operator <=(PathValue a, PathValue b) => b >= a;

    /// <summary>Whether the first is above the second.</summary>
    public static PathCondition operator >(PathValue a, PathValue b) => new(Of(Operation.Above, a, b));

    /// <summary>Whether the first is below the second.</summary>
    public static PathCondition operator <(PathValue a, PathValue b) => b > a;

    /// <summary>The greater.</summary>
    public static PathValue Max(PathValue a, PathValue b) => Of(Operation.Max, a, b);

    /// <summary>The lesser.</summary>
    public static PathValue Min(PathValue a, PathValue b) => Of(Operation.Min, a, b);

    /// <summary>The absolute value.</summary>
    public static PathValue Abs(PathValue a) => Max(a, -a);

    /// <summary>The natural logarithm.</summary>
    public static PathValue Log(PathValue a) => Of(Operation.Log, a);

    /// <summary>The exponential.</summary>
    public static PathValue Exp(PathValue a) => Of(Operation.Exp, a);

    /// <summary>The square root.</summary>
    public static PathValue Sqrt(PathValue a) => Of(Operation.Sqrt, a);

    /// <summary>One value where a condition holds, and otherwise another, which is 0 by default. The one not chosen may be undefined.</summary>
    public static PathValue If(PathCondition condition, PathValue then, PathValue otherwise = default) =>
        Of(Operation.If, condition.Indicator, then, otherwise);

    private static PathValue Of(Operation operation, params PathValue[] operands) =>
        new(Expressions.apply(operation, Array.ConvertAll(operands, operand => operand.Inner)));
}

/// <summary>Something that holds on some paths. A bool converts to one, and its default is false. Choose by it with <see cref="PathValue.If"/>.</summary>
public readonly struct PathCondition
{
    internal PathCondition(PathValue indicator) => Indicator = indicator;

    /// <summary>1 where it holds, and otherwise 0.</summary>
    public PathValue Indicator { get; }

    /// <summary>The same on every path.</summary>
    public static implicit operator PathCondition(bool holds) => new(holds ? 1 : 0);

    /// <summary>Whether both hold. The second may be undefined where the first does not.</summary>
    public static PathCondition operator &(PathCondition a, PathCondition b) => new(PathValue.If(a, b.Indicator));

    /// <summary>Whether either holds. The second may be undefined where the first does.</summary>
    public static PathCondition operator |(PathCondition a, PathCondition b) => new(PathValue.If(a, 1, b.Indicator));

    /// <summary>Whether it does not hold.</summary>
    public static PathCondition operator !(PathCondition a) => new(PathValue.If(a, 0, 1));
}

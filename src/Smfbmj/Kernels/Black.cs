namespace Smfbmj;

/// <summary>An implied volatility, or the reason that a price has none.</summary>
/// <param name="Volatility">Null if the price is outside its bounds.</param>
/// <param name="Reason">Null if there is a volatility.</param>
public readonly record struct ImpliedVolatility(double? Volatility, string? Reason)
{
    /// <summary>The absolute error of a volatility from <see cref="Pricer"/>; null from <see cref="Black"/>, which is exact.</summary>
    public double? Error { get; init; }

    internal static ImpliedVolatility From(Microsoft.FSharp.Core.FSharpResult<Tuple<double, double>, string> found) =>
        found.IsOk
            ? new(found.ResultValue.Item1, null) { Error = found.ResultValue.Item2 }
            : new(null, found.ErrorValue);
}

/// <summary>Black's formula for calls and puts on a forward, and its inverse.</summary>
public static class Black
{
    /// <summary>The price, with full relative accuracy in the far wings.</summary>
    public static double Price(
        OptionType type,
        double forward,
        double strike,
        double maturity,
        double volatility,
        double discount = 1
    ) =>
        Guard.Between(discount, 1e-12, 1e6)
        * Core.Black.price(
            Sign(type),
            Guard.Price(forward),
            Guard.Price(strike),
            Guard.Between(volatility, 0, 100) * Math.Sqrt(Guard.Time(maturity))
        );

    /// <summary>The volatility at which the formula gives this price, to near machine precision in five steps.</summary>
    public static ImpliedVolatility Implied(
        OptionType type,
        double forward,
        double strike,
        double maturity,
        double price,
        double discount = 1
    )
    {
        var deviation = Core.Black.impliedDeviation(
            Sign(type),
            Guard.Price(forward),
            Guard.Price(strike),
            Guard.Between(price, -1e15, 1e21) / Guard.Between(discount, 1e-12, 1e6)
        );
        return Guard.Time(maturity) == 0 ? new(null, "the option has expired")
            : deviation.IsOk ? new(deviation.ResultValue / Math.Sqrt(maturity), null)
            : new(null, deviation.ErrorValue);
    }

    internal static double Sign(OptionType type) =>
        type switch
        {
            OptionType.Call => 1,
            OptionType.Put => -1,
            _ => throw new ArgumentException($"type is {type}; it must be Call or Put.", nameof(type)),
        };
}

namespace Smfbmj;

/// <summary>Pays, at expiry, the variance notional times the realised variance less the square of the strike.</summary>
/// <param name="Strike">A volatility, such as 0.2.</param>
[JsonConverter(typeof(SmfbmjJsonConverter))]
public sealed record VarianceSwap(double Strike) : StructuredProduct
{
    /// <summary>A volatility, such as 0.2.</summary>
    public double Strike
    {
        get;
        init => field = Fraction(value, 0, nameof(Strike));
    } = Fraction(Strike, 0, nameof(Strike));

    /// <summary>The annualisation factor, such as 252. By default the dates over the maturity; a live swap must give it.</summary>
    public double? PerYear
    {
        get;
        init => field = value is { } factor ? Guard.Price(factor, nameof(PerYear)) : null;
    }

    internal override PayoffKind Kind => PayoffKind.VarianceSwap;

    private protected override Core.Product Terms => Core.Product.NewVarianceSwap(Strike, PerYear.ToOption());
}

/// <summary>Pays, at expiry, the notional times the realised volatility less the strike.</summary>
/// <param name="Strike">A volatility, such as 0.2.</param>
[JsonConverter(typeof(SmfbmjJsonConverter))]
public sealed record VolatilitySwap(double Strike) : StructuredProduct
{
    /// <summary>A volatility, such as 0.2.</summary>
    public double Strike
    {
        get;
        init => field = Fraction(value, 0, nameof(Strike));
    } = Fraction(Strike, 0, nameof(Strike));

    /// <summary>The annualisation factor, such as 252. By default the dates over the maturity; a live swap must give it.</summary>
    public double? PerYear
    {
        get;
        init => field = value is { } factor ? Guard.Price(factor, nameof(PerYear)) : null;
    }

    internal override PayoffKind Kind => PayoffKind.VolatilitySwap;

    private protected override Core.Product Terms => Core.Product.NewVolatilitySwap(Strike, PerYear.ToOption());
}

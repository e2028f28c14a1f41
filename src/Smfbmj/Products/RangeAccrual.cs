namespace Smfbmj;

/// <summary>Pays, at expiry, a coupon times the fraction of its dates on which the price was within a range.</summary>
/// <param name="Coupon">A fraction of the notional, for the whole life.</param>
[JsonConverter(typeof(SmfbmjJsonConverter))]
public sealed record RangeAccrual(double Coupon) : StructuredProduct
{
    /// <summary>A fraction of the notional, for the whole life.</summary>
    public double Coupon
    {
        get;
        init => field = Fraction(value, 0, nameof(Coupon));
    } = Fraction(Coupon, 0, nameof(Coupon));

    /// <summary>The lowest price that counts, if there is one. It is no barrier.</summary>
    public double? Lower
    {
        get;
        init => field = value is { } price and not 0 ? Guard.Price(price, nameof(Lower)) : null;
    }

    /// <summary>The highest price that counts, if there is one.</summary>
    public double? Upper
    {
        get;
        init => field = value is { } price ? Guard.Price(price, nameof(Upper)) : null;
    }

    internal override PayoffKind Kind => PayoffKind.RangeAccrual;

    private protected override Core.Product Terms =>
        Core.Product.NewRangeAccrual(Coupon, new(Lower ?? 0, Upper ?? double.PositiveInfinity));
}

namespace Smfbmj;

/// <summary>Pays, at expiry, the notional times the sum of the returns between its dates. A bound that is null is absent.</summary>
[JsonConverter(typeof(SmfbmjJsonConverter))]
public sealed record Cliquet : StructuredProduct
{
    /// <summary>The least that one return counts for, such as −0.03.</summary>
    public double? LocalFloor
    {
        get;
        init => field = Bound(value, nameof(LocalFloor));
    }

    /// <summary>The most that one return counts for.</summary>
    public double? LocalCap
    {
        get;
        init => field = Bound(value, nameof(LocalCap));
    }

    /// <summary>The least that their sum counts for.</summary>
    public double? GlobalFloor
    {
        get;
        init => field = Bound(value, nameof(GlobalFloor));
    }

    /// <summary>The most that their sum counts for.</summary>
    public double? GlobalCap
    {
        get;
        init => field = Bound(value, nameof(GlobalCap));
    }

    internal override PayoffKind Kind => PayoffKind.Cliquet;

    private protected override Core.Product Terms =>
        Core.Product.NewCliquet(Between(LocalFloor, LocalCap), Between(GlobalFloor, GlobalCap));

    private static double? Bound(double? value, string name) => Fraction(value, -Limits.Fraction, name);

    private static Core.Interval Between(double? floor, double? cap) =>
        new(floor ?? double.NegativeInfinity, cap ?? double.PositiveInfinity);
}

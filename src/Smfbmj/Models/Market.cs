namespace Smfbmj;

/// <summary>The forward price and the discount factor at one maturity, in years.</summary>
/// <param name="Maturity">Above 0.</param>
/// <param name="Forward">The forward price of the underlying.</param>
/// <param name="Discount">The price today of 1 paid at the maturity.</param>
public readonly record struct CurvePoint(double Maturity, double Forward, double Discount);

/// <summary>A spot with flat rates or with a curve. An option sees the curve as the flat rates to its maturity.</summary>
public sealed class Market
{
    /// <summary>A market with a flat rate and dividend yield, continuously compounded; 0.02 is 2% a year.</summary>
    public Market(double spot, double rate = 0, double dividend = 0)
    {
        Inner = Core.Markets.flat(Guard.Price(spot), Guard.Rate(rate), Guard.Rate(dividend));
        Curve = [];
    }

    private Market(double spot, CurvePoint[] points)
    {
        Curve = Array.AsReadOnly(points);
        Inner = Core.Markets.ofForwards(
            Guard.Price(spot),
            Guard.Times([.. points.Select(point => point.Maturity)], name: "maturity"),
            [.. points.Select(point => Guard.Price(point.Forward, "forward"))],
            [.. points.Select(point => Guard.Between(point.Discount, 1e-12, 1e6, "discount"))]
        );
    }

    /// <summary>The price of the underlying today.</summary>
    public double Spot => Inner.Spot;

    /// <summary>The points of the curve; none if the rates are flat.</summary>
    public IReadOnlyList<CurvePoint> Curve { get; }

    /// <summary>
    /// A market through points at increasing maturities. The logarithms of forward and discount factor are linear
    /// between them, and the zero rates are flat beyond both ends.
    /// </summary>
    public static Market FromCurve(double spot, IEnumerable<CurvePoint> curve) =>
        new(spot, Guard.NotNull(curve).ToArray());

    /// <summary>The same rates at another spot, so that every forward moves in proportion.</summary>
    public Market WithSpot(double spot) =>
        Curve.Count == 0
 ? new Market(spot, RateTo(0), DividendTo(0))
            : FromCurve(
                Guard.Price(spot),
                Curve.Select(point => point with { Forward = point.Forward * (spot / Spot) })
            );

    /// <summary>The continuously compounded zero rate to a maturity.</summary>
    public double RateTo(double maturity) => Inner.Rate.To(Guard.Time(maturity));

    /// <summary>The continuously compounded dividend yield to a maturity.</summary>
    public double DividendTo(double maturity) => Inner.Yield.To(Guard.Time(maturity));

    internal Core.Market Inner { get; }
}

namespace Smfbmj;

/// <summary>
/// Continuously compounded zero rates, of interest or of dividend yield. Log discount factors are linear between the
/// points, and the zero rate is flat beyond both ends. Immutable.
/// </summary>
[JsonConverter(typeof(SmfbmjJsonConverter))]
public sealed record ZeroCurve
{
    /// <summary>A curve through up to 1,000 points, at increasing maturities after today.</summary>
    public ZeroCurve(IEnumerable<ZeroRate> points)
    {
        ZeroRate[] all = [.. Guard.NotNull(points)];
        double[] times = Guard.Increasing([.. all.Select(point => point.Maturity)], 1, Limits.Points, "maturities");
        Inner = new(Guard.Times(times, name: "maturity"), [.. all.Select(point => Guard.Rate(point.Rate, "rate"))]);
    }

    internal ZeroCurve(Core.ZeroCurve inner) => Inner = inner;

    /// <summary>The points; none if the curve is one flat rate.</summary>
    public IReadOnlyList<ZeroRate> Points =>
        [.. Inner.Times.Zip(Inner.Rates, (time, rate) => new ZeroRate(time, rate))];

    internal Core.ZeroCurve Inner { get; }

    /// <summary>The same rate to every maturity.</summary>
    public static ZeroCurve Flat(double rate) => new(Core.ZeroCurve.Flat(Guard.Rate(rate)));

    /// <summary>A curve through zero rates to increasing dates after today.</summary>
    public static ZeroCurve FromDates(ReadOnlySpan<(DateOnly Maturity, double Rate)> points, DateOnly today) =>
        new(
            Guard
                .Years([.. points.ToArray().Select(point => point.Maturity)], today)
                .Zip(points.ToArray(), (time, point) => new ZeroRate(time, point.Rate))
        );

    /// <summary>The zero rate to a maturity.</summary>
    public double To(double maturity) => Inner.To(Guard.Time(maturity));

    /// <inheritdoc/>
    public override string ToString() =>
        Points.Count == 0
            ? FormattableString.Invariant($"{To(0):G6}")
            : $"{Points.Select(point => FormattableString.Invariant($"{point.Rate:G6} to {point.Maturity:G6}")).ToArray().ByValue()}";
}

namespace Smfbmj;

/// <summary>A model's smile and density at one maturity and strike.</summary>
/// <param name="Maturity">In years from today.</param>
/// <param name="Strike">A price, or for a forward start a share of the price at its start.</param>
/// <param name="Forward">In the same unit as the strike.</param>
/// <param name="Implied">Black's volatility of the option out of the money, with its error, or why there is none.</param>
/// <param name="Density">The risk-neutral density at the strike, per unit of it.</param>
/// <param name="DensityError">Its absolute error.</param>
public sealed record SurfacePoint(
    double Maturity,
    double Strike,
    double Forward,
    ImpliedVolatility Implied,
    double Density,
    double DensityError
)
{
    /// <summary>Whether every price behind it met its tolerance.</summary>
    public PricingStatus Status { get; init; } = PricingStatus.Ok;

    /// <summary>Why it did not, or that the point lies beyond a fit.</summary>
    public string? Message { get; init; }

    /// <inheritdoc cref="Valuation.Code"/>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public MessageCode? Code { get; init; }

    internal SurfacePoint With(Valuation verdict) =>
        this with
        {
            Status = verdict.Status,
            Message = verdict.Message,
            Code = verdict.Code,
        };
}

// A model's implied volatilities.
public static partial class Pricer
{
    /// <summary>Any model's implied volatility and density at each maturity and strike, by maturity first.</summary>
    /// <param name="model">The model.</param>
    /// <param name="market">The market.</param>
    /// <param name="maturities">In years from today.</param>
    /// <param name="strikes">Prices, or with a start shares of the price then.</param>
    /// <param name="start">The time at which forward starts are struck, for their smile. That is simulated.</param>
    /// <param name="options">The tolerance, or the paths and the seed.</param>
    /// <param name="cancellationToken">Stops the work.</param>
    /// <exception cref="ArgumentException">A maturity is not after the start, or there are over 100,000 points.</exception>
    public static IReadOnlyList<SurfacePoint> Surface(
        Model model,
        Market market,
        IReadOnlyList<double> maturities,
        IReadOnlyList<double> strikes,
        double? start = null,
        PricingOptions? options = null,
        CancellationToken cancellationToken = default
    )
    {
        var (dynamics, curves) = (Guard.NotNull(model).Inner, Guard.NotNull(market).Inner);
        Guard.Between(
            (double)Guard.NotNull(maturities).Count * Guard.NotNull(strikes).Count,
            1,
            Limits.SurfacePoints,
            "The number of points"
        );
        double from = Guard.Time(start ?? 0, nameof(start));
        double[] levels = [.. strikes.Select(strike => Guard.Price(strike))];
        double[] times =
        [
            .. maturities.Select(maturity =>
                Guard.Time(maturity) > from + 1e-9
                    ? maturity
                    : throw Guard.OutOfRange(
                        nameof(maturity),
                        maturity,
                        $"after {(start is null ? "today" : "the start")}"
                    )
            ),
        ];
        Tuple<double, double>[] places = [.. times.SelectMany(_ => levels, Tuple.Create)];
        Core.Settings settings = PricingOptions.Settings(options, null, cancellationToken);

        // A start of today has a known strike, and needs no paths.
        double unit = start == 0 ? market.Spot : 1;
        IEnumerable<Core.Surfaces.Point> found =
            from > 0
                ? times.SelectMany(time =>
                    levels
                        .Chunk(Limits.StrikesAtOnce)
                        .SelectMany(some => Core.Surfaces.forward(settings, dynamics, curves, from, time, some))
                )
                : Core.Surfaces.today(
                    settings,
                    dynamics,
                    curves,
                    [.. places.Select(place => Tuple.Create(place.Item1, unit * place.Item2))]
                );
        return
        [
            .. places.Zip(found, (place, point) =>
                new SurfacePoint(
                    place.Item1,
                    place.Item2,
                    point.Forward / unit,
                    ImpliedVolatility.From(point.Volatility),
                    unit * point.Density.Price,
                    unit * point.Density.Error
                ).With(market.Noting(place.Item1, Valuation.Verdict(point.Doubts)))
            ),
        ];
    }
}

namespace Smfbmj;

/// <summary>The derivative of a price by one point of a curve, one step or one dividend.</summary>
/// <param name="Time">The point's maturity, the step's end (infinite for the last) or the dividend's ex-time.</param>
/// <param name="Risk">Per unit of the zero rate, level or amount, with all the other points held.</param>
/// <param name="Error">Its absolute error.</param>
[JsonNumberHandling(SmfbmjJsonConverter.Infinities)]
public readonly record struct PointRisk(double Time, double Risk, double? Error);

/// <summary>The derivative of a price by the factor at one knot of a local volatility.</summary>
/// <param name="Until">The end of the knot's slice; infinite for the last.</param>
/// <param name="Spot">The knot.</param>
/// <param name="Risk">Per unit of the factor, with all the others held.</param>
/// <param name="Error">Its absolute error.</param>
[JsonNumberHandling(SmfbmjJsonConverter.Infinities)]
public readonly record struct KnotRisk(double Until, double Spot, double Risk, double Error);

/// <summary>
/// The risk to each point of the inputs that are lists. Each list adds up to the matching Greek; it is empty
/// where the input is one number.
/// </summary>
public sealed class PointRisks
{
    /// <summary>Greeks whose lists are empty until they are set, as for a mock.</summary>
    public PointRisks(Greeks greeks) => Greeks = Guard.NotNull(greeks);

    internal PointRisks(Core.Outcome outcome, CoreTrade bucketed, Greeks greeks)
    {
        PointRisk[] Read(IEnumerable<double> times, Core.Input[] points) =>
            [
                .. times.Zip(points, (time, point) =>
                    new PointRisk(time, outcome.Risk.PresentValue.By(point), outcome.Errors.PresentValue.By(point))
                ),
            ];
        PointRisk[] ReadSteps(Core.Piecewise steps) => Read(steps.Breaks.Append(double.PositiveInfinity), steps.Points);

        Core.Market market = bucketed.Market;
        Greeks = greeks;
        Rates = Read(market.Rate.Times, market.Rate.Points);
        Yields = Read(market.Yield.Times, market.Yield.Points);
        Sigma0 = ReadSteps(bucketed.Model.Sigma0);
        Intensity = ReadSteps(bucketed.Model.Intensity);
        VarianceMean = ReadSteps(bucketed.Model.Variance.Mean);
        CashDividends = Read(market.Cash.ExTimes, Core.Markets.cashPoints(market));
        RegimeSteps = Core
            .Parameters.givenOfRegimes(bucketed.Model)
            .Select(known =>
                (Parameter: Parameter.Of(known), Steps: ReadSteps(Core.Parameters.read(known, bucketed.Model)))
            )
            .Where(one => one.Steps.Length > 0)
            .ToDictionary(one => one.Parameter, IReadOnlyList<PointRisk> (one) => one.Steps);
        if (bucketed.Model.Leverage is { Value: var leverage })
        {
            var knots = new LeverageFunction(leverage)
                .Slices.SelectMany(slice => slice.Spots, (slice, spot) => (slice.Until, spot))
                .ToArray();
            LocalVolatility =
            [
                .. Read(knots.Select(knot => knot.Until), leverage.Points)
                    .Zip(knots, (point, knot) => new KnotRisk(point.Time, knot.spot, point.Risk, point.Error!.Value)),
            ];
        }
    }

    /// <summary>The price and its Greeks, from the same run.</summary>
    public Greeks Greeks { get; }

    /// <summary>By each zero rate of <see cref="Market.Rates"/>.</summary>
    public IReadOnlyList<PointRisk> Rates { get; init; } = [];

    /// <summary>By each zero yield of <see cref="Market.Yields"/>.</summary>
    public IReadOnlyList<PointRisk> Yields { get; init; } = [];

    /// <summary>By each step of σ0.</summary>
    public IReadOnlyList<PointRisk> Sigma0 { get; init; } = [];

    /// <summary>By each step of the intensity.</summary>
    public IReadOnlyList<PointRisk> Intensity { get; init; } = [];

    /// <summary>By each step of the level that the variance reverts to.</summary>
    public IReadOnlyList<PointRisk> VarianceMean { get; init; } = [];

    /// <summary>By each step of the regimes' and the switches' parameters that have steps of their own.</summary>
    public IReadOnlyDictionary<Parameter, IReadOnlyList<PointRisk>> RegimeSteps { get; init; } =
        new Dictionary<Parameter, IReadOnlyList<PointRisk>>();

    /// <summary>By the factor at each knot of the local volatility, slice by slice.</summary>
    public IReadOnlyList<KnotRisk> LocalVolatility { get; init; } = [];

    /// <summary>By the amount of each cash dividend.</summary>
    public IReadOnlyList<PointRisk> CashDividends { get; init; } = [];
}

namespace Smfbmj;

/// <summary>A shift of the implied volatilities at one maturity.</summary>
/// <param name="Maturity">In years.</param>
/// <param name="Points">1 takes a volatility from 20% to 21%.</param>
public readonly record struct MaturityPoints(double Maturity, double Points);

/// <summary>One underlying's fits on two trading days in a row.</summary>
/// <param name="FromModel">The first day's model, which needs a local volatility.</param>
/// <param name="FromMarket">Its market.</param>
/// <param name="ToModel">The second day's.</param>
/// <param name="ToMarket">Its market.</param>
public sealed record HistoricalMove(Model FromModel, Market FromMarket, Model ToModel, Market ToMarket);

/// <summary>How a market moves. Time passes first, then the spot, the rates and the implied volatilities move.</summary>
[JsonUnmappedMemberHandling(JsonUnmappedMemberHandling.Disallow)]
public sealed record MarketShift
{
    /// <summary>The <see cref="Position.Underlying"/> that it is for; null for all that have no shift of their own.</summary>
    public string? Underlying { get; init; }

    /// <summary>The calendar days that pass.</summary>
    public double Days
    {
        get;
        init => field = Guard.Between(value, 0, 365 * Limits.Years, "A number of days");
    }

    /// <summary>Relative: −0.1 is a fall of 10%. The yields and cash dividends stay.</summary>
    public double SpotShift
    {
        get;
        init =>
            field = value is > -1 and <= 100
                ? value
                : throw Guard.OutOfRange("A spot shift", value, $"above -1 and at most 100, as -0.05 for a fall of 5%");
    }

    /// <summary>Added to the interest rates; 0.01 is one percentage point.</summary>
    public double RateShift
    {
        get;
        init => field = Guard.Between(value, -1, 1, "A shift of the rates");
    }

    /// <summary>Relative: 0.2 takes an implied volatility from 20% to 24%.</summary>
    public double VolShift
    {
        get;
        init => field = Guard.Between(value, -1, 10, "A volatility shift");
    }

    /// <summary>Added to that at increasing maturities, linear between them and flat beyond. One item is a parallel shift.</summary>
    public IReadOnlyList<MaturityPoints> VolPoints
    {
        get;
        init
        {
            field = value.ByValue() ?? field;
            Guard.Increasing([.. field.Select(one => one.Maturity)], 0, Limits.Points, "maturities");
            field.ToList().ForEach(one => RequirePoints(one.Points));
        }
    } = Array.Empty<MaturityPoints>().ByValue();

    /// <summary>Points that are added at 90% of the new spot and taken off at 110%, linear in the strike and flat beyond.</summary>
    public double SkewPoints
    {
        get;
        init => field = RequirePoints(value);
    }

    /// <summary>
    /// A past day that happens again as well. The spot moves by its return with the smile at each share of the spot, and the
    /// implied volatilities change as they did at each tenor and share.
    /// </summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public HistoricalMove? History { get; init; }

    /// <summary>A past day's surfaces reach to the horizon.</summary>
    internal Core.MarketScenario ToCore(double horizon, CancellationToken cancellation)
    {
        Core.VolatilitySurface Surface(Model model, Market market) =>
            Core.FittedMarkets.ofPastDay(
                cancellation,
                Guard.NotNull(model).In(Guard.NotNull(market), horizon),
                market.Inner,
                horizon
            );
        MaturityPoints[] points = VolPoints.Count == 0 ? [default] : [.. VolPoints];
        var volatility = new Core.VolatilityShift(
            1 + VolShift,
            Array.ConvertAll(points, one => one.Maturity),
            Array.ConvertAll(points, one => one.Points / 100),
            SkewPoints / 100,
            History is { } day
                ? new(new(Surface(day.FromModel, day.FromMarket), Surface(day.ToModel, day.ToMarket)))
                : null
        );
        double spot = History is null
            ? SpotShift
            : ((1 + SpotShift) * History.ToMarket.Spot / History.FromMarket.Spot) - 1;
        return new(Days / 365, spot, null, RateShift, null, volatility);
    }

    private static double RequirePoints(double points) =>
        Guard.Between(points, -100, 100, "A shift in points of volatility");
}

/// <summary>A scenario that may move each underlying in its own way. One that has no shift stays as it is.</summary>
/// <param name="Name">What results call it.</param>
/// <param name="Shifts">At most one for each underlying, and one for all the others.</param>
public sealed record NamedScenario(string Name, IReadOnlyList<MarketShift> Shifts)
{
    internal MarketShift? For(string? underlying) =>
        Shifts.FirstOrDefault(shift => shift.Underlying == underlying)
        ?? Shifts.FirstOrDefault(shift => shift.Underlying is null);

    internal void Check()
    {
        if (
            Guard
                .NotNull(Shifts)
                .GroupBy(shift => Guard.NotNull(shift).Underlying)
                .FirstOrDefault(same => same.Count() > 1) is
            { } twice
        )
        {
            throw new ArgumentException($"The scenario {Name} has two shifts for {twice.Key ?? "all underlyings"}.");
        }
    }
}

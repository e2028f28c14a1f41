namespace Smfbmj;

/// <summary>One scenario of a ladder.</summary>
/// <param name="SpotShift">Relative: −0.1 is a fall of 10%. The yields and cash dividends stay.</param>
/// <param name="VolShift">Relative. It scales every regime's σ0, σH, √V_0, √θ and ν together.</param>
/// <param name="Days">Calendar days that pass, with the spot at its new level. </param>
[JsonUnmappedMemberHandling(JsonUnmappedMemberHandling.Disallow)]
public readonly record struct Scenario(double SpotShift, double VolShift, double Days)
{
    /// <summary>A shift of the implied volatilities, in points, in place of <see cref="VolShift"/>.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingDefault)]
    public double VolPoints { get; init; }
}

/// <summary>Which ladder to build. It has every combination of the three lists, at most 10,000.</summary>
[JsonUnmappedMemberHandling(JsonUnmappedMemberHandling.Disallow)]
public sealed record RiskOptions
{
    private const int MostScenarios = 10_000;

    /// <summary>Relative moves of the spot, above −1 and up to 100; by default 0, ±5% and ±10%.</summary>
    public IReadOnlyList<double> SpotShifts
    {
        get;
        init => field = value.ByValue() ?? field;
    } = new[] { -0.1, -0.05, 0, 0.05, 0.1 }.ByValue();

    /// <summary>Relative moves of the volatility, from −1 to 10; by default 0 and ±20%.</summary>
    public IReadOnlyList<double> VolShifts
    {
        get;
        init => field = value.ByValue() ?? field;
    } = new[] { -0.2, 0, 0.2 }.ByValue();

    /// <summary>
    /// Shifts of the implied volatilities, in points, in place of <see cref="VolShifts"/>. A local volatility follows them at every
    /// strike and maturity. In another model one factor on all variances and intensities moves the three-month one at the money.
    /// </summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public IReadOnlyList<double>? VolPoints
    {
        get;
        init => field = value.ByValue();
    }

    /// <summary>Whether steps, slices and curves stay on their calendar dates as days pass. By default they keep their tenors.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingDefault)]
    public bool HoldDates { get; init; }

    /// <summary>Calendar days from today; by default 0.</summary>
    public IReadOnlyList<double> Days
    {
        get;
        init => field = value.ByValue() ?? field;
    } = new[] { 0.0 }.ByValue();

    /// <summary>How to price.</summary>
    public PricingOptions Pricing
    {
        get;
        init => field = value ?? field;
    } = new();

    internal Scenario[] Scenarios()
    {
        if (
            VolPoints is not null
            && VolShifts.Any(shift => shift != 0)
            && !VolShifts.Equals(new RiskOptions().VolShifts)
        )
        {
            throw new ArgumentException("Give either VolShifts or VolPoints.", nameof(VolPoints));
        }

        Guard.Between(
            (double)SpotShifts.Count * (VolPoints ?? VolShifts).Count * Days.Count,
            0,
            MostScenarios,
            "The number of scenarios"
        );
        return
        [
            .. from days in Days.Distinct()
            from vol in (VolPoints ?? VolShifts).Distinct()
            from spot in SpotShifts.Distinct()
            select new Scenario(
                spot is > -1 and <= 100
                    ? spot
                    : throw Guard.OutOfRange(
                        "A spot shift",
                        spot,
                        $"above -1 and at most 100, as -0.05 for a fall of 5%"
                    ),
                VolPoints is null ? Guard.Between(vol, -1, 10, "A volatility shift") : 0,
                Guard.Between(days, 0, 365 * Limits.Years, "A number of days")
            )
            {
                VolPoints = VolPoints is null ? 0 : Guard.Between(vol, -100, 100, "A shift in points of volatility"),
            },
        ];
    }
}

namespace Smfbmj;

/// <summary>One scenario of a ladder.</summary>
/// <param name="SpotShift">Relative: −0.1 is a fall of 10%. The yields and cash dividends stay.</param>
/// <param name="VolShift">Relative: 0.2 takes an implied volatility from 20% to 24%.</param>
/// <param name="Days">Calendar days that pass, with the spot at its new level. </param>
[JsonUnmappedMemberHandling(JsonUnmappedMemberHandling.Disallow)]
public readonly record struct Scenario(double SpotShift, double VolShift, double Days)
{
    /// <summary>A shift of the implied volatilities, in points, in place of <see cref="VolShift"/>.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingDefault)]
    public double VolPoints { get; init; }

    internal MarketShift ToShift() =>
        new()
        {
            SpotShift = SpotShift,
            VolShift = VolShift,
            Days = Days,
            VolPoints = [new(0, VolPoints)],
        };
}

/// <summary>Which scenarios to run, at most 10,000. The ladder has every combination of its three lists.</summary>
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

    /// <summary>Relative moves of the implied volatilities, from −1 to 10; by default 0 and ±20%.</summary>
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

    /// <summary>Whether smiles, steps and curves stay on their dates as days pass. False sets <see cref="PricingOptions.HoldTenors"/>.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public bool? HoldDates { get; init; }

    /// <summary>Calendar days from today; by default 0.</summary>
    public IReadOnlyList<double> Days
    {
        get;
        init => field = value.ByValue() ?? field;
    } = new[] { 0.0 }.ByValue();

    /// <summary>Scenarios that take the ladder's place.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public IReadOnlyList<NamedScenario>? Scenarios
    {
        get;
        init => field = value.ByValue();
    }

    /// <summary>
    /// Past days, which take the ladder's place too and give <see cref="BookRisk.TailRisk"/>. A position whose underlying has no
    /// shift on a day fails on it.
    /// </summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public IReadOnlyList<NamedScenario>? History
    {
        get;
        init => field = value.ByValue();
    }

    /// <summary>That of the value at risk, from 0.5 to below 1; by default 0.99.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public double? Confidence
    {
        get;
        init =>
            field = value is null or (>= 0.5 and < 1)
                ? value
                : throw Guard.OutOfRange("The confidence", value.Value, $"from 0.5 to below 1, as 0.99");
    }

    /// <summary>How to price.</summary>
    public PricingOptions Pricing
    {
        get;
        init => field = value ?? field;
    } = new();

    internal PricingOptions PricingWithDates => HoldDates == false ? Pricing with { HoldTenors = true } : Pricing;

    /// <summary>Those that are given, and then the days of the history.</summary>
    internal NamedScenario[] Named()
    {
        NamedScenario[] all = [.. Scenarios ?? [], .. History ?? []];
        Guard.Between(all.Length, 0, MostScenarios, "The number of scenarios");
        Array.ForEach(all, scenario => Guard.NotNull(scenario).Check());
        return History is [] ? throw new ArgumentException("The history has no days.", nameof(History)) : all;
    }

    /// <summary>Its numbers are checked as they become shifts.</summary>
    internal Scenario[] Ladder()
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
        return (Scenarios ?? History) is not null
            ? []
            :
            [
                .. from days in Days.Distinct()
                from vol in (VolPoints ?? VolShifts).Distinct()
                from spot in SpotShifts.Distinct()
                select new Scenario(spot, VolPoints is null ? vol : 0, days)
                {
                    VolPoints = VolPoints is null ? 0 : vol,
                },
            ];
    }
}

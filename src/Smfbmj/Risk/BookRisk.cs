namespace Smfbmj;

/// <summary>The value and Greeks of some positions, each times its quantity. Their errors add up.</summary>
/// <param name="Positions">How many there are.</param>
/// <param name="Failed">How many of them have no price.</param>
/// <param name="OfPriced">The sum over the others.</param>
public sealed record RiskTotal(int Positions, int Failed, Greeks OfPriced)
{
    /// <summary>The sum over all; null if any failed.</summary>
    public Greeks? OfAll => Failed == 0 ? OfPriced : null;

    /// <summary>That of the worst position.</summary>
    public PricingStatus Status => Failed == 0 ? OfPriced.Valuation.Status : PricingStatus.Failed;

    /// <summary>
    /// Whether the positions are on several underlyings. Their Greeks by the spot do not add up then, so
    /// <see cref="OfPriced"/> has them in <see cref="Sensitivities.ByUnderlying"/>, and <see cref="Cash"/> adds them in money.
    /// </summary>
    public bool HasSeveralUnderlyings { get; init; }

    /// <summary>The priced positions' Greeks in money.</summary>
    public CashGreeks? Cash { get; init; }

    internal static RiskTotal Of(IReadOnlyCollection<PositionRisk> lines)
    {
        var priced = lines
            .Where(line => line.PerUnit.Valuation.Status != PricingStatus.Failed)
            .Select(line => (line.Position.Quantity, line.Position.Underlying, line.PerUnit))
            .ToArray();
        int inexact = priced.Count(line => line.PerUnit.Valuation.Status == PricingStatus.Inexact);
        var value = new Valuation
        {
            Price = priced.Sum(line => line.Quantity * line.PerUnit.Valuation.Price),
            Error = priced.Sum(line => Math.Abs(line.Quantity) * line.PerUnit.Valuation.Error),
            Status = inexact == 0 ? PricingStatus.Ok : PricingStatus.Inexact,
            Code = priced
                .Select(line => line.PerUnit.Valuation)
                .FirstOrDefault(one => one.Status == PricingStatus.Inexact)
                .Code,
            Message =
                inexact == 0 ? null : $"{inexact} of {lines.Count} positions {(inexact == 1 ? "is" : "are")} inexact.",
        };
        bool isSeveral = Position.AreOnSeveralUnderlyings(lines.Select(line => line.Position));
        bool lacksMarketGreeks = priced.Any(line => line.PerUnit.Vega is null);
        bool lacksModelGreeks = priced.Any(line => line.PerUnit.LacksModelGreeks);
        Sensitivities Sum(Func<double, double> times, Func<Greeks, Sensitivities> part) =>
            new()
            {
                Vector = GreekVector
                    .Sum(
                        Array.ConvertAll(priced, line =>
                            (times(line.Quantity), part(line.PerUnit).Vector, isSeveral ? line.Underlying ?? "" : null)
                        )
                    )
                    .Replacing(
                        key => key.IsOfMarket ? lacksMarketGreeks : key.Of is not null && lacksModelGreeks,
                        null
                    ),
            };
        return new(
            lines.Count,
            lines.Count - priced.Length,
            new(Sum(quantity => quantity, greeks => greeks), value) { Errors = Sum(Math.Abs, greeks => greeks.Errors!) }
        )
        {
            HasSeveralUnderlyings = isSeveral,
            Cash = lines.Aggregate(CashGreeks.Zero, (total, line) =>
                line.Cash is { } own ? total.Plus(line.Position.Quantity, own) : total
            ),
        };
    }
}

/// <summary>A position with its price and Greeks.</summary>
/// <param name="Position">As it was given, but always with a name.</param>
/// <param name="PerUnit">Not multiplied by the quantity.</param>
public sealed record PositionRisk(Position Position, Greeks PerUnit)
{
    /// <summary>The Greeks of one unit in money; null if it failed.</summary>
    public CashGreeks? Cash { get; init; }
}

/// <summary>The positions on one underlying.</summary>
/// <param name="Underlying">Null for those that name none.</param>
/// <param name="Total">Their sum.</param>
public sealed record UnderlyingRisk(string? Underlying, RiskTotal Total);

/// <summary>What a relative shift of the implied volatilities does to the three-month implied volatility at the money.</summary>
/// <param name="Underlying">It is measured under the model of this one's first position.</param>
/// <param name="VolShift">As in a <see cref="Scenario"/>.</param>
/// <param name="From">Before the shift.</param>
/// <param name="To">After it.</param>
public sealed record VolatilityMove(string? Underlying, double VolShift, double From, double To)
{
    /// <inheritdoc/>
    public override string ToString() =>
        FormattableString.Invariant(
            $"A shift of {100 * VolShift:+0.##;-0.##}% moves {(Underlying is null ? "the" : $"{Underlying}'s")} three-month at-the-money implied volatility by {100 * (To - From):+0.00;-0.00} points, from {100 * From:F2}% to {100 * To:F2}%."
        );
}

/// <summary>The positions that expire together.</summary>
/// <param name="Maturity">In years; 0 for stock, and null for the lines that could not be read.</param>
/// <param name="Total">Their sum.</param>
public sealed record ExpiryRisk(double? Maturity, RiskTotal Total)
{
    /// <summary>The date, if the contracts were made from dates.</summary>
    public DateOnly? Expiry { get; init; }

    /// <summary>Whether these are the book's holdings of the underlying, which never expire.</summary>
    public bool IsStock { get; init; }
}

/// <summary>What a book gains in one scenario.</summary>
/// <param name="Scenario">The moves.</param>
/// <param name="OfPriced">The gain of the positions that have a price both today and then.</param>
/// <param name="Error">The absolute error of that.</param>
/// <param name="Status">That of the worst position, but under a local volatility it is the total's error that must be small enough.</param>
/// <param name="Failed">How many positions are left out.</param>
/// <param name="Message">Why the status is not <see cref="PricingStatus.Ok"/>.</param>
public sealed record LadderRung(
    Scenario Scenario,
    double OfPriced,
    double Error,
    PricingStatus Status,
    int Failed,
    string? Message
)
{
    /// <inheritdoc cref="Valuation.Code"/>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public MessageCode? Code { get; init; }

    /// <summary>The gain of the whole book; null if a position failed.</summary>
    public double? ProfitAndLoss => Failed == 0 ? OfPriced : null;
}

/// <summary>What one position loses in a scenario.</summary>
/// <param name="Name">The position's.</param>
/// <param name="Loss">Above 0.</param>
public sealed record PositionLoss(string Name, double Loss);

/// <summary>What a book gains in a <see cref="NamedScenario"/>.</summary>
/// <param name="Scenario">Its name.</param>
/// <param name="OfPriced">The gain of the positions that have a price both today and then.</param>
/// <param name="Error">The absolute error of that.</param>
/// <param name="Status">That of the worst position, but under a local volatility it is the total's error that must be small enough.</param>
/// <param name="Failed">How many positions are left out.</param>
/// <param name="Message">Why the status is not <see cref="PricingStatus.Ok"/>.</param>
/// <param name="LargestLosses">Up to three, the largest first.</param>
public sealed record ScenarioGain(
    string Scenario,
    double OfPriced,
    double Error,
    PricingStatus Status,
    int Failed,
    string? Message,
    IReadOnlyList<PositionLoss> LargestLosses
)
{
    /// <inheritdoc cref="Valuation.Code"/>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public MessageCode? Code { get; init; }

    /// <summary>The gain of the whole book; null if a position failed.</summary>
    public double? ProfitAndLoss => Failed == 0 ? OfPriced : null;
}

/// <summary>A book's value and Greeks, and its profit and loss in scenarios.</summary>
/// <param name="Total">Of the whole book.</param>
/// <param name="ByExpiry">The nearest first.</param>
/// <param name="Ladder">By days, then volatility, then spot. Named scenarios and a history leave it empty.</param>
/// <param name="Positions">In the order in which they were given.</param>
/// <param name="Warnings">What makes the totals hard to read.</param>
public sealed record BookRisk(
    RiskTotal Total,
    IReadOnlyList<ExpiryRisk> ByExpiry,
    IReadOnlyList<LadderRung> Ladder,
    IReadOnlyList<PositionRisk> Positions,
    IReadOnlyList<string> Warnings
)
{
    /// <summary>In the order in which they first appear.</summary>
    public IReadOnlyList<UnderlyingRisk> ByUnderlying
    {
        get;
        init => field = value ?? field;
    } = [];

    /// <summary>The named scenarios, and then the days of the history.</summary>
    public IReadOnlyList<ScenarioGain> Scenarios
    {
        get;
        init => field = value ?? field;
    } = [];

    /// <summary>The value at risk and the expected shortfall; null with no history.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public TailRisk? TailRisk { get; init; }

    /// <summary>For each underlying and each relative shift of the volatility.</summary>
    public IReadOnlyList<VolatilityMove> VolatilityMoves
    {
        get;
        init => field = value ?? field;
    } = [];
}

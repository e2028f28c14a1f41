namespace Smfbmj;

/// <summary>An underlying on a later day.</summary>
/// <param name="Model">Its model then.</param>
/// <param name="Market">Its market then.</param>
/// <param name="Days">The calendar days since the first, with the hours as a fraction.</param>
public sealed record NextDay(Model Model, Market Market, double Days);

/// <summary>A change in value and its causes, which come from repricing in this order and add up to it.</summary>
/// <param name="ValueFrom">On the first day.</param>
/// <param name="ValueTo">On the second.</param>
/// <param name="CashPaid">The coupons, redemptions and dividends that were received in between. Those due on the second day are in its value.</param>
/// <param name="Time">Of the days that passed, with steps, slices and curves on their calendar dates.</param>
/// <param name="Spot">Of the spot's move. Dates in between fix at the second day's spot.</param>
/// <param name="Rates">Of the rates and the dividends.</param>
/// <param name="Volatility">Of every other change of model.</param>
/// <param name="Predicted">What the first day's Greeks make of the same changes.</param>
/// <param name="Error">The absolute error of the profit and loss, and a bound on that of each of its parts.</param>
public sealed record ProfitAndLoss(
    double ValueFrom,
    double ValueTo,
    double CashPaid,
    double Time,
    double Spot,
    double Rates,
    double Volatility,
    double Predicted,
    double Error
)
{
    internal static readonly ProfitAndLoss Zero = new(0, 0, 0, 0, 0, 0, 0, 0, 0);

    /// <summary>The change in value, with the cash.</summary>
    public double Total => ValueTo + CashPaid - ValueFrom;

    /// <summary>What the Greeks did not predict.</summary>
    public double Unexplained => Total - Predicted;

    internal ProfitAndLoss Plus(double times, ProfitAndLoss other) =>
        new(
            ValueFrom + (times * other.ValueFrom),
            ValueTo + (times * other.ValueTo),
            CashPaid + (times * other.CashPaid),
            Time + (times * other.Time),
            Spot + (times * other.Spot),
            Rates + (times * other.Rates),
            Volatility + (times * other.Volatility),
            Predicted + (times * other.Predicted),
            Error + (Math.Abs(times) * other.Error)
        );
}

/// <summary>One position's profit and loss.</summary>
/// <param name="Position">As it was given, but always with a name.</param>
/// <param name="Change">Times its quantity; null if it failed.</param>
/// <param name="Status">That of its worst price.</param>
/// <param name="Message">Why that is not <see cref="PricingStatus.Ok"/>, or a note on how it was read.</param>
public sealed record PositionExplanation(
    Position Position,
    ProfitAndLoss? Change,
    PricingStatus Status,
    string? Message
)
{
    /// <inheritdoc cref="Valuation.Code"/>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public MessageCode? Code { get; init; }
}

/// <summary>A book's profit and loss between two days.</summary>
/// <param name="Positions">In the order in which they were given.</param>
public sealed record BookExplanation(IReadOnlyList<PositionExplanation> Positions)
{
    /// <summary>How many positions have none.</summary>
    public int Failed => Positions.Count(line => line.Change is null);

    /// <summary>The sum over the others.</summary>
    public ProfitAndLoss OfPriced =>
        Positions.Aggregate(ProfitAndLoss.Zero, (sum, line) => line.Change is { } own ? sum.Plus(1, own) : sum);

    /// <summary>The sum over all; null if any failed.</summary>
    public ProfitAndLoss? OfAll => Failed == 0 ? OfPriced : null;

    /// <summary>That of the worst position.</summary>
    public PricingStatus Status =>
        Failed > 0 ? PricingStatus.Failed
        : Positions.Any(line => line.Status == PricingStatus.Inexact) ? PricingStatus.Inexact
        : PricingStatus.Ok;
}

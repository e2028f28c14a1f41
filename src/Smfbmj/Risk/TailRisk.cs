namespace Smfbmj;

/// <summary>What a book loses on the worst days of a history. Losses are positive.</summary>
/// <param name="Confidence">Such as 0.99.</param>
/// <param name="Scenarios">How many days there are.</param>
/// <param name="Worst">How many of them are the worst: their number times 1 less the confidence, rounded up.</param>
/// <param name="ValueAtRisk">The least of those losses; null if a position has no price on some day.</param>
/// <param name="ExpectedShortfall">Their mean; null likewise.</param>
/// <param name="Status">Inexact if the history is too short for the confidence, or if one of the worst days is.</param>
/// <param name="Message">Why the status is not <see cref="PricingStatus.Ok"/>.</param>
public sealed record TailRisk(
    double Confidence,
    int Scenarios,
    int Worst,
    EstimatedNumber? ValueAtRisk,
    EstimatedNumber? ExpectedShortfall,
    PricingStatus Status,
    string? Message
)
{
    /// <summary>Keeps 100 × (1 − 0.99) from being rounded up to 2.</summary>
    private const double Rounding = 1e-9;

    /// <summary>The errors are numerical ones: how far the figures move if every day's loss moves by its own.</summary>
    internal static TailRisk Of(ScenarioGain[] days, double confidence)
    {
        double expected = days.Length * (1 - confidence);
        int count = Math.Clamp((int)Math.Ceiling(expected - Rounding), 1, days.Length);
        if (Array.Find(days, day => day.Failed > 0) is { } failed)
        {
            return new(
                confidence,
                days.Length,
                count,
                null,
                null,
                PricingStatus.Failed,
                $"On {failed.Scenario}: {failed.Message}"
            );
        }

        EstimatedNumber Measure(Func<IEnumerable<double>, double> of)
        {
            double At(double errors) =>
                of(days.Select(day => (errors * day.Error) - day.OfPriced).OrderDescending().Take(count));
            return new(At(0), Math.Max(At(1) - At(0), At(0) - At(-1)));
        }

        string? doubt =
            expected < 1 - Rounding
                ? FormattableString.Invariant(
                    $"A confidence of {100 * confidence:0.####}% needs at least {Math.Ceiling((1 / (1 - confidence)) - (1e3 * Rounding))} scenarios, and the history gives {days.Length}, so both figures are only its worst loss."
                )
            : days.OrderBy(day => day.OfPriced).Take(count).FirstOrDefault(day => day.Status != PricingStatus.Ok)
                is { } inexact
                ? $"On {inexact.Scenario}: {inexact.Message}"
            : null;
        return new(
            confidence,
            days.Length,
            count,
            Measure(losses => losses.Min()),
            Measure(losses => losses.Average()),
            doubt is null ? PricingStatus.Ok : PricingStatus.Inexact,
            doubt
        );
    }
}

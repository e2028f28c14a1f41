using static System.FormattableString;

namespace Smfbmj.IO;

/// <summary>A book's value and scenarios in words and tables. The first row of each table is its header.</summary>
internal static class RiskSummary
{
    /// <summary>Of a history, which has too many days to list.</summary>
    private const int MostDays = 10;

    public static IEnumerable<string> Verdict(BookRisk risk)
    {
        var (total, value) = (risk.Total, risk.Total.OfPriced.Valuation);
        string worth = WithError(value.Price, value.Error);
        yield return total.Failed > 0
            ? $"The book has no total: {total.Failed} of its {total.Positions} positions failed. The others are worth {worth}."
            : $"The book of {total.Positions} position{(total.Positions == 1 ? "" : "s")} is worth {worth}. {value.Message}".TrimEnd();

        if (
            risk.Ladder.Where(outcome => outcome.Failed == total.Failed).MinBy(outcome => outcome.OfPriced) is { } worst
        )
        {
            int unpriced = risk.Ladder.Count(outcome => outcome.Failed > total.Failed);
            yield return $"{(total.Failed > 0 ? "Their" : "Its")} worst result in the ladder is {WithError(worst.OfPriced, worst.Error)}, at {Describe(worst.Scenario, risk)}."
                + (unpriced > 0 ? $" That leaves out {unpriced} scenarios in which a position has no price." : "");
        }

        if (risk.TailRisk is { ValueAtRisk: { } least, ExpectedShortfall: { } mean } tail)
        {
            yield return Invariant(
                $"Over {tail.Scenarios} past day{(tail.Scenarios == 1 ? "" : "s")}, its one-day value at risk at {100 * tail.Confidence:0.####}% is {WithError(least.Value, least.Error)}, and its expected shortfall is {WithError(mean.Value, mean.Error)}."
            );
        }

        if (Given(risk).Where(one => one.Failed == total.Failed).MinBy(one => one.OfPriced) is { } lowest)
        {
            yield return $"{(total.Failed > 0 ? "Their" : "Its")} worst result in the scenarios is {WithError(lowest.OfPriced, lowest.Error)}, in {Names.Quote(lowest.Scenario)}.";
        }
    }

    /// <summary>The days of the history, the worst first.</summary>
    public static ScenarioGain[] Days(BookRisk risk) =>
        [.. risk.Scenarios.TakeLast(risk.TailRisk?.Scenarios ?? 0).OrderBy(day => day.OfPriced)];

    /// <summary>The ladder for each number of days, the named scenarios, and the worst days of the history.</summary>
    public static IEnumerable<(string Title, IEnumerable<string[]> Rows)> Scenarios(BookRisk risk)
    {
        string title = $"Profit and loss{(risk.Total.Failed > 0 ? " of the priced positions only," : "")}";
        IEnumerable<string[]> Rows(string by, IEnumerable<ScenarioGain> gains) =>
            gains
                .Select(one =>
                    new[]
                    {
                        one.Scenario,
                        Cell(risk, one.Failed, one.OfPriced, one.Error, one.Status),
                        string.Join("; ", one.LargestLosses.Select(Describe)),
                    }
                )
                .Prepend([by, "Profit and loss", "Largest losses"]);
        return
        [
            .. Ladders(risk, title),
            .. Given(risk).Any()
                ? [($"{title} in each scenario", Rows("Scenario", Given(risk)))]
                : Array.Empty<(string, IEnumerable<string[]>)>(),
            .. risk.TailRisk is null
                ? Array.Empty<(string, IEnumerable<string[]>)>()
                : [($"{title} on the worst days", Rows("Day", Days(risk).Take(MostDays)))],
        ];
    }

    private static IEnumerable<ScenarioGain> Given(BookRisk risk) =>
        risk.Scenarios.SkipLast(risk.TailRisk?.Scenarios ?? 0);

    private static string Describe(PositionLoss one) =>
        $"{one.Name} {SignificantDigits.Of(one.Loss, 0, Math.Max(4, 1 + (int)Math.Log10(1 + one.Loss)))}";

    private static string Cell(BookRisk risk, int failed, double gain, double error, PricingStatus status) =>
        failed > risk.Total.Failed
            ? "failed"
            : WithError(gain, error) + (status == PricingStatus.Inexact ? " inexact" : "");

    /// <summary>A row for each shift of the spot, and a column for each of the volatility.</summary>
    private static IEnumerable<(string Title, IEnumerable<string[]> Rows)> Ladders(BookRisk risk, string title) =>
        risk
            .Ladder.GroupBy(outcome => outcome.Scenario.Days)
            .Select(day =>
                (
                    $"{title} {When(day.Key)}",
                    day.GroupBy(outcome => outcome.Scenario.SpotShift)
                        .Select(row =>
                            (string[])
                                [
                                    Percent(row.Key),
                                    .. row.Select(one => Cell(risk, one.Failed, one.OfPriced, one.Error, one.Status)),
                                ]
                        )
                        .Prepend(["spot", .. day.Select(outcome => Volatility(outcome.Scenario, risk)).Distinct()])
                )
            );

    /// <summary>Of the positions, and of the scenarios that have a cause of their own.</summary>
    public static IEnumerable<(bool IsError, string Text)> Messages(BookRisk risk) =>
        [
            .. risk.Warnings.Select(warning => (false, warning)),
            .. from line in risk.Positions
            let value = line.PerUnit.Valuation
            where value.Message is not null
            group line.Position.Name by (Failed: value.Status == PricingStatus.Failed, value.Message) into alike
            orderby !alike.Key.Failed
            select (alike.Key.Failed, $"{Named([.. alike], all: alike.Key.Failed)}: {alike.Key.Message}"),
            .. from one in risk
                .Ladder.Select(rung =>
                    (Where: $"At {Describe(rung.Scenario, risk)}", rung.Failed, rung.Status, rung.Message)
                )
                .Concat(
                    risk.Scenarios.Select(gain =>
                        (Where: $"In {Names.Quote(gain.Scenario)}", gain.Failed, gain.Status, gain.Message)
                    )
                )
            where
                one.Failed > risk.Total.Failed
                || (one.Status == PricingStatus.Inexact && risk.Total.Status == PricingStatus.Ok)
            select (one.Status == PricingStatus.Failed, $"{one.Where}: {one.Message}"),
        ];

    public static string Named(string?[] names, bool all) =>
        all || names.Length == 1 ? string.Join(", ", names) : Invariant($"{names[0]} and {names.Length - 1} more");

    /// <summary>The contracts' own date, or else that of a maturity that is a whole number of days.</summary>
    public static string? Expiry(ExpiryRisk expiry, DateOnly? today) =>
        expiry.IsStock ? null
        : expiry.Expiry is { } own ? Invariant($"{own:O}")
        : today is { Year: < 9000 } start
        && 365 * expiry.Maturity is { } days
        && Math.Abs(days - Math.Round(days)) < 1e-9
            ? Invariant($"{start.AddDays((int)Math.Round(days)):O}")
        : null;

    public static string Percent(double shift) => Invariant($"{100 * shift:+0.######;-0.######;0}%");

    public static string When(double days) =>
        days == 0 ? "today" : Invariant($"after {days} day{(days == 1 ? "" : "s")}");

    public static bool IsInPoints(BookRisk risk) => risk.Ladder.Any(rung => rung.Scenario.VolPoints != 0);

    public static string Volatility(Scenario scenario, BookRisk risk) =>
        IsInPoints(risk)
            ? Invariant($"vol {scenario.VolPoints:+0.######;-0.######;0} points")
            : $"vol {Percent(scenario.VolShift)}";

    private static string Describe(Scenario scenario, BookRisk risk) =>
        $"spot {Percent(scenario.SpotShift)} and {Volatility(scenario, risk)} {When(scenario.Days)}";

    /// <summary>A large book's total keeps its whole units, where its error allows.</summary>
    public static string WithError(double value, double error) =>
        SignificantDigits.WithError(value, error, SignificantDigits.Whole(value));
}

using static System.FormattableString;

namespace Smfbmj.IO;

/// <summary>A book's risk in words and tables. The first row of each table is its header.</summary>
internal static class RiskSummary
{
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
            yield return $"{(total.Failed > 0 ? "Their" : "Its")} worst result in the ladder is {WithError(worst.OfPriced, worst.Error)}, at {Describe(worst.Scenario)}."
                + (unpriced > 0 ? $" That leaves out {unpriced} scenarios in which a position has no price." : "");
        }
    }

    /// <summary>The totals down the page, where each Greek has room for its error.</summary>
    public static IEnumerable<string[]> Totals(BookRisk risk)
    {
        Greeks sum = risk.Total.OfPriced;
        return
        [
            [risk.Total.Failed > 0 ? "priced positions only" : "total", "value", "error"],
            [
                "value",
                SignificantDigits.Of(sum.Valuation.Price, sum.Valuation.Error, 9),
                Invariant($"{sum.Valuation.Error:0.0e+0}"),
            ],
            .. Shown(risk)
                .Where(greek => greek.IsIn(sum))
                .Select(greek =>
                    new[]
                    {
                        greek.Name,
                        SignificantDigits.Of(greek.Read(sum), greek.Read(sum.Errors!), 6),
                        Invariant($"{greek.Read(sum.Errors!):0.0e+0}"),
                    }
                ),
        ];
    }

    public static IEnumerable<string[]> ByExpiry(BookRisk risk, DateOnly? today)
    {
        GreekName[] greeks = Main(risk);
        string[] Line(ExpiryRisk expiry) =>
            [
                expiry.IsStock
                    ? "stock"
                    : Expiry(expiry, today) ?? (expiry.Maturity is { } years ? Invariant($"{years:G6}") : "unknown"),
                $"{expiry.Total.Positions}",
                .. Cells(expiry.Total.OfAll, 1, greeks),
                expiry.Total.Failed > 0 ? $"{expiry.Total.Failed} failed" : Names.Of(expiry.Total.Status),
            ];
        return
        [
            ["expiry", "positions", "value", "error", .. greeks.Select(greek => greek.Name), "status"],
            .. risk.ByExpiry.Select(Line),
        ];
    }

    /// <summary>Those that failed or are inexact come first.</summary>
    public static IEnumerable<string[]> Positions(BookRisk risk)
    {
        GreekName[] greeks = Main(risk);
        return risk
            .Positions.OrderBy(line =>
                line.PerUnit.Valuation.Status switch
                {
                    PricingStatus.Failed => 0,
                    PricingStatus.Inexact => 1,
                    _ => 2,
                }
            )
            .Select(line =>
                (string[])
                    [
                        line.Position.Name!,
                        line.Position.Trade is null ? "" : Invariant($"{line.Position.Quantity}"),
                        .. Cells(
                            line.PerUnit.Valuation.Status == PricingStatus.Failed ? null : line.PerUnit,
                            line.Position.Quantity,
                            greeks
                        ),
                        Names.Of(line.PerUnit.Valuation.Status),
                    ]
            )
            .Prepend(["position", "quantity", "value", "error", .. greeks.Select(greek => greek.Name), "status"]);
    }

    /// <summary>A row for each shift of the spot, and a column for each of the volatility.</summary>
    public static IEnumerable<(string Title, IEnumerable<string[]> Rows)> Ladders(BookRisk risk)
    {
        string Cell(LadderRung outcome) =>
            outcome.Failed > risk.Total.Failed
                ? "failed"
                : WithError(outcome.OfPriced, outcome.Error)
                    + (outcome.Status == PricingStatus.Inexact ? " inexact" : "");
        return risk
            .Ladder.GroupBy(outcome => outcome.Scenario.Days)
            .Select(day =>
                (
                    $"Profit and loss {(risk.Total.Failed > 0 ? "of the priced positions only, " : "")}{When(day.Key)}",
                    day.GroupBy(outcome => outcome.Scenario.SpotShift)
                        .Select(row => (string[])[Percent(row.Key), .. row.Select(Cell)])
                        .Prepend([
                            "spot",
                            .. day.Select(outcome => outcome.Scenario.VolShift)
                                .Distinct()
                                .Select(shift => $"vol {Percent(shift)}"),
                        ])
                )
            );
    }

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
            .. from outcome in risk.Ladder
            where
                outcome.Failed > risk.Total.Failed
                || (outcome.Status == PricingStatus.Inexact && risk.Total.Status == PricingStatus.Ok)
            select (outcome.Status == PricingStatus.Failed, $"At {Describe(outcome.Scenario)}: {outcome.Message}"),
        ];

    private static string Named(string?[] names, bool all) =>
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

    private static string Describe(Scenario scenario) =>
        $"spot {Percent(scenario.SpotShift)} and vol {Percent(scenario.VolShift)} {When(scenario.Days)}";

    /// <summary>A large book's total keeps its whole units, where its error allows.</summary>
    private static string WithError(double value, double error) =>
        SignificantDigits.WithError(value, error, Math.Clamp(1 + (int)Math.Log10(1 + Math.Abs(value)), 6, 15));

    private static GreekName[] Shown(BookRisk risk) =>
        Array.FindAll(GreekName.All, greek => greek.Matters(risk.Positions.Select(line => line.PerUnit)));

    private static GreekName[] Main(BookRisk risk) =>
        Array.FindAll(Shown(risk), greek =>
            greek.Name is "delta" or "gamma" or "vega" or "sticky_strike_delta" or "vega_h" or "theta" or "d_variance0"
            || (greek.Name == "vega0" && risk.Total.OfPriced.Vega is null)
        );

    private static IEnumerable<string> Cells(Greeks? result, double times, GreekName[] greeks) =>
        result is null
            ? Enumerable.Repeat("", 2 + greeks.Length)
            :
            [
                SignificantDigits.Of(times * result.Valuation.Price, Math.Abs(times) * result.Valuation.Error, 7),
                Invariant($"{Math.Abs(times) * result.Valuation.Error:0.0e+0}"),
                .. greeks.Select(greek =>
                    greek.IsIn(result)
                        ? SignificantDigits.Of(
                            times * greek.Read(result),
                            Math.Abs(times) * greek.Read(result.Errors!),
                            5
                        )
                        : ""
                ),
            ];
}

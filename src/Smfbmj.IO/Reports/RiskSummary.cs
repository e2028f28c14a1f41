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
            yield return $"{(total.Failed > 0 ? "Their" : "Its")} worst result in the ladder is {WithError(worst.OfPriced, worst.Error)}, at {Describe(worst.Scenario, risk)}."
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
            .. from greek in CashGreekName.All
            let cash = greek.Read(risk.Total.Cash)
            where cash is not null
            select new[]
            {
                greek.Name,
                SignificantDigits.Of(cash.Value.Value, cash.Value.Error, 6),
                Invariant($"{cash.Value.Error:0.0e+0}"),
            },
            .. Shown(risk, greek => greek.IsIn(sum) && greek.AddsUpIn(risk.Total))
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
        string Label(ExpiryRisk expiry) =>
            expiry.IsStock
                ? "stock"
                : Expiry(expiry, today) ?? (expiry.Maturity is { } years ? Invariant($"{years:G6}") : "unknown");
        bool isSeveral = risk.Total.HasSeveralUnderlyings;
        return Subtotals(
            "expiry",
            risk.ByExpiry.Select(expiry => (Label(expiry), expiry.Total)),
            Array.FindAll(Main(risk), greek => !isSeveral || greek.Name == "theta"),
            isSeveral
        );
    }

    /// <summary>Only the header for a book on one.</summary>
    public static IEnumerable<string[]> ByUnderlying(BookRisk risk) =>
        Subtotals(
            "underlying",
            risk.Total.HasSeveralUnderlyings
                ? risk.ByUnderlying.Select(one => (one.Underlying ?? "none", one.Total))
                : [],
            Shown(risk, greek => greek.Name is "delta" or "theta"),
            inCash: true
        );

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
                        .Prepend(["spot", .. day.Select(outcome => Volatility(outcome.Scenario, risk)).Distinct()])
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
            select (
                outcome.Status == PricingStatus.Failed,
                $"At {Describe(outcome.Scenario, risk)}: {outcome.Message}"
            ),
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

    private static IEnumerable<string[]> Subtotals(
        string by,
        IEnumerable<(string Label, RiskTotal Total)> totals,
        GreekName[] greeks,
        bool inCash
    )
    {
        CashGreekName[] cash = inCash ? CashGreekName.All : [];
        string[] Line(string label, RiskTotal total) =>
            [
                label,
                $"{total.Positions}",
                .. Cells(total.OfAll, 1, greeks),
                .. cash.Select(greek =>
                    total.Failed == 0 && greek.Read(total.Cash) is { } own
                        ? SignificantDigits.Of(own.Value, own.Error, 6)
                        : ""
                ),
                total.Failed > 0 ? $"{total.Failed} failed" : Names.Of(total.Status),
            ];
        return
        [
            [
                by,
                "positions",
                "value",
                "error",
                .. greeks.Select(greek => greek.Name),
                .. cash.Select(greek => greek.Name),
                "status",
            ],
            .. totals.Select(one => Line(one.Label, one.Total)),
        ];
    }

    /// <summary>A large book's total keeps its whole units, where its error allows.</summary>
    public static string WithError(double value, double error) =>
        SignificantDigits.WithError(value, error, Math.Clamp(1 + (int)Math.Log10(1 + Math.Abs(value)), 6, 15));

    private static GreekName[] Shown(BookRisk risk, Predicate<GreekName> wanted) =>
        Array.FindAll(GreekName.All, greek =>
            wanted(greek) && greek.Matters(risk.Positions.Select(line => line.PerUnit))
        );

    private static GreekName[] Main(BookRisk risk) =>
        Shown(risk, greek =>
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

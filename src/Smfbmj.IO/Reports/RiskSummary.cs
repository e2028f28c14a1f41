using static System.FormattableString;

namespace Smfbmj.IO;

/// <summary>A book's risk in words and tables. The first row of each table is its header.</summary>
internal static class RiskSummary
{
    private static readonly string[] InCash = ["cash_delta", "cash_gamma", "cash_vega"];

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
        var (priced, columns) = (risk.Total with { Failed = 0 }, new RiskTables(risk, null).OfTotal);
        return
        [
            [risk.Total.Failed > 0 ? "priced positions only" : "total", "value", "error"],
            .. from name in (string[])["value", .. InCash, .. Shown(risk, _ => true)]
            let place = Array.FindIndex(columns, column => column.Name == name)
            where place >= 0 && columns[place].Text(priced).Length > 0
            select new[] { name, columns[place].Text(priced), columns[place + 1].Text(priced) },
        ];
    }

    public static IEnumerable<string[]> ByExpiry(BookRisk risk, DateOnly? today)
    {
        string Label(ExpiryRisk expiry) =>
            expiry.IsStock
                ? "stock"
                : Expiry(expiry, today) ?? (expiry.Maturity is { } years ? Invariant($"{years:G6}") : "unknown");
        return ResultTable.Lines(
            risk.ByExpiry,
            [
                new("expiry", one => Label(one)),
                .. new RiskTables(risk, today).OfExpiry.Where(column => column.Name != "expiry"),
            ],
            Subtotals(
                risk,
                "expiry",
                risk.Total.HasSeveralUnderlyings ? [.. Shown(risk, Greek.Theta.Equals), .. InCash] : Main(risk)
            )
        );
    }

    /// <summary>Only the header for a book on one.</summary>
    public static IEnumerable<string[]> ByUnderlying(BookRisk risk) =>
        ResultTable.Lines(
            risk.Total.HasSeveralUnderlyings
                ? risk.ByUnderlying.Select(one => one with { Underlying = one.Underlying ?? "none" })
                : [],
            new RiskTables(risk, null).OfUnderlying,
            Subtotals(
                risk,
                "underlying",
                [.. Shown(risk, greek => greek == Greek.Delta || greek == Greek.Theta), .. InCash]
            )
        );

    /// <summary>Those that failed or are inexact come first.</summary>
    public static IEnumerable<string[]> Positions(BookRisk risk) =>
        ResultTable.Lines(
            risk.Positions.OrderBy(line =>
                (line.PerUnit.Errors is not null, line.PerUnit.Valuation.Status == PricingStatus.Ok)
            ),
            new RiskTables(risk, null).OfPosition,
            ["name", "quantity", "value", "error", .. Main(risk), "status"]
        );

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

    /// <summary>A large book's total keeps its whole units, where its error allows.</summary>
    public static string WithError(double value, double error) =>
        SignificantDigits.WithError(value, error, SignificantDigits.Whole(value));

    private static string[] Subtotals(BookRisk risk, string by, string[] greeks) =>
        [
            by,
            "positions",
            .. risk.Total.Failed > 0 ? ["failed"] : Array.Empty<string>(),
            "value",
            "error",
            .. greeks,
            "status",
        ];

    private static string[] Shown(BookRisk risk, Predicate<Greek> wanted) =>
        [
            .. from greek in Greek.All
            where wanted(greek) && greek.Matters(risk.Positions.Select(line => line.PerUnit))
            select greek.Name,
        ];

    private static string[] Main(BookRisk risk) =>
        Shown(risk, greek =>
            greek.Name is "delta" or "gamma" or "vega" or "sticky_strike_delta" or "vega_h" or "theta" or "d_variance0"
            || (greek.Name == "vega0" && risk.Total.OfPriced.Vega is null)
        );
}

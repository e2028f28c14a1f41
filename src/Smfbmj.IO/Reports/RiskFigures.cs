using static System.FormattableString;

namespace Smfbmj.IO;

/// <summary>A book's value and Greeks as a trader reads them: in words, in money, and with their units. The first row of each table is its header.</summary>
internal static class RiskFigures
{
    private const double Day = 1.0 / 365,
        Point = 0.01;

    /// <summary>They add up across underlyings.</summary>
    private static readonly Figure[] Leading =
    [
        new("Value", "in money, as all of these are", (greeks, _) =>
            new(greeks.Valuation.Price, greeks.Valuation.Error)
        ),
        new("Cash delta", "the holding of the underlying that gains alike", (_, cash) => cash?.Delta),
        new("Cash gamma", "what cash delta gains as the spot rises by 1%", (_, cash) => cash?.Gamma),
        new("Vega", "the gain for one point of implied volatility", (_, cash) => cash?.Vega),
        Of(Greek.CalendarTheta, "Theta", "the gain for one calendar day", Day),
    ];

    private static readonly (Greek Greek, Figure Figure)[] Others =
    [
        Other(Greek.Delta, "Delta", "in units of the underlying"),
        Other(Greek.Gamma, "Gamma", "what delta gains as the spot rises by 1"),
        Other(Greek.StickyStrikeDelta, "Sticky-strike delta", "delta, with the volatility held at every strike"),
        Other(Greek.Vanna, "Vanna", "what delta gains for one point of volatility", Point),
        Other(Greek.Rho, "Rho", "the gain as rates rise by one point", Point),
        Other(Greek.Dividend, "Dividend rho", "the gain as the yield rises by one point", Point),
        Other(Greek.CashDividends, "Dividend delta", "the gain as each cash dividend rises by 1"),
        .. from greek in Greek.All
        where greek.Of is not null
        select Other(greek, greek.Name, $"the gain for each unit of {greek.Of!.Name}"),
    ];

    /// <summary>The five that a desk asks for first.</summary>
    public static IEnumerable<string[]> Headline(BookRisk risk) =>
        Down(risk, risk.Total.Failed > 0 ? "Priced positions only" : "The book", Leading);

    /// <summary>Those of the others that say something.</summary>
    public static IEnumerable<string[]> OtherGreeks(BookRisk risk) =>
        Down(
            risk,
            "Other Greeks",
            from other in Others
            where other.Greek.AddsUpIn(risk.Total) && other.Greek.Matters(risk.Positions.Select(line => line.PerUnit))
            where
                other.Greek != Greek.StickyStrikeDelta
                || risk.Total.OfPriced.StickyStrikeDelta != risk.Total.OfPriced.Delta
            select other.Figure
        );

    public static IEnumerable<string[]> ByExpiry(BookRisk risk, DateOnly? today) =>
        Subtotals(risk, "Expiry", risk.ByExpiry.Select(one => (Label(one, today), one.Total)));

    /// <summary>Only the header for a book on one.</summary>
    public static IEnumerable<string[]> ByUnderlying(BookRisk risk) =>
        Subtotals(
            risk,
            "Underlying",
            risk.ByUnderlying.Where(_ => risk.Total.HasSeveralUnderlyings)
                .Select(one => (one.Underlying ?? "none", one.Total))
        );

    /// <summary>Those that failed or are inexact come first.</summary>
    public static IEnumerable<string[]> Positions(BookRisk risk) =>
        risk
            .Positions.OrderBy(line =>
                (line.PerUnit.Errors is not null, line.PerUnit.Valuation.Status == PricingStatus.Ok)
            )
            .Select(line =>
                (string[])
                    [
                        line.Position.Name ?? "",
                        line.Position.Trade is null ? "" : Numbers.Text(line.Position.Quantity),
                        .. Across(line.PerUnit.Errors is null ? null : line.PerUnit, line.Cash, line.Position.Quantity),
                        Names.Of(line.PerUnit.Valuation.Status),
                    ]
            )
            .Prepend(["Position", "Quantity", .. Headers, "Status"]);

    private static string[] Headers => ["Value", "Cash delta", "Cash gamma", "Vega a point", "Theta a day"];

    private static string Label(ExpiryRisk expiry, DateOnly? today) =>
        expiry.IsStock
            ? "stock"
            : RiskSummary.Expiry(expiry, today)
                ?? (expiry.Maturity is { } years ? Invariant($"{years:G6}") : "unknown");

    private static Figure Of(Greek greek, string name, string unit, double times) =>
        new(name, unit, (greeks, _) =>
            greek.IsIn(greeks) ? new(times * greek.Read(greeks), times * greek.Read(greeks.Errors!)) : null
        );

    private static (Greek, Figure) Other(Greek greek, string name, string unit, double times = 1) =>
        (greek, Of(greek, name, unit, times));

    private static IEnumerable<string[]> Down(BookRisk risk, string title, IEnumerable<Figure> figures) =>
        [
            [title, "Amount", "Meaning"],
            .. from figure in figures
            let found = figure.Read(risk.Total.OfPriced, risk.Total.Cash)
            where found is not null
            select new[] { figure.Name, RiskSummary.WithError(found.Value.Value, found.Value.Error), figure.Unit },
        ];

    /// <summary>Each has the digits that its error allows, and the value has that error beside it.</summary>
    private static IEnumerable<string> Across(Greeks? greeks, CashGreeks? cash, double times) =>
        Leading.Select(
            (figure, i) =>
                (greeks is null ? null : figure.Read(greeks, cash)) is not var (value, error) ? ""
                : i == 0 ? RiskSummary.WithError(times * value, Math.Abs(times) * error)
                : SignificantDigits.Of(times * value, Math.Abs(times) * error, SignificantDigits.Whole(times * value))
        );

    private static IEnumerable<string[]> Subtotals(
        BookRisk risk,
        string by,
        IEnumerable<(string Label, RiskTotal Total)> rows
    )
    {
        string[] IfAnyFailed(string cell) => risk.Total.Failed > 0 ? [cell] : [];
        return
        [
            [by, "Positions", .. IfAnyFailed("Failed"), .. Headers, "Status"],
            .. rows.Select(row =>
                (string[])
                    [
                        row.Label,
                        Numbers.Text(row.Total.Positions),
                        .. IfAnyFailed(Numbers.Text(row.Total.Failed)),
                        .. Across(row.Total.OfAll, row.Total.Cash, 1),
                        Names.Of(row.Total.Status),
                    ]
            ),
        ];
    }

    private sealed record Figure(string Name, string Unit, Func<Greeks, CashGreeks?, EstimatedNumber?> Read);
}

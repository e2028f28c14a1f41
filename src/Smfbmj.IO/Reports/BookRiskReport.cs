namespace Smfbmj.IO;

/// <summary>A book's risk as one self-contained HTML page: its value and Greeks, its scenarios, and the Greeks by expiry and position.</summary>
public static class BookRiskReport
{
    private const int MostMessages = 20;
    private const int MostPositions = 1000;
    private const int MostCharts = 6;
    private const int MostLines = 5;

    /// <summary>The page. Texts are shown as text, whatever they hold.</summary>
    /// <param name="risk">What to show.</param>
    /// <param name="title">The page's heading.</param>
    /// <param name="today">The valuation date, to show expiries as dates.</param>
    public static string ToHtml(BookRisk risk, string title = "Risk", DateOnly? today = null)
    {
        ArgumentNullException.ThrowIfNull(risk);
        ArgumentNullException.ThrowIfNull(title);
        Html page = new Html(title)
            .Verdict(RiskSummary.Verdict(risk))
            .Warnings(RiskSummary.Messages(risk).Select(message => message.Text), MostMessages)
            .Table(RiskFigures.Headline(risk))
            .Heading(risk.Ladder.Count > 0 ? "The ladder" : "Scenarios")
            .Charts(Charts(risk).Take(MostCharts).Concat(Distribution(risk)));
        page = RiskSummary
            .Scenarios(risk)
            .Aggregate(page, (start, table) => start.Paragraph(table.Title).Table(table.Rows));
        page = risk
            .VolatilityMoves.Take(MostMessages)
            .Aggregate(page, (start, move) => start.Paragraph(move.ToString()));
        page = risk.Total.HasSeveralUnderlyings
            ? page.Heading("By underlying").Table(RiskFigures.ByUnderlying(risk))
            : page;
        page = VegaMap.Rows(risk) is [_, _, ..] vegas ? page.Heading(VegaMap.Title).HeatMap(vegas) : page;
        return page.Heading("By expiry")
            .Table(RiskFigures.ByExpiry(risk, today))
            .Heading("Other Greeks")
            .Table(RiskFigures.OtherGreeks(risk))
            .Heading(
                risk.Positions.Count > MostPositions
                    ? $"{MostPositions} of the {risk.Positions.Count} positions"
                    : "Positions"
            )
            .Table(RiskFigures.Positions(risk).Take(1 + MostPositions))
            .ToString();
    }

    /// <summary>How the history's days fall, with the two measures marked.</summary>
    private static Chart[] Distribution(BookRisk risk) =>
        risk.TailRisk is { ValueAtRisk: { } least, ExpectedShortfall: { } mean }
            ?
            [
                new Chart("Profit and loss on past days", "profit and loss", "days").Histogram(
                    Array.ConvertAll(RiskSummary.Days(risk), day => day.OfPriced),
                    [("value at risk", -least.Value), ("expected shortfall", -mean.Value)]
                ),
            ]
            : [];

    /// <summary>Against the spot, or against whichever of the others is all that moves.</summary>
    private static IEnumerable<Chart> Charts(BookRisk risk)
    {
        LadderRung[] outcomes = Array.FindAll([.. risk.Ladder], outcome => outcome.Failed == risk.Total.Failed);
        string gain = risk.Total.Failed > 0 ? "gain of the priced positions" : "gain";
        bool Varies(Func<Scenario, double> part) => outcomes.DistinctBy(outcome => part(outcome.Scenario)).Count() > 1;
        Chart Plot(
            string title,
            string across,
            Func<Scenario, double> place,
            IEnumerable<IGrouping<string, LadderRung>> lines
        ) =>
            lines
                .Take(MostLines)
                .Index()
                .Aggregate(new Chart(title, across, gain), (chart, line) =>
                    chart.Line(
                        line.Item.Key,
                        line.Index,
                        line.Item.Select(outcome => (place(outcome.Scenario), outcome.OfPriced)).Order(),
                        marked: true
                    )
                );
        string Vol(LadderRung outcome) => RiskSummary.Volatility(outcome.Scenario, risk);
        static double Shift(Scenario scenario) => (100 * scenario.VolShift) + scenario.VolPoints;
        return Varies(scenario => scenario.SpotShift)
                ? outcomes
                    .GroupBy(outcome => outcome.Scenario.Days)
                    .Select(day =>
                        Plot(
                            $"Profit and loss {RiskSummary.When(day.Key)}",
                            "spot shift (%)",
                            scenario => 100 * scenario.SpotShift,
                            day.GroupBy(Vol)
                        )
                    )
            : Varies(Shift)
                ?
                [
                    Plot(
                        "Profit and loss",
                        RiskSummary.IsInPoints(risk) ? "volatility shift (points)" : "volatility shift (%)",
                        Shift,
                        outcomes.GroupBy(outcome => RiskSummary.When(outcome.Scenario.Days))
                    ),
                ]
            : Varies(scenario => scenario.Days)
                ? [Plot("Profit and loss", "days", scenario => scenario.Days, outcomes.GroupBy(Vol))]
            : [];
    }
}

namespace Smfbmj.IO;

/// <summary>A day's profit and loss for programs.</summary>
internal static class ExplanationTables
{
    public static ResultTable Total(BookExplanation book) =>
        ResultTable.Of(
            [book],
            [
                new("positions", all => all.Positions.Count),
                new("failed", all => all.Failed),
                new("priced_pnl", all => all.OfPriced.Total),
                .. Figures<BookExplanation>(all => all.OfAll),
                .. ResultTable.Verdict<BookExplanation>(all =>
                    (
                        all.Status,
                        all.Failed > 0 ? $"{all.Failed} of {all.Positions.Count} positions failed." : null,
                        null
                    )
                ),
            ]
        );

    public static ResultTable Positions(BookExplanation book) =>
        ResultTable.Of(
            book.Positions,
            [
                .. RiskTables.Holding<PositionExplanation>(line => line.Position),
                .. Figures<PositionExplanation>(line => line.Change),
                .. ResultTable.Verdict<PositionExplanation>(line => (line.Status, line.Message, line.Code)),
            ]
        );

    private static IEnumerable<ResultColumn<T>> Figures<T>(Func<T, ProfitAndLoss?> of) =>
        ExplanationSummary
            .Figures.Select(figure => new ResultColumn<T>(figure.Name, row =>
                of(row) is { } change ? figure.Read(change) : default(Cell)
            ))
            .Append(new("error", row => of(row)?.Error));
}

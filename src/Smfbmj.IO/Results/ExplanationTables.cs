namespace Smfbmj.IO;

/// <summary>A day's profit and loss as tables.</summary>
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

    public static ResultColumn<PositionExplanation>[] OfPosition =>
        [
            .. RiskTables.Holding<PositionExplanation>(line => line.Position),
            .. Figures<PositionExplanation>(line => line.Change),
            .. ResultTable.Verdict<PositionExplanation>(line => (line.Status, line.Message, line.Code)),
        ];

    public static ResultTable Positions(BookExplanation book) => ResultTable.Of(book.Positions, OfPosition);

    /// <summary>The error, or what rounding leaves of a difference of values.</summary>
    public static double Uncertainty(ProfitAndLoss change) =>
        Math.Max(change.Error, 1e-14 * Math.Abs(change.ValueFrom));

    public static ResultColumn<T>[] Figures<T>(Func<T, ProfitAndLoss?> of)
    {
        ResultColumn<T> Figure(string name, Func<ProfitAndLoss, double> read) =>
            new(name, row => of(row) is { } change ? read(change) : default(Cell))
            {
                Error = row => Uncertainty(of(row)!),
                Digits = 0,
            };
        return
        [
            Figure("value_from", change => change.ValueFrom),
            Figure("value_to", change => change.ValueTo),
            Figure("cash_paid", change => change.CashPaid),
            Figure("pnl", change => change.Total),
            .. ExplanationSummary.Causes.Select(cause => Figure(cause.Name, cause.Read)),
            Figure("predicted", change => change.Predicted),
            Figure("unexplained", change => change.Unexplained),
            new("error", row => of(row)?.Error) { IsError = true },
        ];
    }
}

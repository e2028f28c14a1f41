using static System.FormattableString;

namespace Smfbmj.IO;

/// <summary>A book's profit and loss between two days in words and tables. The first row of each table is its header.</summary>
internal static class ExplanationSummary
{
    /// <summary>In the order of repricing.</summary>
    public static readonly (string Name, Func<ProfitAndLoss, double> Read)[] Causes =
    [
        ("time", change => change.Time),
        ("spot", change => change.Spot),
        ("rates", change => change.Rates),
        ("volatility", change => change.Volatility),
    ];

    public static IEnumerable<string> Verdict(BookExplanation book)
    {
        var (sum, count) = (book.OfPriced, book.Positions.Count);
        string total = RiskSummary.WithError(sum.Total, sum.Error);
        yield return book.Failed > 0
            ? $"The book has no total: {book.Failed} of its {count} positions failed. The profit and loss of the others is {total}."
            : $"The profit and loss of the book of {count} position{(count == 1 ? "" : "s")} is {total}.{(book.Status == PricingStatus.Inexact ? " Some of its prices are inexact." : "")}";
        var (name, read) = Causes.MaxBy(cause => Math.Abs(cause.Read(sum)));
        yield return $"Its largest part is {name}, with {Show(read(sum), sum)}. The first day's Greeks predict {Show(sum.Predicted, sum)}, which leaves {Show(sum.Unexplained, sum)} unexplained.";
    }

    public static IEnumerable<string[]> Totals(BookExplanation book) =>
        [
            [book.Failed > 0 ? "priced positions only" : "total", "value"],
            .. ExplanationTables
                .Figures<ProfitAndLoss>(sum => sum)[..^1]
                .Select(figure => new[] { figure.Name, figure.Text(book.OfPriced) }),
        ];

    /// <summary>Those that failed come first, and then those that moved most.</summary>
    public static IEnumerable<string[]> Positions(BookExplanation book) =>
        ResultTable.Lines(
            book.Positions.OrderByDescending(line => Math.Abs(line.Change?.Total ?? double.PositiveInfinity)),
            ExplanationTables.OfPosition,
            ["name", "pnl", .. Causes.Select(cause => cause.Name), "predicted", "unexplained", "error", "status"]
        );

    public static IEnumerable<(bool IsError, string Text)> Messages(BookExplanation book) =>
        from line in book.Positions
        where line.Message is not null
        group line.Position.Name by (Failed: line.Change is null, line.Message) into alike
        orderby !alike.Key.Failed
        select (alike.Key.Failed, $"{RiskSummary.Named([.. alike], all: alike.Key.Failed)}: {alike.Key.Message}");

    private static string Show(double value, ProfitAndLoss change) =>
        SignificantDigits.Of(value, ExplanationTables.Uncertainty(change), SignificantDigits.Whole(value));
}

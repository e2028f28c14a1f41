namespace Smfbmj.IO;

/// <summary>A book's profit and loss between two days as one self-contained HTML page, with a waterfall of its causes.</summary>
public static class BookExplanationReport
{
    private const int MostMessages = 20;
    private const int MostPositions = 1000;

    /// <summary>The page. Texts are shown as text, whatever they hold.</summary>
    /// <param name="explanation">What to show.</param>
    /// <param name="title">The page's heading.</param>
    /// <param name="warnings">What the reading of the book warned of.</param>
    public static string ToHtml(
        BookExplanation explanation,
        string title = "Profit and loss",
        IEnumerable<string>? warnings = null
    )
    {
        ArgumentNullException.ThrowIfNull(explanation);
        ArgumentNullException.ThrowIfNull(title);
        var (sum, count) = (explanation.OfPriced, explanation.Positions.Count);
        string gain = explanation.Failed > 0 ? "gain of the priced positions" : "gain";
        return new Html(title)
            .Verdict(ExplanationSummary.Verdict(explanation))
            .Warnings(
                [.. warnings ?? [], .. ExplanationSummary.Messages(explanation).Select(message => message.Text)],
                MostMessages
            )
            .Heading("The causes")
            .Charts([
                new Chart("By repricing, in this order", "", gain).Waterfall(
                    [.. ExplanationSummary.Causes.Select(cause => (cause.Name, cause.Read(sum)))],
                    "total"
                ),
                new Chart("By the first day's Greeks", "", gain).Waterfall(
                    [("predicted", sum.Predicted), ("unexplained", sum.Unexplained)],
                    "total"
                ),
            ])
            .Table(ExplanationSummary.Totals(explanation))
            .Heading(
                count > MostPositions ? $"The {MostPositions} of the {count} positions that moved most" : "Positions"
            )
            .Table(ExplanationSummary.Positions(explanation).Take(1 + MostPositions))
            .ToString();
    }
}

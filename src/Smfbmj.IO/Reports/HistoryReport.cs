namespace Smfbmj.IO;

/// <summary>An estimate as one self-contained HTML page: the findings, the series with its jumps, and the evidence for memory.</summary>
public static class HistoryReport
{
    /// <summary>The page. Texts are shown as text, whatever they hold.</summary>
    /// <param name="estimate">What to show.</param>
    /// <param name="title">The page's heading.</param>
    /// <param name="tilt">A fit to a chain, to show the prices of risk too.</param>
    /// <param name="warnings">All that are to be shown, such as the file's. By default those of the estimate and the fit.</param>
    public static string ToHtml(
        HistoryEstimate estimate,
        string title = "Estimate",
        TiltFit? tilt = null,
        IEnumerable<string>? warnings = null
    )
    {
        ArgumentNullException.ThrowIfNull(estimate);
        ArgumentNullException.ThrowIfNull(title);
        Html page = new Html(title)
            .Verdict(estimate.Findings)
            .Warnings(warnings ?? [.. estimate.Warnings, .. tilt?.Warnings ?? []])
            .Paragraph(HistorySummary.Headline(estimate))
            .Table(HistorySummary.Parameters(estimate))
            .Heading("The series and its likely jumps")
            .Charts(HistoryCharts.Series(estimate))
            .Heading("Memory")
            .Paragraph(
                "With no memory, variance grows in step with the horizon, and the first plot is flat but for chance. "
                    + (
                        estimate.HurstProfile.Count > 0
                            ? "In the second, each H above the dashed line fits about as well as the best."
                            : ""
                    )
            )
            .Charts([HistoryCharts.VarianceByHorizon(estimate), .. HistoryCharts.Profile(estimate)]);
        return (
            tilt is null
                ? page
                : page.Heading("Prices of risk")
                    .Table(HistorySummary.PricesOfRisk(estimate, tilt))
                    .Table(HistorySummary.Errors(tilt))
        ).ToString();
    }
}

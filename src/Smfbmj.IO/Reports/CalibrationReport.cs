namespace Smfbmj.IO;

/// <summary>A calibration as one self-contained HTML page: a verdict, the surface, smiles, parameters and residuals.</summary>
public static class CalibrationReport
{
    private const int MostSmiles = 60;
    private const int ShownSmiles = 6;

    /// <summary>Writes the page whole or not at all.</summary>
    public static void Save(
        CalibrationResult result,
        string path,
        string title = "Calibration",
        CancellationToken cancellationToken = default
    ) => AtomicFile.Write(path, ToHtml(result, title, cancellationToken));

    /// <summary>The page. The title is shown as text, whatever it holds.</summary>
    public static string ToHtml(
        CalibrationResult result,
        string title = "Calibration",
        CancellationToken cancellationToken = default
    )
    {
        ArgumentNullException.ThrowIfNull(result);
        ArgumentNullException.ThrowIfNull(title);
        bool isRicher = result.Model.HasVariance || FitSummary.Stepped(result.Model).Length > 0;
        ModelFit? paper = isRicher ? result.FitPaperModel(cancellationToken) : null;
        var charts = new FitCharts(result, paper);
        int[][] shown = FitCharts.Thin(charts.Expiries, ShownSmiles);
        int[][] others = FitCharts.Thin([.. charts.Expiries.Except(shown)], MostSmiles - ShownSmiles);
        Html page = new Html(title)
            .Verdict([FitSummary.Verdict(result), FitSummary.Headline(result)])
            .Warnings(result.Warnings)
            .Charts([charts.Volatilities(cancellationToken), charts.Misses()])
            .Table(FitSummary.Errors(result, paper));
        page = isRicher
            ? page.Heading("The model in time")
                .Charts(TimeCharts.Of(result.Model, 1.1 * result.Market.Curve[^1].Maturity))
            : page.Heading("RMSE surface")
                .Paragraph("The other parameters are held at the fit.")
                .Charts([Surface(result, cancellationToken)]);
        return page.Heading("Smiles")
            .Charts(shown.Select(charts.Smile))
            .MoreCharts(
                $"{others.Length} more of the {charts.Expiries.Length} expiries",
                [.. others.Select(charts.Smile)]
            )
            .Heading("Parameters")
            .Table(FitSummary.Parameters(result))
            .Paragraph(
                "Standard errors treat the residuals as independent. They are not, so read these as lower bounds."
            )
            .Heading("Residuals")
            .Charts(charts.Residuals())
            .Heading("Dropped quotes")
            .Table(FitSummary.Dropped(result))
            .Heading("Rates and forwards")
            .Table(FitSummary.Curve(result.Market))
            .ToString();
    }

    /// <summary>The paper's map of the price RMSE over the Hurst index and the intensity.</summary>
    internal static Chart Surface(CalibrationResult result, CancellationToken cancellation)
    {
        double[] hursts = [.. Enumerable.Range(1, 19).Select(i => 0.05 * i)];
        double[] intensities = [.. Enumerable.Range(0, 17).Select(i => i * Math.Max(0.1, result.Model.Intensity) / 8)];
        return new Chart("RMSE over H and λ", "Hurst index H", "intensity λ", width: 640)
            .Surface("RMSE in price", hursts, intensities, result.RmseSurface(hursts, intensities, cancellation))
            .Line("fit", 1, [(result.Model.Hurst, result.Model.Intensity)], marked: true);
    }
}

namespace Smfbmj.IO;

/// <summary>A calibration as one self-contained HTML page: a verdict, the surface, smiles, parameters and residuals.</summary>
public static class CalibrationReport
{
    private const int MostSmiles = 60;
    private const int ShownSmiles = 6;
    private const int MostOutside = 300;

    /// <summary>Enough for a forward smile to be drawn without a ripple.</summary>
    private const int ForwardPaths = 50_000;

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
        ModelFit? paper =
            isRicher && result.Model.LocalVolatility is null ? result.FitPaperModel(cancellationToken) : null;
        var charts = new FitCharts(result, paper);
        int[][] shown = FitCharts.Thin(charts.Expiries, ShownSmiles);
        int[][] others = FitCharts.Thin([.. charts.Expiries.Except(shown)], MostSmiles - ShownSmiles);
        Html page = new Html(title)
            .Verdict([FitSummary.Verdict(result), FitSummary.Headline(result)])
            .Warnings(result.Warnings)
            .Charts([charts.Volatilities(cancellationToken), charts.Misses()])
            .Table(FitSummary.Errors(result, paper));
        page =
            result.Model.LocalVolatility is { } leverage ? AddSurface(page, result, leverage, cancellationToken)
            : isRicher
                ? page.Heading("The model in time")
                    .Charts(TimeCharts.Of(result.Model, 1.1 * result.Market.Curve[^1].Maturity))
            : page.Heading("RMSE surface")
                .Paragraph("The other parameters are held at the fit.")
                .Charts([Surface(result, cancellationToken)]);
        page = page.Heading("Smiles")
            .Charts(shown.Select(charts.Smile))
            .MoreCharts(
                $"{others.Length} more of the {charts.Expiries.Length} expiries",
                [.. others.Select(charts.Smile)]
            );
        page =
            result.Model.LocalVolatility is not null && FittedQuotes.Outside(result) is [_, _, ..] outside
                ? page.Heading(
                        outside.Length > MostOutside + 1
                            ? $"The farthest {MostOutside} of the {outside.Length - 1} quotes outside their spreads"
                            : "Quotes outside their spreads"
                    )
                    .Table(outside.Take(MostOutside + 1))
                : page;
        return page.Heading("Parameters")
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

    /// <summary>What the quotes do not show directly: the leverage function, the densities and the forward smile.</summary>
    private static Html AddSurface(
        Html page,
        CalibrationResult result,
        LeverageFunction leverage,
        CancellationToken cancellation
    )
    {
        var (model, market, horizon) = (result.Model, result.Market, result.Market.Curve[^1].Maturity);
        double tenor = Math.Min(1, horizon) / 4;
        IReadOnlyList<SurfacePoint> Points(double[] maturities, double[] strikes, double? start) =>
            Pricer.Surface(
                model,
                market,
                maturities,
                strikes,
                start,
                new() { Paths = start > 0 ? ForwardPaths : null, Tolerance = 1e-4 },
                cancellation
            );
        double deviation =
            Math.Sqrt(tenor) * (Points([tenor], [market.Forward(tenor)], null)[0].Implied.Volatility ?? 0.2);
        double[] Shares(double reach, int count) =>
            [.. SurfaceCharts.Evenly(-reach, 0.7 * reach, count).Select(z => Math.Exp(z * Math.Min(0.5, deviation)))];
        Chart forward = new double[] { 0, tenor, 3 * tenor }
            .Index()
            .Aggregate(
                new Chart(
                    $"The smile of {SurfaceCharts.Days(tenor)}, today and later",
                    "strike over the price at the start",
                    "volatility (%)"
                ),
                (chart, start) =>
                    chart.Line(
                        start.Item == 0 ? "today" : $"in {SurfaceCharts.Days(start.Item)}",
                        start.Index,
                        Points([start.Item + tenor], Shares(2.5, 21), start.Item)
                            .Where(point => point.Implied.Error < 0.02)
                            .Select(point => (point.Strike, 100 * point.Implied.Volatility!.Value))
                    )
            );
        return page.Heading("The local volatility")
            .Charts(SurfaceCharts.Leverage(leverage, market.Spot, horizon))
            .Heading("The density and the forward smile")
            .Charts([
                SurfaceCharts.Densities(
                    "Risk-neutral density",
                    "price",
                    Points(
                        [tenor / 3, tenor, 2 * tenor, 4 * tenor],
                        [.. Shares(6, 121).Select(share => share * market.Spot)],
                        null
                    )
                ),
                forward,
            ]);
    }
}

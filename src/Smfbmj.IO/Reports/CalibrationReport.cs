using static System.FormattableString;

namespace Smfbmj.IO;

/// <summary>A calibration as one self-contained HTML page: parameters, smiles, residuals, and the RMSE surface or the steps.</summary>
public static class CalibrationReport
{
    private const int MostSmiles = 60;
    private const int MostResiduals = 3000;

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
        var expiries = result
            .Quotes.Index()
            .GroupBy(quote => (quote.Item.Chain, quote.Item.Quote.Maturity), quote => quote.Index)
            .Select(expiry => expiry.ToArray())
            .ToArray();
        bool isRicher = result.Model.HasVariance || FitSummary.Stepped(result.Model).Length > 0;
        ModelFit? paper = isRicher ? result.FitPaperModel(cancellationToken) : null;
        Html page = result
            .Warnings.Aggregate(
                new Html(title).Paragraph(FitSummary.Headline(result)),
                (start, warning) => start.Paragraph($"Warning: {warning}")
            )
            .Table(FitSummary.Errors(result, paper))
            .Heading("Parameters")
            .Table(FitSummary.Parameters(result))
            .Paragraph(
                "Standard errors treat the residuals as independent. They are not, so read these as lower bounds."
            )
            .Heading("Residuals")
            .Charts(Residuals(result, paper));
        page = isRicher
            ? page.Heading("The model in time")
                .Charts(TimeCharts.Of(result.Model, 1.1 * result.Market.Curve[^1].Maturity))
            : page.Heading("RMSE surface")
                .Paragraph("The other parameters are held at the fit.")
                .Charts([Surface(result, cancellationToken)]);
        return page.Heading(
                expiries.Length > MostSmiles ? $"Smiles (an even sample of {expiries.Length} expiries)" : "Smiles"
            )
            .Charts(Thin(expiries, MostSmiles).Select(expiry => Smile(result, paper, expiry)))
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

    private static IEnumerable<T> Thin<T>(IReadOnlyCollection<T> items, int most) =>
        items.Where((_, index) => index % ((items.Count + most - 1) / most) == 0);

    /// <summary>Each model with its colour, the fit last so that it is drawn on top.</summary>
    private static (string Name, int Colour, ModelFit Fit)[] Models(CalibrationResult result, ModelFit? paper) =>
        paper is null
            ? [("Merton", 1, result.Merton), (Names.Of(result.Model.Dynamics), 0, result.Fit)]
            : [("Merton", 1, result.Merton), ("paper", 3, paper), ("fit", 0, result.Fit)];

    private static Chart[] Residuals(CalibrationResult result, ModelFit? paper)
    {
        (int Index, Quote Quote)[] quotes =
        [
            .. Thin([.. result.Quotes.Select(fitted => fitted.Quote).Index()], MostResiduals),
        ];
        Chart By(string name, Func<Quote, double> across) =>
            Models(result, paper)
                .Aggregate(
                    new Chart($"Model less mid, by {name}", name, "price error"),
                    (chart, model) =>
                        chart.Dots(
                            model.Name,
                            model.Colour,
                            quotes.Select(one => (across(one.Quote), model.Fit.Prices[one.Index] - one.Quote.Mid))
                        )
                );
        return
        [
            By("strike over forward", quote => quote.Strike / quote.Forward!.Value),
            By("maturity", quote => quote.Maturity),
        ];
    }

    /// <summary>The expiry is given as places among the result's quotes.</summary>
    private static Chart Smile(CalibrationResult result, ModelFit? paper, int[] expiry)
    {
        IEnumerable<(double, double)> Volatilities(Func<int, double> price) =>
            from index in Thin(expiry, 150)
            let quote = result.Quotes[index].Quote
            let implied = Black.Implied(
                quote.Type,
                quote.Forward!.Value,
                quote.Strike,
                quote.Maturity,
                price(index),
                quote.Discount!.Value
            )
            where implied.Volatility > 0
            select (quote.Strike, 100 * implied.Volatility!.Value);
        FittedQuote first = result.Quotes[expiry[0]];
        string date = result.Dates.Count > 1 && result.Dates[first.Chain] is { } day ? Invariant($"{day:O}: ") : "";
        Chart quoted = new Chart(
            Invariant($"{date}{365 * first.Quote.Maturity:0.#} days"),
            "strike",
            "volatility (%)",
            width: 385
        )
            .Dots("bid", 5, Volatilities(index => result.Quotes[index].Quote.Bid))
            .Dots("ask", 2, Volatilities(index => result.Quotes[index].Quote.Ask));
        return Models(result, paper)
            .Aggregate(
                quoted,
                (chart, model) =>
                    chart.Line(
                        model.Name,
                        model.Colour,
                        Volatilities(index => model.Fit.Prices[index]),
                        dashed: model.Colour > 0
                    )
            );
    }
}

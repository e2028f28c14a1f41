using static System.FormattableString;

namespace Smfbmj.IO;

/// <summary>A calibration as one self-contained HTML page: parameters, smiles, residuals and the RMSE surface.</summary>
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
            .Quotes.GroupBy(quote => (quote.Chain, quote.Quote.Maturity))
            .Select(expiry => expiry.ToArray())
            .ToArray();
        return result
            .Warnings.Aggregate(
                new Html(title).Paragraph(FitSummary.Headline(result)),
                (page, warning) => page.Paragraph($"Warning: {warning}")
            )
            .Table(FitSummary.Errors(result))
            .Heading("Parameters")
            .Table(FitSummary.Parameters(result))
            .Paragraph(
                "Standard errors treat the residuals as independent. They are not, so read these as lower bounds."
            )
            .Heading("Residuals")
            .Charts(Residuals(result))
            .Heading("RMSE surface")
            .Paragraph("The other parameters are held at the fit.")
            .Charts([Surface(result, cancellationToken)])
            .Heading(expiries.Length > MostSmiles ? $"Smiles (an even sample of {expiries.Length} expiries)" : "Smiles")
            .Charts(Thin(expiries, MostSmiles).Select(expiry => Smile(result, expiry)))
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

    private static Chart[] Residuals(CalibrationResult result)
    {
        FittedQuote[] quotes = [.. Thin(result.Quotes, MostResiduals)];
        Chart By(string name, Func<Quote, double> across) =>
            new Chart($"Model less mid, by {name}", name, "price error")
                .Dots(
                    "Merton",
                    1,
                    quotes.Select(fitted => (across(fitted.Quote), fitted.MertonPrice - fitted.Quote.Mid))
                )
                .Dots(
                    Names.Of(result.Model.Dynamics),
                    0,
                    quotes.Select(fitted => (across(fitted.Quote), fitted.ModelPrice - fitted.Quote.Mid))
                );
        return
        [
            By("strike over forward", quote => quote.Strike / quote.Forward!.Value),
            By("maturity", quote => quote.Maturity),
        ];
    }

    private static Chart Smile(CalibrationResult result, FittedQuote[] expiry)
    {
        IEnumerable<(double, double)> Volatilities(Func<FittedQuote, double> price) =>
            from fitted in Thin(expiry, 150)
            let quote = fitted.Quote
            let implied = Black.Implied(
                quote.Type,
                quote.Forward!.Value,
                quote.Strike,
                quote.Maturity,
                price(fitted),
                quote.Discount!.Value
            )
            where implied.Volatility > 0
            select (quote.Strike, 100 * implied.Volatility!.Value);
        string date = result.Dates.Count > 1 && result.Dates[expiry[0].Chain] is { } day ? Invariant($"{day:O}: ") : "";
        return new Chart(
            Invariant($"{date}{365 * expiry[0].Quote.Maturity:0.#} days"),
            "strike",
            "volatility (%)",
            width: 385
        )
            .Dots("bid", 5, Volatilities(fitted => fitted.Quote.Bid))
            .Dots("ask", 2, Volatilities(fitted => fitted.Quote.Ask))
            .Line("Merton", 1, Volatilities(fitted => fitted.MertonPrice), dashed: true)
            .Line(Names.Of(result.Model.Dynamics), 0, Volatilities(fitted => fitted.ModelPrice));
    }
}

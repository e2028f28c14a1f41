using static System.FormattableString;

namespace Smfbmj.IO;

/// <summary>The fitted quotes as they were quoted: an American's prices have their premium.</summary>
internal static class FittedQuotes
{
    /// <summary>A book, which prices with the saved model.</summary>
    public static string ToCsv(CalibrationResult result)
    {
        bool dated = result.Quotes.DistinctBy(quote => quote.Chain).Count() > 1;
        var text = new StringWriter();
        using (var csv = new CsvOutput(text))
        {
            csv.WriteRow([
                "maturity",
                "strike",
                "type",
                "exercise",
                "bid",
                "ask",
                "model_price",
                .. dated ? ["quote_date"] : Array.Empty<string>(),
            ]);
            foreach (var one in result.Quotes)
            {
                csv.WriteRow([
                    Numbers.Text(one.Quote.Maturity),
                    Numbers.Text(one.Quote.Strike),
                    Names.Of(one.Quote.Type),
                    Names.Of(result.Exercise),
                    .. Prices(one).Select(Numbers.Text),
                    .. dated ? [Invariant($"{result.Dates[one.Chain]:O}")] : Array.Empty<string>(),
                ]);
            }
        }

        return text.ToString();
    }

    /// <summary>Those whose model price is outside their spread, the farthest first. The first row is the header.</summary>
    public static string[][] Outside(CalibrationResult result) =>
        [
            ["days", "strike", "type", "bid", "ask", "model", "beyond, in spreads"],
            .. from one in result.Quotes
            where one.Quote.Ask > one.Quote.Bid
            let beyond = Math.Max(one.Quote.Bid - one.ModelPrice, one.ModelPrice - one.Quote.Ask)
                / (one.Quote.Ask - one.Quote.Bid)
            where beyond > 0
            orderby beyond descending
            select (string[])
                [
                    Invariant($"{365 * one.Quote.Maturity:0.##}"),
                    Invariant($"{one.Quote.Strike:G7}"),
                    Names.Of(one.Quote.Type),
                    .. Prices(one).Select(price => Invariant($"{price:G6}")),
                    Invariant($"{beyond:F2}"),
                ],
        ];

    /// <summary>The bid, the ask and the model's price. Adding the premium back leaves rounding in a quote's last digits.</summary>
    private static double[] Prices(FittedQuote one)
    {
        double Quoted(double price) =>
            one.EarlyExercisePremium == 0
                ? price
                : double.Parse(
                    Invariant($"{price + one.EarlyExercisePremium:G12}"),
                    System.Globalization.CultureInfo.InvariantCulture
                );
        return [Quoted(one.Quote.Bid), Quoted(one.Quote.Ask), one.ModelPrice + one.EarlyExercisePremium];
    }
}

using static System.FormattableString;

namespace Smfbmj.IO;

/// <summary>A fit against its quotes. <paramref name="paper"/> is the paper's model on the same quotes, if the fit is richer.</summary>
internal sealed class FitCharts(CalibrationResult result, ModelFit? paper)
{
    private const int MostDots = 3000;

    /// <summary>Each expiry, as places among the result's quotes.</summary>
    public int[][] Expiries { get; } =
    [
        .. result
            .Quotes.Index()
            .GroupBy(quote => (quote.Item.Chain, quote.Item.Quote.Maturity), quote => quote.Index)
            .Select(expiry => expiry.ToArray()),
    ];

    /// <summary>Each model with its colour, the fit last so that it is drawn on top.</summary>
    private (string Name, int Colour, ModelFit Fit)[] Models =>
        paper is null
            ? [("Merton", 1, result.Merton), (Names.Of(result.Model.Dynamics), 0, result.Fit)]
            : [("Merton", 1, result.Merton), ("paper", 3, paper), ("fit", 0, result.Fit)];

    /// <summary>At most so many, evenly spread from the first to the last.</summary>
    public static T[] Thin<T>(IReadOnlyList<T> items, int most) =>
        items.Count <= most
            ? [.. items]
            : [.. Enumerable.Range(0, most).Select(i => items[(int)((long)i * (items.Count - 1) / (most - 1))])];

    /// <summary>The model's volatility over the quotes' range. It is blank where a price is too small to have one.</summary>
    public Chart Volatilities(CancellationToken cancellation)
    {
        double[] Across(Func<Quote, double> read, int count)
        {
            var (low, high) = (
                0.999 * result.Quotes.Min(one => read(one.Quote)),
                1.001 * result.Quotes.Max(one => read(one.Quote))
            );
            return [.. Enumerable.Range(0, count).Select(i => low + ((high - low) * i / (count - 1)))];
        }

        var (ratios, roots, market) = (
            Across(Moneyness, 36),
            Across(RootOfDays, 20),
            result.Market.WithCashDividends([])
        );
        Contract[] options =
        [
            .. from ratio in ratios
            from root in roots
            let maturity = Math.Min(200, root * root / 365)
            select Contract.European(
                ratio < 1 ? OptionType.Put : OptionType.Call,
                ratio * market.Forward(maturity),
                maturity
            ),
        ];
        var prices = new Valuation[options.Length];
        Pricer.Price(options, result.Model, market, prices, null, null, cancellation);
        IEnumerable<double> volatilities = options.Zip(prices, (option, found) =>
            found.Price > 1e-6 * market.Spot
                ? 100 * Pricer.Implied(option, market, found.Price, 0, cancellation).Volatility ?? double.NaN
                : double.NaN
        );
        return new Chart("The fitted surface", "strike over forward", "days")
            .OfRoots()
            .Surface("volatility (%)", ratios, roots, [.. volatilities.Chunk(roots.Length)], shown: 0.97);
    }

    public Chart Misses() =>
        new Chart("Where it misses the quotes", "strike over forward", "days")
            .OfRoots()
            .SignedDots(
                "model less mid (vol points)",
                [
                    .. from one in Thin(result.Quotes, MostDots)
                    let miss = Volatility(one.Quote, one.ModelPrice) - Volatility(one.Quote, one.Quote.Mid)
                    where miss is not null
                    select (Moneyness(one.Quote), RootOfDays(one.Quote), miss.Value),
                ]
            );

    public Chart[] Residuals()
    {
        (int Index, Quote Quote)[] quotes = Thin([.. result.Quotes.Select(fitted => fitted.Quote).Index()], MostDots);
        Chart By(string name, Func<Quote, double> across) =>
            Models.Aggregate(new Chart($"Model less mid, by {name}", name, "price error"), (chart, model) =>
                chart.Dots(
                    model.Name,
                    model.Colour,
                    quotes.Select(one => (across(one.Quote), model.Fit.Prices[one.Index] - one.Quote.Mid))
                )
            );
        return [By("strike over forward", Moneyness), By("maturity", quote => quote.Maturity)];
    }

    public Chart Smile(int[] expiry)
    {
        Quote QuoteAt(int index) => result.Quotes[index].Quote;
        IEnumerable<(double, double)> Curve(Func<int, double> price) =>
            from index in Thin(expiry, 150)
            let volatility = Volatility(QuoteAt(index), price(index))
            where volatility > 0
            select (QuoteAt(index).Strike, volatility.Value);
        FittedQuote first = result.Quotes[expiry[0]];
        string date = result.Dates.Count > 1 && result.Dates[first.Chain] is { } day ? Invariant($"{day:O}: ") : "";
        var chart = new Chart(
            Invariant($"{date}{365 * first.Quote.Maturity:0.#} days"),
            "strike",
            "volatility (%)",
            width: 385
        );
        chart =
            expiry.Length > 1 && expiry.Any(index => QuoteAt(index).Ask > QuoteAt(index).Bid)
                ? chart.Band("spread", Curve(index => QuoteAt(index).Bid), Curve(index => QuoteAt(index).Ask))
                : chart.Dots("quote", 5, Curve(index => QuoteAt(index).Mid), size: 2.5);
        return Models.Aggregate(chart, (start, model) =>
            start.Line(
                model.Name,
                model.Colour,
                Curve(index => model.Fit.Prices[index]),
                dashed: model.Colour > 0,
                thickness: 1.2
            )
        );
    }

    private static double Moneyness(Quote quote) => quote.Strike / quote.Forward!.Value;

    private static double RootOfDays(Quote quote) => Math.Sqrt(365 * quote.Maturity);

    private static double? Volatility(Quote quote, double price) =>
        100
        * Black
            .Implied(quote.Type, quote.Forward!.Value, quote.Strike, quote.Maturity, price, quote.Discount!.Value)
            .Volatility;
}

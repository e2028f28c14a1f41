namespace Smfbmj.Tests;

/// <summary>Chains from Gatheral and Jacquier's SSVI surface, which no model of the library's produced.</summary>
internal static class MadeUpSurface
{
    public static readonly Market Market = new(100, 0.04, 0.01);
    public static readonly double[] Expiries = [4 / 365.0, 18 / 365.0, 46 / 365.0, 0.25, 0.5, 0.75, 1, 1.5];
    public static readonly CalibrationOptions Options = new();

    private static readonly Lazy<CalibrationResult> Fitted = new(() => Calibrator.Calibrate([Chain()], Options));

    public static CalibrationResult SurfaceFit => Fitted.Value;

    public static double Volatility(double maturity, double strike)
    {
        double variance = 0.18 * 0.18 * maturity;
        double slant = Math.Log(strike / Market.Forward(maturity)) * 0.7 / Math.Pow(variance, 0.45);
        return Math.Sqrt(0.5 * variance * (1 - (0.6 * slant) + Math.Sqrt(Math.Pow(slant - 0.6, 2) + 0.64)) / maturity);
    }

    /// <summary>Calls and puts within three deviations, with spreads of 0.3 points of volatility and a tenth of a cent.</summary>
    public static OptionChain Chain(
        Func<double, double, double>? volatility = null,
        Market? market = null,
        double[]? expiries = null
    )
    {
        market ??= Market;
        return new([
            .. from maturity in expiries ?? Expiries
            from step in Enumerable.Range(-18, 29)
            let strike = Math.Round(100 * Math.Exp(0.03 * step * Math.Sqrt(maturity)), 2)
            from type in new[] { OptionType.Call, OptionType.Put }
            let own = (volatility ?? Volatility)(maturity, strike)
            let prices = new[] { own - 0.0015, own, own + 0.0015 }
                .Select(one =>
                    Black.Price(type, market.Forward(maturity), strike, maturity, one, market.Discount(maturity))
                )
                .ToArray()
            let half = (0.5 * (prices[2] - prices[0])) + 0.0005
            select new Quote(type, strike, maturity, Math.Max(0, prices[1] - half), prices[1] + half),
        ])
        {
            Spot = market.Spot,
            Rates = [new(1, 0.04)],
            Exercise = ExerciseStyle.European,
        };
    }

    /// <summary>The share of some quotes that a fit prices inside their spreads, by the pricer and not by the fit's own grids.</summary>
    public static double Inside(CalibrationResult fit, IEnumerable<Quote> quotes, bool american = false)
    {
        Quote[] all = [.. quotes];
        Contract[] book =
        [
            .. all.Select(quote => Contract.European(quote.Type, quote.Strike, quote.Maturity))
                .Select(one => american ? one.AsAmerican() : one),
        ];
        var prices = new Valuation[book.Length];
        Pricer.Price(book, fit.Model, fit.Market, prices, new() { Tolerance = american ? 1e-4 : null });
        return all.Zip(prices)
            .Average(pair => pair.First.Bid <= pair.Second.Price && pair.Second.Price <= pair.First.Ask ? 1.0 : 0);
    }
}

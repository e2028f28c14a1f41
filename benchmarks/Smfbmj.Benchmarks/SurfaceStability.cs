using Smfbmj.IO;

namespace Smfbmj.Benchmarks;

/// <summary>What a surface does when the quotes of a caller's own European chains are held out, jittered or shifted.</summary>
internal static class SurfaceStability
{
    private const int Draws = 3;

    /// <summary>Of implied volatility: large beside the fit's noise, and small beside a barrier's convexity.</summary>
    private const double Shift = 0.005;

    private static readonly CalibrationOptions Options = new() { Preset = Preset.Surface };

    public static void Run(string[] paths)
    {
        Console.WriteLine(
            "| Chain | Held-out quotes inside | Noise moves: down-and-out call | up-and-out call | down-and-out put | Vega over the refit's: down-and-out call | up-and-out call | American put |\n|---|---|---|---|---|---|---|---|"
        );
        foreach (
            string row in paths
                .AsParallel()
                .AsOrdered()
                .Select(path => Measure(Calibrator.Calibrate(ChainFile.Read(path).Chains, Options)))
        )
        {
            Console.WriteLine(row);
        }
    }

    private static string Measure(CalibrationResult fit)
    {
        Quote[] quotes = [.. fit.Quotes.Select(one => one.Quote)];
        double spot = fit.Market.Spot;
        Contract below = Contract.Call(spot, 1).KnockOutBelow(0.85 * spot),
            above = Contract.Call(spot, 1).KnockOutAbove(1.2 * spot);
        CalibrationResult Refit(IEnumerable<Quote> some, CalibrationOptions options) =>
            Calibrator.Calibrate([new([.. some]) { Spot = spot, UseAsGiven = true }], options);

        CalibrationResult[] noisy =
        [
            .. Enumerable.Range(0, Draws).Select(seed => Refit(Jittered(quotes, new(seed)), Options)),
        ];
        CalibrationOptions kept = Options with { WarmStart = fit.Model, KeepDynamics = true };
        CalibrationResult higher = Refit(quotes.Select(quote => Shifted(quote, Shift)), kept),
            lower = Refit(quotes.Select(quote => Shifted(quote, -Shift)), kept);
        string Move(Contract contract) =>
            $"{100 * noisy.Max(other => Math.Abs((Price(contract, other) / Price(contract, fit)) - 1)):F1}%";
        string Vega(Contract contract) =>
            $"{Pricer.Greeks(contract, fit.Model, fit.Market).Vega * 2 * Shift / (Price(contract, higher) - Price(contract, lower)):F3}";

        double inside = Inside(
            [.. quotes.Where((_, i) => i % 3 == 1)],
            Refit(quotes.Where((_, i) => i % 3 != 1), Options)
        );
        return $"| {fit.Date:O} | {100 * inside:F1}% | {Move(below)} | {Move(above)} | {Move(Contract.Put(spot, 1).KnockOutBelow(0.8 * spot))} | {Vega(below)} | {Vega(above)} | {Vega(Contract.Put(spot, 1).AsAmerican())} |";
    }

    private static double Price(Contract contract, CalibrationResult fit) =>
        Pricer.Price(contract, fit.Model, fit.Market).Price;

    private static double Inside(Quote[] quotes, CalibrationResult fit)
    {
        var prices = new Valuation[quotes.Length];
        Pricer.Price(
            Array.ConvertAll(quotes, quote => Contract.European(quote.Type, quote.Strike, quote.Maturity)),
            fit.Model,
            fit.Market,
            prices
        );
        return quotes
            .Zip(prices)
            .Average(pair => pair.First.Bid <= pair.Second.Price && pair.Second.Price <= pair.First.Ask ? 1.0 : 0);
    }

    /// <summary>Each quote moves up or down by up to a quarter of its spread.</summary>
    private static IEnumerable<Quote> Jittered(Quote[] quotes, Random random) =>
        quotes.Select(quote => Moved(quote, random.Between(-0.25, 0.25) * (quote.Ask - quote.Bid)));

    private static Quote Shifted(Quote quote, double shift)
    {
        var (forward, discount) = (quote.Forward!.Value, quote.Discount!.Value);
        return
            Black.Implied(quote.Type, forward, quote.Strike, quote.Maturity, quote.Mid, discount).Volatility is { } own
            ? Moved(
                quote,
                Black.Price(quote.Type, forward, quote.Strike, quote.Maturity, own + shift, discount) - quote.Mid
            )
            : quote;
    }

    private static Quote Moved(Quote quote, double by) =>
        quote with
        {
            Bid = Math.Max(0, quote.Bid + by),
            Ask = quote.Ask + by,
        };
}

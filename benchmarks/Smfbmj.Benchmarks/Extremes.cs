using Smfbmj.Oracles;

namespace Smfbmj.Benchmarks;

/// <summary>How often the stated errors cover an independent method's value, where the inputs are hardest.</summary>
internal static class Extremes
{
    public static void Run(int seed)
    {
        Console.WriteLine("| Region | `ok` | Numbers covered | Median overstatement |\n|---|---|---|---|");
        (string Name, int Count, Func<Random, Comparison> Measure)[] regions =
        [
            ("Heston, 10 to 30 years", 300, random =>
                Heston(random, random.Between(10, 30), random.Between(-0.95, 0.5))
            ),
            ("Heston, an hour to 5 years", 300, random =>
                Heston(random, LogUniform(random, 1e-4, 5), random.Between(-0.999, 0.999))
            ),
            ("Heston, correlation ±1", 300, random =>
                Heston(random, LogUniform(random, 1e-4, 15), (2 * random.Next(2)) - 1)
            ),
            ("Many large dividends, European", 100, random => Dividends(random, american: false)),
            ("Many large dividends, American", 100, random => Dividends(random, american: true)),
        ];
        foreach (var (name, count, measure) in regions)
        {
            Comparison[] cases =
            [
                .. Enumerable.Range(0, count).AsParallel().Select(i => measure(new((7919 * i) + seed))),
            ];
            double[] ratios = [.. cases.SelectMany(one => one.StatedOverTrue).Order()];
            Console.WriteLine(
                $"| {name} | {cases.Count(one => one.IsOk)} of {count} | {ratios.Count(ratio => ratio >= 1)} of {ratios.Length} | {ratios[ratios.Length / 2]:G2} × |"
            );
            foreach (Comparison missed in cases.Where(one => !one.StatedOverTrue.All(ratio => ratio >= 1)))
            {
                Console.Error.WriteLine(
                    $"not covered: {missed.Trade}: {string.Join(' ', missed.StatedOverTrue.Select(ratio => $"{ratio:G2}"))}"
                );
            }
        }
    }

    private static double LogUniform(Random random, double low, double high) =>
        Math.Exp(random.Between(Math.Log(low), Math.Log(high)));

    /// <summary>The price, delta, gamma and derivative by V_0. The price is asked for alone, as Greeks change its status.</summary>
    private static Comparison Heston(Random random, double maturity, double correlation)
    {
        double level = LogUniform(random, 1e-3, 0.3);
        var formula = new HestonFormula(
            level,
            level * random.Between(0.5, 2),
            LogUniform(random, 0.05, 10),
            LogUniform(random, 0.1, 5),
            correlation
        );
        double strike =
            100
            * Math.Exp(
                (0.03 * maturity) + (random.Between(-1.5, 1.5) * random.NextDouble() * Math.Sqrt(level * maturity))
            );
        bool digital = random.Next(2) == 0;
        var trade = new Trade(
            Contract.European(digital ? OptionType.DigitalCall : OptionType.Call, strike, maturity),
            formula.Model,
            new(100, 0.03)
        );
        var (prices, greeks) = (new Valuation[1], new Greeks[1]);
        Pricer.Price([trade], prices);
        Pricer.Greeks([trade], greeks);
        if (greeks[0] is not { Errors: { } errors } found)
        {
            return new(trade, false, [0]);
        }

        double[] truth = formula.Call(digital, 100, strike, maturity, 0.03),
            values = [prices[0].Price, found.Delta, found.Gamma, found.DVariance0],
            stated = [prices[0].Error, errors.Delta, errors.Gamma, errors.DVariance0];
        return new(
            trade,
            prices[0].Status == PricingStatus.Ok,
            [.. truth.Select((exact, i) => stated[i] / Math.Abs(values[i] - exact))]
        );
    }

    /// <summary>Up to 15 years of dividends of 2 to 10% of the spot, which take many paths to 0.</summary>
    private static Comparison Dividends(Random random, bool american)
    {
        var (maturity, rate, sigma, count) = (
            random.Between(2, 15),
            random.Between(0.01, 0.08),
            random.Between(0.15, 0.45),
            random.Next(5, 16)
        );
        CashDividend[] dividends =
        [
            .. Enumerable
                .Range(0, count)
                .Select(i => new CashDividend((i + random.Between(0.3, 0.95)) * maturity / count, random.Next(2, 11))),
        ];
        Contract put = Contract.Put(random.Next(70, 131), maturity);
        var trade = new Trade(
            american ? put.AsAmerican() : put,
            Model.Builder().WithDiffusion(sigma).Build(),
            new Market(SpotGrid.Spot, rate).WithCashDividends(dividends)
        );
        Valuation found = Pricer.Price(trade.Contract, trade.Model, trade.Market);
        var (truth, doubt) = SpotGrid.Put(trade.Contract, rate, sigma, dividends);
        return new(
            trade,
            found.Status == PricingStatus.Ok,
            doubt < 0.5 * found.Error ? [found.Error / Math.Abs(found.Price - truth)] : []
        );
    }

    private sealed record Comparison(Trade Trade, bool IsOk, double[] StatedOverTrue);
}

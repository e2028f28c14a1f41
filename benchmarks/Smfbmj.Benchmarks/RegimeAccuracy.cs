namespace Smfbmj.Benchmarks;

/// <summary>
/// How often the errors cover the truth under regimes and local volatility, at default settings. The truth is the
/// transform's where that applies, and otherwise the backward grid's at a far tighter tolerance.
/// </summary>
internal static class RegimeAccuracy
{
    private static readonly PricingOptions OnGrid = new() { Method = PricingMethod.Grid, Threads = 1 };

    /// <summary>Runs the rows whose names contain the words. The rule for the errors was chosen on seeds below 5,000.</summary>
    public static void Run(int seed, int count, string[] words)
    {
        Console.WriteLine(
            "| Engine and model | Numbers `ok` | Error covers the truth | Median overstatement | Largest miss |\n|---|---|---|---|---|"
        );
        void Row(string name, int trades, Func<Random, int, IEnumerable<double>> measure)
        {
            if (!words.All(name.Contains))
            {
                return;
            }

            double[] ratios =
            [
                .. Enumerable
                    .Range(0, trades)
                    .AsParallel()
                    .SelectMany(i => measure(new Random(seed + (7919 * i)), i))
                    .Order(),
            ];
            double[] ok = Array.FindAll(ratios, ratio => !double.IsNaN(ratio));
            Console.WriteLine(
                $"| {name} | {ok.Length} of {ratios.Length} | {100.0 * ok.Count(ratio => ratio >= 1) / ok.Length:F1}% | {ok[ok.Length / 2]:F0} × | {(ok[0] < 1 ? $"{1 / ok[0]:F1} errors" : "none")} |"
            );
        }

        foreach (
            var (surface, name) in new[]
            {
                (Surface.None, "regimes"),
                (Surface.OneSlice, "one slice"),
                (Surface.SixtySlices, "60 slices"),
            }
        )
        {
            Row($"Grid, {name}", count, (random, i) => Price(
                    RandomRegimes.Draw(
                        (Kind)(
                            i % 10 == 3 ? 3
                            : i % 5 == 3 ? 1
                            : i % 5
                        ),
                        surface,
                        random
                    ),
                    OnGrid
                ));
            Row($"Grid's Greeks, {name}", count / 5, (random, i) =>
                Greeks(RandomRegimes.Draw((Kind)(i % 3), surface, random))
            );
        }

        foreach (var (surface, name) in new[] { (Surface.OneSlice, "one slice"), (Surface.SixtySlices, "60 slices") })
        {
            Row($"Market Greeks, {name}", count / 2, (random, _) =>
                MarketGreeks(surface, random, g => [g.Vega!.Value, g.StickyStrikeDelta!.Value])
            );
            Row($"Market buckets, {name}", count / 4, (random, _) =>
                MarketGreeks(surface, random, g => [.. g.VegaBuckets!.Select(bucket => bucket.Vega)])
            );
        }

        Row("Forward equation, 60 slices", count / 20, (random, _) => Forward(random));
        Row("Simulation, 60 slices", count / 2, (random, i) => Price(
                RandomRegimes.Draw((Kind)(i % 3), Surface.SixtySlices, random),
                new()
                {
                    Method = PricingMethod.Simulation,
                    Paths = 20_000,
                    Seed = random.Next(),
                    Threads = 1,
                }
            ));
    }

    /// <summary>Stated over true error; not a number if the price is not marked ok.</summary>
    private static double Ratio(Valuation found, Trade trade, double tolerance) =>
        found.Status == PricingStatus.Ok
            ? found.Error
                / Math.Abs(
                    found.Price
                        - Pricer
                            .Price(
                                trade.Contract,
                                trade.Model,
                                trade.Market,
                                new() { Tolerance = tolerance, Threads = 1 }
                            )
                            .Price
                )
            : double.NaN;

    private static double[] Price(Trade trade, PricingOptions options)
    {
        Valuation found = Pricer.Price(trade.Contract, trade.Model, trade.Market, options);
        return options.Paths is null
            ? [Ratio(found, trade, trade.Contract.IsAmerican ? 1e-6 : 2e-7)]
            : [Ratio(found with { Status = PricingStatus.Ok }, trade, 1e-4)];
    }

    private static IEnumerable<double> Greeks(Trade trade)
    {
        Greeks At(PricingOptions options) =>
            Pricer.Greeks(trade.Contract, trade.Model, trade.Market, options with { SkipMarketGreeks = true });
        return GreekAccuracy.Compare(At(OnGrid), At(new() { Tolerance = 1e-7, Threads = 1 }));
    }

    /// <summary>A barrier that is out of reach sends a call or a put through the Jacobian. The truth is Black's formula.</summary>
    private static IEnumerable<double> MarketGreeks(Surface surface, Random random, Func<Sensitivities, double[]> read)
    {
        var (drawn, model, market, _) = RandomRegimes.Draw(Kind.European, surface, random);
        Contract listed = Contract.European((OptionType)random.Next(2), drawn.Strike, drawn.Maturity);
        Greeks found = Pricer.Greeks(listed.KnockOutAbove(1e12), model, market, OnGrid);
        return read(Pricer.Greeks(listed, model, market, OnGrid))
            .Zip(read(found), read(found.Errors!))
            .Where(one => one.First != 0 || one.Second != 0)
            .Select(one => one.Third / Math.Abs(one.First - one.Second));
    }

    private static IEnumerable<double> Forward(Random random)
    {
        Trade trade = RandomRegimes.Draw(Kind.European, Surface.SixtySlices, random);
        Contract[] book =
        [
            .. from maturity in Enumerable.Range(0, 20).Select(_ => Math.Exp(random.Between(-5.5, 0.7))).ToArray()
            select Contract.European(
                (OptionType)random.Next(4),
                100 * Math.Exp(random.Between(-0.6, 0.3) * Math.Sqrt(maturity)),
                maturity
            ),
        ];
        var found = new Valuation[book.Length];
        Pricer.Price(book, trade.Model, trade.Market, found, OnGrid);
        return book.Zip(found, (contract, value) => Ratio(value, trade with { Contract = contract }, 2e-7));
    }
}

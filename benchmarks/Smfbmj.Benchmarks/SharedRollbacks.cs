using static Smfbmj.Benchmarks.Clock;

namespace Smfbmj.Benchmarks;

/// <summary>Trades on the grid under a fitted surface, on one core, by themselves and in books.</summary>
internal static class SharedRollbacks
{
    /// <summary>Runs the rows whose names contain the words, on one trade, on 100 and, without Greeks, on the most.</summary>
    public static void Time(string path, int most, string[] words)
    {
        var (sticky, market, _) = BookStudy.Fit(path);

        // Under a sticky rule each new market would add a gain to the price.
        Model model = sticky.WithSmile(SmileRule.Model);
        Market paying = market.WithCashDividends(
            Enumerable.Range(0, 8).Select(i => new CashDividend(0.1 + (0.25 * i), 0.005 * market.Spot))
        );
        Console.WriteLine($"| Trades | Tolerance | 1 | 100 | {most:N0} | Not ok |\n|---|---|---|---|---|---|");
        void Row(string name, double tolerance, Market where, Func<Random, Contract> draw, bool greeks = false)
        {
            if (!words.All($"{name} {tolerance:0e0}".Contains))
            {
                return;
            }

            var (options, doubtful) = (new PricingOptions { Tolerance = tolerance, Threads = 1 }, 0);
            double Each(int count)
            {
                var random = new Random(count);
                Contract[] book = [.. Enumerable.Range(0, Math.Max(count, 10)).Select(_ => draw(random))];
                var (prices, risks) = (new Valuation[count], new Greeks[count]);
                void Price()
                {
                    foreach (Contract[] part in book.Chunk(count))
                    {
                        // A new spot each time, or the last call's forward solve would be used again.
                        where = greeks ? where : where.WithSpot(Math.BitIncrement(where.Spot));
                        if (greeks)
                        {
                            Pricer.Greeks(part, sticky, where, risks, options);
                        }
                        else
                        {
                            Pricer.Price(part, model, where, prices, options);
                        }
                    }
                }

                double time = count > 100 ? Once(Price) : Math.Min(Mean(Price, 1), Mean(Price, 0.3));
                doubtful += (greeks ? risks.Select(one => one.Valuation) : prices).Count(one =>
                    one.Status != PricingStatus.Ok
                );
                return time / book.Length;
            }

            string[] times = [Show(Each(1)), Show(Each(100)), greeks ? "" : Show(Each(most))];
            Console.WriteLine($"| {name} | {tolerance:0e0} | {string.Join(" | ", times)} | {doubtful} |");
        }

        double Near(Random random, double low = 0.9, double high = 1.1) => market.Spot * random.Between(low, high);
        Contract Put(Random random, double maturity) => Contract.Put(Near(random), maturity);
        Contract DownAndOut(Random random) => Contract.Call(Near(random), 1).KnockOutBelow(Near(random, 0.7, 0.88));
        Row("One-year American puts", 1e-4, market, random => Put(random, 1).AsAmerican());
        Row("One-year American puts", 1e-5, market, random => Put(random, 1).AsAmerican());
        Row("The same with all Greeks", 1e-4, market, random => Put(random, 1).AsAmerican(), greeks: true);
        Row("American puts, all expiries different", 1e-4, market, random =>
            Put(random, random.Between(0.02, 1)).AsAmerican()
        );
        Row("One-year American calls, cash dividends", 1e-4, paying, random =>
            Contract.Call(Near(random), 1).AsAmerican()
        );
        Row("One-year down-and-out calls", 1e-5, market, DownAndOut);
        Row("The same with all Greeks", 1e-5, market, DownAndOut, greeks: true);
        Row("One-year up-and-out calls", 1e-5, market, random =>
            Contract.Call(Near(random), 1).KnockOutAbove(Near(random, 1.12, 1.3))
        );
        Row("Europeans, all expiries different", 1e-5, market, random => Put(random, random.Between(0.02, 2)));
        Row("Europeans, cash dividends", 1e-5, paying, random => Put(random, random.Between(0.02, 2)));
        if (words.All("Implied surface".Contains))
        {
            Surface("Implied surface", model, market);
            Surface("Implied surface, cash dividends", model, paying);
        }

        if (words.All("QuantLib".Contains))
        {
            QuantLib();
        }
    }

    private static void Surface(string name, Model model, Market market)
    {
        var random = new Random(1);
        ImpliedSurface Build() => ImpliedSurface.Create(model, market, horizon: 2);
        Contract[] book =
        [
            .. Enumerable
                .Range(0, 10_000)
                .Select(_ => Contract.Put(market.Spot * random.Between(0.7, 1.2), random.Between(0.01, 2))),
        ];
        var (surface, sum) = (Build(), 0.0);
        double building = Math.Min(Mean(() => Build(), 1), Mean(() => Build(), 0.5));
        void Price() => Array.ForEach(book, contract => sum += surface.Price(contract).Price);
        double each = Math.Min(Mean(Price, 1), Mean(Price, 0.5)) / book.Length;
        Console.WriteLine($"{name}: {Show(building)} to build, and {Show(each)} a European.");
    }

    /// <summary>The quickest of its grids that is within 1e-4 of the price, under a model with no jumps or regimes.</summary>
    private static void QuantLib()
    {
        string[] grids =
        [
            .. from steps in new[] { 100, 200, 400, 800, 1600 }
            from nodes in new[] { 100, 150, 200, 300, 400 }
            select $"local_american:{steps}:{nodes}",
        ];
        if (Peers.QuantLib(["highPrecision:4050:360", .. grids]) is [var exact, .. var found])
        {
            var (grid, best) = grids
                .Zip(found)
                .Where(one => Math.Abs(one.Second.Price - exact.Price) <= 1e-4 * exact.Price)
                .MinBy(one => one.Second.Seconds);
            Console.WriteLine($"QuantLib, a one-year American put to 1e-4: {Show(best.Seconds)} with {grid}.");
        }
    }
}

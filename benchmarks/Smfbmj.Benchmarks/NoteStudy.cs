using Smfbmj.IO;

namespace Smfbmj.Benchmarks;

/// <summary>The times of notes and of recorded payoffs, and how often their errors cover the truth.</summary>
internal static class NoteStudy
{
    public static readonly Autocall Phoenix = new()
    {
        Coupon = 0.02,
        CallLevel = 1,
        CouponLevel = 0.8,
        KnockInLevel = 0.65,
    };

    /// <summary>Under the surface that is fitted to a chain of the caller's own.</summary>
    public static void Time(string path)
    {
        CalibrationResult fit = Calibrator.Calibrate(ChainFile.Read(path).Chains);
        static double Best(Action work) => Enumerable.Range(0, 3).Min(_ => Clock.Once(work));
        void Row(string name, Contract contract, PricingOptions options)
        {
            double greeks = Best(() => Pricer.Greeks(contract, fit.Model, fit.Market, options));
            double price = Best(() => Pricer.Price(contract, fit.Model, fit.Market, options));
            Console.WriteLine($"| {name} | {Clock.Show(price)} | {Clock.Show(greeks)} | {greeks / price:F1} |");
        }

        Console.WriteLine("| Trade | Price | With all Greeks and buckets | Ratio |\n|---|---|---|---|");
        Row(
            "Three-year quarterly autocall, continuous knock-in, one core",
            Contract.Of(Phoenix, 3).OnDates(12),
            Cases.OneCore
        );
        Row("The same with a memory", Contract.Of(Phoenix with { CouponMemory = true }, 3).OnDates(12), Cases.OneCore);
        Row(
            "Monthly cliquet, −1% to 4%",
            Contract.Of(new Cliquet { LocalFloor = -0.01, LocalCap = 0.04 }, 1).OnDates(12),
            new()
        );
        Row(
            "Monthly cliquet, ±3% and floored at 0",
            Contract
                .Of(
                    new Cliquet
                    {
                        LocalFloor = -0.03,
                        LocalCap = 0.03,
                        GlobalFloor = 0,
                    },
                    1
                )
                .OnDates(12),
            new()
        );
        Row("Recorded Asian call, 100,000 paths", Asian(fit.Market.Spot, 12), new() { Paths = 100_000 });

        PricingOptions exact = Cases.OneCore with { Paths = 20_000 };
        double[] times = Clock.Race(
            () => Pricer.Price(Asian(4200, 126), Cases.Plain, Cases.BaseMarket, exact),
            () => Pricer.Price(Contract.Call(4200, 1).OnDates(126).AsAsian(), Cases.Plain, Cases.BaseMarket, exact)
        );
        Console.WriteLine(
            $"On exact paths of 126 dates a recorded Asian costs {times[0] / times[1]:F2} times the built-in one."
        );
    }

    /// <summary>The truth is the grid's at a far tighter tolerance. No rule was chosen on these trades.</summary>
    public static void Coverage(int seed, int count)
    {
        Console.WriteLine(
            "| Autocalls and range accruals | Numbers | Error covers the truth | Median overstatement |\n|---|---|---|---|"
        );
        double[][][] ratios =
        [
            .. Enumerable.Range(0, count).AsParallel().Select(i => Measure(Draw(new(seed + (7919 * i)), i), seed + i)),
        ];
        foreach (
            var (row, name) in new[]
            {
                "Prices on the grid",
                "Greeks on the grid",
                "Simulated prices",
                "Simulated Greeks",
            }.Index()
        )
        {
            double[] all = [.. ratios.SelectMany(own => own[row]).Order()];
            Console.WriteLine(
                $"| {name} | {all.Length} | {100.0 * all.Count(ratio => ratio >= 1) / all.Length:F1}% | {all[all.Length / 2]:F0} × |"
            );
        }
    }

    private static double[][] Measure(Trade trade, int seed)
    {
        PricingOptions usual = Cases.OneCore with { SkipMarketGreeks = true };
        Greeks At(PricingOptions options) => Pricer.Greeks(trade.Contract, trade.Model, trade.Market, options);
        Greeks truth = At(usual with { Tolerance = 1e-7 });
        Greeks simulated = At(usual with { Method = PricingMethod.Simulation, Paths = 8192, Seed = seed });
        double[] Price(Valuation found) => [found.Error / Math.Abs(found.Price - truth.Valuation.Price)];
        return
        [
            Price(Pricer.Price(trade.Contract, trade.Model, trade.Market, usual)),
            [.. GreekAccuracy.Compare(At(usual), truth)],
            Price(simulated.Valuation),
            [.. GreekAccuracy.Compare(simulated, truth)],
        ];
    }

    private static Trade Draw(Random random, int index)
    {
        Trade trade = RandomRegimes.Draw(Kind.European, (Surface)(index % 2), random);
        double maturity = random.Between(0.3, 3),
            call = random.Between(0.9, 1.1);
        StructuredProduct terms =
            index % 5 == 4
                ? new RangeAccrual(0.08) { Lower = random.Between(70, 100), Upper = random.Between(101, 130) }
                : new Autocall
                {
                    Reference = random.Between(85, 130),
                    Coupon = random.Between(0.005, 0.04),
                    CouponMemory = random.Next(2) == 0,
                    CallLevel = BarrierLevels.Until([
                        (0.4 * maturity, random.Next(3) == 0 ? null : call),
                        (maturity, call - 0.05),
                    ]),
                    CouponLevel = random.Between(0.6, 0.85),
                    KnockInLevel = random.Between(0.5, 0.75),
                    KnockInDates = random.Next(3) switch
                    {
                        0 => KnockInDates.Continuous,
                        1 => KnockInDates.AtExpiry,
                        _ => KnockInDates.EqualSteps(24),
                    },
                };
        return trade with { Contract = Contract.Of(terms, maturity).OnDates(random.Next(2, 13)) };
    }

    public static Contract Asian(double strike, int dates) =>
        Contract
            .Of(
                RecordedPayoff.Record(dates, path =>
                    path.Pay(
                        dates - 1,
                        PathValue.Max(
                            (Enumerable.Range(0, dates).Select(path.Price).Aggregate((a, b) => a + b) / dates) - strike,
                            0
                        )
                    )
                ),
                1
            )
            .OnDates(dates);
}

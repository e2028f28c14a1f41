using System.Diagnostics;
using Smfbmj.Cluster;
using Smfbmj.IO;

namespace Smfbmj.Benchmarks;

/// <summary>The risk of whole books under the surface of a caller's own chain, on one machine and on workers.</summary>
internal static class BookStudy
{
    public static void Time(string path)
    {
        ModelFile fit = Fit(path);
        Pricer.Risk(Mixed(fit, 10));
        Console.WriteLine("| Mixed trades | Time | Not ok |\n|---|---|---|");
        foreach (int count in new[] { 100, 1000 })
        {
            BookRisk? risk = null;
            double time = Clock.Once(() => risk = Pricer.Risk(Mixed(fit, count)));
            int doubtful =
                risk!.Positions.Count(line => line.PerUnit.Valuation.Status != PricingStatus.Ok)
                + risk.Ladder.Count(rung => rung.Status != PricingStatus.Ok);
            Console.WriteLine($"| {count} | {Clock.Show(time)} | {doubtful} |");
        }
    }

    /// <summary>Every tick and every scenario is a new one, so that none finds its model kept.</summary>
    public static void Scenarios(string path)
    {
        var (fit, random) = (Fit(path), new Random(6));
        Market Tick() => fit.Market.WithSpot(fit.Market.Spot * random.Between(0.99, 1.01));
        Contract[] europeans =
        [
            .. Enumerable
                .Range(0, 10_000)
                .Select(_ => Contract.Put(fit.Market.Spot * random.Between(0.8, 1.2), random.Between(0.02, 2))),
        ];
        var marks = new Valuation[europeans.Length];
        NamedScenario Draw(int place) =>
            new(
                $"{place}",
                [
                    new()
                    {
                        SpotShift = random.Between(-0.05, 0.05),
                        VolPoints = [new(0, random.Between(-2, 4))],
                        SkewPoints = random.Between(-0.5, 1),
                        Days = random.Next(2),
                    },
                ]
            );
        double InScenarios(IEnumerable<Position> book) =>
            Clock.Once(() => Pricer.Risk(book, new() { Scenarios = [.. Enumerable.Range(0, 250).Select(Draw)] }));
        Console.WriteLine("| Work | Time |\n|---|---|");
        foreach (
            var (name, time) in new (string, Func<double>)[]
            {
                ("10,000 Europeans, marked again after a tick", () =>
                    Clock.Race(() => Pricer.Price(europeans, fit.Model, Tick(), marks))[0]
                ),
                ("A model that follows a tick, for all maturities", () =>
                    Clock.Race(() => _ = new PathGenerator(fit.Model, Tick(), [1.0]))[0]
                ),
                ("250 scenarios on 1,000 Europeans", () =>
                    InScenarios(europeans[..1000].Select(one => new Position(new(one, fit.Model, fit.Market))))
                ),
                ("250 scenarios on 1,000 mixed trades", () => InScenarios(Mixed(fit, 1000))),
            }
        )
        {
            Console.WriteLine($"| {name} | {Clock.Show(time())} |");
        }
    }

    public static void Cluster(string path)
    {
        Model rough = Model
            .Builder()
            .WithDiffusion(0.14)
            .WithMemory(0.1, 0.35)
            .WithNormalJumps(0.85, -0.04, 0.11)
            .Build();
        Position[] simulated =
        [
            .. Enumerable
                .Range(0, 8)
                .Select(i => new Position(
                    new(Contract.Call(4000 + (25 * i), 0.5 + (0.05 * i)).OnDates(26).AsAsian(), rough, Cases.BaseMarket)
                )),
        ];
        var fixedPaths = new RiskOptions { Pricing = new() { Paths = 100_000 } };
        var greeksOnly = new RiskOptions
        {
            SpotShifts = [0],
            VolShifts = [0],
            Pricing = new() { Paths = 2_000_000 },
        };
        using var coordinator = new Coordinator("0");
        double[] Both() => [Best(simulated, fixedPaths), Best(simulated[..1], greeksOnly)];

        // A new worker is still recompiling its code during its first two runs.
        double Best(Position[] book, RiskOptions options) =>
            Enumerable
                .Range(0, 5)
                .Min(_ => Clock.Once(() => new RiskRun(book, options) { Workers = coordinator }.Run()));

        AddWorker(coordinator);
        double[] one = Both();
        AddWorker(coordinator);
        double[] two = Both();
        Console.WriteLine("| Work | One worker | Two | Ratio |\n|---|---|---|---|");
        foreach (
            var (i, name) in new[]
            {
                "Eight simulated Asians, with the ladder",
                "The Greeks of one, with its paths dealt out",
            }.Index()
        )
        {
            Console.WriteLine($"| {name} | {Clock.Show(one[i])} | {Clock.Show(two[i])} | {one[i] / two[i]:F2} |");
        }

        ModelFile fit = Fit(path);
        Console.WriteLine(
            "\n| Pieces | Their number | A worker's time for each | The coordinator's |\n|---|---|---|---|"
        );
        foreach (
            var (name, book, options) in new[]
            {
                ("Simulated Asians", simulated, fixedPaths),
                ("Mixed trades under a surface", Mixed(fit, 60), new RiskOptions()),
            }
        )
        {
            new RiskRun(book[..4], options) { Workers = coordinator }.Run();
            var counted = new Counted(coordinator);
            TimeSpan before = Environment.CpuUsage.TotalTime;
            double time = Clock.Once(() => new RiskRun(book, options) { Workers = counted }.Run());
            double own = (Environment.CpuUsage.TotalTime - before).TotalSeconds;
            Console.WriteLine(
                $"| {name} | {counted.Pieces} | {Clock.Show(2 * time / counted.Pieces)} | {Clock.Show(own / counted.Pieces)} |"
            );
        }
    }

    /// <summary>A chain's fit, or a model file.</summary>
    public static ModelFile Fit(string path) =>
        path.EndsWith(".json", StringComparison.Ordinal)
            ? ModelFile.Load(path)
            : ModelFile.From(Calibrator.Calibrate(ChainFile.Read(path).Chains));

    /// <summary>A process of one thread, which ends with the coordinator.</summary>
    private static void AddWorker(Coordinator coordinator)
    {
        int wanted = coordinator.Workers + 1;
        using Process worker = Process.Start(
            "dotnet",
            [typeof(BookStudy).Assembly.Location, "worker", coordinator.Address]
        );
        coordinator.WaitForWorkersAsync(wanted).Wait();
    }

    /// <summary>Three in ten are Europeans, three Americans, three barriers, and one is an autocall. No two are alike.</summary>
    private static Position[] Mixed(ModelFile fit, int count)
    {
        var (random, spot) = (new Random(5), fit.Market.Spot);
        double[] expiries = [.. fit.Market.Curve.Select(point => point.Maturity).Where(maturity => maturity <= 1)];
        Contract Listed(double strike) =>
            Contract.European(
                strike < spot ? OptionType.Put : OptionType.Call,
                strike,
                expiries[random.Next(expiries.Length)]
            );
        Contract Draw(int place)
        {
            var (strike, maturity, years) = (
                spot * random.Between(0.95, 1.05),
                random.Between(0.15, 1),
                random.Next(1, 3)
            );
            return place switch
            {
                < 3 => Listed(spot * random.Between(0.85, 1.12)),
                < 6 => Listed(spot * random.Between(0.85, 1.12)).AsAmerican(),
                6 => Contract.Put(strike, maturity).KnockOutBelow(spot * random.Between(0.7, 0.88)),
                7 => Contract.Put(strike, maturity).KnockInBelow(spot * random.Between(0.7, 0.88)),
                8 => Contract.Call(strike, maturity).KnockOutAbove(spot * random.Between(1.12, 1.3)),
                _ => Contract
                    .Of(
                        new Autocall
                        {
                            Coupon = random.Between(0.015, 0.03),
                            CallLevel = 1,
                            CouponLevel = random.Between(0.7, 0.8),
                            KnockInLevel = random.Between(0.6, 0.7),
                        },
                        years
                    )
                    .OnDates(4 * years),
            };
        }

        return
        [
            .. Enumerable
                .Range(0, count)
                .Select(i => new Position(new(Draw(i % 10), fit.Model, fit.Market), random.Next(-50, 50))),
        ];
    }

    private sealed class Counted(IRiskWorkers workers) : IRiskWorkers
    {
        private int pieces;

        public int Pieces => pieces;

        public int Threads => workers.Threads;

        public Task<string> RunAsync(string request, CancellationToken cancellationToken)
        {
            Interlocked.Increment(ref pieces);
            return workers.RunAsync(request, cancellationToken);
        }
    }
}

using static Smfbmj.Benchmarks.Cases;
using static Smfbmj.Benchmarks.Clock;

namespace Smfbmj.Benchmarks;

/// <summary>Prints the Markdown tables of the performance page. Nothing is reused between timed calls.</summary>
internal static class Comparison
{
    private static readonly Model Process = Model(Dynamics.Process),
        Fractional = Model(Dynamics.Fractional),
        Markov = Model(Dynamics.Markov);
    private static readonly Valuation[] Results = new Valuation[1_000_000];

    public static void Run(string? plotPath)
    {
        Console.WriteLine("| Work | Smfbmj | Against | Its time | Ratio |\n|---|---|---|---|---|");
        Europeans();
        BarrierRace race = Barriers();
        LocalVolatility();
        Curves();
        Americans();
        Smiles();
        Paths();
        RoughPaths();
        GreeksAndCores();
        Growth();
        if (plotPath is not null)
        {
            File.WriteAllText(plotPath, race.Plot());
        }
    }

    /// <summary>The base barrier to 1e-5, with a skewed local volatility, and with regimes and jumps too.</summary>
    public static void LocalVolatility()
    {
        var (race, hedged) = (new BarrierRace(1e-5, local: true), OneCore with { SkipMarketGreeks = true });
        double[] times = Race(Single(BaseBarrier, Local, OneCore), Single(BaseBarrier, Switching, OneCore), () =>
            Pricer.Greeks(BaseBarrier, Switching, BaseMarket, hedged)
        );
        foreach (
            var (work, time) in new[]
            {
                ("local volatility", times[0]),
                ("with two regimes and both kinds of jump", times[1]),
            }
        )
        {
            foreach (bool luck in race.HasPeer ? new[] { false, true } : [])
            {
                var (name, seconds) = race.Quickest(luck);
                Faster(
                    $"Down-and-out, {work}",
                    time,
                    $"{name}, local volatility{(luck ? ", errors cancelling" : "")}",
                    seconds
                );
            }
        }

        Costs("Its Greeks", times[2], "its price", times[1]);
    }

    private static void Faster(string work, double ours, string peer, double theirs) =>
        Console.WriteLine($"| {work} | {Show(ours)} | {peer} | {Show(theirs)} | {theirs / ours:G3} × faster |");

    private static void Costs(string work, double ours, string peer, double theirs) =>
        Console.WriteLine($"| {work} | {Show(ours)} | {peer} | {Show(theirs)} | {ours / theirs:G3} × its cost |");

    private static Action Batch(Contract[] book, Model model, PricingOptions options) =>
        () => Pricer.Price(book, model, BaseMarket, Results.AsSpan(0, book.Length), options);

    private static Action Single(Contract contract, Model model, PricingOptions options) =>
        () => Pricer.Price(contract, model, BaseMarket, options);

    private static void Europeans()
    {
        var (shared, distinct, strikes) = (Book(10_000, 20), Book(10_000, 10_000), Book(100, 1));
        var peer = Peers.Book(Book(1000, 20));
        double[] times = Race(
            Batch(shared, Process, OneCore),
            Batch(distinct, Process, OneCore),
            Batch(strikes, Fractional, OneCore),
            () => ScalarBlack(distinct),
            () => Peers.Reprice(peer)
        );
        double black = times[3] / 1e4;
        Costs("`process` European, 20 expiries", times[0] / 1e4, "scalar Black formula", black);
        Costs("`process` European, no two expiries alike", times[1] / 1e4, "scalar Black formula", black);
        Faster("`process` European, 20 expiries", times[0] / 1e4, "QLNet analytic", times[4] / 1e3);
        Costs("`fractional` European, 100 strikes", times[2] / 100, "scalar Black formula", black);
    }

    private static BarrierRace Barriers()
    {
        GridOptions paper = GridOptions.Paper with { HighestSpot = 8000 };
        static string Error(double price, Dynamics dynamics) => $"error {Math.Abs((price / Exact(dynamics)) - 1):0e0}";
        var race = new BarrierRace(1e-6, local: false);
        double[] times = Race(Single(BaseBarrier, Fractional, OneCore), Single(BaseBarrier, Markov, OneCore), () =>
            GridStudy.Curve(BaseBarrier, Fractional, BaseMarket, paper)
        );
        var (sound, lucky) = (race.Quickest(luck: false), race.Quickest(luck: true));
        foreach (var (model, time) in new[] { (Fractional, times[0]), (Markov, times[1]) })
        {
            string work = $"Down-and-out, `{model.Dynamics.ToString().ToLowerInvariant()}`";
            Faster(
                $"{work}, {Error(Pricer.Price(BaseBarrier, model, BaseMarket).Price, model.Dynamics)}",
                time,
                sound.Name,
                sound.Seconds
            );
            Faster(work, time, $"{lucky.Name}, errors cancelling", lucky.Seconds);
        }

        string baseline =
            $"Algorithm 1, {Error(GridStudy.Curve(BaseBarrier, Fractional, BaseMarket, paper).Price, Dynamics.Fractional)}";
        Faster("Down-and-out, `fractional`", times[0], baseline, times[2]);
        return race;
    }

    private static void Curves()
    {
        double[] times = Race(
            Single(BaseBarrier, Markov, OneCore),
            () => Pricer.Price(BaseBarrier, Markov, DeskMarket, OneCore),
            () => Pricer.PointRisks(BaseBarrier, Markov, DeskMarket, OneCore)
        );
        Costs("Down-and-out, `markov`, ten-point curve and four dividends", times[1], "flat inputs", times[0]);
        Costs("Its Greeks and the risk to all 14 points", times[2], "one price", times[1]);
    }

    /// <summary>Both sides on plain Black-Scholes. An error is the root mean square against QuantLib's finest scheme.</summary>
    private static void Americans()
    {
        (int Strike, int Days)[] terms =
        [
            .. Enumerable.Range(0, 45).Select(i => (3700 + (100 * (i % 9)), 45 << (i / 9))),
        ];
        Contract[] puts = Array.ConvertAll(terms, term => Contract.Put(term.Strike, term.Days / 360.0).AsAmerican());
        Timed[]? Peer(string scheme) => Peers.QuantLib(terms.Select(term => $"{scheme}:{term.Strike}:{term.Days}"));
        if (Peer("highPrecision") is not { } truth)
        {
            return;
        }

        string Error(IEnumerable<double> prices) =>
            $"error {Math.Sqrt(prices.Zip(truth, (price, right) => Math.Pow((price - right.Price) / Math.Max(40.5, right.Price), 2)).Average()):0e0}";
        double ours =
            Race(() => Array.ForEach(puts, put => Pricer.Price(put, Plain, BaseMarket, OneCore)))[0] / puts.Length;
        string work =
            $"Black-Scholes American, {Error(puts.Select(put => Pricer.Price(put, Plain, BaseMarket).Price))}";
        foreach (string scheme in new[] { "fast", "accurate" })
        {
            Timed[] theirs = Peer(scheme)!;
            Faster(
                work,
                ours,
                $"QuantLib QdFp, {scheme}, {Error(theirs.Select(one => one.Price))}",
                theirs.Average(one => one.Seconds)
            );
        }
    }

    /// <summary>Every call solves the Riccati equation again, weights and all, as a new model would.</summary>
    private static void Smiles()
    {
        Contract[] smile = Book(50, 1);
        var peer = Peers.Book(smile, heston: true);
        double[] times = Race(
            Batch(smile, Rough, OneCore),
            () => Peers.Reprice(peer),
            () => Pricer.Greeks(smile[0], Rough, BaseMarket, OneCore),
            Single(smile[0], Rough, OneCore)
        );
        if (Peers.QuantLib(["heston:50:180"]) is [var quantLib])
        {
            Faster("Rough Heston smile, 50 strikes", times[0], "QuantLib, plain Heston", quantLib.Seconds);
        }

        Faster("Rough Heston smile, 50 strikes", times[0], "QLNet, plain Heston", times[1]);
        Costs("All Greeks of a rough European", times[2], "one price", times[3]);
    }

    private static void Paths()
    {
        double[] times = Race(Single(BaseBarrier.OnDates(2000), Process, OneCore with { Paths = 20_000 }), () =>
            Peers.MonteCarlo(2000, 200)
        );
        Faster("Exact path, 2,000 dates", times[0] / 20_000, "QLNet Monte Carlo", times[1] / 200);
        if (Peers.QuantLib(["mc:2000:1000"]) is [var quantLib])
        {
            Faster("Exact path, 2,000 dates", times[0] / 20_000, "QuantLib Monte Carlo", quantLib.Seconds / 1000);
        }
        else
        {
            Console.Error.WriteLine("QuantLib is left out: no Python here has it.");
        }
    }

    private static void RoughPaths()
    {
        var (generator, buffer) = (
            new PathGenerator(Rough, BaseMarket, PathGenerator.EqualSteps(0.5, 252)),
            new double[252 * 256]
        );
        Contract[] strikes = [.. Book(100, 1).Select(call => call.KnockOutBelow(3200).OnDates(26))];
        PricingOptions run = OneCore with { Paths = 100_000 };
        double[] times = Race(() => generator.Fill(buffer), Batch(strikes, Rough, run), Single(strikes[0], Rough, run));
        if (Peers.QuantLib(["heston_paths:252:4000"]) is [var quantLib])
        {
            Faster("Rough Heston path, 252 steps", times[0] / 256, "QuantLib, plain Heston", quantLib.Seconds / 4000);
        }

        Costs("100 strikes of a rough barrier", times[1], "one of them", times[2]);
    }

    private static void GreeksAndCores()
    {
        foreach (Model model in new[] { Fractional, Markov })
        {
            double[] times = Race(
                () => Pricer.Greeks(BaseBarrier, model, BaseMarket, OneCore),
                Single(BaseBarrier, model, OneCore)
            );
            Costs(
                $"All Greeks on the grid, `{model.Dynamics.ToString().ToLowerInvariant()}`",
                times[0],
                "one price",
                times[1]
            );
        }

        var (book, run) = (Book(Results.Length, 20), OneCore with { Paths = 50_000 });
        double[] cores = Race(
            Batch(book, Process, new() { Threads = 2 }),
            Batch(book, Process, OneCore),
            Single(BaseBarrier.OnDates(2000), Process, run with { Threads = 2 }),
            Single(BaseBarrier.OnDates(2000), Process, run),
            () => Parallel.For(0, 2, _ => Single(BaseBarrier.OnDates(2000), Process, run)())
        );
        Faster("A million Europeans, two cores", cores[0], "one core", cores[1]);
        Faster("50,000 paths, two cores", cores[2], "one core", cores[3]);
        Faster("Control: two separate such runs at once", cores[4], "one after the other", 2 * cores[3]);
    }

    private static void Growth()
    {
        static Action Grid(int cells, int steps) =>
            () => GridStudy.Curve(BaseBarrier, Fractional, BaseMarket, new() { Cells = cells, Steps = steps });
        static Action Dates(int dates) => Single(BaseBarrier.OnDates(dates), Process, OneCore with { Paths = 4096 });
        static double Bytes(Action action)
        {
            long before = GC.GetAllocatedBytesForCurrentThread();
            action();
            return GC.GetAllocatedBytesForCurrentThread() - before;
        }

        Console.WriteLine("\n| Ten times the | From | Time grows | Allocation grows |\n|---|---|---|---|");
        foreach (
            var (name, from, small, large) in new[]
            {
                (
                    "book",
                    "100,000 options",
                    Batch(Book(100_000, 20), Process, OneCore),
                    Batch(Book(1_000_000, 20), Process, OneCore)
                ),
                ("nodes", "1,000 × 100 steps", Grid(1000, 100), Grid(10_000, 100)),
                ("steps", "1,000 × 200 nodes", Grid(200, 1000), Grid(200, 10_000)),
                ("dates", "400 (transform 8 times as long)", Dates(400), Dates(4000)),
                ("dates", "500 (transform 16 times as long)", Dates(500), Dates(5000)),
            }
        )
        {
            double[] times = Race(small, large);
            Console.WriteLine($"| {name} | {from} | {times[1] / times[0]:F1} × | {Bytes(large) / Bytes(small):F1} × |");
        }
    }
}

using System.ComponentModel;
using System.Diagnostics;
using QLNet;

namespace Smfbmj.Benchmarks;

/// <summary>A price and the seconds it took.</summary>
internal readonly record struct Timed(double Price, double Seconds);

/// <summary>QLNet and QuantLib on the base contracts with no jumps or memory.</summary>
internal static class Peers
{
    private static readonly Date Today = new(2, 1, 2025);

    private static readonly BlackScholesProcess Process = new(
        new Handle<QLNet.Quote>(new SimpleQuote(4050)),
        new Handle<YieldTermStructure>(new FlatForward(Today, 0.02, new Actual360())),
        new Handle<BlackVolTermStructure>(new BlackConstantVol(Today, new NullCalendar(), 0.14, new Actual360()))
    );

    public static double ExactBarrier => Barrier(new AnalyticBarrierEngine(Process));

    /// <summary>The options are built once, so that only their pricing is timed.</summary>
    public static VanillaOption[] Book(Contract[] book, bool heston = false)
    {
        Settings.setEvaluationDate(Today);
        IPricingEngine engine = heston
            ? new AnalyticHestonEngine(
                new HestonModel(
                    new HestonProcess(
                        Process.riskFreeRate(),
                        Process.dividendYield(),
                        Process.stateVariable(),
                        0.04,
                        0.3,
                        0.04,
                        0.4,
                        -0.7
                    )
                ),
                144
            )
            : new AnalyticEuropeanEngine(Process);
        return Array.ConvertAll(
            book,
            call =>
            {
                var option = new VanillaOption(
                    new PlainVanillaPayoff(Option.Type.Call, call.Strike),
                    new EuropeanExercise(Today + (int)(360 * call.Maturity))
                );
                option.setPricingEngine(engine);
                return option;
            }
        );
    }

    public static double Reprice(VanillaOption[] book) =>
        book.Sum(option =>
        {
            option.recalculate();
            return option.NPV();
        });

    public static double FiniteDifferences(int steps, int nodes) =>
        Barrier(new FdBlackScholesBarrierEngine(Process, steps, nodes));

    /// <summary>Antithetic pairs and no bridge: the quickest setting for a path.</summary>
    public static double MonteCarlo(int dates, int paths) =>
        Barrier(
            new MakeMCBarrierEngine<PseudoRandom, Statistics>(Process)
                .withSteps(dates)
                .withSamples(paths / 2)
                .withAntitheticVariate()
                .withBias()
                .withSeed(1)
                .getAsPricingEngine()
        );

    /// <summary>QuantLib's answers, or null if no Python here has it. The PYTHON variable can name one.</summary>
    public static Timed[]? QuantLib(IEnumerable<string> requests)
    {
        string script = System.IO.Path.Combine(AppContext.BaseDirectory, "quantlib_peer.py");
        foreach (
            string python in new[]
            {
                Environment.GetEnvironmentVariable("PYTHON"),
                "python3",
                "/usr/bin/python3",
            }.OfType<string>()
        )
        {
            try
            {
                using var run = System.Diagnostics.Process.Start(
                    new ProcessStartInfo(python, [script, .. requests])
                    {
                        RedirectStandardOutput = true,
                        RedirectStandardError = true,
                    }
                )!;
                string[] lines = run.StandardOutput.ReadToEnd().Split('\n', StringSplitOptions.RemoveEmptyEntries);
                run.WaitForExit();
                if (run.ExitCode == 0)
                {
                    return
                    [
                        .. lines
                            .Select(line => line.Split(' '))
                            .Select(cells => new Timed(double.Parse(cells[0]), double.Parse(cells[1]))),
                    ];
                }
            }
            catch (Win32Exception)
            {
                // There is no such program; try the next.
            }
        }

        return null;
    }

    private static double Barrier(IPricingEngine engine)
    {
        Settings.setEvaluationDate(Today);
        var option = new BarrierOption(
            QLNet.Barrier.Type.DownOut,
            3800,
            0,
            new PlainVanillaPayoff(Option.Type.Call, 4200),
            new EuropeanExercise(Today + 180)
        );
        option.setPricingEngine(engine);
        return option.NPV();
    }
}

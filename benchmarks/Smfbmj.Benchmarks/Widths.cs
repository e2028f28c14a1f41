using System.Diagnostics;
using System.Globalization;
using System.Runtime.Intrinsics;
using static Smfbmj.Benchmarks.Cases;

namespace Smfbmj.Benchmarks;

/// <summary>The tuned kernels at each vector width that this processor has. The runtime fixes the width as it starts, so each has a process.</summary>
internal static class Widths
{
    private static readonly Contract Put = Contract.Put(4200, 0.5).AsAmerican();

    private static readonly (string Name, Action Run)[] Work =
    [
        ("10,000 `process` Europeans", Batch(Book(10_000, 20), Model(Dynamics.Process))),
        ("100 `fractional` Europeans", Batch(Book(100, 1), Model(Dynamics.Fractional))),
        ("Rough smile", Batch(Book(50, 1), Rough)),
        ("Black-Scholes American", Batch([Put], Plain)),
        ("Grid barrier, `fractional`", Batch([BaseBarrier], Model(Dynamics.Fractional))),
        ("Grid barrier, `markov`", Batch([BaseBarrier], Model(Dynamics.Markov))),
        ("Grid barrier, regimes and local volatility", Batch([BaseBarrier], Switching)),
        ("Grid American, `markov`", Batch([Put], Model(Dynamics.Markov))),
        ("2,048 exact paths of 2,000 dates", Batch([BaseBarrier.OnDates(2000)], Model(Dynamics.Process), 2048)),
        (
            "Asian on 8,192 exact paths",
            Batch([Contract.Call(4200, 0.5).OnDates(126).AsAsian()], Model(Dynamics.Process), 8192)
        ),
        ("Continuous barrier on 8,192 rough paths", Batch([BaseBarrier], Rough, 8192)),
        ("Daily barrier on 8,192 rough paths", Batch([BaseBarrier.OnDates(126)], Rough, 8192)),
        ("Rough American", Batch([Put], Rough)),
        ("Estimate from 500 returns", Estimate()),
    ];

    public static void Run()
    {
        (string Name, string Off)[] widths =
        [
            .. Vector512.IsHardwareAccelerated ? [("512 bits", "")] : Array.Empty<(string, string)>(),
            .. Vector256.IsHardwareAccelerated
                ? [("256 bits", "DOTNET_EnableAVX512")]
                : Array.Empty<(string, string)>(),
            ("128 bits", "DOTNET_EnableAVX2"),
        ];
        double[][] times = Array.ConvertAll(widths, width => InChild(width.Off));
        Console.WriteLine(
            $"| Work | {string.Join(" | ", widths.Select(width => width.Name))} |\n|---|{string.Concat(widths.Select(_ => "---|"))}"
        );
        foreach (var (i, (name, _)) in Work.Index())
        {
            Console.WriteLine(
                $"| {name} | {Clock.Show(times[0][i])}{string.Concat(times.Skip(1).Select(own => $" | {own[i] / times[0][i]:F1} ×"))} |"
            );
        }
    }

    /// <summary>Prints the seconds of the work whose name has these words, or of all. This is also what to run under a profiler.</summary>
    public static void Time(string words)
    {
        foreach (var (_, run) in Work.Where(work => work.Name.Contains(words, StringComparison.Ordinal)))
        {
            Console.WriteLine(Clock.Race(run)[0].ToString(CultureInfo.InvariantCulture));
        }
    }

    private static double[] InChild(string off)
    {
        var start = new ProcessStartInfo("dotnet", [typeof(Widths).Assembly.Location, "time"])
        {
            RedirectStandardOutput = true,
        };
        if (off.Length > 0)
        {
            start.Environment[off] = "0";
        }

        using Process child = Process.Start(start)!;
        return
        [
            .. child
                .StandardOutput.ReadToEnd()
                .Split('\n', StringSplitOptions.RemoveEmptyEntries)
                .Select(line => double.Parse(line, CultureInfo.InvariantCulture)),
        ];
    }

    private static Action Batch(Contract[] book, Model model, long? paths = null)
    {
        var (results, options) = (new Valuation[book.Length], OneCore with { Paths = paths });
        return () => Pricer.Price(book, model, BaseMarket, results, options);
    }

    private static Action Estimate()
    {
        var history = new Lazy<PriceHistory>(() =>
        {
            double[] closes = new double[501];
            new PathGenerator(
                Model(Dynamics.Process),
                BaseMarket,
                PathGenerator.EqualSteps(2, closes.Length),
                0.07
            ).Fill(closes);
            return new(closes);
        });
        return () => HistoryEstimator.Estimate(history.Value, new() { Threads = 1 });
    }
}

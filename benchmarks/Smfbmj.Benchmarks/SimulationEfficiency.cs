using static Smfbmj.Benchmarks.Cases;

namespace Smfbmj.Benchmarks;

/// <summary>
/// Time × error² of simulated prices on one core. Paths trade one factor for the other, so the product compares two builds.
/// </summary>
internal static class SimulationEfficiency
{
    private const int Seeds = 4;

    private static readonly Model Process = Model(Dynamics.Process);

    private static readonly (string Name, Contract Contract, Model Model, double Tolerance)[] Work =
    [
        ("Exact barrier, 126 dates", BaseBarrier.OnDates(126), Process, 3e-3),
        ("Exact barrier, continuous", BaseBarrier, Process, 1e-2),
        ("Asian, 126 dates", Contract.Call(4200, 0.5).OnDates(126).AsAsian(), Process, 1e-3),
        ("Rough barrier, continuous", BaseBarrier, Rough, 5e-3),
        ("Rough American", Contract.Put(4200, 0.5).AsAmerican(), Rough, 5e-3),
    ];

    /// <summary>Runs the rows whose names have the words.</summary>
    public static void Run(string words)
    {
        Console.WriteLine("| Trade | Time | Error | Time × error² |\n|---|---|---|---|");
        foreach (var (name, contract, model, tolerance) in Work.Where(work => work.Name.Contains(words, StringComparison.Ordinal)))
        {
            Timed Measure(int seed) =>
                Clock.Time(() => Pricer.Price(contract, model, BaseMarket, OneCore with { Tolerance = tolerance, Seed = seed }).Error);

            // Each seed runs twice and keeps the better time, since the first runs also compile the code.
            (double Seconds, double Error)[] runs =
            [
                .. Enumerable
                    .Range(0, 2 * Seeds)
                    .Select(i => Measure(i % Seeds))
                    .GroupBy(run => run.Price, (error, same) => (same.Min(run => run.Seconds), error)),
            ];
            Console.WriteLine(
                $"| {name} | {Clock.Show(runs.Average(run => run.Seconds))} | {runs.Average(run => run.Error):G2} | {runs.Average(run => run.Seconds * run.Error * run.Error):G3} |"
            );
        }
    }
}

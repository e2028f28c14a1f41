using BenchmarkDotNet.Configs;
using BenchmarkDotNet.Jobs;
using BenchmarkDotNet.Running;
using BenchmarkDotNet.Toolchains.InProcess.Emit;
using Smfbmj.Benchmarks;

const string Usage = """
    With no arguments, the comparison with QuantLib and QLNet. Otherwise one of:
      --plot FILE.svg                   the same, with its plot
      local                             a barrier under a local volatility, beside QuantLib
      widths, time [WORDS]              the kernels at each vector width, or at this one
      simulation [WORDS]                time × error² of simulated prices
      micro                             BenchmarkDotNet
      accuracy SEED [KIND...]           how often the grid's errors cover the truth
      greeks SEED [WORD...|MODEL...]    the same for Greeks
      regimes SEED [COUNT] [WORD...]    the same under regimes and local volatility
      note-errors SEED [COUNT]          the same for notes
      extremes SEED                     the same for the hardest inputs
      estimates [COUNT|time]            the estimator's intervals
      continuity [PATHS]                the continuity correction's table
      rollbacks [COUNT] CHAIN [WORD...] books on the grid under a fitted surface
      engines, surface, model-risk, notes, book, scenarios or cluster CHAIN
      stability or next-day CHAIN...
    """;

// The numbers that follow a study's name. A seed has no default, so that each published run names its own.
int[] numbers = [.. args.Skip(1).TakeWhile(word => int.TryParse(word, out _)).Select(int.Parse)];
string[] words = [.. args.Skip(1 + numbers.Length)];
Action? study = (args.FirstOrDefault(), numbers, words) switch
{
    (null, _, _) => () => Comparison.Run(plotPath: null),
    ("--plot", [], [var path]) => () => Comparison.Run(path),
    ("local", [], []) => Comparison.LocalVolatility,
    ("widths", [], []) => Widths.Run,
    ("time", _, _) => () => Widths.Time(string.Join(' ', args[1..])),
    ("simulation", _, _) => () => SimulationEfficiency.Run(string.Join(' ', args[1..])),
    ("micro", [], []) => Micro,
    ("accuracy", [var seed], _) => () => Accuracy.Run(seed, words),
    ("greeks", [var seed], _) => () => GreekAccuracy.Run(seed, words),
    ("regimes", [var seed, .. var count], _) => () => RegimeAccuracy.Run(seed, count.FirstOrDefault(200), words),
    ("note-errors", [var seed, .. var count], []) => () => NoteStudy.Coverage(seed, count.FirstOrDefault(100)),
    ("extremes", [var seed], []) => () => Extremes.Run(seed),
    ("estimates", [], ["time"]) => EstimationStudy.Time,
    ("estimates", _, _) => () => EstimationStudy.Run(args[1..]),
    ("continuity", _, []) => () => ContinuityShares.Run(numbers.FirstOrDefault(40_000)),
    ("engines", [], [var chain]) => () => EngineTable.Run(chain),
    ("surface", [], [var chain]) => () => SurfaceStudy.Race(chain),
    ("model-risk", [], [var chain]) => () => SurfaceStudy.ModelRisk(chain),
    ("stability", [], [_, ..]) => () => SurfaceStability.Run(words),
    ("notes", [], [var chain]) => () => NoteStudy.Time(chain),
    ("rollbacks", [] or [_], [var chain, .. var rest]) => () =>
        SharedRollbacks.Time(chain, numbers.Length > 0 ? numbers[0] : 10_000, rest),
    ("book", [], [var chain]) => () => BookStudy.Time(chain),
    ("scenarios", [], [var chain]) => () => BookStudy.Scenarios(chain),
    ("next-day", [], [_, ..]) => () => NextDayStudy.Run(words),
    ("cluster", [], [var chain]) => () => BookStudy.Cluster(chain),
    ("worker", [], [var coordinator]) => () =>
        Smfbmj.Cluster.Worker.RunAsync(coordinator, new() { Threads = 1 }).Wait(),
    _ => null,
};
if (study is null)
{
    Console.Error.WriteLine(Usage);
    return 2;
}

study();
return 0;

static void Micro()
{
    var job = Job.Default.WithToolchain(InProcessEmitToolchain.Instance).WithIterationCount(8);
    BenchmarkRunner.Run([typeof(EuropeanBatch), typeof(GridGreeks)], DefaultConfig.Instance.AddJob(job));
}

using BenchmarkDotNet.Configs;
using BenchmarkDotNet.Jobs;
using BenchmarkDotNet.Running;
using BenchmarkDotNet.Toolchains.InProcess.Emit;
using Smfbmj.Benchmarks;

switch (args)
{
    case []:
        Comparison.Run(plotPath: null);
        return 0;
    case ["--plot", var path]:
        Comparison.Run(path);
        return 0;
    case ["accuracy", .. var kinds]:
        Accuracy.Run(kinds);
        return 0;
    case ["extremes", .. var seed]:
        Extremes.Run(int.Parse(seed.FirstOrDefault("1"), System.Globalization.CultureInfo.InvariantCulture));
        return 0;
    case ["greeks", .. var rest]:
        GreekAccuracy.Run(rest);
        return 0;
    case ["estimates", "time"]:
        EstimationStudy.Time();
        return 0;
    case ["estimates", .. var rest]:
        EstimationStudy.Run(rest);
        return 0;
    case ["simulation", .. var words]:
        SimulationEfficiency.Run(string.Join(' ', words));
        return 0;
    case ["continuity", .. var paths]:
        ContinuityShares.Run(
            int.Parse(paths.FirstOrDefault("40000"), System.Globalization.CultureInfo.InvariantCulture)
        );
        return 0;
    case ["local"]:
        Comparison.LocalVolatility();
        return 0;
    case ["regimes", .. var numbers]:
        int[] given = [.. numbers.Select(int.Parse)];
        RegimeAccuracy.Run(given.FirstOrDefault(1_000_000), given.Skip(1).FirstOrDefault(200));
        return 0;
    case ["surface", var chain]:
        SurfaceStudy.Race(chain);
        return 0;
    case ["model-risk", var chain]:
        SurfaceStudy.ModelRisk(chain);
        return 0;
    case ["notes", var chain]:
        NoteStudy.Time(chain);
        return 0;
    case ["note-errors", .. var numbers]:
        NoteStudy.Coverage(
            int.Parse(numbers.FirstOrDefault("1000000")),
            int.Parse(numbers.Skip(1).FirstOrDefault("100"))
        );
        return 0;
    case ["book", var chain]:
        BookStudy.Time(chain);
        return 0;
    case ["cluster", var chain]:
        BookStudy.Cluster(chain);
        return 0;
    case ["worker", var coordinator]:
        await Smfbmj.Cluster.Worker.RunAsync(coordinator, new() { Threads = 1 });
        return 0;
    case ["widths"]:
        Widths.Run();
        return 0;
    case ["time", .. var words]:
        Widths.Time(string.Join(' ', words));
        return 0;
    case ["micro"]:
        var job = Job.Default.WithToolchain(InProcessEmitToolchain.Instance).WithIterationCount(8);
        BenchmarkRunner.Run([typeof(EuropeanBatch), typeof(GridGreeks)], DefaultConfig.Instance.AddJob(job));
        return 0;
    default:
        Console.Error.WriteLine(
            "Give no arguments for the comparison, --plot FILE.svg to add its plot, accuracy, extremes [SEED], greeks [MODEL.json...], estimates [COUNT|time], simulation [WORDS], continuity [PATHS], local, regimes [SEED [COUNT]], surface CHAIN, model-risk CHAIN, notes CHAIN, note-errors [SEED [COUNT]], book CHAIN, cluster CHAIN, widths, time [WORDS], or micro for BenchmarkDotNet."
        );
        return 2;
}

using System.Diagnostics;

namespace Smfbmj.Benchmarks;

/// <summary>How often the intervals from a history cover the truth, and how often the test finds memory, on seeded series.</summary>
internal static class EstimationStudy
{
    private const double Growth = 0.07;

    private static readonly ModelBuilder Brownian = Model.Builder().WithDiffusion(0.18);
    private static readonly ModelBuilder Base = Model.Builder().WithDiffusion(0.14).WithMemory(0.10, 0.35);

    /// <summary>With stochastic variance, the true σ0 is the root of the whole mean Brownian variance.</summary>
    private static readonly (string Name, Model Model, int PerYear, int Years)[] Cases =
    [
        ("Brownian", Brownian.Build(), 252, 4),
        ("Merton", Brownian.WithNormalJumps(3, -0.03, 0.06).Build(), 252, 4),
        ("Heston", Clustered(Model.Builder(), 0.5), 252, 10),
        ("Heston, weekly", Clustered(Model.Builder(), 0.5), 52, 10),
        ("Rough Heston with jumps", Clustered(Model.Builder().WithNormalJumps(2, -0.04, 0.08), 0.1), 252, 4),
        ("The paper's", Base.WithNormalJumps(0.85, -0.04, 0.11).Build(), 252, 10),
        ("The paper's, weekly", Base.WithNormalJumps(0.85, -0.04, 0.11).Build(), 52, 10),
        ("The paper's, no jumps, weekly", Base.Build(), 52, 10),
        ("The paper's, Kou jumps", Base.WithKouJumps(5, 0.3, 25, 15).Build(), 252, 4),
        ("The paper's, with Heston's variance", Clustered(Base.WithNormalJumps(0.85, -0.04, 0.11), 0.5), 252, 4),
        ("Persistent, H = 0.75", Brownian.WithMemory(0.6, 0.75).WithNormalJumps(2, -0.04, 0.08).Build(), 252, 4),
    ];

    /// <summary>Takes the number of series of each kind, then words that choose kinds.</summary>
    public static void Run(string[] args)
    {
        int count = args is [var first, ..] && int.TryParse(first, out int given) ? given : 200;
        Console.WriteLine(
            "| Series | Returns | Memory found | Jumps found | growth | σ0 | σH | H | λ | Jump law | Converged |\n|---|---|---|---|---|---|---|---|---|---|---|"
        );
        foreach (
            var (name, model, perYear, years) in Cases.Where(one => args.Length < 2 || args[1..].Any(one.Name.Contains))
        )
        {
            HistoryEstimate[] estimates =
            [
                .. Enumerable
                    .Range(0, count)
                    .AsParallel()
                    .Select(seed => Estimate(model, perYear, years, seed, threads: 1)),
            ];
            string Share(Func<HistoryEstimate, bool> test) => $"{100.0 * estimates.Count(test) / count:0.#}%";
            string Covered(params Parameter[] parameters) =>
                $"{100.0 * parameters.Min(parameter => estimates.Count(one => Covers(one.Parameters[parameter], Truth(model, parameter)))) / count:0.#}%";
            string[] cells =
            [
                name,
                $"{perYear * years}",
                Share(one => one.ShowsMemory),
                Share(one => one.Parameters[Parameter.Intensity].Value > 0),
                Share(one => Covers(one.Growth, Growth)),
                Covered(Parameter.Sigma0),
                Covered(Parameter.SigmaH),
                model.SigmaH > 0 ? Covered(Parameter.Hurst) : "",
                Covered(Parameter.Intensity),
                model.Intensity > 0
                    ? Covered([.. model.Parameters.Keys.Where(key => key.Name.StartsWith("jump_"))])
                    : "",
                Share(one => one.Converged),
            ];
            Console.WriteLine($"| {string.Join(" | ", cells)} |");
        }
    }

    /// <summary>The time for ten and a hundred years of the paper's model, on all cores.</summary>
    public static void Time()
    {
        foreach (int years in new[] { 10, 10, 100 })
        {
            var watch = Stopwatch.StartNew();
            Estimate(Base.WithNormalJumps(0.85, -0.04, 0.11).Build(), 252, years, seed: 0, threads: null);
            Console.WriteLine($"{252 * years} returns: {watch.Elapsed.TotalSeconds:F1} s");
        }
    }

    private static Model Clustered(ModelBuilder builder, double hurst) =>
        builder.WithVariance(0.03, 0.03, 4, hurst < 0.5 ? 0.3 : 0.45, -0.7, hurst).Build();

    private static double Truth(Model model, Parameter parameter) =>
        parameter == Parameter.Sigma0
            ? Math.Sqrt((model.Sigma0 * model.Sigma0) + model.ForwardVariance(0))
            : model.Parameters[parameter];

    private static bool Covers(EstimatedValue found, double truth) => found.Low <= truth && truth <= found.High;

    private static HistoryEstimate Estimate(Model model, int perYear, int years, int seed, int? threads)
    {
        double[] closes = new double[1 + (perYear * years)];
        closes[0] = 100;
        new PathGenerator(model, new(closes[0]), PathGenerator.EqualSteps(years, perYear * years), Growth).Fill(
            closes.AsSpan(1),
            seed
        );
        return HistoryEstimator.Estimate(
            new(closes, 1.0 / perYear),
            new()
            {
                Jumps = model.Jumps is KouJumps ? JumpFamily.Kou : JumpFamily.Normal,
                Seed = seed,
                Threads = threads,
            }
        );
    }
}

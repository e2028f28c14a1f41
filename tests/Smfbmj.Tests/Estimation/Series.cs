namespace Smfbmj.Tests;

/// <summary>Made-up closes, from the exact path generator.</summary>
internal static class Series
{
    public const double Growth = 0.07;

    public static readonly ModelBuilder Brownian = Model.Builder().WithDiffusion(0.18);
    public static readonly ModelBuilder Rough = Model.Builder().WithDiffusion(0.05).WithMemory(0.06, 0.25);

    public static double[] Closes(Model model, int count, int seed, int perYear = 252)
    {
        double[] closes = new double[1 + count];
        closes[0] = 100;
        new PathGenerator(model, new(100), PathGenerator.EqualSteps((double)count / perYear, count), Growth).Fill(
            closes.AsSpan(1),
            seed
        );
        return closes;
    }

    /// <summary>On weekdays from Monday 2 January 2023, rounded to cents.</summary>
    public static DatedClose[] Dated(Model model, int count, int seed = 1) =>
        [
            .. Closes(model, count, seed)
                .Select(
                    (close, i) =>
                        new DatedClose(new DateOnly(2023, 1, 2).AddDays(i + (2 * (i / 5))), Math.Round(close, 2))
                ),
        ];

    public static string Csv(IEnumerable<DatedClose> closes) =>
        "Date,Close\n" + string.Concat(closes.Select(close => $"{close.Date:O},{close.Price}\n"));

    public static bool Covers(this EstimatedValue found, double truth) => found.Low <= truth && truth <= found.High;
}

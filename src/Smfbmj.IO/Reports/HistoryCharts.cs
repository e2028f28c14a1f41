namespace Smfbmj.IO;

/// <summary>The plots of an estimate.</summary>
internal static class HistoryCharts
{
    private const int MostPoints = 3000;

    public static Chart[] Series(HistoryEstimate estimate)
    {
        PriceHistory history = estimate.History;
        int[] steps = Elapsed(history);
        double When(int i) =>
            history.Dates?[i] is { } date ? date.Year + ((date.DayOfYear - 1) / 366.0) : steps[i] * history.Step;
        (double X, double Y) Close(int i) => (When(i), history.Closes[i]);
        (double X, double Y) Move(int i) => (When(i), 100 * Math.Log(history.Closes[i] / history.Closes[i - 1]));
        int[] all = [.. Enumerable.Range(1, steps.Length - 1)];
        int[] jumps =
        [
            .. all.Where(i => estimate.JumpChances[i - 1] > 0.5)
                .OrderByDescending(i => Math.Abs(Move(i).Y))
                .Take(MostPoints),
        ];

        // A long series keeps the extremes of each stretch.
        IEnumerable<(double X, double Y)> Drawn(Func<int, (double X, double Y)> point) =>
            all.Select(point)
                .Chunk(1 + (2 * all.Length / MostPoints))
                .SelectMany(stretch =>
                    new[] { stretch.MinBy(one => one.Y), stretch.MaxBy(one => one.Y) }.Distinct().Order()
                );
        Chart Plot(string title, string up, Func<int, (double, double)> point) =>
            new Chart(title, "year", up)
                .Line(up, 0, Drawn(point), thickness: 0.8)
                .Dots("likely jump", 1, jumps.Select(point), size: 3);
        return [Plot("Closes", "close", Close), Plot("Returns", "log return (%)", Move)];
    }

    /// <summary>Over overlapping stretches, with Lo and MacKinlay's correction for the mean that is taken out.</summary>
    public static Chart VarianceByHorizon(HistoryEstimate estimate)
    {
        PriceHistory history = estimate.History;
        int[] steps = Elapsed(history);
        double[] logs = [.. history.Closes.Select(close => Math.Log(close))];
        double drift = (logs[^1] - logs[0]) / steps[^1];
        var (seen, expected) = (new List<(double, double)>(), new List<(double, double)>());
        foreach (
            int horizon in Enumerable
                .Range(0, 25)
                .Select(i => (int)Math.Round(Math.Pow(logs.Length / 8.0, i / 24.0)))
                .Distinct()
        )
        {
            (int From, int To)[] stretches =
            [
                .. steps
                    .Select((start, i) => (From: i, To: Array.BinarySearch(steps, start + horizon)))
                    .Where(ends => ends.To > 0),
            ];
            double years = horizon * history.Step;
            if (stretches.Length > 0)
            {
                double squares = stretches.Average(ends =>
                    Math.Pow(logs[ends.To] - logs[ends.From] - (drift * horizon), 2)
                );
                seen.Add((horizon, squares / (1 - ((double)horizon / steps[^1])) / years));
                expected.Add(
                    (
                        horizon,
                        stretches.Average(ends => estimate.Model.ReturnVariance(steps[ends.From] * history.Step, years))
                            / years
                    )
                );
            }
        }

        return new Chart("Variance against the horizon", "horizon in steps", "variance a year", logarithmicAcross: true)
            .FromZero()
            .Dots("returns", 0, seen, size: 3)
            .Line("model", 1, expected);
    }

    public static Chart[] Profile(HistoryEstimate estimate) =>
        estimate.HurstProfile is [var first, .., var last]
            ?
            [
                new Chart("Profile likelihood of H", "Hurst index H", "log-likelihood less its peak")
                    .Line("profile", 0, estimate.HurstProfile.Select(point => (point.Hurst, -point.Fall)), marked: true)
                    .Line(
                        "95%",
                        5,
                        [(first.Hurst, -estimate.ProfileCutoff), (last.Hurst, -estimate.ProfileCutoff)],
                        dashed: true
                    ),
            ]
            : [];

    /// <summary>The steps from the first close to each.</summary>
    private static int[] Elapsed(PriceHistory history)
    {
        int sum = 0;
        return [0, .. history.Spans.Select(span => sum += span)];
    }
}

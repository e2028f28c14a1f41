using static Smfbmj.Tests.Series;

namespace Smfbmj.Tests;

public class EstimateTests
{
    private static readonly EstimationOptions NoJumps = Fixing((Parameter.Intensity, 0));

    [Fact]
    public void With_no_memory_and_no_jumps_the_estimates_are_the_textbook_ones()
    {
        double[] closes = Closes(Brownian.Build(), 500, seed: 3);
        double[] moves = [.. closes.Zip(closes.Skip(1), (before, after) => Math.Log(after / before))];
        double mean = moves.Average(),
            variance = moves.Average(move => (move - mean) * (move - mean));

        HistoryEstimate found = HistoryEstimator.Estimate(
            new(closes),
            Fixing((Parameter.Intensity, 0), (Parameter.SigmaH, 0))
        );

        EstimatedValue sigma = found.Parameters[Parameter.Sigma0];
        Assert.Equal(Math.Sqrt(252 * variance), sigma.Value, 1e-5);
        Assert.Equal(252 * (mean + (variance / 2)), found.Growth.Value, 1e-3);
        Assert.Equal(-250 * (1 + Math.Log(2 * Math.PI * variance)), found.LogLikelihood, 1e-5);
        Assert.Equal(2 * 1.96 / Math.Sqrt(1000), Math.Log(sigma.High / sigma.Low), 0.006);
        Assert.Equal(2 * 1.96 * sigma.Value / Math.Sqrt(500 / 252.0), found.Growth.High - found.Growth.Low, 0.02);
    }

    [Fact]
    public void Memory_is_found_behind_jumps()
    {
        HistoryEstimate found = HistoryEstimator.Estimate(
            new(Closes(Rough.WithNormalJumps(5, -0.05, 0.1).Build(), 1000, 2))
        );
        Assert.True(found.MemoryPValue < 0.001);
        Assert.Contains("moves tend to reverse", found.Findings[0]);
        Assert.True(found.Parameters[Parameter.Hurst] is { High: < 0.4 } hurst && hurst.Covers(0.25));
        Assert.True(found.Parameters[Parameter.Intensity] is { Low: > 1 } intensity && intensity.Covers(5));
    }

    [Theory]
    [InlineData(JumpFamily.Normal)]
    [InlineData(JumpFamily.Kou)]
    public void Planted_jumps_are_found_on_their_days_and_are_not_taken_for_memory(JumpFamily family)
    {
        (int Day, double Size)[] planted = [(50, -0.1), (170, 0.08), (171, -0.09), (400, -0.15)];
        var closes = Closes(Brownian.Build(), 500, 5)
            .Select((close, day) => close * Math.Exp(planted.Where(jump => jump.Day < day).Sum(jump => jump.Size)));

        HistoryEstimate found = HistoryEstimator.Estimate(new(closes), new() { Jumps = family });

        Assert.Equal(
            planted.Select(jump => jump.Day),
            Enumerable.Range(0, 500).Where(day => found.JumpChances[day] > 0.5)
        );
        Assert.StartsWith("The data show no memory", found.Findings[0]);
        Assert.Contains(found.Findings, finding => finding.Contains("cannot separate"));
    }

    [Fact]
    public void Intervals_cover_the_truth_on_the_ridge()
    {
        Model model = BaseModel().ToBuilder().WithNormalJumps(3, -0.04, 0.11).Build();
        HistoryEstimate[] found =
        [
            .. Enumerable
                .Range(0, 30)
                .AsParallel()
                .Select(seed => HistoryEstimator.Estimate(new(Closes(model, 300, seed)), new() { Threads = 1 })),
        ];
        Assert.All(model.Parameters, truth =>
            Assert.InRange(found.Count(one => one.Parameters[truth.Key].Covers(truth.Value)), 27, 30)
        );
        Assert.InRange(found.Count(one => one.Growth.Covers(Growth)), 27, 30);
    }

    [Fact]
    public void Clustered_volatility_does_not_pass_for_memory()
    {
        Model heston = Model.Builder().WithVariance(0.03, 0.03, 4, 0.7, -0.7, 0.5).Build();
        var options = Fixing((Parameter.Intensity, 0), (Parameter.SigmaH, 0));
        HistoryEstimate[] found =
        [
            .. Enumerable
                .Range(0, 200)
                .AsParallel()
                .Select(seed =>
                    HistoryEstimator.Estimate(new(Closes(heston, 400, seed)), options with { Seed = seed, Threads = 1 })
                ),
        ];
        Assert.InRange(found.Count(one => one.ShowsMemory), 2, 16);
        Assert.InRange(found.Count(one => one.VolatilityClusters), 180, 200);
    }

    [Fact]
    public void Threads_change_nothing_and_progress_reaches_its_end()
    {
        var (history, log) = (new PriceHistory(Closes(Rough.Build(), 200, 1)), new ProgressLog());
        HistoryEstimate one = HistoryEstimator.Estimate(history, NoJumps with { Threads = 1 }, log);
        HistoryEstimate many = HistoryEstimator.Estimate(history, NoJumps);
        Assert.Equal(one.Parameters, many.Parameters);
        Assert.Equal(one.MemoryPValue, many.MemoryPValue);
        Assert.Equal(log.Values.Order(), log.Values);
        Assert.Equal(1, log.Values.Last());
        Assert.ThrowsAny<OperationCanceledException>(() =>
            HistoryEstimator.Estimate(history, cancellationToken: new(canceled: true))
        );
    }

    [Fact]
    public void A_fixed_value_is_kept_and_one_that_the_data_deny_is_flagged()
    {
        var options = Fixing((Parameter.Sigma0, 0.01), (Parameter.SigmaH, 0), (Parameter.Intensity, 0)) with
        {
            FixedGrowth = 0.03,
        };
        HistoryEstimate found = HistoryEstimator.Estimate(new(Closes(Brownian.Build(), 100, 1)), options);
        Assert.Equal(new(0.03, 0.03, 0.03, true), found.Growth);
        Assert.Equal(new(0.01, 0.01, 0.01, true), found.Parameters[Parameter.Sigma0]);
        Assert.Contains("times the size of the data's", Assert.Single(found.Warnings));
    }

    [Fact]
    public void What_cannot_be_estimated_is_refused()
    {
        var history = new PriceHistory(Closes(Brownian.Build(), 100, 1));
        Refuses("from 30 to", () => HistoryEstimator.Estimate(history.Every(5)));
        Refuses("stands still", () => HistoryEstimator.Estimate(new(Enumerable.Repeat(5.0, 50))));
        Refuses("Close number 2", () => new PriceHistory([1, double.NaN, 2]));
        Refuses("no density", () =>
            HistoryEstimator.Estimate(history, Fixing((Parameter.Sigma0, 0), (Parameter.SigmaH, 0)))
        );
        Refuses("variance0 cannot be fixed", () =>
            HistoryEstimator.Estimate(history, Fixing((Parameter.Variance0, 0.1)))
        );
        Refuses("smaller jumps are lost", () =>
            HistoryEstimator.Estimate(history, Fixing((Parameter.JumpUpRate, 5000)))
        );
    }

    [Fact]
    public void A_long_gap_counts_as_its_steps_and_a_holiday_does_not()
    {
        DatedClose[] closes = Dated(Brownian.Build(), 100);
        var history = new PriceHistory([.. closes[..10], .. closes[11..50], .. closes[69..]]);
        Assert.Equal(1.0 / 252, history.Step);
        Assert.Equal([19], history.Spans.Where(span => span > 1));
        Assert.Contains("a gap from 2023-03-10 to 2023-04-07", Assert.Single(history.Warnings));
    }

    private static EstimationOptions Fixing(params (Parameter, double)[] values) =>
        new() { Fixed = values.ToDictionary() };
}

namespace Smfbmj.Tests;

public class SimulationTests
{
    [Theory]
    [InlineData(null)]
    [InlineData(30_001L)]
    public void One_seed_gives_the_same_digits_on_any_number_of_threads(long? paths)
    {
        Valuation Price(int threads, long seed) =>
            Pricer.Price(
                BaseBarrier,
                BaseModel(),
                BaseMarket,
                new()
                {
                    Threads = threads,
                    Seed = seed,
                    Paths = paths,
                    Tolerance = 0.03,
                }
            );
        Assert.Equal(Price(1, 5), Price(7, 5));
        Assert.NotEqual(Price(2, 5).Price, Price(2, 6).Price);
    }

    [Theory]
    [InlineData(0)]
    [InlineData(12)]
    public void Parts_cut_anywhere_merge_into_the_whole_run(int dates)
    {
        Contract contract =
            dates == 0 ? BaseBarrier : Contract.Put(4200, 0.5).KnockInAbove(4400, rebate: 9).OnDates(dates);
        var options = new PricingOptions { Paths = 10_007, Seed = 3 };
        SplitSimulation Run(long seed = 3) => new(contract, BaseModel(), BaseMarket, options with { Seed = seed });
        string[] parts = [Run().Run(7001, 3006), Run().Run(0, 13), Run().Run(13, 6988)];

        Assert.Equal(Pricer.Price(contract, BaseModel(), BaseMarket, options), Run().Merge(parts));
        Refuses("gap at path 13", () => Run().Merge(parts[..2]));
        Refuses("overlap", () => Run().Merge([.. parts, parts[1]]));
        Refuses("not from a run", () => Run(seed: 4).Merge(parts));
        Refuses("damaged", () => Run().Merge([parts[0][..^20], parts[1], parts[2]]));
    }

    [Fact]
    public void A_path_depends_on_its_number_alone()
    {
        var generator = new PathGenerator(BaseModel(), BaseMarket, [0.1, 0.25, 0.5]);
        var (whole, piece) = (new double[3 * 30], new double[3 * 7]);
        generator.Fill(whole, seed: 2);
        generator.Fill(piece, seed: 2, firstPath: 13);
        Assert.Equal(whole[39..60], piece);
    }

    [Fact]
    public void A_callers_payoff_is_priced_on_exactly_the_paths_asked_for()
    {
        var generator = new PathGenerator(BaseModel(), BaseMarket, PathGenerator.EqualSteps(0.5, 26));
        int calls = 0;
        double DownAndOut(ReadOnlySpan<double> prices)
        {
            Interlocked.Increment(ref calls);
            return prices.ToArray().Min() > 3800 ? Math.Max(0, prices[^1] - 4200) : 0;
        }

        Valuation value = generator.Price(DownAndOut, new() { Paths = 100_000 });
        Assert.Equal(160.636, value.Price, value.Error + 0.11);
        Assert.Equal(100_000, calls);
        Refuses("not a finite number", () => generator.Price(_ => double.NaN));
    }

    [Fact]
    public void A_long_run_reports_progress_and_can_be_cancelled()
    {
        using var stop = new CancellationTokenSource();
        var progress = new ProgressLog(_ => stop.Cancel());
        Assert.ThrowsAny<OperationCanceledException>(() =>
            Pricer.Price(
                BaseBarrier.OnDates(12),
                BaseModel(Dynamics.Markov),
                BaseMarket,
                new() { Method = PricingMethod.Simulation, Paths = 10_000_000_000 },
                progress,
                stop.Token
            )
        );
        Assert.InRange(progress.Values.First(), 1e-9, 0.01);
    }

    [Fact]
    public void Simulated_Greeks_name_their_method_and_errors()
    {
        Greeks greeks = Pricer.Greeks(
            Contract.Call(4200, 0.5),
            BaseModel(),
            BaseMarket,
            new() { Method = PricingMethod.Simulation, Paths = 100_000 }
        );
        Assert.Equal(GreeksMethod.Pathwise, greeks.Method);
        Assert.Equal(0.465023, greeks.Delta, greeks.Errors!.Delta);
        Assert.Equal(-253.772, greeks.Theta, greeks.Errors.Theta);
        Assert.Equal(-95.5771, greeks.DHurst, greeks.Errors.DHurst);
        Assert.InRange(greeks.Errors.Delta, 0, 0.01);
    }

    [Fact]
    public void The_change_of_measure_gives_the_tilted_model_and_the_prices_of_risk()
    {
        var change = new MeasureChange(BaseModel(), growth: 0.08, BaseMarket, memoryRisk: new([0.25], [0.1, 0.3]));
        double tilt = -0.5 + (0.04 / 0.0121),
            excess = 0.08 - (0.85 * (Math.Exp(-0.04 + 0.00605) - 1)) - 0.02;
        Assert.Equal(tilt, change.Tilt, 1e-10);
        Assert.Equal(-0.00605, ((NormalJumps)change.RiskNeutral.Jumps).Mean, 1e-12);
        Assert.Equal((excess - (0.1 * 0.3)) / 0.14, change.DiffusionRisk.At(0.4), 1e-10);

        var plain = new MeasureChange(Model.Builder().WithDiffusion(0.2).Build(), growth: 0.1, BaseMarket);
        Assert.Equal(
            Math.Exp((-0.4 * 0.3) - (0.5 * 0.16)),
            plain.Density([0.5, 1], [-1, 0.3], [0, 0], jumpSum: 0),
            1e-12
        );
    }
}

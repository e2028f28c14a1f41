namespace Smfbmj.Tests;

/// <summary>The fixture holds the first 1,500 paths of three runs, as version 1.0.0 saved them.</summary>
public class SimulationPartTests
{
    private static readonly string[] Saved = File.ReadAllLines("parts-version-1.txt");
    private static readonly PricingOptions Options = new() { Paths = 4096, Seed = 7 };

    [Fact]
    public void A_saved_part_merges_to_the_price_that_its_version_gave()
    {
        var run = new SplitSimulation(BaseBarrier.OnDates(26), BaseModel(), BaseMarket, Options);
        Assert.Equal(161.51423302118008, run.Merge([Saved[0], run.Run(1500, 2596)]).Price, 1e-7);
    }

    [Fact]
    public void Parts_that_version_1_1_saved_merge_to_its_prices_or_are_refused()
    {
        // Each holds the first 200 paths.
        string[] saved = File.ReadAllLines("parts-version-1-of-1.1.0.txt");
        Model rough = Model.Builder().WithVariance(0.04, 0.04, 0.3, 0.4, -0.7, hurst: 0.1).Build();
        Contract call = Contract.Call(4200, 0.5);

        double Merged(int line, Contract contract, Model model)
        {
            var run = new SplitSimulation(contract, model, BaseMarket, Options with { Paths = 512 });
            return run.Merge([saved[line], run.Run(200, 312)]).Price;
        }

        Assert.Equal(95.21342867757146, Merged(0, BaseBarrier, rough), 1e-6);
        Assert.Equal(55.09365530590664, Merged(1, call.OnDates(12).AsAsian(), rough), 1e-6);
        Assert.Equal(184.1314389602665, Merged(2, call.KnockInAbove(4500, rebate: 5).OnDates(12), BaseModel()), 1e-6);
        Refuses("not from a run with this", () => Merged(3, call.OnDates(12).AsAsian(), BaseModel()));
        Assert.Equal(126.83521539955098, Merged(4, BaseBarrier, BaseModel()), 1e-6);
    }

    [Fact]
    public void A_saved_part_that_moved_its_barrier_by_another_correction_is_refused()
    {
        var run = new SplitSimulation(BaseBarrier, BaseModel(), BaseMarket, Options);
        Refuses("not from a run with this", () => run.Merge([Saved[2], run.Run(1500, 2596)]));
    }

    [Fact]
    public void A_saved_part_that_flattened_its_curve_is_refused()
    {
        Market curve = Market.FromCurve(4050, [new(0.2, 4060, 0.995), new(1, 4200, 0.96)]);
        var run = new SplitSimulation(BaseBarrier.OnDates(26), BaseModel(), curve, Options);
        Refuses("not from a run with this", () => run.Merge([Saved[1], run.Run(1500, 2596)]));
    }
}

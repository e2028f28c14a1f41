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
    public void A_saved_part_that_moved_its_barrier_by_another_gap_is_refused()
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

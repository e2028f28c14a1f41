namespace Smfbmj.Tests;

/// <summary>Days from expiry, most short runs see no crash at all, though it holds a good part of the price.</summary>
public class RareJumpTests
{
    private static readonly Model Crashes = Model
        .Builder()
        .WithDynamics(Dynamics.Markov)
        .WithDiffusion(0.08)
        .WithNormalJumps(0.005, -0.3, 0.1)
        .Build();

    private static readonly Dictionary<string, Contract> Trades = new()
    {
        ["barrier"] = Contract.Put(100, 0.008).KnockOutAbove(101).OnDates(2),
        ["cliquet"] = Contract.Of(new Cliquet { LocalCap = 0.005 }, 0.008).OnDates(2),
        ["variance swap"] = Contract.Of(new VarianceSwap(0.1), 0.02).OnDates(5),
    };

    [Theory]
    [InlineData("barrier", 0.02)]
    [InlineData("cliquet", 0.02)]
    [InlineData("variance swap", 0.5)]
    public void The_errors_cover_a_crash_that_no_path_shows(string name, double largestError)
    {
        Greeks exact = Pricer.Greeks(Trades[name], Crashes, Notes.Market);
        Assert.NotEqual(PricingMethod.Simulation, exact.Valuation.Method);
        foreach (int seed in Enumerable.Range(1, 6))
        {
            Greeks found = Pricer.Greeks(
                Trades[name],
                Crashes,
                Notes.Market,
                Notes.Simulated(8192) with
                {
                    Seed = seed,
                }
            );
            Assert.Equal(exact.Valuation.Price, found.Valuation.Price, found.Valuation.Error);
            Assert.InRange(found.Valuation.Error, 0, largestError);
            Assert.All([Parameter.JumpMean, Parameter.JumpVol], field =>
            {
                Assert.Equal(exact.By(field), found.By(field), found.Errors!.By(field));
                Assert.InRange(found.Errors.By(field), 0, 5 * largestError);
            });
        }
    }
}

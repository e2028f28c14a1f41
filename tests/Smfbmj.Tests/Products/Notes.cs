namespace Smfbmj.Tests;

/// <summary>What the tests of notes share.</summary>
internal static class Notes
{
    public static readonly Market Market = new(100, 0.04, 0.01);
    public static readonly Model Plain = Model.Builder().WithDiffusion(0.25).Build();
    public static readonly Model Merton = Model.Builder().WithDiffusion(0.2).WithNormalJumps(0.5, -0.1, 0.1).Build();
    public static readonly Model WithMemory = Merton
        .ToBuilder()
        .WithMemory(0.1, 0.35)
        .WithKouJumps(1, 0.3, 20, 9)
        .Build();
    public static readonly Model Heston = Model.Builder().WithVariance(0.04, 0.05, 2, 0.5, -0.7).Build();

    public static readonly Model Local = Model
        .Builder()
        .WithDynamics(Dynamics.Markov)
        .WithDiffusion(0.15)
        .WithNormalJumps(0.3, -0.1, 0.1)
        .WithRegime(2, 0.3)
        .WithSwitch(1, 2, 2, -0.04, 0.03)
        .WithSwitch(2, 1, 5)
        .WithLocalVolatility(LeverageFunction.Constant([60, 90, 105, 130], [1.6, 1.15, 0.95, 0.85]))
        .Build();

    public static readonly Autocall Phoenix = new()
    {
        Coupon = 0.02,
        CouponMemory = true,
        CallLevel = 1,
        CouponLevel = 0.8,
        KnockInLevel = 0.7,
    };

    public static PricingOptions Simulated(long paths) => new() { Method = PricingMethod.Simulation, Paths = paths };

    /// <summary>Every Greek is within the two errors, and delta's and vega's errors are within a share of them.</summary>
    public static void AssertSameGreeks(Greeks expected, Greeks found, double share)
    {
        static IEnumerable<(string Name, double Value)> All(Sensitivities greeks) =>
            typeof(Sensitivities)
                .GetProperties()
                .Select(property => (property.Name, Value: property.GetValue(greeks) as double? ?? 0))
                .Concat(greeks.DRegimes?.Select(pair => ($"{pair.Key}", pair.Value)) ?? [])
                .Concat(
                    greeks.VegaBuckets?.Select(bucket => ($"{bucket.Maturity} {bucket.Strike}", bucket.Vega)) ?? []
                );
        Assert.Equal(expected.Valuation.Price, found.Valuation.Price, expected.Valuation.Error + found.Valuation.Error);
        double[] errors = [.. All(expected.Errors!).Zip(All(found.Errors!), (a, b) => a.Value + b.Value)];
        Assert.All(All(expected).Zip(All(found), errors), one =>
            Assert.Equal(one.First.Value, one.Second.Value, one.Third + 1e-12)
        );
        Assert.InRange(found.Errors!.Delta, 0, share * Math.Abs(expected.Delta));
        Assert.InRange(found.Errors.Vega0, 0, share * Math.Abs(expected.Vega0));
    }
}

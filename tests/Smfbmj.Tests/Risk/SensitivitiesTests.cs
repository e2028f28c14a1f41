using System.Text.Json;

namespace Smfbmj.Tests;

public class SensitivitiesTests
{
    private static readonly Model Plain = Model.Builder().WithDiffusion(0.2).Build();

    [Fact]
    public void A_total_keeps_each_underlyings_Greeks_by_its_spot_apart()
    {
        Position Held(string name, double spot, double quantity) =>
            new(new Trade(Contract.Call(spot, 1), Plain, new Market(spot, 0, 0)), quantity) { Underlying = name };
        Greeks total = Pricer.Risk([Held("A", 100, 2), Held("B", 50, -3), Held("A", 100, 1)]).Total.OfPriced;

        // At the money with no rates, d1 is 0.1.
        const double Delta = 0.539827837277029,
            Density = 0.396952547477012;
        Assert.Equal(3 * Delta, total.ByUnderlying!["A"].Delta, 1e-12);
        Assert.Equal(-3 * Density / (50 * 0.2), total.ByUnderlying["B"].Gamma, 1e-12);
        Assert.Equal((0, 0), (total.Delta, total.Gamma));
        Assert.Equal(150 * Density, total.Vega0, 1e-9);
        Assert.Equal(total, JsonSerializer.Deserialize<Greeks>(JsonSerializer.Serialize(total)));
    }

    [Fact]
    public void A_named_Greek_and_its_parameter_are_one_entry()
    {
        Sensitivities some = new()
        {
            DHurst = 2,
            DRegimes = new Dictionary<Parameter, double> { [Parameter.Switch12] = 3 },
        };
        Assert.Equal((2, 3, 0), (some.By(Parameter.Hurst), some.By(Parameter.Switch12), some.By(Parameter.Sigma0)));
        Assert.Equal(some, some with { Delta = 0 });
        Assert.NotEqual(some, some with { Vega = 0 });
    }
}

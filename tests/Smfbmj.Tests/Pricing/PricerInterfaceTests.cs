using System.Reflection;

namespace Smfbmj.Tests;

public class PricerInterfaceTests
{
    [Fact]
    public void It_has_every_call_of_the_static_pricer() =>
        Assert.Equal(
            typeof(Pricer)
                .GetMethods(BindingFlags.Public | BindingFlags.Static)
                .Select(call => call.Name)
                .Distinct()
                .Order(),
            typeof(IPricer).GetMethods().Select(call => call.Name).Distinct().Order()
        );

    [Fact]
    public void Its_defaults_and_a_trades_method_reach_a_par_coupon()
    {
        // A note that cannot be called or lose is a bond, whose par coupon is the period's interest.
        Trade bond = new(
            Contract.Of(new Autocall(), 1).OnDates(4),
            Model.Builder().WithDiffusion(0.2).Build(),
            new Market(100, 0.04)
        );
        IPricer pricer = new DefaultPricer(new() { Method = PricingMethod.Series });
        Refuses("series method", () => pricer.ParCoupon(bond));
        Assert.Equal(
            Math.Exp(0.01) - 1,
            pricer.ParCoupon(bond with { Method = PricingMethod.Grid }).Coupon.Value,
            1e-6
        );
    }
}

using static Smfbmj.Tests.MadeUpSurface;

namespace Smfbmj.Tests;

public class ImpliedSurfaceTests
{
    private static readonly CalibrationResult Fit = SurfaceFit;
    private static readonly Market Paying = Fit.Market.WithCashDividends([new(0.2, 1.5), new(0.7, 1.5)]);
    private static readonly Model Fixed = Fit.Model.WithSmile(SmileRule.Model);
    private static readonly ImpliedSurface Surface = ImpliedSurface.Create(Fixed, Paying, horizon: 1);

    /// <summary>The last three are off the surface: too soon, too late and too far.</summary>
    [Theory]
    [InlineData(OptionType.Put, 93, 0.2)]
    [InlineData(OptionType.Put, 93, 0.201)]
    [InlineData(OptionType.Call, 100.4, 0.013)]
    [InlineData(OptionType.DigitalPut, 97, 0.83)]
    [InlineData(OptionType.Call, 100, 1e-4)]
    [InlineData(OptionType.Call, 110, 1.4)]
    [InlineData(OptionType.Put, 1e5, 0.5)]
    public void A_European_has_the_price_of_its_own_rollback(OptionType type, double strike, double maturity)
    {
        var option = Contract.European(type, strike, maturity);
        var (expected, found) = (Pricer.Price(option, Fixed, Paying), Surface.Price(option));
        Assert.Equal(PricingStatus.Ok, found.Status);
        Assert.Equal(expected.Price, found.Price, expected.Error + found.Error);
        Assert.InRange(found.Error, 0, 1e-3 * Math.Max(found.Price, 0.1));
    }

    [Fact]
    public void Other_contracts_keep_their_terms()
    {
        Contract put = Contract.Put(105, 0.9);
        Assert.All([put.AsAmerican(), put.KnockOutBelow(80), put.KnockInBelow(80), Contract.Stock], contract =>
            Assert.Equal(Pricer.Price(contract, Fixed, Paying, new() { Tolerance = 1e-4 }), Surface.Price(contract))
        );
    }

    [Fact]
    public void A_flat_volatility_is_read_back_on_the_grid_and_from_a_formula()
    {
        ModelBuilder Plain() => Model.Builder().WithDiffusion(0.25);
        Assert.All(
            [Plain().Build(), Plain().WithLocalVolatility(LeverageFunction.Constant([90, 110], [1, 1])).Build()],
            model =>
            {
                ImpliedVolatility found = ImpliedSurface.Create(model, Fit.Market, 1).Volatility(0.37, 91);
                Assert.Equal(0.25, found.Volatility!.Value, found.Error!.Value + 1e-12);
                Assert.InRange(found.Error.Value, 0, 1e-4);
            }
        );
    }

    [Fact]
    public void A_horizon_of_today_is_refused() =>
        Refuses("after today", () => ImpliedSurface.Create(Fit.Model, Fit.Market, 0));

    [Fact]
    public void A_book_with_no_two_expiries_alike_meets_the_tolerance()
    {
        Contract[] book = [.. Enumerable.Range(1, 150).Select(i => Contract.Put(85 + (0.2 * i), 0.006 * i))];
        var found = new Valuation[book.Length];
        Pricer.Price(book, Fixed, Paying, found);
        Assert.All(found, one => Assert.InRange(one.Error, 0, 1e-5 * Math.Max(one.Price, 0.01 * Paying.Spot)));
        Assert.All([0, 33, 70, 149], i =>
        {
            Valuation alone = Pricer.Price(book[i], Fixed, Paying);
            Assert.Equal(alone.Price, found[i].Price, alone.Error + found[i].Error);
        });
    }
}

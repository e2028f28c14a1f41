using Smfbmj.Oracles;

namespace Smfbmj.Tests;

/// <summary>Errors cover an independent method's value where the inputs are hardest.</summary>
public class ExtremeInputTests
{
    [Fact]
    public void A_put_whose_dividends_can_take_the_price_to_the_last_of_them_is_within_its_error()
    {
        double[] amounts = [5, 10, 5, 6, 8, 9, 10, 2, 2];
        CashDividend[] dividends = [.. amounts.Select((amount, i) => new CashDividend(0.4 + (0.54 * i), amount))];
        var put = Contract.Put(93, 5);
        Valuation found = Pricer.Price(
            put,
            Model.Builder().WithDiffusion(0.2).Build(),
            new Market(100, 0.014).WithCashDividends(dividends),
            new() { Tolerance = 1e-7 }
        );
        Assert.InRange(found.Error, 0, 5e-6);
        Assert.Equal(Oracles.SpotGrid.Put(put, 0.014, 0.2, dividends).Price, found.Price, found.Error + 1e-6);
    }

    private static readonly Market Flat = new(100, 0.03);

    [Theory]
    [InlineData(true, 100, 0.000114, 0.0001, 2, 5, -1)]
    [InlineData(true, 100, 0.000114, 0.0001, 2, 5, 1)]
    [InlineData(false, 110, 1, 0.04, 0.5, 1, 1)]
    [InlineData(true, 110, 1, 0.04, 0.5, 1, 1)]
    [InlineData(true, 160, 15, 0.04, 0.1, 2, -0.5)]
    [InlineData(true, 162.9, 16.27, 0.0016, 0.17, 1.9, -0.81)]
    [InlineData(false, 101.3, 0.0211, 0.04, 2.4, 3.3, -1)]
    public void Hestons_formula_is_within_the_errors(
        bool digital,
        double strike,
        double maturity,
        double level,
        double reversion,
        double volatility,
        double correlation
    )
    {
        var formula = new HestonFormula(level, level, reversion, volatility, correlation);
        double[] exact = formula.Call(digital, 100, strike, maturity, 0.03);
        Contract contract = Contract.European(digital ? OptionType.DigitalCall : OptionType.Call, strike, maturity);
        Valuation value = Pricer.Price(contract, formula.Model, Flat);
        Assert.Equal(PricingStatus.Ok, value.Status);
        Assert.Equal(exact[0], value.Price, Math.Min(value.Error, 1e-6));
        if (maturity > 0.01)
        {
            Greeks greeks = Pricer.Greeks(contract, formula.Model, Flat);
            Assert.Equal(exact[1], greeks.Delta, Math.Min(greeks.Errors!.Delta, 1e-3 * Math.Abs(exact[1])));
            Assert.Equal(exact[2], greeks.Gamma, Math.Min(greeks.Errors.Gamma, 1e-2 * Math.Abs(exact[2])));
        }
    }

    [Theory]
    [InlineData(-1)]
    [InlineData(1)]
    public void A_rough_variance_at_a_correlation_of_one_is_the_limit_of_those_below(double correlation)
    {
        static Valuation At(double rho) =>
            Pricer.Price(
                Contract.DigitalCall(100, 1 / 365.0),
                Model.Builder().WithVariance(1e-4, 1e-4, 2, 5, rho, 0.1).Build(),
                Flat
            );
        Assert.Equal(PricingStatus.Ok, At(correlation).Status);
        Assert.Equal(At((1 - 1e-9) * correlation).Price, At(correlation).Price, 1e-6);
    }

    [Theory]
    [InlineData(true, 100, 7, 0.25)]
    [InlineData(false, 79, 6.2, 0.4)]
    public void Dividends_that_take_the_price_to_zero_are_within_the_error(
        bool american,
        double strike,
        double maturity,
        double sigma
    )
    {
        CashDividend[] dividends =
        [
            .. Enumerable.Range(0, 7).Select(i => new CashDividend((i + 0.9) * maturity / 7, 6 + (i / 2))),
        ];
        Contract put = american ? Contract.Put(strike, maturity).AsAmerican() : Contract.Put(strike, maturity);
        Valuation value = Pricer.Price(
            put,
            Model.Builder().WithDiffusion(sigma).Build(),
            new Market(100, 0.06).WithCashDividends(dividends)
        );
        var (exact, doubt) = SpotGrid.Put(put, 0.06, sigma, dividends);
        Assert.Equal(exact, value.Price, Math.Min(value.Error + doubt, 3e-4));
    }

    [Theory]
    [InlineData(3, true)]
    [InlineData(5, false)]
    public void Early_exercise_is_within_its_bounds_at_a_wild_variance(double volatility, bool american)
    {
        var formula = new HestonFormula(0.04, 0.04, 0.5, volatility, -0.7);
        double interest = 100 * (1 - Math.Exp(-0.03 * 0.25)),
            european = formula.Call(false, 100, 100, 0.25, 0.03)[0] - interest;
        Contract put = Contract.Put(100, 0.25);
        Valuation value = Pricer.Price(
            american ? put.AsAmerican() : put.AsBermudan(6),
            formula.Model,
            Flat,
            new() { Tolerance = 0.05 }
        );

        // Well inside, so that the estimate and not the bound is what holds it there.
        Assert.InRange(value.Price, european + 1e-3, european + (0.1 * interest) + 0.1);
        Assert.InRange(value.Error, 0, 0.1);
    }

    [Fact]
    public void An_Americans_rho_is_within_its_error_where_jumps_make_exercise_a_close_call()
    {
        // By QuantLib's grid for Bates's model.
        Model model = new HestonFormula(0.04, 0.04, 2, 0.25, -0.5)
            .Model.ToBuilder()
            .WithNormalJumps(0.2, -0.58, 0.4)
            .Build();
        Greeks greeks = Pricer.Greeks(Contract.Call(100, 0.5).AsAmerican(), model, new(120, 0.03, 0.05));
        Assert.Equal(40.47, greeks.Rho, Math.Min(greeks.Errors!.Rho, 2));
        Assert.Equal(PricingStatus.Ok, greeks.Valuation.Status);
    }

    [Fact]
    public void A_noisy_gamma_is_refined_or_else_inexact()
    {
        // By QuantLib's grid.
        Contract put = Contract.Put(100, 0.5).KnockOutBelow(80);
        Model model = new HestonFormula(0.04, 0.04, 2, 0.5, -0.7).Model;
        Greeks refined = Pricer.Greeks(put, model, Flat, new() { Tolerance = 0.02 });
        Assert.Equal(0.0061, refined.Gamma, refined.Errors!.Gamma);
        Assert.InRange(refined.Errors.Gamma, 0, 0.3 * refined.Gamma);

        Valuation few = Pricer.Greeks(put, model, Flat, new() { Tolerance = 0.5, Paths = 20_000 }).Valuation;
        Assert.Equal(PricingStatus.Inexact, few.Status);
        Assert.Contains("gamma is over 30%", few.Message);
    }

    [Theory]
    [InlineData(1)]
    [InlineData(1e-6)]
    [InlineData(1e9)]
    public void A_payoff_of_the_callers_own_sets_its_own_scale(double unit)
    {
        var paths = new PathGenerator(Model.Builder().WithDiffusion(0.2).Build(), new Market(4000), [1.0]);
        Valuation value = paths.Price(
            prices => unit * Math.Pow(Math.Log(prices[0] / 4000), 2),
            new() { Tolerance = 1e-4 }
        );
        Assert.Equal(0.0404, value.Price / unit, value.Error / unit);
        Assert.InRange(value.Error / unit, 0, 4.1e-6);
        Assert.Equal(PricingStatus.Inexact, paths.Price(prices => prices[0] > 1e5 ? unit : 0).Status);
    }

    [Fact]
    public void Too_many_dates_for_the_Greeks_are_refused_before_the_price()
    {
        var progress = new ProgressLog();
        Model model = new HestonFormula(0.04, 0.04, 2, 0.5, 0).Model;
        Refuses("500,000 dates times inputs", () =>
            Pricer.Greeks(Contract.Call(100, 1).AsAsian().OnDates(30_000), model, Flat, null, progress)
        );
        Assert.Empty(progress.Values);
    }
}

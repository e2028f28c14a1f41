namespace Smfbmj.Tests;

public class MarketPresetTests
{
    private static readonly CalibrationOptions Market = new() { Preset = Preset.Market };

    [Fact]
    public void An_earnings_day_has_a_step_of_its_own()
    {
        CalibrationResult fit = Calibrator.Calibrate(
            ChainFile.Read("inputs/chains/earnings-in-twelve-days.csv").Chains,
            Market
        );
        double AtTheMoney(int days)
        {
            Contract call = Contract.Call(120, days / 365.0);
            return Pricer.Implied(call, fit.Market, Pricer.Price(call, fit.Model, fit.Market).Price).Volatility!.Value;
        }

        Assert.Equal(0.350, AtTheMoney(10), 0.003);
        Assert.Equal(0.538, AtTheMoney(14), 0.003);
    }

    [Fact]
    public void Cash_dividends_are_fitted_with()
    {
        // The quotes are the grid's, and the fit prices the drop by simulation.
        Market paying = new Market(100, 0.03).WithCashDividends([new(0.2, 4)]);
        Model flat = Model.Builder().WithDiffusion(0.25).Build();
        var chain = new OptionChain([
            .. from maturity in new[] { 0.1, 0.5 }
            from step in Enumerable.Range(0, 15)
            from type in new[] { OptionType.Call, OptionType.Put }
            let price = Pricer.Price(Contract.European(type, 86 + (2 * step), maturity), flat, paying).Price
            select new Quote(type, 86 + (2 * step), maturity, price - 0.01, price + 0.01),
        ])
        {
            Spot = 100,
            CashDividends = paying.CashDividends,
            Exercise = ExerciseStyle.European,
        };
        CalibrationResult fit = Calibrator.Calibrate([chain], Market);
        Contract put = Contract.Put(96, 0.5);
        Assert.Equal(Pricer.Price(put, flat, paying).Price, Pricer.Price(put, fit.Model, fit.Market).Price, 0.03);
    }
}

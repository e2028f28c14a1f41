namespace Smfbmj.Tests;

public class ImpliedTests
{
    [Fact]
    public void Textbook_prices_give_their_volatilities()
    {
        // Hull's European call, and Longstaff and Schwartz's first American put as a binomial tree converges to it.
        Assert.Equal(0.2, Pricer.Implied(Contract.Call(40, 0.5), new(42, 0.1), 4.759422393).Volatility!.Value, 1e-9);
        Assert.Equal(
            0.2,
            Pricer.Implied(Contract.Put(40, 1).AsAmerican(), new(36, 0.06), 4.48667).Volatility!.Value,
            2e-6
        );
    }

    [Theory]
    [InlineData(0.03, 100)]
    [InlineData(0.3, 70)]
    [InlineData(0.3, 120)]
    [InlineData(2.5, 100)]
    public void The_volatility_that_made_a_grid_price_is_within_the_error(double sigma, double strike)
    {
        Market flat = new(100, 0.05, 0.02),
            paying = flat.WithCashDividends([new(0.3, 2)]);
        (Contract, Market)[] trades =
        [
            (Contract.Put(strike, 1).AsAmerican(), flat),
            (Contract.Put(strike, 1).AsAmerican(), new(100, new ZeroCurve([new(0.25, 0.02), new(1, 0.04)]))),
            (Contract.Call(strike, 1).AsAmerican(), paying),
            (Contract.Put(strike, 1).AsBermudan(4), flat),
            (Contract.Put(strike, 1), paying),
        ];
        foreach (var (contract, market) in trades)
        {
            Valuation price = Pricer.Price(
                contract,
                Model.Builder().WithDiffusion(sigma).Build(),
                market,
                new() { Method = PricingMethod.Grid }
            );
            ImpliedVolatility found = Pricer.Implied(contract, market, price.Price, price.Error);
            Assert.Equal(sigma, found.Volatility!.Value, found.Error!.Value);
            Assert.InRange(found.Error.Value, 1e-12, 1e-3);
        }
    }

    [Theory]
    [InlineData(true, 20, 0, "what exercise pays")]
    [InlineData(true, 121, 0, "at any volatility")]
    [InlineData(false, 10, 0, "is below")]
    [InlineData(false, 14.2, 0.1, "within its error of a bound")]
    public void A_price_with_no_volatility_gets_its_reason(bool american, double price, double error, string words)
    {
        Contract put = Contract.Put(120, 1);
        ImpliedVolatility found = Pricer.Implied(american ? put.AsAmerican() : put, new(100, 0.05), price, error);
        Assert.Null(found.Volatility);
        Assert.Contains(words, found.Reason);
    }

    [Fact]
    public void A_barrier_has_none() =>
        Assert.Contains("no barrier", Pricer.Implied(BaseBarrier, BaseMarket, 100).Reason);
}

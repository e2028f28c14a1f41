namespace Smfbmj.Tests;

public class CurveTests
{
    private static readonly Market Forwards = Market.FromCurve(100, [new(0.5, 99, 0.99), new(1, 98.5, 0.97)]);

    [Theory]
    [InlineData(0.5, 99, 0.99)]
    [InlineData(1, 98.5, 0.97)]
    public void Cash_dividends_keep_a_curves_forwards(double maturity, double forward, double discount)
    {
        Market market = Forwards.WithCashDividends([new(0.3, 2), new(0.8, 2.5)]);
        Model model = Model.Builder().WithDiffusion(0.2).Build();
        double Price(Contract contract) => Pricer.Price(contract, model, market).Price;
        Assert.Equal(
            discount * (forward - 95),
            Price(Contract.Call(95, maturity)) - Price(Contract.Put(95, maturity)),
            2e-5
        );
    }

    /// <summary>The expected value is the integral, at 0.9 years, of the better of exercise and Black's price.</summary>
    [Fact]
    public void An_American_call_is_exercised_before_a_curves_dividend()
    {
        var market = new Market(
            100,
            ZeroCurve.Flat(0.03),
            new([new(0.9, 0), new(0.9001, 0.04 / 0.9001), new(1, 0.04)])
        );
        Assert.Equal(
            8.9497,
            Pricer.Price(Contract.Call(100, 1).AsAmerican(), Model.Builder().WithDiffusion(0.2).Build(), market).Price,
            3e-4
        );
    }

    [Fact]
    public void Each_points_risk_is_the_difference_of_prices()
    {
        Contract contract = Contract.Put(100, 1).KnockOutAbove(125, rebate: 1);
        double[] inputs = [0.02, 0.04, 0.01, 0.3, 0.2, 0.5, 1.5, 1, 2];
        static (Model Model, Market Market) Build(double[] x) =>
            (
                BaseModel(Dynamics.Markov)
                    .ToBuilder()
                    .WithDiffusion(new PiecewiseConstant([0.25], [x[3], x[4]]))
                    .With(Parameter.Intensity, new PiecewiseConstant([0.6], [x[5], x[6]]))
                    .Build(),
                new Market(
                    100,
                    new ZeroCurve([new(0.4, x[0]), new(1.5, x[1])]),
                    new([new(0.7, x[2])])
                ).WithCashDividends([new(0.3, x[7]), new(0.8, x[8])])
            );
        double Bumped(int place, double by)
        {
            var (model, market) = Build([.. inputs.Select((x, i) => i == place ? x + by : x)]);
            return Pricer.Price(contract, model, market, new() { Tolerance = 1e-7 }).Price;
        }

        PointRisks risks = Pricer.PointRisks(contract, Build(inputs).Model, Build(inputs).Market);
        PointRisk[] all =
        [
            .. risks.Rates,
            .. risks.Yields,
            .. risks.Sigma0,
            .. risks.Intensity,
            .. risks.CashDividends,
        ];
        Assert.Equal(inputs.Length, all.Length);
        Assert.All(all, (point, i) =>
            Assert.Equal(1, point.Risk / ((Bumped(i, 2e-3) - Bumped(i, -2e-3)) / 4e-3), 1e-3)
        );
    }

    [Fact]
    public void The_calendar_theta_brings_dates_and_dividends_nearer()
    {
        Greeks After(double years) =>
            Pricer.Greeks(
                Contract.Call(100, 1 - years).KnockOutBelow(90).OnDates([0.2 - years, 0.7 - years]),
                BaseModel(Dynamics.Markov),
                Forwards
                    .WithYields(ZeroCurve.Flat(0))
                    .WithRates(new([new(0.5, 0.01), new(2, 0.04)]))
                    .WithCashDividends([new(0.4 - years, 2)]),
                new() { HoldTenors = true }
            );
        Assert.Equal(
            1,
            After(0).CalendarTheta / ((After(2e-3).Valuation.Price - After(-2e-3).Valuation.Price) / 4e-3),
            1e-3
        );
    }

    [Fact]
    public void With_dates_held_the_calendar_theta_is_that_of_todays_volatility_and_rate()
    {
        Model stepped = Model.Builder().WithDiffusion(PiecewiseConstant.Until([(0.2, 0.1), (1, 0.4)])).Build();
        var market = new Market(100, new ZeroCurve([new(0.5, 0.01), new(2, 0.04)]));
        Assert.All([Contract.Call(100, 1), Contract.Call(100, 1).KnockOutBelow(90)], contract =>
        {
            Greeks found = Pricer.Greeks(contract, stepped, market);
            double byThePde = (0.01 * (found.Valuation.Price - (100 * found.Delta))) - (0.5 * 0.01 * 1e4 * found.Gamma);
            Assert.Equal(byThePde, found.CalendarTheta, found.Errors!.CalendarTheta + (50 * found.Errors.Gamma));
            Assert.InRange(found.Errors.CalendarTheta, 0, 0.05);
        });
    }

    [Theory]
    [InlineData(0.25)]
    [InlineData(0.5)]
    public void What_a_flattened_curve_costs_is_in_the_error(double until)
    {
        // At H = 1 the fractional model is the Markov one, which follows the curve.
        var market = new Market(100, new ZeroCurve([new(until, 0.03), new(1, 0.05)]));
        ModelBuilder model = Model.Builder().WithDiffusion(0.2);
        Assert.All([Contract.Put(100, 1).AsAmerican(), Contract.Call(100, 1).KnockInBelow(90)], contract =>
        {
            Greeks truth = Pricer.Greeks(contract, model.WithDynamics(Dynamics.Markov).Build(), market),
                flat = Pricer.Greeks(
                    contract,
                    model.WithMemory(0, 1).WithDynamics(Dynamics.Fractional).Build(),
                    market
                );
            Assert.Equal(PricingStatus.Inexact, flat.Valuation.Status);
            Assert.InRange(flat.Valuation.Error / Math.Abs(flat.Valuation.Price - truth.Valuation.Price), 1, 2);
            Assert.Equal(truth.Delta, flat.Delta, flat.Errors!.Delta);
        });
    }

    [Fact]
    public void The_fractional_dynamics_says_that_it_flattens_a_curve_and_refuses_the_rest()
    {
        Model model = BaseModel(Dynamics.Fractional);
        Assert.Contains(
            "flat rates to maturity",
            Pricer.Price(Contract.Call(100, 1).KnockOutBelow(90), model, Forwards).Message
        );
        Assert.Null(Pricer.Price(Contract.Call(100, 1), model, Forwards).Message);
        Refuses("cash dividends", () =>
            Pricer.Price(Contract.Call(100, 1), model, Forwards.WithCashDividends([new(0.3, 2)]))
        );
        Refuses("steps", () => model.ToBuilder().WithDiffusion(new PiecewiseConstant([0.25], [0.3, 0.2])).Build());
    }

    [Fact]
    public void Simulate_follows_dates_curves_and_dividends()
    {
        string[] lines = Smf([
            .. "simulate --spot 100 --paths 1 --date 2025-01-06 --expiry 2025-01-13 --dates daily --calendar nyse --cash-dividends 2025-01-08=3 --rate".Split(
                ' '
            ),
            "2025-01-07=0 2025-01-13=0.365",
        ])
            .Output.Split('\n');
        double[] Numbers(string line) => [.. line.Split(',').Skip(1).Select(double.Parse)];
        Assert.Equal([0, 1, 2, 4, 7], Numbers(lines[0]).Select(time => Math.Round(365 * time, 9)));

        // With no volatility the price grows by 0.007 over the last six days, less the dividend from its open.
        Assert.Equal(
            (100 * Math.Exp(0.007)) - (3 * Math.Exp(0.007 * (5 + (6.5 / 24)) / 6)),
            Numbers(lines[1])[^1],
            1e-9
        );
    }
}

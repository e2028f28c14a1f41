using System.Text.Json;

namespace Smfbmj.Tests;

public class RiskTests
{
    private static readonly Market Flat = new(100, 0.03);
    private static readonly Model Plain = Model.Builder().WithDiffusion(0.2).Build();

    [Fact]
    public void Totals_and_the_ladder_are_Blacks()
    {
        static double Book(double spot, double sigma, double years) =>
            (10 * Formula(OptionType.Call, spot, 105, 0.5 - years, sigma))
            - (4 * Formula(OptionType.Put, spot, 95, Math.Max(0, 0.05 - years), sigma));
        Position[] book =
        [
            Held(Contract.Call(105, 0.5), 7),
            Held(Contract.Put(95, 0.05), -4),
            Held(Contract.Call(105, 0.5), 3),
        ];

        BookRisk risk = new DefaultPricer().Risk(book, new() { Days = [0, 7, 30] });

        Assert.Equal(Book(100, 0.2, 0), risk.Total.OfAll!.Valuation.Price, 1e-10);
        Assert.Equal((Book(100.001, 0.2, 0) - Book(99.999, 0.2, 0)) / 0.002, risk.Total.OfAll.Delta, 1e-6);
        Assert.Equal(
            [(0.05, 1), (0.5, 2)],
            risk.ByExpiry.Select(expiry => (expiry.Maturity!.Value, expiry.Total.Positions))
        );
        Assert.Equal(45, risk.Ladder.Count);
        Assert.All(risk.Ladder, outcome =>
            Assert.Equal(
                Book(
                    100 * (1 + outcome.Scenario.SpotShift),
                    0.2 * (1 + outcome.Scenario.VolShift),
                    outcome.Scenario.Days / 365
                ) - Book(100, 0.2, 0),
                outcome.ProfitAndLoss!.Value,
                1e-9
            )
        );
        Assert.Equal(risk.Ladder, JsonSerializer.Deserialize<BookRisk>(JsonSerializer.Serialize(risk))!.Ladder);
    }

    [Fact]
    public void A_volatility_shift_scales_every_volatility()
    {
        static Model Scaled(double by) =>
            Model
                .Builder()
                .WithDiffusion(0.1 * by)
                .WithMemory(0.05 * by, 0.3)
                .WithVariance(0.02 * by * by, 0.03 * by * by, 2, 0.4 * by, -0.7)
                .Build();
        double AtTheMoney(double by) =>
            Pricer.Surface(Scaled(by), Flat, [0.25], [Flat.Forward(0.25)])[0].Implied.Volatility!.Value;
        Contract put = Contract.Put(90, 1);
        double expected = Pricer.Price(put, Scaled(1.5), Flat).Price - Pricer.Price(put, Scaled(1), Flat).Price;
        Scenario same = new(0, (AtTheMoney(1.5) / AtTheMoney(1)) - 1, 0);
        Assert.Equal(expected, InScenario(new(new(put, Scaled(1), Flat)), same).ProfitAndLoss!.Value, 1e-5);
    }

    [Fact]
    public void Days_pass_dates_and_dividends_with_the_spot_where_it_moved_to()
    {
        static double Price(Contract contract, Market market) => Pricer.Price(contract, Plain, market).Price;
        Market paying = Flat.WithCashDividends([new(0.1, 1), new(0.6, 2)]);
        Contract american = Contract.Put(100, 1).AsAmerican();
        Assert.Equal(
            Price(Contract.Put(100, 0.8).AsAmerican(), new Market(109, 0.03).WithCashDividends([new(0.4, 2)]))
                - Price(american, paying),
            InScenario(new(new(american, Plain, paying)), new(0.1, 0, 73)).OfPriced,
            1e-3
        );

        // With one of two dates fixed at 110, half a call struck at 90 is left.
        Contract asian = Contract.Call(100, 0.4).OnDates(2).AsAsian();
        LadderRung outcome = InScenario(Held(asian), new(0.1, 0, 73));
        Assert.Equal(
            (0.5 * Formula(OptionType.Call, 110, 90, 0.2, 0.2)) - Price(asian, Flat),
            outcome.OfPriced,
            outcome.Error
        );

        Contract monitored = Contract.Call(80, 0.4).KnockOutBelow(95, rebate: 1).OnDates(2).WithHit(false);
        Assert.Equal(1 - Price(monitored, Flat), InScenario(Held(monitored), new(-0.1, 0, 73)).OfPriced, 1e-4);
        Assert.True(InScenario(Held(monitored), new(-0.1, 0, 1)).OfPriced > 3 - Price(monitored, Flat));

        Contract bermudan = Contract.Put(100, 1).AsBermudan([0.1]);
        Assert.Equal(50 - Price(bermudan, Flat), InScenario(Held(bermudan), new(-0.5, 0, 73)).OfPriced, 1e-4);
    }

    [Fact]
    public void A_shift_past_a_barrier_that_is_not_monitored_today_is_no_hit()
    {
        // By quadrature over the price on the first date.
        Contract call = Contract.Call(100, 0.5).KnockOutBelow(95).OnDates(2);
        Assert.Equal(-2.7497, InScenario(new(new(call, Plain, new(100))), new(-0.06, 0, 0)).OfPriced, 1e-4);
    }

    [Fact]
    public void Stock_is_worth_the_spot_under_any_model_and_never_expires()
    {
        Position shares = new(new(Contract.Stock, BaseModel(Dynamics.Fractional), Flat, PricingMethod.Series), -30);
        BookRisk risk = Pricer.Risk([shares, Held(Contract.Call(90, 0))], new() { Days = [400] });
        Greeks stock = risk.ByExpiry[0].Total.OfAll!;
        Assert.Equal((-3000, -30, 0, 0), (stock.Valuation.Price, stock.Delta, stock.Gamma, stock.Theta));
        Assert.Equal([true, false], risk.ByExpiry.Select(expiry => expiry.IsStock));
        Assert.Equal(-150, InScenario(shares, new(0.05, 0.2, 400)).OfPriced, 1e-10);
        Assert.Equal(Contract.Stock, JsonSerializer.Deserialize<Contract>(JsonSerializer.Serialize(Contract.Stock)));
        Refuses("A stock has no barrier", () => Pricer.Price(Contract.Stock.KnockOutBelow(90), Plain, Flat));
    }

    [Fact]
    public void Fixings_stand_for_the_past_dates_of_a_list_that_has_none()
    {
        // By quadrature over the price on the first date.
        Contract asian = Contract
            .Call(100, 0.5)
            .AsAsian()
            .OnDates(Schedule.AtTimes([0.25, 0.5]))
            .WithFixings([98, 103]);
        Valuation value = Pricer.Price(asian, Plain, new(100));
        Assert.Equal(2.35034, value.Price, Math.Min(value.Error + 1e-5, 0.01));
        Assert.Equal(PricingStatus.Ok, InScenario(Held(asian), new(0, 0, 100)).Status);
        Refuses("number of fixings", () => asian.OnDates(Schedule.AtTimes([-0.1, 0.5])).WithFixings([98, 103]));
    }

    [Fact]
    public void What_was_hit_stays_hit()
    {
        Assert.Equal(0, InScenario(Held(Contract.Call(90, 1).KnockOutBelow(101)), new(0.2, 0, 0)).ProfitAndLoss);
        Assert.Equal(0, InScenario(Held(Contract.DigitalPut(101, 1).AsAmerican()), new(0.2, 0, 0)).ProfitAndLoss);
    }

    [Theory]
    [InlineData(0.001, 0, 0)]
    [InlineData(-0.08, -0.3, 10)]
    public void A_simulated_gain_is_within_its_error_of_the_grids(double spot, double vol, double days)
    {
        // Nearer to the barrier gamma is close to 0, and refining it would take most of the test's time.
        var trade = new Trade(Contract.Call(4200, 0.5).KnockOutBelow(3500), BaseModel(Dynamics.Markov), BaseMarket);
        LadderRung exact = InScenario(new(trade), new(spot, vol, days));
        LadderRung sampled = InScenario(new(trade with { Method = PricingMethod.Simulation }), new(spot, vol, days));
        Assert.Equal(exact.OfPriced, sampled.OfPriced, sampled.Error);
        Assert.Equal(PricingStatus.Ok, sampled.Status);
        // Two independent prices would be off by up to 1.5.
        Assert.InRange(sampled.Error, 1e-3, spot == 0.001 ? 0.6 : 3);
    }

    [Fact]
    public void A_simulated_knock_ins_gain_is_within_its_error_of_the_grids()
    {
        Contract knockIn = Contract.Put(4000, 0.5).KnockInBelow(3500, rebate: 5).OnDates(6);
        var trade = new Trade(knockIn, BaseModel(Dynamics.Markov), BaseMarket);
        LadderRung exact = InScenario(new(trade), new(-0.03, 0.1, 7));
        LadderRung sampled = InScenario(new(trade with { Method = PricingMethod.Simulation }), new(-0.03, 0.1, 7));
        Assert.Equal(exact.OfPriced, sampled.OfPriced, sampled.Error);
        Assert.InRange(sampled.Error, 1e-3, 2);
    }

    [Fact]
    public void A_total_never_hides_a_failed_position()
    {
        Position[] book =
        [
            Held(Contract.Call(105, 0.5), 2),
            new(new(Contract.Put(100, 1).AsAmerican(), BaseModel(), Flat)) { Name = "refused" },
            new(null) { Message = "unreadable" },
        ];

        BookRisk risk = Pricer.Risk(book);

        Assert.Equal((PricingStatus.Failed, 2, null), (risk.Total.Status, risk.Total.Failed, risk.Total.OfAll));
        Assert.Equal(2 * Formula(OptionType.Call, 100, 105, 0.5, 0.2), risk.Total.OfPriced.Valuation.Price, 1e-10);
        Assert.Equal(
            [PricingStatus.Ok, PricingStatus.Failed, PricingStatus.Failed],
            risk.ByExpiry.Select(expiry => expiry.Total.Status)
        );
        Assert.All(risk.Ladder, outcome => Assert.Null(outcome.ProfitAndLoss));
        Assert.StartsWith("No price for refused and 1 more", risk.Ladder[0].Message);
    }

    [Fact]
    public void A_scenario_with_no_price_fails_alone_and_a_wrong_one_is_refused()
    {
        Position paying = new(new(Contract.Call(100, 1), Plain, Flat.WithCashDividends([new(0.5, 20)])));
        BookRisk risk = Pricer.Risk([paying], new() { SpotShifts = [-0.9, 0.1], VolShifts = [0] });
        Assert.Equal([PricingStatus.Failed, PricingStatus.Ok], risk.Ladder.Select(outcome => outcome.Status));
        Refuses("-0.05 for a fall of 5%", () => Pricer.Risk([paying], new() { SpotShifts = [-5] }));
        Refuses("The quantity of position 1", () => Pricer.Risk([paying with { Quantity = double.NaN }]));
    }

    private static double Formula(OptionType type, double spot, double strike, double maturity, double sigma) =>
        Black.Price(type, spot * Math.Exp(0.03 * maturity), strike, maturity, sigma, Math.Exp(-0.03 * maturity));

    private static Position Held(Contract contract, double quantity = 1) => new(new(contract, Plain, Flat), quantity);

    private static LadderRung InScenario(Position position, Scenario scenario) =>
        Pricer
            .Risk(
                [position],
                new()
                {
                    SpotShifts = [scenario.SpotShift],
                    VolShifts = [scenario.VolShift],
                    Days = [scenario.Days],
                }
            )
            .Ladder[0];
}

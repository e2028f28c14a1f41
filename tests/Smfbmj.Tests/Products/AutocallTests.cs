using static Smfbmj.Tests.Notes;

namespace Smfbmj.Tests;

public class AutocallTests
{
    [Fact]
    public void With_no_call_it_is_a_bond_less_a_down_and_in_put()
    {
        Autocall terms = new()
        {
            Coupon = 0.03,
            KnockInLevel = 0.75,
            PutLevel = 0.9,
            Reference = 110,
            Notional = 1000,
        };
        double bond =
            1000
            * (Notes.Market.Discount(1) + (0.03 * Enumerable.Range(1, 4).Sum(i => Notes.Market.Discount(i / 4.0))));
        double put = Pricer.Price(Contract.Put(99, 1).KnockInBelow(82.5), Merton, Notes.Market).Price;
        Valuation value = Pricer.Price(Contract.Of(terms, 1).OnDates(4), Merton, Notes.Market);
        Assert.Equal((PricingMethod.Grid, PricingStatus.Ok), (value.Method, value.Status));
        Assert.Equal(bond - (1000 * put / 99), value.Price, value.Error + 1e-4);
        Assert.InRange(value.Error, 0, 1e-5 * 1000);
    }

    [Theory]
    [InlineData(0, 139, 0.1)]
    [InlineData(12, 139, 0.1)]
    [InlineData(1, 101, 0.25)]
    public void The_grid_and_a_simulation_have_the_same_Greeks(int monitored, double reference, double share)
    {
        KnockInDates dates = monitored == 0 ? KnockInDates.Continuous : KnockInDates.EqualSteps(monitored);
        Contract note = Contract
            .Of(Phoenix with { Reference = reference, MissedCoupons = 1, KnockInDates = dates }, 1)
            .OnDates(4);
        Market market = Notes.Market.WithCashDividends([new(0.4, 1.5)]);
        Greeks simulated = Pricer.Greeks(note, Merton, market, Simulated(monitored == 0 ? 20_000 : 100_000));
        Assert.Equal(monitored == 0 ? GreeksMethod.CommonRandomNumbers : GreeksMethod.Adjoint, simulated.Method);
        AssertSameGreeks(Pricer.Greeks(note, Merton, market), simulated, 2 * share);
    }

    [Fact]
    public void So_they_have_under_regimes_and_a_local_volatility_with_the_market_Greeks()
    {
        Contract note = Contract
            .Of(Phoenix with { Reference = 110, KnockInDates = KnockInDates.AtExpiry }, 1)
            .OnDates(4);
        Greeks simulated = Pricer.Greeks(note, Local, Notes.Market, Simulated(100_000));
        AssertSameGreeks(Pricer.Greeks(note, Local, Notes.Market), simulated, 0.2);
        Assert.InRange(simulated.Errors!.Vega!.Value, 0, -0.25 * simulated.Vega!.Value);
    }

    [Fact]
    public void A_continuous_knock_in_is_simulated_under_stochastic_variance()
    {
        Model still = Model.Builder().WithVariance(0.0625, 0.0625, 1, 0, 0).Build();
        Contract note = Contract.Of(Phoenix with { Reference = 115 }, 1).OnDates(4);
        Valuation value = Pricer.Price(note, still, Notes.Market);
        Assert.Equal((PricingMethod.Simulation, PricingStatus.Ok), (value.Method, value.Status));
        Assert.Equal(Pricer.Price(note, Plain, Notes.Market).Price, value.Price, value.Error);
        Assert.InRange(value.Error, 0, 0.05);
    }

    [Theory]
    [InlineData(PricingMethod.Grid, 2e-5)]
    [InlineData(PricingMethod.Simulation, 6e-3)]
    public void Its_probabilities_are_those_of_digitals(PricingMethod method, double most)
    {
        double Probability(Contract digital) =>
            Pricer.Price(digital, Merton, Notes.Market).Price / Notes.Market.Discount(digital.Maturity);
        Autocall terms = Phoenix with
        {
            CallLevel = BarrierLevels.Until([(0.25, null), (0.5, 1.02), (1, null)]),
            KnockInDates = KnockInDates.AtExpiry,
        };
        var options = new PricingOptions { Method = method, Paths = 100_000 };
        AutocallRedemption found = Pricer.Redemption(Contract.Of(terms, 1).OnDates(4), Merton, Notes.Market, options);
        double called = Probability(Contract.DigitalCall(102, 0.5));
        double lost = Probability(Contract.DigitalPut(70, 1).KnockOutAbove(102).OnDates([0.5]));

        Assert.Equal([0, 0, 0], found.Calls.Where(call => call.Time != 0.5).Select(call => call.Probability.Value));
        Assert.All(
            [(called, found.Calls[1].Probability), (lost, found.Loss), (1 - (0.5 * called), found.ExpectedLife)],
            one =>
            {
                Assert.Equal(one.Item1, one.Item2.Value, one.Item2.Error + 1e-7);
                Assert.InRange(one.Item2.Error, 0, most);
            }
        );
    }

    [Fact]
    public void Its_par_coupon_prices_it_at_par()
    {
        ParCoupon par = Pricer.ParCoupon(Contract.Of(Phoenix, 2).OnDates(8), Merton, Notes.Market);
        Contract atPar = Contract.Of(Phoenix with { Coupon = par.Coupon.Value }, 2).OnDates(8);
        Assert.Equal(100, Pricer.Price(atPar, Merton, Notes.Market).Price, 1e-3);
        Assert.InRange(par.Coupon.Error, 0, 1e-5);
        Refuses("no autocall", () => Pricer.ParCoupon(Contract.Call(100, 1), Merton, Notes.Market));
        Refuses("almost certain", () =>
            Pricer.ParCoupon(Contract.Of(new Autocall { CouponLevel = 9 }, 0.1).OnDates(1), Plain, Notes.Market)
        );
    }

    /// <summary>It owes a coupon, and its first two dates pass.</summary>
    [Theory]
    [InlineData(0.05, 104, false, 0)]
    [InlineData(-0.1, 6, false, 0)]
    [InlineData(-0.25, 0, false, 3)]
    [InlineData(-0.35, 0, true, 3)]
    public void A_date_that_passes_pays_calls_or_knocks_in(double shift, double cash, bool hit, int missed)
    {
        Autocall live = Phoenix with { MissedCoupons = 1, Reference = 100 };
        var trade = new Trade(Contract.Of(live, 1).OnDates(4), Plain, Notes.Market);
        BookRisk risk = Pricer.Risk(
            [new Position(trade)],
            new()
            {
                SpotShifts = [shift],
                VolShifts = [0],
                Days = [219],
            }
        );
        Contract left = Contract.Of(live with { MissedCoupons = missed }, 0.4).OnDates([0.15, 0.4]).WithHit(hit);
        double later = cash > 100 ? 0 : Pricer.Price(left, Plain, Notes.Market.WithSpot(100 * (1 + shift))).Price;
        Assert.Equal(cash + later - risk.Total.OfPriced.Valuation.Price, risk.Ladder[0].ProfitAndLoss!.Value, 2e-3);
    }

    [Theory]
    [InlineData(0.1, 102)]
    [InlineData(-0.1, 108)]
    [InlineData(-0.25, 100)]
    [InlineData(-0.4, 60)]
    public void Past_its_expiry_all_that_it_paid_stays_in_the_gain(double shift, double cash)
    {
        var trade = new Trade(
            Contract.Of(Phoenix with { KnockInDates = KnockInDates.AtExpiry }, 1).OnDates(4),
            Plain,
            Notes.Market
        );
        BookRisk risk = Pricer.Risk(
            [new Position(trade)],
            new()
            {
                SpotShifts = [shift],
                VolShifts = [0],
                Days = [400],
            }
        );
        Assert.Equal(cash - risk.Total.OfPriced.Valuation.Price, risk.Ladder[0].ProfitAndLoss!.Value, 1e-9);
    }

    [Fact]
    public void Dates_counted_back_end_on_an_expiry_that_is_no_business_day()
    {
        DateOnly today = new(2025, 1, 3),
            saturday = new(2026, 1, 3);
        Contract note = Contract.Of(Phoenix, saturday, today).OnDates(Frequency.Quarterly);
        Assert.Equal([90, 181, 273, 365], note.Dates!.Select(time => Math.Round(365 * time)));
    }
}

using static Smfbmj.PathValue;
using static Smfbmj.Tests.Notes;

namespace Smfbmj.Tests;

public class RecordedPayoffTests
{
    [Fact]
    public void A_short_slice_with_steep_wings_leaves_gamma_within_its_error()
    {
        var leverage = new LeverageFunction([
            new(0.008, [97, 99, 101, 103], [6, 1, 1, 6]),
            new(1, [90, 110], [1.5, 1.2]),
        ]);
        Model fitted = Model.Builder().WithDiffusion(0.08).WithLocalVolatility(leverage).Build();
        RecordedPayoff put = RecordedPayoff.Record(1, path => path.Pay(0, PathValue.Max(100 - path.Price(0), 0)));
        var options = new PricingOptions { SkipMarketGreeks = true };
        double gamma = Pricer.Greeks(Contract.Put(100, 0.25), fitted, Notes.Market, options).Gamma;
        Greeks found = Pricer.Greeks(
            Contract.Of(put, 0.25).OnDates(1),
            fitted,
            Notes.Market,
            options with
            {
                Paths = 200_000,
            }
        );
        Assert.Equal(gamma, found.Gamma, found.Errors!.Gamma);
        Assert.InRange(found.Errors.Gamma, 0, 0.3 * gamma);
    }

    [Fact]
    public void A_simulated_theta_is_that_of_the_last_slice_however_short()
    {
        var leverage = new LeverageFunction([new(0.495, [90, 110], [1.2, 1]), new(1, [90, 110], [0.4, 0.3])]);
        Model fitted = Plain.ToBuilder().WithLocalVolatility(leverage).Build();
        RecordedPayoff put = RecordedPayoff.Record(1, path => path.Pay(0, PathValue.Max(100 - path.Price(0), 0)));
        var options = new PricingOptions { SkipMarketGreeks = true };
        double theta = Pricer.Greeks(Contract.Put(100, 0.5), fitted, Notes.Market, options).Theta;
        Contract own = Contract.Of(put, 0.5).OnDates(1);
        Greeks found = Pricer.Greeks(own, fitted, Notes.Market, options with { Paths = 100_000 });
        Assert.Equal(theta, found.Theta, found.Errors!.Theta);
        Assert.InRange(found.Errors.Theta, 0, 1.2);
    }

    [Fact]
    public void A_recorded_barrier_option_has_the_grids_Greeks()
    {
        Contract own = Recorded(6, path =>
        {
            PathCondition alive = true;
            for (int date = 0; date < 6; date++)
            {
                alive &= path.Price(date) > 88 & !(path.Price(date) >= 140);
            }

            path.Pay(5, If(alive, Max(path.Price(5) - 98, 0)));
        });
        Greeks found = Pricer.Greeks(own, Local, Notes.Market, new() { Paths = 100_000 });
        Assert.Equal(GreeksMethod.Adjoint, found.Method);
        AssertSameGreeks(
            Pricer.Greeks(Contract.Call(98, 1).KnockOutOutside(88, 140).OnDates(6), Local, Notes.Market),
            found,
            0.6
        );
    }

    [Fact]
    public void Its_derivatives_by_each_knot_and_each_point_are_the_grids()
    {
        Market curve = new(100, new ZeroCurve([new(0.3, 0.02), new(0.8, 0.05)]));
        Contract own = Recorded(1, path => path.Pay(0, Max(95 - path.Price(0), 0)));
        var options = new PricingOptions { Paths = 100_000, SkipMarketGreeks = true };
        PointRisks expected = Pricer.PointRisks(Contract.Put(95, 1), Local, curve, options),
            found = Pricer.PointRisks(own, Local, curve, options);
        Assert.All(expected.LocalVolatility.Zip(found.LocalVolatility), knot =>
        {
            Assert.Equal(knot.First.Risk, knot.Second.Risk, knot.Second.Error);
            Assert.InRange(knot.Second.Error, 0, 0.25);
        });
        Assert.Equal(expected.Rates[1].Risk, found.Rates[1].Risk, 1.5);
    }

    /// <summary>At least two of three prices are above 100. Smoothing must leave the whole counts where they are.</summary>
    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void A_condition_on_a_count_is_smoothed_between_its_values(bool strict)
    {
        Contract counted = Recorded(3, path =>
        {
            PathValue count = Enumerable
                .Range(0, 3)
                .Aggregate((PathValue)0, (sum, date) => sum + (path.Price(date) > 100).Indicator);
            path.Pay(2, If(strict ? count > 1 : count >= 2, 1));
        });
        double Price(double spot) =>
            Pricer.Price(counted, Plain, Notes.Market.WithSpot(spot), new() { Paths = 1_000_000 }).Price;
        Greeks greeks = Pricer.Greeks(counted, Plain, Notes.Market, new() { Paths = 300_000 });
        Assert.Equal((Price(102) - Price(98)) / 4, greeks.Delta, greeks.Errors!.Delta + 3e-4);
        Assert.InRange(greeks.Errors.Delta, 0, 0.06 * greeks.Delta);
    }

    [Fact]
    public void Its_scale_is_its_own_and_not_the_spots()
    {
        Valuation found = Pricer.Price(
            Recorded(1, path => path.Pay(0, If(path.Price(0) > 4200, 1e-3))),
            BaseModel(),
            BaseMarket
        );
        double expected = 1e-3 * Pricer.Price(Contract.DigitalCall(4200, 1), BaseModel(), BaseMarket).Price;
        Assert.Equal(expected, found.Price, found.Error);
        Assert.InRange(found.Error, 0, 5e-3 * found.Price);
    }

    [Fact]
    public void It_ages_like_any_trade()
    {
        // Each date pays the price then less the reference, which is worth a forward.
        Contract forwards = Recorded(4, path =>
            Enumerable.Range(0, 4).ToList().ForEach(date => path.Pay(date, path.Price(date) - path.Reference))
        );
        Market free = new(100, 0);
        var options = new RiskOptions
        {
            SpotShifts = [0.1],
            VolShifts = [0],
            Days = [0, 200, 400],
            Pricing = new() { Paths = 4096 },
        };
        BookRisk risk = Pricer.Risk([new Position(new Trade(forwards, Plain, free))], options);
        Assert.All(risk.Ladder, gain => Assert.Equal(40, gain.OfPriced, Math.Min(0.3, gain.Error + 1e-9)));

        Contract live = Contract.Of(forwards.Product! with { Reference = 90 }, 0.5).OnDates(2).WithFixings([50, 60]);
        Assert.Equal(20, Pricer.Price(live, Plain, free).Price, 0.1);
        Refuses("has 4 dates, but the contract has 3", () => Pricer.Price(live.WithFixings([50]), Plain, free));
    }

    [Fact]
    public void What_has_no_result_on_a_path_gets_a_message_unless_a_condition_guards_it()
    {
        Valuation Price(Func<PathValue, PathValue> pay) =>
            Pricer
                .Greeks(
                    Recorded(1, path => path.Pay(0, pay(Max(path.Price(0) - 100, 0)))),
                    Plain,
                    Notes.Market,
                    new() { Paths = 4096 }
                )
                .Valuation;
        Refuses("divides by zero", () => Price(gain => Min(1 / gain, 5)));
        Refuses("divides by zero", () => Price(gain => If(1 / gain > 2, 1)));
        Refuses("logarithm", () => Price(Log));
        Refuses("square root", () => Price(gain => Sqrt(-gain)));
        Refuses("overflows", () => Price(gain => Exp(1e4 * gain)));
        double digital = Pricer.Price(Contract.DigitalCall(100, 1), Plain, Notes.Market).Price;
        Assert.Equal(digital, Price(gain => If(gain > 0 & gain / gain > 0.5, gain / gain)).Price, 0.03);
    }

    [Fact]
    public void A_payoff_that_cannot_be_priced_is_refused_as_it_is_recorded()
    {
        Refuses("not yet known", () => RecordedPayoff.Record(3, path => path.Pay(1, path.Price(0) * path.Price(2))));
        Refuses("no date 3", () => RecordedPayoff.Record(3, path => path.Price(3)));
        Refuses("number of payments", () => RecordedPayoff.Record(3, _ => { }));
        Refuses("A constant", () => RecordedPayoff.Record(1, path => path.Pay(0, double.NaN)));
        Refuses("operations deep", () =>
            RecordedPayoff.Record(1, path =>
                path.Pay(0, Enumerable.Range(0, int.MaxValue).Aggregate(path.Price(0), (value, _) => Sqrt(value)))
            )
        );
    }

    [Fact]
    public void Split_runs_of_two_payoffs_do_not_merge()
    {
        SplitSimulation Run(double strike) =>
            new(
                Recorded(1, path => path.Pay(0, Max(path.Price(0) - strike, 0))),
                Plain,
                Notes.Market,
                new() { Paths = 1024 }
            );
        string part = Run(100).Run(0, 1024);
        Assert.Equal(Pricer.Price(Contract.Call(100, 1), Plain, Notes.Market).Price, Run(100).Merge([part]).Price, 0.6);
        Refuses("not from a run", () => Run(101).Merge([part]));
    }

    private static Contract Recorded(int dates, Action<PayoffRecorder> payoff) =>
        Contract.Of(RecordedPayoff.Record(dates, payoff), 1).OnDates(dates);
}

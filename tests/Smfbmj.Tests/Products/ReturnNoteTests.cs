using static Smfbmj.Tests.Notes;

namespace Smfbmj.Tests;

public class ReturnNoteTests
{
    private static readonly double[] Fixings = [95, 103];

    /// <summary>Live trades, each with its payoff from all the prices, the fixings first.</summary>
    private static readonly Dictionary<string, (StructuredProduct Terms, Func<double[], double> Pays)> Live = new()
    {
        ["cliquet"] = (
            new Cliquet
            {
                LocalFloor = -0.02,
                LocalCap = 0.04,
                Reference = 98,
            },
            prices => Returns(prices).Sum(ratio => Math.Clamp(ratio - 1, -0.02, 0.04))
        ),
        ["floored cliquet"] = (
            new Cliquet
            {
                LocalCap = 0.03,
                GlobalFloor = -0.05,
                GlobalCap = 0.1,
                Reference = 98,
            },
            prices => Math.Clamp(Returns(prices).Sum(ratio => Math.Min(ratio - 1, 0.03)), -0.05, 0.1)
        ),
        ["variance"] = (new VarianceSwap(0.2) { PerYear = 12, Reference = 98 }, prices => Variance(prices) - 0.04),
        ["volatility"] = (new VolatilitySwap(0.15) { PerYear = 12, Reference = 98 }, prices =>
            Math.Sqrt(Variance(prices)) - 0.15
        ),
        ["range"] = (new RangeAccrual(0.08) { Lower = 96, Upper = 112 }, prices =>
            0.08 * prices.Average(price => price is >= 96 and <= 112 ? 1.0 : 0)
        ),
    };

    public static IEnumerable<object[]> Pairs =>
        from note in Live.Keys
        from model in new[] { "memory", "heston", "local", "cash" }
        select new object[] { note, model };

    [Theory]
    [MemberData(nameof(Pairs))]
    public void A_live_note_is_worth_the_mean_of_what_it_pays_on_exported_paths(string note, string under)
    {
        Model model = under switch
        {
            "memory" => WithMemory,
            "heston" => Heston,
            "local" => Local,
            _ => Merton,
        };
        Market market = under == "cash" ? Notes.Market.WithCashDividends([new(0.2, 3)]) : Notes.Market;
        var (terms, pays) = Live[note];
        Valuation expected = new PathGenerator(model, market, PathGenerator.EqualSteps(0.5, 6)).Price(
            prices => 100 * pays([.. Fixings, .. prices]),
            new() { Paths = 30_000, Seed = 5 }
        );
        Valuation found = Pricer.Price(
            Contract.Of(terms, 0.5).OnDates(6).WithFixings(Fixings),
            model,
            market,
            new() { Paths = 30_000 }
        );
        Assert.Equal(expected.Price, found.Price, expected.Error + found.Error);
        Assert.InRange(expected.Error + found.Error, 0, 0.45);
    }

    [Theory]
    [InlineData("cliquet")]
    [InlineData("variance")]
    [InlineData("range")]
    [InlineData("forward start")]
    public void A_closed_form_has_the_Greeks_of_a_simulation(string note)
    {
        Contract contract = Live.TryGetValue(note, out var live)
            ? Contract.Of(live.Terms, 0.5).OnDates(6).WithFixings(Fixings)
            : Contract.ForwardStart(OptionType.Put, 1.02, 0.2, 0.5);
        Greeks exact = Pricer.Greeks(contract, WithMemory, Notes.Market);
        Assert.Equal(PricingMethod.Analytic, exact.Valuation.Method);
        AssertSameGreeks(exact, Pricer.Greeks(contract, WithMemory, Notes.Market, Simulated(200_000)), 0.25);
    }

    [Fact]
    public void A_variance_swap_under_a_flat_leverage_function_has_the_closed_form_on_few_paths()
    {
        Contract swap = Contract.Of(new VarianceSwap(0.2), 0.25).OnDates(63);
        Model flat = Merton
            .ToBuilder()
            .WithDiffusion(0.1)
            .WithLocalVolatility(LeverageFunction.Constant([50, 200], [2, 2]))
            .Build();
        Valuation found = Pricer.Price(swap, flat, Notes.Market, Simulated(16_384));
        Assert.Equal(Pricer.Price(swap, Merton, Notes.Market).Price, found.Price, found.Error);
        Assert.InRange(found.Error, 0, 0.015);
    }

    [Fact]
    public void A_variance_swap_on_one_date_is_its_strip_of_Europeans_under_a_steep_skew()
    {
        var market = new Market(100, 0);
        Model steep = Local
            .ToBuilder()
            .WithLocalVolatility(LeverageFunction.Constant([30, 70, 100, 130], [6, 3, 1, 0.8]))
            .Build();

        // With x = log(K/S), the payoff x² takes 2(1 − x)/K options for each unit of x. Simpson's rule adds them up.
        double Side(OptionType type, double step) =>
            Enumerable
                .Range(0, 61)
                .Sum(i =>
                {
                    double strike = 100 * Math.Exp(i * step),
                        weight = Math.Abs(step) / 3 * (i == 0 ? 1 : 2 + (2 * (i % 2)));
                    Valuation option = Pricer.Price(Contract.European(type, strike, 0.5), steep, market);
                    return weight * 2 * (1 - (i * step)) / strike * option.Price;
                });
        Valuation found = Pricer.Price(Contract.Of(new VarianceSwap(0), 0.5).OnDates(1), steep, market);
        Assert.Equal(200 * (Side(OptionType.Put, -0.06) + Side(OptionType.Call, 0.02)), found.Price, found.Error);
        Assert.InRange(found.Error, 0, 5e-3 * found.Price);
    }

    [Fact]
    public void A_range_accrual_on_the_grid_has_the_Greeks_of_its_digitals()
    {
        Contract note = Contract.Of(Live["range"].Terms, 0.5).OnDates(6).WithFixings(Fixings);
        Model still = Merton.ToBuilder().WithVariance(1e-10, 0, 0, 0, 0).Build();
        var (grid, digitals) = (Pricer.Greeks(note, Merton, Notes.Market), Pricer.Greeks(note, still, Notes.Market));
        Assert.Equal((PricingMethod.Grid, PricingMethod.Analytic), (grid.Valuation.Method, digitals.Valuation.Method));
        Assert.All<Func<Greeks, double>>(
            [
                greeks => greeks.Valuation.Price,
                greeks => greeks.Delta,
                greeks => greeks.Gamma,
                greeks => greeks.Rho,
                greeks => greeks.Theta,
                greeks => greeks.CalendarTheta,
            ],
            read => Assert.Equal(1, read(grid) / read(digitals), 2e-3)
        );
    }

    [Fact]
    public void A_forward_start_that_has_started_is_a_plain_option()
    {
        double Price(Contract contract) => Pricer.Price(contract, Heston, Notes.Market).Price;
        Assert.Equal(
            Price(Contract.Call(99, 0.5)),
            Price(Contract.ForwardStart(OptionType.Call, 1.1, -0.1, 0.5).WithFixings([90])),
            1e-9
        );
        Assert.Equal(Price(Contract.Put(95, 0.5)), Price(Contract.ForwardStart(OptionType.Put, 0.95, 0, 0.5)), 1e-9);
        Refuses("fixings is 0", () => Price(Contract.ForwardStart(OptionType.Call, 1.1, -0.1, 0.5)));
    }

    [Fact]
    public void A_scenario_keeps_the_reference_and_the_annualisation()
    {
        var swap = new Trade(Contract.Of(new VarianceSwap(0.3), 1).OnDates(4), Plain, Notes.Market);
        BookRisk risk = Pricer.Risk(
            [new Position(swap)],
            new()
            {
                SpotShifts = [-0.1],
                VolShifts = [0],
                Days = [219, 365],
            }
        );
        double today = risk.Total.OfPriced.Valuation.Price,
            jump = Math.Pow(Math.Log(0.9), 2);
        double Period(double years) => (0.0625 * years) + Math.Pow((0.03 - 0.03125) * years, 2);
        Assert.Equal(
            (100 * Math.Exp(-0.016) * (jump + Period(0.15) + Period(0.25) - 0.09)) - today,
            risk.Ladder[0].OfPriced,
            1e-8
        );
        Assert.Equal((100 * (jump - 0.09)) - today, risk.Ladder[1].OfPriced, 1e-8);
    }

    [Fact]
    public void A_dividend_that_takes_all_leaves_finite_returns()
    {
        Market ruin = new Market(100, 0).WithCashDividends([new(0.1, 100), new(0.3, 100)]);
        Greeks greeks = Pricer.Greeks(
            Contract.Of(new VolatilitySwap(0), 1).OnDates(2),
            Plain,
            ruin,
            new() { Paths = 1024 }
        );
        Assert.Equal(-100 * Math.Log(1e-6), greeks.Valuation.Price, 1e-6);
        Assert.Equal(0, greeks.Delta, 1e-9);
    }

    [Fact]
    public void A_swap_under_rough_memory_warns_of_its_dates() =>
        Assert.Contains(
            "grows without bound",
            Pricer.Price(Contract.Of(new VarianceSwap(0.2), 1).OnDates(52), WithMemory, Notes.Market).Message
        );

    private static IEnumerable<double> Returns(double[] prices) =>
        prices.Zip(prices.Prepend(98), (after, before) => after / before);

    private static double Variance(double[] prices) =>
        12 * Returns(prices).Average(ratio => Math.Pow(Math.Log(ratio), 2));
}

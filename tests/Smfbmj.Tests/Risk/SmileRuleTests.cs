using System.Text.Json;
using static Smfbmj.Tests.MadeUpSurface;

namespace Smfbmj.Tests;

/// <summary>The expected values are Black's on the SSVI surface that the chain was made from, or those of a new fit to moved quotes.</summary>
public class SmileRuleTests
{
    private const double Day = 1 / 365.0;

    private static readonly CalibrationResult Fit = SurfaceFit;
    private static readonly Contract DownAndOut = Contract.Call(100, 1).KnockOutBelow(85);
    private static readonly Contract[] Exotics =
    [
        DownAndOut,
        Contract.Put(100, 0.75).KnockInBelow(80),
        Contract.Put(105, 1).AsAmerican(),
        Contract
            .Of(
                new Autocall
                {
                    Coupon = 0.02,
                    CallLevel = 1,
                    CouponLevel = 0.8,
                    KnockInLevel = 0.7,
                    Reference = 100,
                },
                1.5
            )
            .OnDates(6),
    ];

    private static double Implied(Contract option, Model model, Market market) =>
        Pricer.Implied(option, market, Pricer.Price(option, model, market).Price).Volatility!.Value;

    private static IReadOnlyList<LadderRung> Ladder(Contract contract, RiskOptions options, Model? model = null) =>
        Pricer
            .Risk(
                [new(new(contract, model ?? Fit.Model, Fit.Market))],
                options with
                {
                    Pricing = options.Pricing with { SkipMarketGreeks = true },
                }
            )
            .Ladder;

    [Theory]
    [InlineData(90)]
    [InlineData(107)]
    public void A_new_spot_keeps_each_volatility_at_its_strike_or_at_its_share(double spot)
    {
        var (put, moved) = (Contract.Put(97, 0.5), Fit.Market.WithSpot(spot));
        Assert.Equal(SmileRule.StickyStrike, Fit.Model.Smile);
        Assert.Equal(Volatility(0.5, 97), Implied(put, Fit.Model, moved), 5e-4);
        Assert.Equal(
            Volatility(0.5, 97 * 100 / spot),
            Implied(put, Fit.Model.WithSmile(SmileRule.StickyMoneyness), moved),
            5e-4
        );
        Assert.Equal(
            Pricer.Price(put, Fit.Model, moved).Price,
            ImpliedSurface.Create(Fit.Model, moved, 1).Price(put).Price,
            1e-9
        );
    }

    [Fact]
    public void A_later_date_takes_the_variance_that_has_passed_from_every_smile()
    {
        double AtTheForward(double time) => time * Math.Pow(Volatility(time, Fit.Market.Forward(time)), 2);
        double expected = Volatility(0.5, 90) * Math.Sqrt(0.5 * (1 - (AtTheForward(0.25) / AtTheForward(0.5))) / 0.25);
        Assert.Equal(expected, Implied(Contract.Put(90, 0.25), Fit.Model.After(0.25), Fit.Market.After(0.25)), 1e-3);
        double atItsTenor = Ladder(
            Contract.Put(90, 0.5),
            new()
            {
                SpotShifts = [0],
                VolShifts = [0],
                Days = [91.25],
                Pricing = new() { HoldTenors = true },
            }
        )[0].OfPriced;
        Assert.Equal(
            Pricer.Price(Contract.Put(90, 0.25), Fit.Model, Fit.Market).Price
                - Pricer.Price(Contract.Put(90, 0.5), Fit.Model, Fit.Market).Price,
            atItsTenor,
            1e-3
        );
    }

    [Fact]
    public void A_strike_whose_price_is_too_small_to_read_has_a_wing_that_never_falls()
    {
        double[] found =
        [
            .. new[] { 106.0, 110, 120, 130 }.Select(strike =>
                Implied(Contract.Call(strike, 2 * Day), Fit.Model, Fit.Market.WithSpot(strike))
            ),
        ];
        Assert.Equal(found.Order().Select(one => Math.Round(one, 6)), found.Select(one => Math.Round(one, 6)));
        Assert.All(found, one => Assert.InRange(one, 0.1, 1));
    }

    [Theory]
    [InlineData(OptionType.Put)]
    [InlineData(OptionType.Call)]
    public void A_Europeans_Greeks_are_Blacks_with_cash_dividends_too(OptionType type)
    {
        var (option, paying) = (Contract.European(type, 96, 0.6), Fit.Market.WithCashDividends([new(0.3, 2)]));
        double volatility = Black
            .Implied(
                type,
                paying.Forward(0.6),
                96,
                0.6,
                Pricer.Price(option, Fit.Model, paying).Price,
                paying.Discount(0.6)
            )
            .Volatility!.Value;
        double Value(Market market) =>
            Black.Price(type, market.Forward(0.6), 96, 0.6, volatility, market.Discount(0.6));
        Market Rates(double shift) =>
            paying.WithRates(new(paying.Rates.Points.Select(point => point with { Rate = point.Rate + shift })));
        Greeks found = Pricer.Greeks(option, Fit.Model, paying);
        var (up, down) = (Value(paying.WithSpot(100.01)), Value(paying.WithSpot(99.99)));
        Assert.Equal((up - down) / 0.02, found.Delta, 1e-6);
        Assert.Equal((up + down - (2 * Value(paying))) / 1e-4, found.Gamma, 1e-6);
        Assert.Equal((Value(Rates(1e-5)) - Value(Rates(-1e-5))) / 2e-5, found.Rho, 1e-4);
        Assert.Equal((found.Theta, found.Delta, 0), (found.CalendarTheta, found.StickyStrikeDelta, found.Vega0));
    }

    [Fact]
    public void A_digital_is_the_slope_of_the_calls_in_a_moved_market()
    {
        Market moved = Fit.Market.WithSpot(95);
        double Call(double strike) => Pricer.Price(Contract.Call(strike, 0.5), Fit.Model, moved).Price;
        Valuation found = Pricer.Price(Contract.European(OptionType.DigitalCall, 98, 0.5), Fit.Model, moved);
        Assert.Equal((Call(97.95) - Call(98.05)) / 0.1, found.Price, found.Error + 1e-5);
        Assert.InRange(found.Error, 0, 2e-3);
    }

    [Theory]
    [InlineData(-0.08, 0)]
    [InlineData(0.05, 4)]
    public void An_exotic_gains_what_a_new_fit_to_the_moved_quotes_gives(double shift, double points)
    {
        CalibrationResult again = Calibrator.Calibrate(
            [Chain((t, k) => Volatility(t, k) + (points / 100), MadeUpSurface.Market.WithSpot(100 * (1 + shift)))],
            Options with
            {
                WarmStart = Fit.Model,
                KeepDynamics = true,
            }
        );
        Assert.All(Exotics, contract =>
        {
            double today = Pricer.Price(contract, Fit.Model, Fit.Market).Price,
                expected = Pricer.Price(contract, again.Model, again.Market).Price - today;
            LadderRung found = Ladder(contract, new() { SpotShifts = [shift], VolPoints = [points] })[0];
            Assert.InRange(found.Error, 0, (0.02 * Math.Abs(expected)) + (5e-3 * today));
            Assert.Equal(expected, found.OfPriced, found.Error + (0.02 * Math.Abs(expected)) + (1e-3 * today));
        });
    }

    [Fact]
    public void An_exotics_Greeks_agree_with_its_ladder_and_with_its_price_at_a_new_spot() =>
        Assert.All(Exotics, contract =>
        {
            Greeks found = Pricer.Greeks(contract, Fit.Model, Fit.Market, new() { SkipMarketGreeks = true });
            IReadOnlyList<LadderRung> rungs = Ladder(
                contract,
                new()
                {
                    SpotShifts = [-0.02, 0, 0.02],
                    VolShifts = [0],
                    Days = [0, 1],
                }
            );
            var (down, up, errors) = (rungs[0].OfPriced, rungs[2].OfPriced, found.Errors!);
            Assert.Equal((up - down) / 4, found.Delta, errors.Delta + 1e-3);
            Assert.Equal((up + down) / 4, found.Gamma, errors.Gamma);
            Assert.Equal(365 * rungs[4].OfPriced, found.Theta, errors.Theta);
            Assert.InRange(errors.Delta, 0, 0.02);
            Assert.InRange(errors.Gamma, 0, 0.01);
            Valuation there = Pricer.Price(contract, Fit.Model, Fit.Market.WithSpot(1.02 * Fit.Market.Spot));
            Assert.Equal(found.Valuation.Price + up, there.Price, there.Error);
        });

    [Fact]
    public void In_and_out_add_up_to_the_European_on_any_surface()
    {
        Contract call = Contract.Call(100, 0.1);
        RiskOptions wild = new() { SpotShifts = [-0.3, -0.03, 0.3], VolPoints = [-15, 30] };
        IReadOnlyList<LadderRung>[] gains =
        [
            .. new[] { call, call.KnockOutAbove(108), call.KnockInAbove(108) }.Select(one => Ladder(one, wild)),
        ];
        Assert.All(gains[0].Zip(gains[1], gains[2]), three =>
        {
            Assert.Equal((0, 0), (three.Second.Failed, three.Third.Failed));
            Assert.Equal(three.First.OfPriced, three.Second.OfPriced + three.Third.OfPriced, 0.02);
        });
    }

    [Fact]
    public void A_barrier_that_a_new_spot_has_crossed_is_worth_nothing() =>
        Assert.Equal(0, Pricer.Price(DownAndOut, Fit.Model, Fit.Market.WithSpot(84)).Price);

    [Fact]
    public void The_models_Greeks_come_only_when_asked_for()
    {
        Greeks asked = Pricer.Greeks(
                DownAndOut,
                Fit.Model,
                Fit.Market,
                new() { ModelGreeks = true, SkipMarketGreeks = true }
            ),
            held = Pricer.Greeks(
                DownAndOut,
                Fit.Model.WithSmile(SmileRule.Model),
                Fit.Market,
                new() { SkipMarketGreeks = true }
            );
        Assert.Equal(held.Vega0, asked.Vega0, 1e-9);
        Assert.NotEqual(held.Delta, asked.Delta, 0.02);
        using var scratch = new Scratch();
        ModelFile.From(Fit).Save(scratch["m.json"]);
        string call =
            $"price --model {scratch["m.json"]} --type call --strike 100 --maturity 0.5 --format json --greeks";
        Assert.False(Smf(call).Rows[0].TryGetProperty("vega0", out _));
        Assert.Equal(
            Smf($"{call} --smile model").Rows[0].Number("vega0"),
            Smf($"{call} --model-greeks").Rows[0].Number("vega0"),
            1e-9
        );
    }

    [Fact]
    public void A_rule_is_saved_with_its_market_and_its_age()
    {
        Model aged = Fit.Model.WithSmile(SmileRule.StickyMoneyness).After(0.1);
        ModelFile elsewhere = new(aged, Fit.Market.WithSpot(90));
        Assert.Equal(elsewhere, ModelFile.Parse(elsewhere.ToJson()));
        Assert.Equal(aged, JsonSerializer.Deserialize<Model>(JsonSerializer.Serialize(aged)));
        string text = ModelFile.From(Fit).ToJson();
        Assert.DoesNotContain("fitted_market", text);
        Assert.Equal(
            Fit.Model,
            ModelFile
                .Parse(text.Replace("\"smile\": \"sticky-strike\",", "").Replace("\"version\": 4", "\"version\": 3"))
                .Model
        );
    }

    [Fact]
    public void A_model_with_no_local_volatility_has_no_sticky_rule()
    {
        Refuses("--preset surface", () => BaseModel().WithSmile(SmileRule.StickyStrike, BaseMarket));
        Assert.Contains(
            "--preset surface",
            Smf("price --type call --spot 100 --strike 100 --maturity 1 --sigma0 0.2 --smile sticky-strike").Errors
        );
        Assert.Equal(SmileRule.Model, Fit.Model.ToBuilder().WithLocalVolatility(null).Build().Smile);
    }

    [Fact]
    public void A_day_with_no_change_in_any_strikes_volatility_puts_none_down_to_volatility()
    {
        CalibrationResult lower = Calibrator.Calibrate([Chain(market: MadeUpSurface.Market.WithSpot(99))], Options);
        Position[] book =
        [
            .. new[] { 90.0, 100, 108 }.SelectMany(
                _ => Expiries[2..5],
                (strike, maturity) => new Position(new(Contract.Call(strike, maturity), Fit.Model, Fit.Market))
            ),
        ];
        Assert.All(
            [new NextDay(lower.Model, lower.Market, 0), new(Fit.Model.After(3 * Day), Fit.Market.After(3 * Day), 3)],
            next =>
            {
                ProfitAndLoss[] parts = [.. Pricer.Explain(book, next).Positions.Select(line => line.Change!)];
                double gross = parts.Sum(part => Math.Abs(part.Total));
                Assert.InRange(parts.Sum(part => Math.Abs(part.Volatility)), 0, 0.02 * gross);
                Assert.InRange(parts.Sum(part => Math.Abs(part.Unexplained)), 0, 0.01 * gross);
            }
        );
    }
}

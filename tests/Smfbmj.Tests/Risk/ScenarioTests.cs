using System.Text.Json;

namespace Smfbmj.Tests;

public class ScenarioTests
{
    private const string Earnings =
        "risk --type call --spot 100 --strike 100 --maturity 0.1 --spot-shifts 0 --vol-shifts 0 --days 7 --format json";
    private const string Jumps =
        "risk --type put --spot 100 --strike 100 --sigma0 0.1 --intensity 2 --jump-mean -0.1 --jump-vol 0.15 --spot-shifts 0 --format json";

    private static readonly Market Flat = new(100);

    [Fact]
    public void An_earnings_day_stays_on_its_date_and_at_its_tenor_gets_a_warning()
    {
        static double Value(double years) =>
            Black.Price(OptionType.Call, 100, 100, years, Math.Sqrt(((0.04 * (years - 0.003)) + 0.003) / years));
        string[] call = [.. Earnings.Split(' '), "--sigma0", "0.09=0.2 0.093=1 1=0.2"];
        ToolRun held = Smf(call);
        Assert.Equal(Value(0.1 - (7 / 365.0)) - Value(0.1), held.Json.GetProperty("ladder")[0].Number("pnl"), 1e-8);
        Assert.Equal("", held.Errors);
        Assert.Equal(held.Output, Smf([.. call, "--hold-dates"]).Output);
        Assert.Contains("past the expiry", Smf([.. call, "--hold-tenors"]).Errors);
    }

    [Fact]
    public void A_relative_shift_scales_the_implied_volatility_of_a_model_with_jumps()
    {
        ToolRun run = Smf($"{Jumps} --maturity 0.25 --vol-shifts 20%");
        JsonElement move = run.Json.GetProperty("volatility_moves")[0];
        double value = run.Json.GetProperty("total").Number("value");
        Assert.Equal(value, Black.Price(OptionType.Put, 100, 100, 0.25, move.Number("from")), 1e-6);
        Assert.Equal(
            value + run.Json.GetProperty("ladder")[0].Number("pnl"),
            Black.Price(OptionType.Put, 100, 100, 0.25, move.Number("to")),
            1e-6
        );
        Assert.Equal(1.2, move.Number("to") / move.Number("from"), 1e-5);
    }

    [Fact]
    public void Points_move_the_implied_volatility_of_a_model_with_jumps()
    {
        JsonElement json = Smf($"{Jumps} --maturity 0.25 --vol-points=-3,0.01,5,-40").Json;
        double value = json.GetProperty("total").Number("value"),
            implied = Pricer.Implied(Contract.Put(100, 0.25), Flat, value).Volatility!.Value;
        JsonElement[] ladder = [.. json.GetProperty("ladder").EnumerateArray()];
        Assert.All(ladder[..3], rung =>
            Assert.Equal(
                Black.Price(OptionType.Put, 100, 100, 0.25, implied + (rung.Number("vol_points") / 100)) - value,
                rung.Number("pnl"),
                1e-4
            )
        );
        Assert.Equal(100 * ladder[1].Number("pnl"), json.GetProperty("total").Number("cash_vega"), 1e-3);
        Assert.NotEqual("ok", ladder[3].Text("status"));
        Assert.Contains("cannot be reached", ladder[3].Text("message"));
        Assert.Contains("either", Smf($"{Jumps} --maturity 1 --vol-points 1 --vol-shifts 0").Errors);
    }

    [Fact]
    public void Points_move_a_whole_surface()
    {
        CalibrationResult fit = MadeUpSurface.SurfaceFit;
        Assert.All([Contract.Put(85, 0.5), Contract.Call(101, 0.1), Contract.Call(115, 1)], contract =>
        {
            BookRisk risk = Pricer.Risk(
                [new(new(contract, fit.Model, fit.Market))],
                new() { SpotShifts = [0], VolPoints = [-2, 3] }
            );
            double value = risk.Total.OfPriced.Valuation.Price;
            double Implied(double price) => Pricer.Implied(contract, fit.Market, price).Volatility!.Value;
            Assert.All(risk.Ladder, rung =>
                Assert.Equal(rung.Scenario.VolPoints, 100 * (Implied(value + rung.OfPriced) - Implied(value)), 0.1)
            );
        });
    }

    [Fact]
    public void Many_Europeans_under_a_local_volatility_share_the_forward_equation()
    {
        Model model = Model
            .Builder()
            .WithDiffusion(0.1)
            .WithDynamics(Dynamics.Markov)
            .WithLocalVolatility(LeverageFunction.Constant([50, 150], [2, 2.000000001]))
            .Build();
        (double Strike, double Maturity)[] terms =
        [
            .. Enumerable.Range(0, 20).Select(i => (85 + (1.5 * i), 0.25 * (1 + (i % 3)))),
        ];
        double Value(double spot, double volatility) =>
            terms.Sum(one => Black.Price(OptionType.Put, spot, one.Strike, one.Maturity, volatility));
        BookRisk risk = Pricer.Risk(
            terms.Select(one => new Position(new(Contract.Put(one.Strike, one.Maturity), model, Flat))),
            new() { Pricing = new() { SkipMarketGreeks = true } }
        );
        Assert.All(risk.Ladder, rung =>
        {
            Assert.Equal(
                Value(100 * (1 + rung.Scenario.SpotShift), 0.2 * (1 + rung.Scenario.VolShift)) - Value(100, 0.2),
                rung.OfPriced,
                rung.Error + 1e-7
            );
            Assert.InRange(rung.Error, 0, 0.02);
        });
    }

    [Theory]
    [InlineData(1)]
    [InlineData(2)]
    public void A_ladder_from_one_solve_agrees_with_a_price_at_each_spot(int regimes)
    {
        ModelBuilder builder = Model
            .Builder()
            .WithDiffusion(0.15)
            .WithNormalJumps(0.5, -0.1, 0.1)
            .WithDynamics(Dynamics.Markov);
        Model model = (
            regimes == 1 ? builder : builder.WithRegime(2, 0.3).WithSwitch(1, 2, 1).WithSwitch(2, 1, 3)
        ).Build();
        var market = new Market(100, 0.04, 0.01);
        Contract call = Contract.Call(100, 0.5);
        Assert.All(
            [
                call.KnockOutBelow(93, 1),
                call.KnockInAbove(108),
                call.KnockOutAbove(107).OnDates(4),
                Contract.Put(104, 0.5).AsAmerican(),
            ],
            contract =>
            {
                BookRisk risk = Pricer.Risk([new(new(contract, model, market))], new() { VolShifts = [0] });
                Valuation today = Pricer.Price(contract, model, market);
                Assert.All(risk.Ladder, rung =>
                {
                    Contract then = contract.Dates?.Count == 4 ? contract.WithHit(false) : contract;
                    Valuation moved = Pricer.Price(then, model, market.WithSpot(100 * (1 + rung.Scenario.SpotShift)));
                    Assert.Equal(moved.Price - today.Price, rung.OfPriced, rung.Error + moved.Error + 1e-12);
                    Assert.InRange(rung.Error, 0, 0.01);
                });
            }
        );
    }
}

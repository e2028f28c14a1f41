using System.Text.Json;

namespace Smfbmj.Tests;

public class RegimeTests
{
    private const string Option = "price --type call --spot 100 --strike 100 --maturity 1 --sigma0 0.15 --format json";

    private static readonly LeverageFunction Skew = new([
        new(0.3, [80, 100, 120], [1.6, 1, 0.8]),
        new(1, [70, 100, 130], [1.5, 1.1, 0.9]),
    ]);

    private static readonly Market Flat = new(100, 0.03);

    private static readonly Model Switching = Model
        .Builder()
        .WithDynamics(Dynamics.Markov)
        .WithDiffusion(0.12)
        .WithNormalJumps(0.2, -0.1, 0.1)
        .WithSwitch(1, 2, 2, jumpMean: -0.05, jumpVolatility: 0.03)
        .With(Parameter.Switch(2, 1), PiecewiseConstant.Until([(0.4, 5), (1, 8)]))
        .WithRegime(2, sigma: 0.3, jumps: new NormalJumps(-0.15, 0.1))
        .WithStartingRegime(2)
        .WithLocalVolatility(Skew)
        .Build();

    [Fact]
    public void A_model_comes_back_from_its_file_and_from_JSON()
    {
        string text = new ModelFile(Switching, Flat).ToJson();
        JsonElement file = JsonDocument.Parse(text).RootElement;
        Assert.Equal(
            (4, 2.0),
            (file.GetProperty("version").GetInt32(), file.GetProperty("parameters").Number("regime"))
        );
        Assert.Equal(
            [true, false],
            file.GetProperty("local_vol").EnumerateArray().Select(slice => slice.TryGetProperty("until", out _))
        );
        Assert.Equal(Switching, ModelFile.Parse(text).Model);
        Assert.Equal(Switching, JsonSerializer.Deserialize<Model>(JsonSerializer.Serialize(Switching)));
        Assert.Equal(Switching, ModelFile.Load("model-version-3.json").Model);
    }

    [Fact]
    public void Greeks_come_back_from_JSON()
    {
        Greeks greeks = Pricer.Greeks(Contract.Call(100, 0.5), Switching, Flat);
        Assert.Equal(greeks, JsonSerializer.Deserialize<Greeks>(JsonSerializer.Serialize(greeks)));
        Assert.Equal(greeks.DRegimes![Parameter.Sigma0.InRegime(2)], greeks.By(Parameter.Sigma0.InRegime(2)));
    }

    [Theory]
    [InlineData("--switch-1-2 -1", "switch_1_2 is -1")]
    [InlineData("--switch-1-2 1 --regime 3", "regime is 3, but the model has 2 regimes")]
    [InlineData("--switch-1-2 1 --regime 1.5", "whole number")]
    [InlineData("--switch-1-2 1 --sigma0-3 0.2", "sigma0_3 is of regime 3")]
    [InlineData("--switch-1-2 1 --intensity-2 2", "jumps need")]
    [InlineData("--switch-1-2 1 --jump-up-rate-2 20", "all regimes use one family")]
    [InlineData("--switch-1-2 1 --dynamics fractional", "no regimes or local volatility")]
    [InlineData("--local-vol 100=0", "factor of knot 1 is 0")]
    [InlineData("--local-vol 100=1 --variance0 0.04", "does not go with stochastic variance")]
    [InlineData("--local-vol 1.2", "is not spot=factor")]
    [InlineData("--sigma0-2 0.3", "column sigma0_2: a model with no switch")]
    public void Bad_input_is_named(string flags, string words) =>
        Assert.Contains(words, Smf($"{Option} {flags}").Errors);

    [Fact]
    public void A_leverage_function_has_its_order_and_its_limits()
    {
        Refuses("out of order: the spot 90 is not above 100", () => LeverageFunction.Constant([100, 90], [1, 1]));
        Refuses("until is 0.1", () => new LeverageFunction([new(0.2, [1], [1]), new(0.1, [1], [1]), new(1, [1], [1])]));
        Refuses("1000 slices", () =>
            new LeverageFunction(Enumerable.Range(1, 1001).Select(i => new LeverageSlice(0.01 * i, [1], [1])))
        );
        Assert.Equal(Math.Sqrt(1.6), Skew.At(0.3, Math.Sqrt(8000)), 1e-14);
        Assert.Equal(0.9, Skew.At(50, 500), 1e-14);
    }

    [Fact]
    public void A_book_keeps_its_own_columns()
    {
        const string Book =
            "type,spot,strike,maturity,sigma0,regime,sigma0_2,local_vol,vega\ncall,100,100,1,0.2,bull,x,0.21,37\n";
        JsonElement row = Smf("price - --greeks --format json --own-columns regime,sigma0_2,local_vol", Book).Rows[0];
        Assert.Equal(("ok", "37", ""), (row.Text("status"), row.Text("vega"), row.Text("d_sigma0_2")));
        Assert.Equal(Black.Price(OptionType.Call, 100, 100, 1, 0.2), row.Number("price"), 1e-10);
    }

    [Fact]
    public void A_switch_to_no_regime_is_not_passed_over()
    {
        JsonElement row = Smf(
            "price - --format json",
            "type,spot,strike,maturity,sigma0,switch_1_5\ncall,100,100,1,0.2,3\n"
        ).Rows[0];
        Assert.Equal("failed", row.Text("status"));
        Assert.Contains("switch_1_5", row.Text("message"));
    }

    [Fact]
    public void The_Greeks_of_the_regime_columns_in_use_stand_beside_their_errors()
    {
        const string Book =
            "type,spot,strike,maturity,sigma0,switch_1_2,sigma0_2\ncall,100,100,1,0.1,2,0.3\ncall,100,100,1,0.1,2,\n";
        string[][] lines =
        [
            .. Smf("price - --greeks --format csv", Book).Output.TrimEnd().Split('\n').Select(line => line.Split(',')),
        ];
        Assert.Equal(
            ["d_sigma0_2", "d_sigma0_2_error", "d_switch_1_2", "d_switch_1_2_error", "greeks_method"],
            lines[0][^5..]
        );
        Assert.Equal((true, ""), (double.Parse(lines[1][^5]) > 10, lines[2][^5]));
    }

    [Fact]
    public void The_knots_risks_are_those_of_moving_them()
    {
        Contract barrier = Contract.Call(100, 0.8).KnockOutBelow(85);
        PointRisks risks = Pricer.PointRisks(barrier, Switching, Flat);
        double At(double factor) =>
            Pricer
                .Price(
                    barrier,
                    Switching
                        .ToBuilder()
                        .WithLocalVolatility(
                            new([Skew.Slices[0], Skew.Slices[1] with { Factors = [1.5, factor, 0.9] }])
                        )
                        .Build(),
                    Flat,
                    new() { Tolerance = 1e-7 }
                )
                .Price;
        KnotRisk knot = risks.LocalVolatility[4];
        Assert.Equal((double.PositiveInfinity, 100), (knot.Until, knot.Spot));
        Assert.Equal((At(1.11) - At(1.09)) / 0.02, knot.Risk, knot.Error + 1e-4);
        Assert.InRange(knot.Error, 0, 1e-3 * knot.Risk);
        Assert.Equal(
            risks.Greeks.By(Parameter.Switch(2, 1)),
            risks.RegimeSteps[Parameter.Switch(2, 1)].Sum(step => step.Risk),
            1e-9
        );
    }

    [Fact]
    public void A_shift_of_the_volatility_scales_the_implied_one_at_three_months()
    {
        Contract put = Contract.Put(Flat.Forward(0.25), 0.25);
        BookRisk risk = Pricer.Risk([new(new(put, Switching, Flat))], new() { SpotShifts = [0], VolShifts = [1] });
        double Implied(double gain) =>
            Pricer.Implied(put, Flat, risk.Total.OfPriced.Valuation.Price + gain).Volatility!.Value;
        Assert.Equal(2 * Implied(0), Implied(risk.Ladder[0].OfPriced), 1e-5);
    }

    [Fact]
    public void Exported_paths_have_the_forward_for_their_mean()
    {
        double[] prices = new double[20_000];
        new PathGenerator(Switching, Flat, [1.0]).Fill(prices);
        Assert.Equal(Flat.Forward(1), prices.Average(), 3 * 25 / Math.Sqrt(prices.Length));
    }
}

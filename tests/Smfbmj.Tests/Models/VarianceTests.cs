using System.Text.Json;

namespace Smfbmj.Tests;

public class VarianceTests
{
    private static readonly Model Rough = BaseModel().ToBuilder().WithVariance(0.04, 0.05, 1, 0.5, -0.7, 0.2).Build();
    private static readonly Market Market = new(100, 0.03);

    [Fact]
    public void What_has_no_engine_is_refused_and_never_priced_without_the_variance()
    {
        Contract call = Contract.Call(100, 1);
        Assert.All([PricingMethod.Series, PricingMethod.Grid, PricingMethod.Integral], method =>
            Refuses("use transform", () => Pricer.Price(call, Rough, Market, new() { Method = method }))
        );
        Refuses("use simulation", () =>
            Pricer.Price(call.KnockOutBelow(90), Rough, Market, new() { Method = PricingMethod.Grid })
        );
        Refuses("stochastic variance", () => new MeasureChange(Rough, 0.05, Market));
        Refuses("stochastic variance", () => Rough.ToBuilder().WithDynamics(Dynamics.Fractional).Build());
        Refuses("use transform", () => GridStudy.Curve(call, Rough, Market, new()));
    }

    [Fact]
    public void A_variance_that_stays_at_0_is_the_papers_model()
    {
        Model idle = BaseModel(Dynamics.Markov).ToBuilder().WithVariance(0, 0, 2, 0.5, -0.7).Build();
        Assert.Equal(
            Pricer.Price(BaseBarrier, BaseModel(Dynamics.Markov), BaseMarket),
            Pricer.Price(BaseBarrier, idle, BaseMarket)
        );
    }

    [Fact]
    public void A_book_shares_its_solve_and_each_row_keeps_its_digits()
    {
        Contract[] book = [.. new[] { 2, 0.003, 0.1, 0.7, 0.02 }.Select(maturity => Contract.Put(99, maturity))];
        var prices = new Valuation[book.Length];
        Pricer.Price(book, Rough, Market, prices);
        Assert.Equal(book.Select(put => Pricer.Price(put, Rough, Market)), prices);
    }

    [Fact]
    public void The_model_file_keeps_it()
    {
        Model stepped = Rough
            .ToBuilder()
            .With(Parameter.VarianceMean, new PiecewiseConstant([0.5], [0.03, 0.06]))
            .Build();
        Assert.All([Rough, stepped], model =>
            Assert.Equal(model, ModelFile.Parse(new ModelFile(model, Market).ToJson()).Model)
        );
    }

    [Fact]
    public void Its_Greeks_are_columns_where_a_book_has_it()
    {
        const string Flags = "price - --greeks --type call --spot 100 --strike 100 --maturity 1 --format ";
        Assert.DoesNotContain("variance", Smf(Flags + "csv", "sigma0\n0.2").Output);
        JsonElement[] rows = Smf(Flags + "json", "sigma0,variance0\n0,0.04\n0.2,").Rows;

        // With no reversion or volatility, V_0 is the square of a Black-Scholes volatility.
        Assert.Equal(rows[1].Number("vega0") / (2 * 0.2), rows[0].Number("d_variance0"), 1e-5);
        Assert.Equal("", rows[1].Text("d_variance0"));
    }

    [Fact]
    public void The_market_preset_fits_inside_the_spread_and_restarts_from_any_model_file()
    {
        using var scratch = new Scratch();
        JsonElement Fit(params string[] flags) =>
            Smf(["calibrate", "samples/chain.csv", "--format", "json", .. flags]).Json;
        JsonElement paper = Fit("--preset", "paper", "--output", scratch["paper.json"], "--dynamics", "fractional");
        JsonElement cold = Fit(
            "--preset",
            "market",
            "--output",
            scratch["market.json"],
            "--report",
            scratch["fit.html"]
        );

        Assert.Contains("preset, surface", paper.Text("warnings"));
        Assert.All(
            [
                cold,
                Fit("--warm-start", scratch["market.json"]),
                Fit("--preset", "market", "--warm-start", scratch["paper.json"]),
            ],
            fit =>
                Assert.Equal(
                    ("spread", "[]", true),
                    (fit.Text("objective"), fit.Text("warnings"), fit.Number("inside_spread") > 0.97)
                )
        );
        Model model = ModelFile.Load(scratch["market.json"]).Model;
        Assert.Equal((0, 5), (model.SigmaH, model.StepsOf(Parameter.VarianceMean).Breaks.Count));
        Assert.All(["the paper&#39;s model", "Steps of intensity", "Forward variance"], words =>
            Assert.Contains(words, File.ReadAllText(scratch["fit.html"]))
        );
    }

    [Fact]
    public void A_warm_start_far_from_the_quotes_ends_as_near_as_a_cold_one()
    {
        var chains = ChainFile.Read("samples/chain.csv").Chains;
        ModelFit cold = Calibrator.Calibrate(chains, new() { Preset = Preset.Market }).Fit;
        Model yesterday = cold
            .Model.ToBuilder()
            .With(Parameter.Variance0, 2 * cold.Model.Parameters[Parameter.Variance0])
            .Build();
        Assert.InRange(
            Calibrator.Calibrate(chains, new() { Preset = Preset.Market, WarmStart = yesterday }).Fit.Rmse / cold.Rmse,
            0.9,
            1.1
        );
    }

    [Fact]
    public void A_known_Heston_model_is_recovered_and_single_prices_take_the_vega_objective()
    {
        Model truth = Model.Builder().WithDiffusion(0.05).WithVariance(0.03, 0.06, 2, 0.7, -0.6).Build();
        var options = new CalibrationOptions
        {
            Preset = Preset.Market,
            Variance = VarianceFamily.Heston,
            TermStructure = false,
            Bounds = new Dictionary<Parameter, Bounds> { [Parameter.Intensity] = Bounds.Fixed(0) },
        };
        CalibrationResult result = Calibrator.Calibrate([MadeUpChain(truth)], options);
        Assert.Equal(Objective.Vega, result.Objective);
        Assert.All(truth.Parameters.Where(known => known.Key.Name.StartsWith("variance")), known =>
            Assert.Equal(1, result.Model.Parameters[known.Key] / known.Value, 5e-3)
        );
    }

    [Fact]
    public void Steps_alone_recover_a_term_structure_that_a_low_Hurst_index_only_imitates()
    {
        Model truth = Model
            .Builder()
            .WithDiffusion(new PiecewiseConstant([0.05, 0.15, 0.4], [0.8, 0.4, 0.25, 0.15]))
            .Build();
        var noJumps = new Dictionary<Parameter, Bounds> { [Parameter.Intensity] = Bounds.Fixed(0) };
        Assert.Contains(
            "paths still move",
            Calibrator.Calibrate([MadeUpChain(truth)], PaperPreset with { Bounds = noJumps }).Warnings.Single()
        );

        noJumps[Parameter.SigmaH] = Bounds.Fixed(0);
        Model fitted = Calibrator
            .Calibrate([MadeUpChain(truth)], PaperPreset with { Bounds = noJumps, TermStructure = true })
            .Model;
        Assert.All(truth.StepsOf(Parameter.Sigma0).Levels.Zip(fitted.StepsOf(Parameter.Sigma0).Levels), pair =>
            Assert.Equal(pair.First, pair.Second, 1e-3)
        );
    }
}

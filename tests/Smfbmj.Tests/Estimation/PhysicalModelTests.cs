namespace Smfbmj.Tests;

public class PhysicalModelTests
{
    private static readonly PhysicalModel Physical = new(BaseModel(), growth: 0.08);

    /// <summary>A tilt moves a normal law's mean by η times its variance, and the intensity by M(η).</summary>
    private static Model Tilted(double eta) =>
        BaseModel()
            .ToBuilder()
            .WithNormalJumps(0.85 * Math.Exp((-0.04 * eta) + (0.0121 * eta * eta / 2)), -0.04 + (0.0121 * eta), 0.11)
            .Build();

    [Fact]
    public void A_physical_file_keeps_its_parameters_and_prices_with_the_tilted_ones()
    {
        using var scratch = new Scratch();
        ModelFile.FromPhysical(Physical.WithTilt(-2), BaseMarket).Save(scratch["model.json"]);
        Assert.Equal(Physical.WithTilt(-2), ModelFile.Load(scratch["model.json"]).Physical);

        ToolRun run = Smf($"price --model {scratch["model.json"]} --type put --strike 3800 --maturity 1 --format json");

        Assert.Equal(
            Pricer.Price(Contract.Put(3800, 1), Tilted(-2), BaseMarket).Price,
            run.Rows[0].Number("price"),
            1e-9
        );
        Assert.Contains("Esscher", run.Rows[0].Text("message") + run.Errors);
    }

    [Fact]
    public void Simulate_takes_a_physical_file_as_it_is()
    {
        using var scratch = new Scratch();
        ModelFile.FromPhysical(Physical.WithTilt(-2), BaseMarket).Save(scratch["physical.json"]);
        new ModelFile(BaseModel(), BaseMarket).Save(scratch["plain.json"]);
        string Paths(string file, string flags = "") =>
            Smf($"simulate --model {scratch[file]} --maturity 2 --dates 4{flags}").Output;
        Assert.Equal(11, Paths("physical.json").Count(c => c == '\n'));
        Assert.Equal(Paths("plain.json", " --growth 0.08"), Paths("physical.json"));
        Assert.NotEqual(Paths("physical.json"), Paths("physical.json", " --risk-neutral"));
    }

    [Fact]
    public void A_file_whose_model_was_replaced_is_no_longer_physical()
    {
        ModelFile file = ModelFile.FromPhysical(Physical, BaseMarket) with { Model = BaseModel(Dynamics.Markov) };
        Assert.Null(file.Physical);
        Assert.DoesNotContain("physical", file.ToJson());
    }

    [Fact]
    public void The_tilt_that_made_a_chain_is_found_with_its_prices_of_risk()
    {
        Model neutral = Tilted(-3);
        TiltFit fit = TiltFit.Find(Physical, Calibrator.Calibrate([MadeUpChain(neutral)], PaperPreset));

        static double JumpGrowth(Model model) =>
            model.Intensity * (Math.Exp(model.Parameters[Parameter.JumpMean] + (0.0121 / 2)) - 1);
        double premium = JumpGrowth(BaseModel()) - JumpGrowth(neutral);
        Assert.Equal(-3, fit.Change.Tilt, 1e-4);
        Assert.Equal(0, fit.Rmse, 1e-5);
        Assert.Equal(premium, fit.JumpRiskPremium, 1e-5);
        Assert.Equal((0.08 - 0.02 - premium) / 0.14, fit.Change.DiffusionRisk.At(0), 1e-4);
    }

    [Fact]
    public void Only_the_process_is_physical() =>
        Refuses("process dynamics", () => new PhysicalModel(BaseModel(Dynamics.Fractional), 0.05));
}

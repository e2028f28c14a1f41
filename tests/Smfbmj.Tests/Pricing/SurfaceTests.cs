namespace Smfbmj.Tests;

public class SurfaceTests
{
    private static readonly Market Flat = new(100, 0.03);

    private static double Lognormal(double forward, double deviation, double at) =>
        Math.Exp(-0.5 * Math.Pow((Math.Log(at / forward) / deviation) + (0.5 * deviation), 2))
        / (at * deviation * Math.Sqrt(2 * Math.PI));

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void Black_and_Scholes_have_a_flat_smile_and_a_lognormal_density(bool asLocal)
    {
        Model model = Model
            .Builder()
            .WithDiffusion(asLocal ? 0.1 : 0.2)
            .WithLocalVolatility(asLocal ? LeverageFunction.Constant([100], [2]) : null)
            .Build();
        Assert.All(Pricer.Surface(model, Flat, [0.25, 2], [85, 100, 120]), point =>
        {
            double density = Lognormal(Flat.Forward(point.Maturity), 0.2 * Math.Sqrt(point.Maturity), point.Strike);
            Assert.Equal(0.2, point.Implied.Volatility!.Value, point.Implied.Error!.Value);
            Assert.Equal(density, point.Density, point.DensityError);
            Assert.InRange(point.DensityError / density, 0, 2e-3);
            Assert.InRange(point.Implied.Error.Value, 0, 1e-5);
        });
    }

    [Fact]
    public void A_forward_smile_has_the_forward_volatility()
    {
        Model model = Model.Builder().WithDiffusion(PiecewiseConstant.Until([(0.5, 0.4), (1, 0.15)])).Build();
        Assert.All(Pricer.Surface(model, Flat, [1], [0.9, 1, 1.1], start: 0.5), point =>
        {
            Assert.Equal(Math.Exp(0.015), point.Forward, 1e-12);
            Assert.Equal(0.15, point.Implied.Volatility!.Value, point.Implied.Error!.Value);
            Assert.Equal(
                Lognormal(point.Forward, 0.15 * Math.Sqrt(0.5), point.Strike),
                point.Density,
                point.DensityError
            );
            Assert.InRange(point.Implied.Error.Value, 0, 0.003);
            Assert.InRange(point.DensityError, 0, 0.3);
        });
    }

    [Fact]
    public void The_tool_prints_rows_and_refuses_a_start_after_a_maturity()
    {
        ToolRun run = Smf("surface --model model-version-3.json --maturities 0.5,1 --strikes 90,100,110 --format csv");
        Assert.StartsWith("maturity,strike,forward,implied_vol,implied_vol_error,density,", run.Output);
        Assert.Equal(7, run.Output.TrimEnd().Split('\n').Length);
        Assert.Contains(
            "after the start",
            Smf("surface --model model-version-3.json --maturities 0.5 --start 0.6").Errors
        );
    }
}

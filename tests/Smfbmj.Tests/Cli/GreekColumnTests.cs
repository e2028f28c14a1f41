using System.Text.Json;
using Smfbmj.IO;

namespace Smfbmj.Tests;

public class GreekColumnTests
{
    private const string Put = "price --type put --strike 100 --maturity 0.5 --format json";

    [Theory]
    [InlineData("series", "")]
    [InlineData("transform", " --variance0 0.02 --variance-vol 0.3")]
    [InlineData("integral", " --exercise american")]
    [InlineData("grid", " --lower 80")]
    [InlineData("simulation", " --payoff asian --dates 4 --paths 4096")]
    public void Every_engine_gives_every_Greek_an_error(string engine, string flags)
    {
        JsonElement row = Smf($"{Put} --spot 100 --rate 0.05 --sigma0 0.2 --greeks{flags}").Rows.Single();
        string[] greeks =
        [
            .. row.EnumerateObject()
                .Select(cell => cell.Name)
                .SkipWhile(name => name != "delta")
                .Where(name => name != "greeks_method" && !name.EndsWith("_error")),
        ];
        Assert.Equal(engine, row.Text("engine"));
        Assert.All(greeks, name => Assert.True(row.Number(name) == 0 || row.Number($"{name}_error") > 0, name));
        Assert.InRange(row.Number("delta_error"), 1e-18, 0.05);
    }

    [Theory]
    [InlineData(Dynamics.Fractional, "markov", true)]
    [InlineData(Dynamics.Process, "fractional", true)]
    [InlineData(Dynamics.Process, "markov", false)]
    public void Moving_a_fitted_model_to_or_from_fractional_is_warned_of(Dynamics fitted, string asked, bool warns)
    {
        using var scratch = new Scratch();
        string file = scratch.Write("model.json", new ModelFile(BaseModel(fitted), new Market(100, 0.02)).ToJson());
        ToolRun run = Smf([.. Put.Split(' '), "--model", file, "--dynamics", asked]);
        Assert.Equal(warns, run.Rows.Single().Text("message").Contains($"calibrate with --dynamics {asked}"));
    }
}

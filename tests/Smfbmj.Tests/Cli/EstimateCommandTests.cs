using System.Text.Json;
using static Smfbmj.Tests.Series;

namespace Smfbmj.Tests;

public class EstimateCommandTests
{
    private static readonly DatedClose[] Days = Dated(Rough.Build(), 200);

    [Fact]
    public void Json_has_the_estimates_keyed_as_columns()
    {
        JsonElement json = Smf("estimate - --every 2 --fix intensity=0 --fix hurst=0.25 --format json", Csv(Days)).Json;
        HistoryEstimate same = HistoryEstimator.Estimate(
            new(Days.Where((_, i) => i % 2 == 0).Select(close => close.Price), 2.0 / 252),
            new()
            {
                Fixed = new Dictionary<Parameter, double> { [Parameter.Intensity] = 0, [Parameter.Hurst] = 0.25 },
            }
        );
        EstimatedValue memory = same.Parameters[Parameter.SigmaH];
        Assert.Equal((100, 2.0 / 252), (json.Number("returns"), json.Number("step")));
        Assert.Equal(memory.Value, json.GetProperty("parameters").Number("sigma_h"));
        Assert.Equal(
            [memory.Low, memory.High],
            json.GetProperty("intervals").GetProperty("sigma_h").Deserialize<double[]>()!
        );
        Assert.Equal(
            (same.Growth.Value, same.LogLikelihood, same.MemoryPValue),
            (json.Number("growth"), json.Number("log_likelihood"), json.Number("memory_p_value"))
        );
    }

    [Fact]
    public void The_report_has_its_plots_and_keeps_a_files_name_as_text()
    {
        using var scratch = new Scratch();
        ToolRun run = Smf(
            $"estimate {scratch.Write("a&b.csv", Csv(Days))} --report {scratch["report.html"]} --output {scratch["model.json"]}"
        );
        Assert.Contains("The data show memory", run.Output);
        string page = File.ReadAllText(scratch["report.html"]);
        Assert.All(["a&amp;b.csv", "Variance against the horizon", "Profile likelihood of H"], words =>
            Assert.Contains(words, page)
        );
        Assert.Equal(Days[^1].Price, ModelFile.Load(scratch["model.json"]).Market.Spot);
    }

    [Theory]
    [InlineData("--every 7", "from 1 to 6")]
    [InlineData("--fix hurst", "as hurst=0.35")]
    [InlineData("--fix colour=1", "colour")]
    [InlineData("--column open=Close", "not one of close, date")]
    [InlineData("--from 2024-01-01 --to 2023-01-01", "is after the last")]
    [InlineData("--tilt 1", "--output")]
    public void A_wrong_call_names_its_cause(string flags, string words)
    {
        ToolRun run = Smf($"estimate - {flags}", Csv(Days));
        Assert.Equal(2, run.Exit);
        Assert.Contains(words, run.Errors);
    }
}

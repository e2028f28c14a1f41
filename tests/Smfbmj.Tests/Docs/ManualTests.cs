using System.Text.Json;
using System.Text.RegularExpressions;

namespace Smfbmj.Tests;

public partial class ManualTests
{
    [Theory]
    [InlineData("csharp", "Snippets.cs")]
    [InlineData("fsharp", "Snippets.fs")]
    public void All_code_in_the_manual_is_in_a_test(string language, string file)
    {
        static string Bare(string code) => string.Concat(code.Where(c => !char.IsWhiteSpace(c)));
        string tested = Bare(File.ReadAllText($"snippets/{file}"));
        Assert.NotEmpty(Blocks(language));
        Assert.All(Blocks(language), code => Assert.Contains(Bare(code.Replace("using Smfbmj;", "")), tested));
    }

    [Fact]
    public void All_commands_of_the_tool_in_the_manual_run()
    {
        using var scratch = new Scratch();

        // Those that save a model come first, since others read it. The paper's has a test of its own.
        string[] commands =
        [
            .. Blocks("sh")
                .SelectMany(block => block.Split('\n'))
                .Where(line => line.StartsWith("smfbmj ") && !line.StartsWith("smfbmj paper"))
                .Distinct()
                .OrderByDescending(line => line.Contains("--output")),
        ];
        Assert.NotEmpty(commands);
        Assert.All(commands, command =>
        {
            var words = command.Split(" > ")[0].Split(' ').Skip(1);
            ToolRun run = Smf([
                .. words.Select(word =>
                    Path.GetExtension(word) is ".json" or ".html" or ".checkpoint" && !word.Contains("samples/")
                        ? scratch[word]
                        : word
                ),
            ]);
            Assert.True(run.Exit == 0, run.Errors);
        });
    }

    [Fact]
    public void The_trade_in_the_manual_is_read()
    {
        Trade trade = JsonSerializer.Deserialize<Trade>(Assert.Single(Blocks("json")));
        Assert.Equal((BaseBarrier.OnDates(26), BaseMarket), (trade.Contract, trade.Market));
    }

    internal static string[] Blocks(string language) =>
        [
            .. Directory
                .GetFiles("manual")
                .SelectMany(page => Fenced().Matches(File.ReadAllText(page)))
                .Where(block => block.Groups[1].Value == language)
                .Select(block => block.Groups[2].Value),
        ];

    [GeneratedRegex("```([a-z]+)\n(.*?)```", RegexOptions.Singleline)]
    private static partial Regex Fenced();
}

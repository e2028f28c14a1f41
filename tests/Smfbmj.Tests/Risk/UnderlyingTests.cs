using System.Text.Json;

namespace Smfbmj.Tests;

public sealed class UnderlyingTests : IDisposable
{
    private const string Book =
        "underlying,type,strike,maturity,quantity\nSPXW,call,4000,0.5,2\naapl,put,150,0.25,-30\nAAPL,stock,,,7\n";

    private readonly Scratch scratch = new();
    private readonly string models;

    public UnderlyingTests()
    {
        new ModelFile(Model.Builder().WithDiffusion(0.15).Build(), new(4100)).Save(scratch["a=b.json"]);
        new ModelFile(Model.Builder().WithDiffusion(0.3).Build(), new(160)).Save(scratch["aapl.json"]);
        models = $"--model SPX={scratch["a=b.json"]} AAPL={scratch["aapl.json"]}";
    }

    public void Dispose() => scratch.Dispose();

    [Fact]
    public void Each_underlying_has_its_model_and_only_cash_Greeks_add_up()
    {
        static double Value(double share, double points) =>
            (2 * Black.Price(OptionType.Call, 4100 * share, 4000, 0.5, 0.15 + (points / 100)))
            - (30 * Black.Price(OptionType.Put, 160 * share, 150, 0.25, 0.3 + (points / 100)))
            + (7 * 160 * share);
        ToolRun run = Smf($"risk {models} - --format json", Book);
        JsonElement total = run.Json.GetProperty("total");
        Assert.Equal((0, ""), (run.Exit, run.Errors));
        Assert.Equal(Value(1, 0), total.Number("value"), 1e-8);
        Assert.Equal((Value(1.0001, 0) - Value(0.9999, 0)) / 2e-4, total.Number("cash_delta"), 1e-2);
        Assert.Equal((Value(1.001, 0) + Value(0.999, 0) - (2 * Value(1, 0))) / 1e-4, total.Number("cash_gamma"), 1e-2);
        Assert.Equal((Value(1, 0.01) - Value(1, -0.01)) / 0.02, total.Number("cash_vega"), 1e-3);
        Assert.All(["delta", "gamma", "vanna"], greek => Assert.Equal("", total.Text(greek)));

        JsonElement[] each = [.. run.Json.GetProperty("by_underlying").EnumerateArray()];
        Assert.Equal(["SPX", "AAPL"], each.Select(one => one.Text("underlying")));
        Assert.Equal(
            total.Number("cash_delta"),
            (4100 * each[0].Number("delta")) + (160 * each[1].Number("delta")),
            1e-8
        );
        Assert.Matches(@"\nAAPL +2 ", Smf($"risk - {models}", Book).Output);
    }

    [Theory]
    [InlineData("MSFT,call,400,1,1", "no model for 'MSFT'")]
    [InlineData(",call,400,1,1", "one of SPX, AAPL")]
    public void A_row_with_no_model_fails_by_name(string row, string message)
    {
        ToolRun run = Smf($"risk - {models}", Book + row);
        Assert.Equal(1, run.Exit);
        Assert.Contains(message, run.Errors);
    }

    [Fact]
    public void Flags_that_cannot_serve_several_underlyings_are_refused()
    {
        Assert.Contains("one spot cannot serve", Smf($"risk - {models} --spot 100", Book).Errors);
        Assert.Contains("given twice", Smf($"risk - {models} spx={scratch["aapl.json"]}", Book).Errors);
        Assert.Equal(0, Smf($"risk --model {scratch["a=b.json"]} --type call --strike 4000 --maturity 1").Exit);
    }
}

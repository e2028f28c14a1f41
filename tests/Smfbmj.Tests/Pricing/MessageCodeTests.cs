using System.Text.Json;

namespace Smfbmj.Tests;

public class MessageCodeTests
{
    private const string Call = "--type call --spot 100 --strike 100 --maturity 1 --sigma0 0.2";

    [Theory]
    [InlineData(Call, "ok", "")]
    [InlineData($"{Call} --lower 90 --upper 80", "failed", "invalid_input")]
    [InlineData($"{Call} --hit yes", "failed", "invalid_input")]
    [InlineData($"{Call} --method integral", "failed", "unsupported")]
    [InlineData($"{Call} --lower 90 --dates 20000", "failed", "over_limit")]
    [InlineData($"{Call} --payoff asian --dates 4 --paths 64 --tolerance 1e-6", "inexact", "missed_tolerance")]
    [InlineData($"{Call} --dynamics fractional --hurst 0.8 --lower 90 --rate 0.5=1%;1=9%", "inexact", "approximation")]
    [InlineData(
        "--type put --spot 100 --strike 200 --maturity 1 --sigma0 0.2 --rate 5% --exercise american --implied",
        "ok",
        "no_solution"
    )]
    [InlineData(
        "--payoff autocall --spot 100 --maturity 1 --sigma0 0.2 --dates 4 --coupon 0.02 --call-level 0.9 --coupon-level 1",
        "ok",
        "doubtful_terms"
    )]
    public void A_message_has_its_code(string flags, string status, string code)
    {
        JsonElement row = Smf(["price", "--format", "json", .. flags.Split(' ').Select(word => word.Replace(';', ' '))])
            .Rows.Single();
        Assert.Equal((status, code), (row.Text("status"), row.Text("code")));
    }

    [Fact]
    public void A_scenario_has_the_code_of_its_worst_position()
    {
        Trade call = new(Contract.Call(100, 1), Model.Builder().WithDiffusion(0.2).Build(), new Market(1e15));
        LadderRung rung = Pricer.Risk([new(call)], new() { SpotShifts = [0.1], VolShifts = [0] }).Ladder.Single();
        Assert.Equal((PricingStatus.Failed, MessageCode.InvalidInput), (rung.Status, rung.Code));
        Assert.Equal(rung, JsonSerializer.Deserialize<LadderRung>(JsonSerializer.Serialize(rung)));
    }

    [Theory]
    [InlineData(ResultFormat.Csv, "csv")]
    [InlineData(ResultFormat.Json, "json")]
    public void A_program_writes_what_the_tool_prints(ResultFormat format, string flag)
    {
        using var book = BookReader.Open(
            "samples/positions.csv",
            new() { Model = ModelFile.Load("model-version-1.json") }
        );
        var text = new StringWriter();
        new ResultWriter(text, format).Write(book, new BookPricer { WithImplied = true });
        Assert.Equal(
            Smf($"price samples/positions.csv --model model-version-1.json --implied --format {flag}").Output,
            text.ToString()
        );
        Assert.Contains("implied_vol_error", text.ToString());
    }

    [Fact]
    public void A_program_prices_a_book_as_the_tool_does()
    {
        using var book = new BookReader(Utf8("type,spot,strike,maturity,sigma0\ncall,100,100,1,0.2\ncall,100,x,1,0.2"));
        PricedRow[] rows =
        [
            .. new BookPricer { WithImplied = true }
                .Price(book)
                .SelectMany(batch => batch),
        ];
        Assert.Equal(Black.Price(OptionType.Call, 100, 100, 1, 0.2), rows[0].Valuation.Price, 1e-12);
        Assert.Equal(0.2, rows[0].Implied!.Value.Volatility!.Value, 1e-12);
        Assert.Equal(MessageCode.InvalidInput, rows[1].Valuation.Code);
        Assert.StartsWith("line 3, column strike", rows[1].Valuation.Message);
    }
}

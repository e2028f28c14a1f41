using System.Text.Json;

namespace Smfbmj.Tests;

public class DatedBookTests
{
    private const string Flags = "price - --format json --type call --spot 100 --strike 100 --sigma0 0.2 --rate 0.03";

    [Theory]
    [InlineData("date,expiry\n2025-01-03,2026-01-03", "maturity\n1")]
    [InlineData("date;expiry\n13.01.2025;13.01.2026", "maturity\n1")]
    [InlineData("maturity,date,expiry\n1,2025-01-03,2026-01-02", "maturity\n1")]
    [InlineData("maturity,rate,lower\n1,0.5=0.04 2=4%,90", "maturity,rate,lower\n1,0.04,90")]
    [InlineData("maturity;sigma0\n1;0,5=0,1 1=0,7", "maturity,sigma0\n1,0.5")]
    [InlineData("maturity,lower,dates\n1,90,0.5 1", "maturity,lower,dates\n1,90,2")]
    [InlineData("maturity,lower,dates,date\n0.2,90,2025-01-01 2025-03-17,2025-01-03", "maturity,lower,dates\n0.2,90,1")]
    [InlineData("date,expiry\n2025-01-03T10:00,2025-01-04", "maturity\n0.003424657534")]
    [InlineData("date,expiry,settlement\n2025-01-03T21:30,2025-01-04,AM", "maturity\n0.001997716895")]
    [InlineData("date,expiry\n2025-01-03,2025-01-04 10:00", "maturity\n0.002054794521")]
    [InlineData("maturity,lower,dates\n1,90,\"[0.5, 1]\"", "maturity,lower,dates\n1,90,2")]
    [InlineData("maturity;sigma0;variance0\n1;0;0,04", "maturity\n1")]
    [InlineData("maturity,cash_dividends\n1,0=2 1=2 3=2", "maturity\n1")]
    [InlineData("maturity,lower,knock,hit\n1,90,in,yes", "maturity\n1")]
    [InlineData("maturity,hit,rebate,coupon,fixings\n1,no,0,n/a,-", "maturity\n1")]
    public void Two_ways_to_say_a_trade_give_one_price(string book, string same)
    {
        JsonElement row = Row(book);
        Assert.Equal(("ok", ""), (row.Text("status"), row.Text("message")));
        Assert.Equal(Row(same).Number("price"), row.Number("price"), 2e-5);
    }

    [Theory]
    [InlineData("maturity,rate\n1,1=0.02 0.5=0.03", "rate")]
    [InlineData("maturity,sigma0\n1,0.5=0.2 1=", "sigma0")]
    [InlineData("maturity,intensity\n1,0.5=1 1=-1", "intensity")]
    [InlineData("maturity,cash_dividends\n1,0.5=101", "cash_dividends")]
    [InlineData("maturity,cash_dividends\n1,0.5=1 0.25=1", "cash_dividends")]
    [InlineData("maturity,cash_dividends\n1,0.5:1 0.75:1", "cash_dividends")]
    [InlineData("date,expiry\n2025-01-03,2025-01-02", "expiry")]
    [InlineData("expiry\n2025-01-02", "date")]
    [InlineData("maturity,variance0,variance_corr\n1,0.04,-1.5", "variance_corr")]
    [InlineData("maturity,variance0,variance_mean\n1,0.04,0.5:0.03", "variance_mean")]
    [InlineData("maturity,lower,dates\n1,90,0.5 0.25", "dates")]
    [InlineData("maturity,lower,dates,date,calendar\n1,90,daily,2025-01-03,mars", "calendar")]
    [InlineData("maturity,exercise\n1,bermudan", "exercise_dates")]
    [InlineData("maturity,payoff,dates,fixings\n1,asian,-0.5 -0.25 1,101", "fixings")]
    [InlineData("maturity,payoff,dates,fixings\n1,asian,4,4pm", "fixings")]
    [InlineData("maturity,payoff,dates,fixings\n1,asian,4,1.01 0.99", "fixings")]
    [InlineData("maturity,fixings\n1,101", "fixings")]
    [InlineData("maturity,lower,hit\n1,90,12%", "hit")]
    [InlineData("maturity,hit\n1,yes", "hit")]
    [InlineData("maturity,rebate\n1,2", "rebate")]
    [InlineData("maturity,exercise_dates\n1,4", "exercise_dates")]
    [InlineData("maturity,cash_dividends\n1,quarterly", "cash_dividends")]
    [InlineData("maturity,variance0\n1,high", "variance0")]
    [InlineData("maturity,date\n1,soon", "date")]
    [InlineData("maturity,date,expiry\n1,2025-01-03,2025-02-03", "maturity")]
    [InlineData("date,expiry,settlement\n2025-01-03,2025-01-03,am", "expiry")]
    [InlineData("maturity,payoff,dates,fixings\n1,asian,4,101 1o2", "fixings")]
    public void A_bad_cell_fails_its_row_by_name(string book, string column)
    {
        JsonElement row = Row(book);
        Assert.Equal("failed", row.Text("status"));
        Assert.StartsWith($"line 2, column {column}:", row.Text("message"));
    }

    [Fact]
    public void A_list_over_the_limit_fails_its_row() =>
        Assert.Contains(
            "1000",
            Row($"maturity,rate\n1,{string.Join(' ', Enumerable.Range(1, 1001).Select(i => $"{i}e-3=0"))}")
                .Text("message")
        );

    [Fact]
    public void On_a_later_date_a_models_steps_and_dividends_stay_on_their_dates()
    {
        using var scratch = new Scratch();
        Model quietWeekend = Model
            .Builder()
            .WithDiffusion(PiecewiseConstant.Until([(3 / 365.0, 0.05), (1, 0.3)]))
            .Build();
        Market market = Market.FromCurve(100, [new(1, 98, 1)]).WithCashDividends([new(2.7 / 365, 2)]);
        new ModelFile(quietWeekend, market, new(2025, 1, 3)).Save(scratch["m.json"]);
        string call = $"price --model {scratch["m.json"]} --type call --strike 100 --expiry 2025-01-10 --format json";
        Assert.Equal(
            Black.Price(OptionType.Call, 98, 100, 4 / 365.0, 0.3),
            Smf($"{call} --date 2025-01-06").Rows[0].Number("price"),
            1e-8
        );
        Assert.Contains("before the model's date", Smf($"{call} --date 2025-01-02").Errors);
    }

    [Fact]
    public void The_csv_of_a_dated_book_reads_back_to_the_same_prices()
    {
        string first = Smf("price samples/desk.csv --model model-version-1.json --paths 2000 --format csv").Output;
        JsonElement[] again = Smf("price - --model model-version-1.json --paths 2000 --format json", first).Rows;
        Assert.NotEmpty(again);
        Assert.All(again, row => Assert.Equal(row.Number("input_price"), row.Number("price")));
    }

    private static JsonElement Row(string book) => Smf(Flags, book).Rows.Single();
}

using System.Text.Json;

namespace Smfbmj.Tests;

public class DatedBookTests
{
    private const string Flags = "price - --format json --type call --spot 100 --strike 100 --sigma0 0.2 --rate 0.03";

    [Theory]
    [InlineData("date,expiry\n2025-01-03,2026-01-03", "maturity\n1")]
    [InlineData("date;expiry\n13.01.2025;13.01.2026", "maturity\n1")]
    [InlineData("maturity,date,expiry\n1,2025-01-03,2025-02-03", "maturity\n1")]
    [InlineData("maturity,rate,lower\n1,0.5=0.04 2=4%,90", "maturity,rate,lower\n1,0.04,90")]
    [InlineData("maturity;sigma0\n1;0,5=0,1 1=0,7", "maturity,sigma0\n1,0.5")]
    [InlineData("maturity,lower,dates\n1,90,0.5 1", "maturity,lower,dates\n1,90,2")]
    [InlineData("maturity,lower,dates,date\n0.2,90,2025-01-01 2025-03-17,2025-01-03", "maturity,lower,dates\n0.2,90,1")]
    [InlineData("maturity,variance_vol,variance_corr,variance_mean\n1,n.a.,7,-3", "maturity\n1")]
    [InlineData("maturity;sigma0;variance0\n1;0;0,04", "maturity\n1")]
    [InlineData("maturity,cash_dividends\n1,0=2 1=2 3=2", "maturity\n1")]
    [InlineData("maturity,lower,knock,hit\n1,90,in,yes", "maturity\n1")]
    [InlineData("maturity,date,expiry,hit,calendar,fixings\n1,soon,Q4,maybe,Target,4pm", "maturity\n1")]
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
    [InlineData("maturity,payoff,dates,fixings\n1,asian,-0.5 0 1,101", "fixings")]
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

    [Theory]
    [InlineData("maturity,payoff,dates", "1,asian,4", "fixings", "4pm")]
    [InlineData("maturity,lower", "1,90", "hit", "12%")]
    [InlineData("maturity", "1", "cash_dividends", "quarterly")]
    [InlineData("maturity,lower", "1,90", "variance0", "high")]
    public void An_old_books_own_column_leaves_the_price_but_doubts_it(
        string header,
        string cells,
        string column,
        string own
    )
    {
        JsonElement row = Row($"{header},{column}\n{cells},{own}");
        Assert.Equal((Row($"{header}\n{cells}").Number("price"), "inexact"), (row.Number("price"), row.Text("status")));
        Assert.Contains(column, row.Text("message"));
    }

    [Fact]
    public void Another_date_than_the_models_gets_a_warning() =>
        Assert.Contains(
            "keep their tenors",
            Smf(
                "price --model model-version-1.json --type put --strike 4000 --date 2025-02-03 --expiry 2025-06-20"
            ).Errors
        );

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

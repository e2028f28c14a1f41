using System.Text.Json;

namespace Smfbmj.Tests;

/// <summary>A column that could change a value is read, or fails its row.</summary>
public class StrictBookTests
{
    private const string Call = "type,strike,maturity|call,4700,1",
        Barrier = "type,strike,maturity,lower|call,4700,1,4000",
        Note = "payoff,expiry,dates,coupon,call_level|autocall,2026-01-05,quarterly,2%,1";

    [Theory]
    [InlineData(Call, "cap", "5200")]
    [InlineData(Call, "Floor (%)", "5%")]
    [InlineData(Call, "autocall", "yes")]
    [InlineData(Call, "barrier", "4600")]
    [InlineData(Call, "knock_in", "4600")]
    [InlineData(Call, "BarrierType", "down-and-out")]
    [InlineData(Call, "Ex Type", "Amer")]
    [InlineData(Call, "structure", "Down-and-Out Call")]
    [InlineData(Call, "flavour", "American")]
    [InlineData(Note, "Worst Of", "SPX RTY")]
    [InlineData(Call, "uper", "5200")]
    [InlineData(Call, "strike2", "4800")]
    [InlineData(Call, "underlyings", "SPX NDX")]
    [InlineData(Call, "vol", "0.25")]
    [InlineData(Call, "Implied Vol", "25%")]
    [InlineData(Call, "r", "0.05")]
    [InlineData(Call, "Dividend yield", "1.5%")]
    [InlineData(Call, "borrow", "0.01")]
    [InlineData(Call, "Index Level", "4800")]
    [InlineData(Call, "hrust", "0.3")]
    [InlineData(Call, "jump_volatility", "0.1")]
    [InlineData(Call, "lambda", "1")]
    [InlineData(Barrier, "window", "2024-06-03")]
    [InlineData(Barrier, "parisian", "5")]
    [InlineData(Note, "issuer_call", "yes")]
    [InlineData(Note, "buffer", "20%")]
    [InlineData(Note, "payment_lag", "5")]
    [InlineData(Note, "funding_spread", "0.01")]
    [InlineData(Note, "vega_notional", "100000")]
    [InlineData(Note, "Nominal", "1000")]
    [InlineData(Note, "lock_in", "1.1")]
    [InlineData(Note, "Initial Level", "6000")]
    [InlineData(Note, "Trade Date", "2023-01-05")]
    public void A_column_that_is_not_read_fails_its_row_unless_it_is_the_books_own(
        string trade,
        string header,
        string cell
    )
    {
        JsonElement row = Price(trade, header, cell);
        Assert.Equal("failed", row.Text("status"));
        Assert.Contains($"'{header}'", row.Text("message"));
        double plain = Price(trade, header, "").Number("price");
        JsonElement passed = Price(trade, header, cell, "--own-columns", $"other,{header}");
        Assert.Equal((plain, cell), (passed.Number("price"), passed.Text(header)));
    }

    [Theory]
    [InlineData(Call, "Market Cap,Days,Avg Price,Volume,barrier,Rating,FXRateToBase", "2e12,365,121.5,40,0,3,1.1")]
    [InlineData(
        Note,
        "id,Trade No,Book,Market Value,Unrealized P/L,Coupon Notes,Issuer",
        "7,1234,12,99.1,-4,see page 3,A Bank"
    )]
    [InlineData(Note, "Trade Date,issuer_call,expected_error,sticky_strike_delta", "2024-01-05,no,1e-4,0.2")]
    public void Labels_are_passed_through(string trade, string headers, string cells) =>
        Assert.Equal("ok", Price(trade, headers, cells).Text("status"));

    [Fact]
    public void An_own_column_may_have_a_known_name() =>
        Assert.Equal(
            Price(Call, "note", "").Number("price"),
            Price(Call, "date,spot,hit,Reference No", "soon,1,maybe,T-17", "--own-columns", "date spot,hit")
                .Number("price")
        );

    [Theory]
    [InlineData("type,strike,maturity|call,105%,1", "strike")]
    [InlineData("type,strike,maturity|call,1.05,1", "strike")]
    [InlineData("type,strike,maturity,lower|call,4700,1,0.8", "lower")]
    [InlineData("type,strike,maturity,upper|call,4700,1,120", "upper")]
    [InlineData("type,strike,maturity,dividend|call,4700,1,0.5=1.4 1=1.5", "dividend")]
    public void A_level_in_another_unit_fails_its_row(string trade, string column) =>
        Assert.StartsWith($"line 2, column {column}:", Price(trade, "note", "").Text("message"));

    [Fact]
    public void A_percent_sign_settles_a_large_value_and_stays_in_the_output()
    {
        JsonElement row = Price(Call, "rate", "60%");
        Assert.Equal("60%", row.Text("rate"));
        Assert.Equal(Black.Price(OptionType.Call, 4700, 4700 * Math.Exp(-0.6), 1, 0.2), row.Number("price"), 1e-8);
    }

    [Fact]
    public void A_brokers_own_spot_and_date_win_over_the_flags() =>
        Assert.Equal(
            Black.Price(OptionType.Call, 4900, 4700, 39 / 365.0, 0.2),
            Smf("price inputs/books/own-spot-and-date.csv --spot 4700 --date 2024-01-05 --sigma0 0.2 --format json")
                .Rows[0]
                .Number("price"),
            1e-9
        );

    private static JsonElement Price(string trade, string headers, string cells, params string[] flags) =>
        Smf(
            [.. "price - --spot 4700 --sigma0 0.2 --date 2024-01-05 --format json".Split(' '), .. flags],
            Utf8($"{trade.Replace("|", $",{headers}\n")},{cells}")
        )
            .Rows.Single();
}

using System.Text.Json;

namespace Smfbmj.Tests;

/// <summary>Made-up Black-Scholes markets with no dividends, in the vendors' own layouts.</summary>
public class VendorChainTests
{
    private const string Date = " --date 2024-03-04";

    /// <summary>On 4 March 2024, at a rate of 5% and a volatility of 30%.</summary>
    [Theory]
    [InlineData("cboe_adjusted_root.csv", 100, "46 109 291")]
    [InlineData("hod_two_underlyings.csv --underlying aaa")]
    [InlineData("forward_no_discount.csv")]
    [InlineData("optionmetrics_one_pair.csv --rate 5%")]
    [InlineData("effective_date.csv")]
    [InlineData("optionsdx.txt")]
    [InlineData("datashop.csv")]
    [InlineData("deltaneutral.csv")]
    [InlineData("ivolatility.csv")]
    [InlineData("barchart_stacked.csv")]
    [InlineData("barchart_stacked.csv --expiry 2024-12-20", 100, "291")]
    [InlineData("barchart_no_expiry.csv --expiry 2024-06-21", 100, "109")]
    [InlineData("nse_bhavcopy.csv")]
    [InlineData("nse_chain.csv --expiry 2024-06-21" + Date, 22000, "109")]
    [InlineData("yahoo_web.csv")]
    [InlineData("cboe_web.csv" + Date)]
    [InlineData("b3_portuguese.csv --column expiry=vencimento --column price=preco --column date=#6")]
    [InlineData("hod_am_pm.csv", 5000, "10.73 11")]
    public void A_first_market_is_read(string call, double spot = 100, string days = "109 291") =>
        AssertMarket(Fit(call), "2024-03-04", spot, 0.05, 0.3, days);

    [Theory]
    [InlineData("deribit.json")]
    [InlineData("deribit_booksummary.csv")]
    [InlineData("deribit_coin_renamed.csv" + Date)]
    [InlineData("deribit_marks.csv" + Date)]
    [InlineData("deribit_ticker.csv" + Date)]
    [InlineData("deribit_usd.csv" + Date)]
    [InlineData("deribit_web.csv --expiry 2024-06-28 --spot 60000" + Date, "116")]
    public void Prices_in_coin_are_converted(string call, string days = "116 298") =>
        AssertMarket(Fit(call), "2024-03-04", 60_000, 0.05, 0.6, days);

    /// <summary>At a rate of 4% and a volatility of 20%.</summary>
    [Theory]
    [InlineData("om_ss_flag.csv", 100, "11 46 74 165")]
    [InlineData("yf_near.csv yf_far.csv", 100, "11 46 74 165")]
    [InlineData("yf_puts.csv yf_calls.csv", 100, "11 46 74 165")]
    [InlineData("yf_utc_evening.csv", 4000, "10.81 45.81 73.81 164.81")]
    [InlineData("om_am_float.csv", 4000, "10.73 45.73 73.73 164.73")]
    [InlineData("om_am.csv zero_missing.csv", 4000, "10.73 45.73 73.73 164.73")]
    [InlineData("om_strike_divided.csv", 4000, "11 46 74 165")]
    [InlineData("cboe_morning.csv", 4000, "11.26")]
    [InlineData("cboe_monday_preopen.csv", 100, "14", "2025-01-03")]
    [InlineData("om_good_friday.csv", 1800, "9.73", "2014-04-07")]
    public void A_second_market_is_read(string call, double spot, string days, string date = "2025-01-06") =>
        AssertMarket(Fit(call), date, spot, 0.04, 0.2, days);

    [Fact]
    public void American_quotes_show_their_style_and_a_flag_overrides_it()
    {
        AssertMarket(Fit("cboe_american.csv"), "2024-03-04", 100, 0.05, 0.3, "109 291", "american");
        Assert.Equal("european", Fit("cboe_american.csv --exercise european").Json.Text("exercise"));
    }

    [Theory]
    [InlineData("cboe_adjusted_root.csv", 10)]
    [InlineData("om_ss_flag.csv", 88)]
    public void Other_terms_are_dropped_and_counted(string call, int count) =>
        Assert.Equal(count, Fit(call).Json.GetProperty("dropped").Number("non_standard"));

    [Theory]
    [InlineData("optionmetrics_one_pair.csv", 0, "Nothing gives the interest rate")]
    [InlineData("deribit_web.csv --expiry 2024-06-28" + Date, 0, "rate is taken as 0")]
    [InlineData("hod_am_pm.csv", 0, "growth of the forwards")]
    [InlineData("om_strike_divided.csv", 0, "not in thousandths")]
    [InlineData("hod_two_underlyings.csv", 2, "several underlyings, 'AAA', 'BBB'; choose one with --underlying")]
    [InlineData("hod_two_underlyings.csv --underlying CCC", 2, "no underlying 'CCC'")]
    [InlineData("hod_am_pm.csv datashop.csv", 2, "several underlyings, 'SPX', 'XYZ'")]
    [InlineData("cboe_vix.csv", 2, "options on futures")]
    [InlineData(
        "barchart_no_expiry.csv",
        2,
        "no expiry column. Its headers are 'Strike', 'Last', 'Bid', 'Ask', 'IV', 'Type', 'Time'. Name it with --column expiry=HEADER, or give it as --expiry"
    )]
    [InlineData("b3_portuguese.csv", 2, "--column price=HEADER")]
    [InlineData("b3_portuguese.csv --column price=prix", 2, "No column is called 'prix'")]
    [InlineData("b3_portuguese.csv --column cost=preco", 2, "'cost' is no field")]
    [InlineData("cboe_web.csv", 2, "--date")]
    public void What_is_assumed_or_lacking_is_named(string call, int exit, string words)
    {
        ToolRun run = Fit(call);
        Assert.Contains(words, run.Errors);
        Assert.Equal(exit, run.Exit);
    }

    internal static ToolRun Fit(string call) =>
        Smf([
            .. "calibrate --preset paper --format json --fix sigma_h=0 --fix hurst=0.5 --fix intensity=0".Split(' '),
            .. call.Split(' ').Select(word => File.Exists($"inputs/chains/{word}") ? $"inputs/chains/{word}" : word),
        ]);

    private static void AssertMarket(
        ToolRun run,
        string date,
        double spot,
        double rate,
        double volatility,
        string days,
        string exercise = "european"
    )
    {
        Assert.True(run.Exit == 0, run.Errors);
        JsonElement fit = run.Json;
        JsonElement[] expiries = [.. fit.GetProperty("expiries").EnumerateArray()];
        Assert.Equal(
            (date, exercise, days),
            (
                fit.Text("date"),
                fit.Text("exercise"),
                string.Join(' ', expiries.Select(point => $"{365 * point.Number("maturity"):0.##}"))
            )
        );
        Assert.Equal(1, fit.Number("spot") / spot, 5e-4);
        Assert.Equal(volatility, fit.GetProperty("parameters").Number("sigma0"), 2e-4);
        Assert.All(expiries, point =>
            Assert.Equal(1, point.Number("forward") / (spot * Math.Exp(rate * point.Number("maturity"))), 2e-4)
        );
        Assert.All(expiries, point =>
            Assert.Equal(rate, -Math.Log(point.Number("discount")) / point.Number("maturity"), 1.5e-3)
        );
    }
}

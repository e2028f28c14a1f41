using System.IO.Compression;
using System.Text.Json;
using static System.FormattableString;
using static Smfbmj.Tests.VendorChainTests;

namespace Smfbmj.Tests;

/// <summary>Made-up Black-Scholes markets whose units, clocks and types have to be found from evidence.</summary>
public sealed class ChainEvidenceTests : IDisposable
{
    private readonly Scratch scratch = new();

    [Theory]
    [InlineData("rate-in-percent-puts-only.json", 0.3, 80.06)]
    [InlineData("yield-in-percent.json --spot 100 --rate 5%", 0.3, 101.42)]
    [InlineData("needs-rates.csv rates-in-percent-format.xlsx", 0.3, 104.07)]
    [InlineData("coin-index-not-forward.csv", null, 52_364)]
    [InlineData("bid1-ask1-ignored.json", 0.3, 80.71)]
    [InlineData("calls-only-few-otm.csv --spot 80 --rate 3%", null, 80.60)]
    [InlineData("calls-only-no-type.csv --spot 80 --rate 3%", 0.3, 80.71)]
    [InlineData("type-as-1-and-2.csv --column expiry=SpecialQuotationDay", 0.3, 80.71)]
    [InlineData("time-only-cells.xlsx", 0.15, 5045.64)]
    [InlineData("deribit-coin-and-usdc.json --underlying BTC", 0.6, 61_937)]
    [InlineData("deribit-coin-and-usdc.json --underlying BTC_USDC", 0.6, 61_937)]
    [InlineData("coin-thin-book.csv --column price=mark_price", 0.5, 50_820)]
    [InlineData("coin-volatilities-only.csv --date 2026-03-05 --spot 50000 --rate 0", 0.5, 50_000)]
    [InlineData("typed.parquet", 0.3, 104.07)]
    public void The_last_forward_and_any_flat_volatility_are_found(string call, double? volatility, double forward)
    {
        JsonElement fit = Fitted(call);
        Assert.Equal(1, LastExpiry(fit).Number("forward") / forward, 1e-4);
        if (volatility is { } flat)
        {
            Assert.Equal(flat, fit.GetProperty("parameters").Number("sigma0"), 1e-3);
        }
    }

    [Fact]
    public void A_total_row_is_no_underlying()
    {
        File.WriteAllText(
            scratch["total.csv"],
            File.ReadAllText("inputs/chains/index-roots-as-symbol.csv") + "Total,,,260000,,3334.71,3339.91\n"
        );
        Assert.Equal(52, Assert.Single(ChainFile.Read(scratch["total.csv"]).Chains).Quotes.Count);
    }

    [Theory]
    [InlineData("month-first-symbols.csv", 0.3, "36 65 100 107")]
    [InlineData("adjusted-root-as-symbol.csv", 0.3, "46 109")]
    [InlineData("barchart-weeklies.csv", 0.15, "8 10.729 11 39")]
    [InlineData("index-roots-as-symbol.csv", 0.15, "10.729 11")]
    [InlineData("cboe-utc-stamp.json", 0.15, "8.229")]
    [InlineData("early-close.csv --min-days 1", 0.15, "1.875")]
    [InlineData("deribit-at-midnight.json", 0.6, "116.333")]
    [InlineData("date-in-title-row.csv", 0.3, "17 45 108")]
    [InlineData("time-only-cells.xlsx", 0.15, "8.167")]
    [InlineData("typed.parquet", 0.3, "291.042")]
    [InlineData(
        "expiry-in-section-rows.csv --date 2024-03-05 --column strike=行权价 --column call_price=#2 --column put_price=#6",
        0.3,
        "17 45 108"
    )]
    public void The_maturities_are_found(string call, double volatility, string days)
    {
        JsonElement fit = Fitted(call);
        Assert.Equal(days, Days(fit));
        Assert.Equal(volatility, fit.GetProperty("parameters").Number("sigma0"), 1e-3);
    }

    [Theory]
    [InlineData("adjusted-root-as-symbol.csv", "non_standard", 52)]
    [InlineData("bid1-ask1-ignored.json", "no_bid", 2)]
    public void What_is_dropped_is_counted(string call, string reason, int count) =>
        Assert.Equal(count, Fitted(call).GetProperty("dropped").Number(reason));

    [Fact]
    public void With_no_puts_the_calls_in_the_money_are_fitted() =>
        Assert.Equal(22, Fitted("calls-only-few-otm.csv --spot 80 --rate 3%").Number("quotes"));

    [Theory]
    [InlineData("deribit-coin-and-usdc.json", "'BTC', 'BTC_USDC'; choose one with --underlying")]
    [InlineData("coin-thin-book.csv", "spreads are too wide.*--column price=mark_price")]
    [InlineData("coin-volatilities-only.csv", "--date.*--spot")]
    public void A_refusal_names_the_true_cause(string call, string pattern)
    {
        ToolRun run = Fit(call);
        Assert.Matches(pattern, run.Errors);
        Assert.Equal(2, run.Exit);
    }

    [Fact]
    public void A_matrix_of_volatilities_is_read_either_way_round()
    {
        ChainFile file = ChainFile.Read("inputs/chains/volatility-matrix.csv");
        Quote[] quotes = [.. file.Chains[0].Quotes];
        Assert.Equal([92, 184, 364], quotes.Select(quote => Math.Round(365 * quote.Maturity)).Distinct());
        Assert.Equal([72, 76, 80, 84, 88], quotes.Select(quote => Math.Round(quote.Strike, 9)).Distinct());
        Assert.Equal(
            Black.Price(OptionType.Put, 80.607, 72, 92 / 365.0, 0.24, Math.Exp(-0.03 * 92 / 365)),
            quotes[0].Mid,
            1e-9
        );
        Assert.Contains(file.Warnings, warning => warning.Contains("percentages of the spot"));

        string turned = scratch.Write(
            "m.csv",
            "strike,2024-04-05,2024-06-05,2024-09-05\n75,30,30,30\n80,30,30,\n85,30,30,30\n"
        );
        JsonElement fit = Fitted($"{turned} --date 2024-03-05 --spot 80 --rate 3%");
        Assert.Equal("31 92 184", Days(fit));
        Assert.Equal(0.3, fit.GetProperty("parameters").Number("sigma0"), 1e-6);
    }

    [Theory]
    [InlineData("rate", "0.2", 0.002, true, "")]
    [InlineData("rate", "0.2", 0.2, true, "")]
    [InlineData("rate (%)", "0.2", 0.002, false, "")]
    [InlineData("rate", "0.2%", 0.002, false, "")]
    [InlineData("rate", "4", 0.04, false, "")]
    [InlineData("rate", "0.2", 0.002, false, " --rate-unit percent")]
    [InlineData("rate", "0.04", 0.04, false, " --rate-unit fraction")]
    [InlineData("rate", "0.04", 0.04, false, " --rate 4%")]
    public void A_rates_unit_comes_from_evidence(
        string header,
        string cell,
        double rate,
        bool withPuts,
        string flags
    ) =>
        Assert.Equal(rate, RateOf(Fitted(Chain(rate, 0.5, $",spot,{header}", $",100,{cell}", withPuts) + flags)), 1e-4);

    [Theory]
    [InlineData(",spot,rate", ",100,0.2", "--rate-unit.*--rate")]
    [InlineData(",spot,rate,dividend_yield", ",100,4,0.2", "--rate-unit.*--dividend")]
    public void A_unit_that_nothing_shows_is_asked_for(string header, string cells, string pattern)
    {
        ToolRun run = Fit(Chain(0.002, 0.5, header, cells, withPuts: false));
        Assert.Matches(pattern, run.Errors);
        Assert.Equal(2, run.Exit);
    }

    [Theory]
    [InlineData(0.04, "0.04")]
    [InlineData(0.0004, "0.04")]
    public void Parity_shows_whether_a_table_of_rates_is_in_percent(double rate, string cell) =>
        Assert.Equal(
            rate,
            RateOf(Fitted($"{Chain(rate, 0.5)} {scratch.Write("r.csv", $"days,rate\n30,{cell}\n365,{cell}\n")}")),
            1e-12
        );

    [Fact]
    public void No_curve_is_built_on_a_noisy_parity_rate()
    {
        ToolRun alone = Fit(Chain(0.04, 0.06, noise: 0.2));
        Assert.Matches("too noisy.*--rate", alone.Errors);
        Assert.Equal(2, alone.Exit);
        Assert.Equal(0.04, RateOf(Fitted(Chain(0.04, 0.06, ",rate", ",4", noise: 0.2))), 1e-12);
        Assert.Equal(0.04, RateOf(Fitted(Chain(0.04, 0.06, ",spot,forward", ",100,100.2403", noise: 0.2))), 1e-4);
    }

    [Fact]
    public void Settlement_prices_of_series_that_never_traded_are_dropped()
    {
        string[] rows =
        [
            .. from strike in Enumerable.Range(90, 21)
            from type in new[] { OptionType.Call, OptionType.Put }
            let traded = strike % 2 == 0
            let price = Black.Price(type, 100, strike, 0.5, traded ? 0.3 : 0.45)
            select Invariant($"0.5,{strike},{type},{price:F4},0,{(traded ? 40 : 0)}"),
        ];
        JsonElement fit = Fitted(
            scratch.Write("c.csv", string.Join('\n', ["maturity,strike,type,settle,volume,open interest", .. rows]))
        );
        Assert.Equal(20, fit.GetProperty("dropped").Number("untraded"));
        Assert.Equal(0.3, fit.GetProperty("parameters").Number("sigma0"), 1e-4);
    }

    [Theory]
    [InlineData("SPXW241231", "2024-12-24 14:30", "", 7.125)]
    [InlineData("SPXW250703", "2025-07-01 16:00", "", 1.875)]
    [InlineData("SPXW260702", "2026-07-01 16:00", "", 1)]
    [InlineData("SPXW240712", "2024-07-08 14:10", "2024-07-08 09:58", 4 + (35 / 144.0))]
    [InlineData("SPXW240712", "2024-07-08 14:10", "2024-07-08 14:08", 4 + (11 / 144.0))]
    [InlineData("SPX250417", "2025-04-14 16:00", "", 3 - (6.5 / 24))]
    public void The_exchanges_clock_gives_the_days(string series, string stamp, string lastTrade, double days)
    {
        string text = $"symbol,timestamp,last_trade_time,bid,ask\n{series}C05000000,{stamp},{lastTrade},10,11\n";
        Assert.Equal(days, 365 * ChainFile.Read(Utf8(text)).Chains[0].Quotes[0].Maturity, 1e-9);
    }

    [Fact]
    public void A_damaged_archive_is_refused()
    {
        Assert.Contains("damaged", Smf("estimate inputs/histories/damaged.zip").Errors);
        using (var gzip = new GZipStream(File.Create(scratch["c.gz"]), CompressionLevel.NoCompression))
        {
            gzip.Write(File.ReadAllBytes("inputs/chains/needs-rates.csv"));
        }

        foreach (string path in new[] { scratch["c.gz"], "inputs/chains/time-only-cells.xlsx" })
        {
            byte[] bytes = File.ReadAllBytes(path);
            bytes[bytes.Length / 3] ^= 1;
            Assert.Contains(
                "damaged",
                Assert.Throws<InvalidDataException>(() => ChainFile.Read(new MemoryStream(bytes))).Message
            );
        }

        File.WriteAllBytes(scratch["cut"], File.ReadAllBytes("inputs/chains/typed.parquet")[..^100]);
        Assert.Contains("Parquet file cannot be read", Fit(scratch["cut"]).Errors);
    }

    public void Dispose() => scratch.Dispose();

    private static JsonElement Fitted(string call)
    {
        ToolRun run = Fit(call);
        Assert.True(run.Exit == 0, run.Errors);
        return run.Json;
    }

    private static JsonElement LastExpiry(JsonElement fit) => fit.GetProperty("expiries").EnumerateArray().Last();

    private static double RateOf(JsonElement fit) =>
        -Math.Log(LastExpiry(fit).Number("discount")) / LastExpiry(fit).Number("maturity");

    private static string Days(JsonElement fit) =>
        string.Join(
            ' ',
            fit.GetProperty("expiries").EnumerateArray().Select(point => $"{365 * point.Number("maturity"):0.###}")
        );

    /// <summary>One expiry on a spot of 100, with more columns that are the same on each row.</summary>
    private string Chain(
        double rate,
        double years,
        string header = "",
        string cells = "",
        bool withPuts = true,
        double noise = 0
    )
    {
        var (random, discount) = (new Random(1), Math.Exp(-rate * years));
        IEnumerable<string> rows =
            from strike in Enumerable.Range(94, 13)
            from type in withPuts ? [OptionType.Call, OptionType.Put] : new[] { OptionType.Call }
            let price = Black.Price(type, 100 / discount, strike, years, 0.3, discount)
                + (noise * (random.NextDouble() - 0.5))
            select Invariant($"{years},{strike},{type},{price:F6},european{cells}");
        return scratch.Write("chain.csv", string.Join('\n', [$"maturity,strike,type,price,style{header}", .. rows]));
    }
}

using System.Text.Json;
using static System.FormattableString;

namespace Smfbmj.Tests;

/// <summary>From a made-up chain, through its default fit, to the marks of its own options.</summary>
public sealed class ListedOptionTests : IDisposable
{
    private readonly Scratch scratch = new();

    public void Dispose() => scratch.Dispose();

    [Theory]
    [InlineData("morning-settled.csv", "")]
    [InlineData("same-day-no-stamp.csv", " --date 2025-03-19T11:00 --rate 4%")]
    [InlineData("same-day-no-stamp.csv", " --date 2025-03-19T15:00Z --rate 4%")]
    [InlineData("american-spot-high.csv", "")]
    public void A_chains_options_reprice_by_symbol_inside_their_spreads(string name, string flags)
    {
        Assert.Equal(0, Smf($"calibrate inputs/chains/{name}{flags} --output {scratch["m.json"]}").Exit);
        string[][] lines = [.. File.ReadLines($"inputs/chains/{name}").Select(line => line.Split(','))];
        int bid = Array.FindIndex(lines.First(cells => cells.Contains("ask") || cells.Contains("Ask")), cell =>
                cell is "bid" or "Bid"
            ),
            symbol = name.StartsWith("morning") ? 1 : 0;
        IEnumerable<string> quotes =
            from cells in lines
            where cells.Length > bid + 1 && cells[symbol].Length > 15 && !cells[symbol].Contains(' ')
            select $"{cells[symbol]},{cells[bid]},{cells[bid + 1]}";
        JsonElement[] rows = Price($"symbol,bid,ask\n{string.Join('\n', quotes)}", "--tolerance 1e-4");
        Assert.InRange(rows.Length, 40, 300);
        Assert.All(rows, row =>
            Assert.InRange(row.Number("price"), row.Number("bid") - 1e-3, row.Number("ask") + 1e-3)
        );
    }

    /// <summary>The hours are from the stamp to each option's last instant, by the exchange's published times.</summary>
    [Theory]
    [InlineData("2025-11-26 10:00", "SPXW251126", 6, "SPXW251128", 51, "SPX251219", 551.5)]
    [InlineData("2025-03-20 14:45", "SPXW250320", 1.25, "SPX250321", 18.75, "SPX250419", 666.75)]
    [InlineData("2025-11-28 18:00", "XSP251201", 75, "XSP251224", 624, "XSP260116", 1179)]
    public void A_chain_and_a_book_find_one_instant_for_an_expiry(string stamp, params object[] series)
    {
        var options = (
            from pair in series.Chunk(2)
            let years = Convert.ToDouble(pair[1]) / (24 * 365)
            from step in Enumerable.Range(-4, 9)
            let strike = Math.Round(5000 * (1 + (0.1 * step * Math.Sqrt(years))))
            from type in new[] { OptionType.Call, OptionType.Put }
            select (
                Symbol: Invariant($"{pair[0]}{$"{type}"[0]}{1000 * strike:00000000}"),
                Years: years,
                Price: Black.Price(type, 5000, strike, years, 0.2)
            )
        ).ToArray();
        string chain = string.Concat(
            options.Select(one => Invariant($"\n{one.Symbol},{stamp},{one.Price - 0.02},{one.Price + 0.02}"))
        );
        CalibrationResult fit = Calibrator.Calibrate(
            ChainFile.Read(Utf8($"symbol,date,bid,ask{chain}"), new() { Rate = 0 }).Chains
        );
        ModelFile.From(fit).Save(scratch["m.json"]);
        ModelFile file = ModelFile.Load(scratch["m.json"]);
        Assert.All(options.Zip(Price($"symbol\n{string.Join('\n', options.Select(one => one.Symbol))}")), pair =>
        {
            Assert.Equal(pair.First.Years, file.ListedOption(pair.First.Symbol).Maturity, 1e-12);
            Assert.Equal(pair.First.Price, pair.Second.Number("price"), 0.02);
        });

        var (first, _, price) = options[8];
        Contract call = file.ListedOption(first);
        Assert.Equal(
            price,
            Price(Invariant($"type,strike,expiry\ncall,{call.Strike},{call.Expiry:O}"))[0].Number("price"),
            0.02
        );
    }

    [Theory]
    [InlineData("american-spot-low.csv")]
    [InlineData("american-spot-high.csv")]
    public void An_American_chain_corrects_a_spot_that_is_slightly_stale(string name)
    {
        CalibrationResult fit = Calibrator.Calibrate(ChainFile.Read($"inputs/chains/{name}").Chains);
        Assert.Equal((ExerciseStyle.American, "WXYZ"), (fit.Exercise, fit.Underlying));
        Assert.Equal(500, fit.Market.Spot, 0.01);
        Assert.Equal(500 * Math.Exp(0.04 / 365), fit.Market.Curve[0].Forward, 0.01);
        Assert.Equal(0.04, fit.Market.RateTo(60 / 365.0), 0.001);
    }

    [Fact]
    public void A_right_spot_is_kept_before_a_dividend_that_the_fit_does_not_know()
    {
        Market market = new Market(100, 0.04).WithCashDividends([new(2 / 365.0, 0.4)]);
        Model model = Model.Builder().WithDynamics(Dynamics.Markov).WithDiffusion(0.25).Build();
        OptionChain chain = new([
            .. from days in new[] { 4, 32, 95 }
            from strike in Enumerable.Range(0, 13).Select(step => 88.0 + (2 * step))
            from type in new[] { OptionType.Call, OptionType.Put }
            let price = Pricer.Price(Contract.European(type, strike, days / 365.0).AsAmerican(), model, market).Price
            select new Quote(type, strike, days / 365.0, Math.Max(0, price - 0.02), price + 0.02),
        ])
        {
            QuotedSpot = 100,
            Exercise = ExerciseStyle.American,
            Rates = [new(1, 0.04)],
        };
        Assert.Equal(100, Calibrator.Calibrate([chain], new() { WarmStart = model }).Market.Spot);
    }

    [Theory]
    [InlineData(false, 1.00001, 1.00001)]
    [InlineData(false, 1.005, 1)]
    [InlineData(true, 1.00001, 1.00001)]
    [InlineData(true, 1.005, 1)]
    public void A_files_forward_stands_unless_its_quotes_contradict_it(bool inCoin, double stated, double used)
    {
        IEnumerable<string> rows =
            from strike in Enumerable.Range(0, 9).Select(step => 4600 + (100 * step))
            from type in new[] { OptionType.Call, OptionType.Put }
            let price = Black.Price(type, 5000, strike, 0.25, 0.2)
            let unit = inCoin ? 5000 : 1
            select Invariant($"\n{type},{strike},0.25,{(price - 1) / unit},{(price + 1) / unit},{5000 * stated},5000");
        ChainFile file = ChainFile.Read(Utf8($"type,strike,maturity,bid,ask,forward,spot{string.Concat(rows)}"));
        Assert.Equal(5000 * used, Calibrator.Calibrate(file.Chains).Market.Curve[0].Forward, 0.06);
    }

    [Fact]
    public void Far_expiries_do_not_make_a_spot_stale_and_a_noisy_rate_gives_no_curve()
    {
        Assert.Equal(5000, Smf("calibrate inputs/chains/only-long-expiries-bid.csv --format json").Json.Number("spot"));
        Assert.Contains("6.5% ± 3.3, so the growth", VendorChainTests.Fit("noisy-rate.csv").Errors);
    }

    [Theory]
    [InlineData("XYZ", "", "symbol\nXYZ251219P00090000", "ok")]
    [InlineData("XYZ", "", "underlying,type\n^XYZ,stock", "ok")]
    [InlineData("XYZ", "", "symbol\nAAPL251219P00090000", "no model for 'AAPL', only for 'XYZ'")]
    [InlineData("XYZ", "", "symbol,spot,quantity\nAAPL,185,1", "no model for 'AAPL'")]
    [InlineData("XYZ", "", "symbol,type,strike,maturity\nx-17,call,90,1", "'x-17' is no symbol or ticker")]
    [InlineData(null, "", "symbol\nXYZ251219P00090000", "--model XYZ=FILE")]
    [InlineData(null, "XYZ=", "symbol\nXYZ251219P00090000", "ok")]
    [InlineData(null, "PETR3=", "underlying,type\nPETR4,stock", "no model for 'PETR4'")]
    [InlineData("SPX", "XYZ=", "type\nstock", "was fitted to 'SPX'")]
    public void A_row_takes_only_its_own_underlyings_model(string? saved, string given, string book, string outcome)
    {
        (ModelFile.Load("model-version-4.json") with { Underlying = saved }).Save(scratch["m.json"]);
        ToolRun run = Smf($"price - --model {given}{scratch["m.json"]} --format csv", book);
        Assert.Contains(outcome == "ok" ? ",ok," : outcome, run.Output + run.Errors);
    }

    [Fact]
    public void A_plain_option_to_a_date_has_the_style_of_its_fit()
    {
        using var book = new BookReader(
            Utf8(
                "type,strike,expiry,maturity,lower,exercise\nput,90,2025-12-19,,,\nput,90,,1,,\nput,90,2025-12-19,,80,\nput,90,2025-12-19,,,E"
            ),
            new() { Model = ModelFile.Load("model-version-4.json") }
        );
        Assert.Equal([true, false, false, false], book.Read().Select(row => row.Trade!.Value.Contract.IsAmerican));
    }

    [Fact]
    public void Two_fits_are_as_far_apart_as_their_instants()
    {
        ModelFile morning = ModelFile.Load("model-version-4.json");
        Assert.Equal(
            1 + (5.5 / 24),
            NextDays.Between(morning, morning with { Date = new(2025, 7, 2), Time = null }).Days,
            1e-12
        );
        ModelFile other = morning with { Underlying = "AAPL" },
            later = other with { Date = new(2025, 7, 3), Time = new(2025, 7, 3, 10, 30, 0) };
        Assert.Equal(
            [("XYZ", 0), ("AAPL", 2.0)],
            NextDays.Between([morning, other], [later, morning]).Select(pair => (pair.Key, pair.Value.Days))
        );
        Refuses("'AAPL'", () => NextDays.Between(morning, morning with { Underlying = "AAPL" }));
    }

    private JsonElement[] Price(string book, string flags = "") =>
        Smf($"price - --model {scratch["m.json"]} --format json {flags}".TrimEnd(), book).Rows;
}

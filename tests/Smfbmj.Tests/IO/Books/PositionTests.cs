using System.Text.Json;

namespace Smfbmj.Tests;

public class PositionTests
{
    private const string Flags = "--spot 80 --sigma0 0.3 --date 2025-03-14";

    private static readonly BookOptions Defaults = new()
    {
        Defaults = new Dictionary<string, string>
        {
            ["spot"] = "80",
            ["sigma0"] = "0.3",
            ["date"] = "2025-03-14",
        },
    };

    private static readonly double Call = Black.Price(OptionType.Call, 80, 85, 98.0 / 365, 0.3),
        Put = Black.Price(OptionType.Put, 80, 75, 98.0 / 365, 0.3);

    [Theory]
    [InlineData("side.csv --spot 100 --sigma0 0.2", -47.793)]
    [InlineData("side.parquet --spot 100 --sigma0 0.2", -47.793)]
    [InlineData("quantity-header.csv --spot 100 --sigma0 0.2", -79.656)]
    [InlineData($"positions-flex.csv {Flags}", 16_213.69)]
    [InlineData($"positions-symbol-only.csv {Flags}", 213.69)]
    public void A_brokers_export_has_its_total(string arguments, double total)
    {
        JsonElement sum = Smf($"risk inputs/books/{arguments} --format json").Json.GetProperty("total");
        Assert.Equal(total, sum.Number("value"), 0.005);
        Assert.Equal("ok", sum.Text("status"));
    }

    [Fact]
    public void A_total_row_a_trailing_minus_and_wide_letters_are_understood() =>
        Assert.Equal(
            (300 * Put) - (200 * Call),
            Total(
                Risk("Symbol,Underlying,Quantity\nQRS250620C00085000,ＱＲＳ,2-\nQRS250620P00075000,QRS,3\nTotal,,1\n")
            ),
            1e-9
        );

    [Theory]
    [InlineData("QRS   250620C00085000", "QRS250620P00075000")]
    [InlineData(".QRS250620C85", "O:QRS250620P00075000")]
    [InlineData("QRS_062025C85", "QRS_062025P75")]
    [InlineData("QRS 06/20/2025 85.00 C", "QRS 6/20/2025 Put $75.00")]
    [InlineData("QRS 20JUN25 85 C", "QRS Jun 20 '25 $75 Put")]
    [InlineData("QRS US 06/20/25 C85 Equity", "QRS JUN 20 2025 $75 PUT")]
    public void A_symbol_gives_the_terms_and_a_hundred_shares(string call, string put)
    {
        ToolRun run = Risk($"Symbol,Qty (Quantity)\n{call},-2\n{put},3\nQRS,50\n");
        Assert.Equal((300 * Put) - (200 * Call) + 4000, Total(run), 1e-9);
        Assert.Contains("100 shares", Assert.Single(run.Json.GetProperty("warnings").EnumerateArray()).GetString());
        using var book = new BookReader(Utf8($"Symbol\n{put}"), Defaults);
        Assert.True(book.Read().Single().Trade!.Value.Contract.IsAmerican);
    }

    [Fact]
    public void Terms_are_found_under_a_brokers_headers()
    {
        ToolRun run = Risk(
            "Positions for account 123\n\nTicker,Type,Right,Strike Price,Exp Date,Long/Short,Position,Contract Size\n"
                + "QRS,Option,Call,85,06/20/2025,Short,2,10\nQRS,Option,P,75,06/20/2025,Long,3,10\nQRS,Equity,,--,N/A,Short,5,\n"
                + "Cash & Money Market,Cash,,--,--,,--,\nAccount Total,,,,,,,\n"
        );
        Assert.Equal((30 * Put) - (20 * Call) - 400, Total(run), 1e-9);
        Assert.Contains("left out: 7, 8", run.Errors);
        Assert.Single(run.Errors.Split('\n'), line => line.Contains("'Contract Size'"));
    }

    [Theory]
    [InlineData("sell", "2", -2)]
    [InlineData("SHORT", "-2", -2)]
    [InlineData("Sell to Open", "", -1)]
    [InlineData("buy", "2", 2)]
    [InlineData("", "-2", -2)]
    [InlineData("SS", "2", -2)]
    [InlineData("Verkauf", "2", -2)]
    [InlineData("-1", "2", -2)]
    public void The_side_signs_the_quantity(string side, string quantity, double units)
    {
        ToolRun run = Risk($"type,strike,expiry,side,quantity\ncall,85,2025-06-20,{side},{quantity}\n");
        Assert.Equal(units * Call, Total(run), 1e-9);
    }

    [Theory]
    [InlineData("side,quantity", "long,-2", "column side: 'long' contradicts the quantity -2")]
    [InlineData("side", "client", "'client' is not one of buy")]
    [InlineData("direction", "pay", "'direction' could be a size")]
    [InlineData("notional", "1000000", "column notional: this vanilla has no use")]
    [InlineData("long_qty", "5", "'long_qty' could be a size")]
    [InlineData("quantity,units", "2,200", "If it means multiplier")]
    [InlineData("Point Value", "50", "If it means multiplier")]
    [InlineData("multiplier", "high", "column multiplier: 'high'")]
    [InlineData("ticker", "QRS", "--multiplier")]
    [InlineData("symbol", "QRS250620P00085000", "that of a put")]
    [InlineData("symbol", "QRS250620C00080000", "an option at 80")]
    [InlineData("symbol", "QRS250919C00085000", "expires on 2025-09-19")]
    [InlineData("symbol", "QRS1250620C00085000", "adjusted root")]
    [InlineData("symbol,underlying", "QRS250620C00085000,XYZ", "not the symbol's underlying")]
    [InlineData("multiplier", "0", "column multiplier: it must be above 0")]
    [InlineData("multiplier,quantity", "1e9,1e9", "within ±1e15")]
    public void A_position_that_cannot_be_fails_its_row(string header, string cells, string words)
    {
        ToolRun run = Risk($"type,strike,expiry,{header}\ncall,85,2025-06-20,{cells}\n");
        Assert.Equal(1, run.Exit);
        Assert.Contains(words, run.Errors);
    }

    [Fact]
    public void Two_currencies_are_not_added_up() =>
        Assert.Contains("split the book", Risk("type,quantity,ccy\nstock,1,USD\nstock,1,EUR\n").Errors);

    [Fact]
    public void Each_underlying_needs_a_spot()
    {
        ToolRun shared = Smf("risk inputs/books/two-underlyings.csv --spot 4700 --sigma0 0.2");
        Assert.Equal(2, shared.Exit);
        Assert.Matches("'SPX', 'AAPL'.*spot column", shared.Errors);
        Assert.All(Smf("price inputs/books/two-underlyings.csv --spot 4700 --sigma0 0.2 --format json").Rows, row =>
            Assert.Equal(("failed", true), (row.Text("status"), row.Text("message").Contains("'SPX', 'AAPL'")))
        );
        Assert.Contains("'QRS', 'XYZ'", Risk("symbol\nQRS250620C85\nXYZ250620C85\n").Errors);
        Assert.Equal(0, Risk("symbol\nSPX250620C85\nSPXW250620C85\n").Exit);
        Assert.Equal(
            (100 * Call) + 190,
            Total(Risk("symbol,underlying,type,spot\nQRS250620C85,,,\n,AAPL,stock,190\n")),
            1e-9
        );
        Assert.Equal(2, Risk("ticker,type,strike,maturity\nSPX,call,85,1\nAAPL,call,85,1\n").Exit);
    }

    [Fact]
    public void A_size_that_restates_the_position_changes_nothing() =>
        Assert.Equal(
            300 * Call,
            Total(Risk("symbol,quantity,Shares Equivalent,Qty Available,Bid Size\nQRS250620C85,3,300,3,17\n")),
            1e-9
        );

    [Fact]
    public void A_variance_counts_as_a_volatility() => Assert.Equal(0, Smf("price inputs/books/heston-book.csv").Exit);

    private static ToolRun Risk(string book) => Smf($"risk - {Flags} --format json", book);

    private static double Total(ToolRun run) => run.Json.GetProperty("total").Number("value");
}

using static System.FormattableString;

namespace Smfbmj.Tests;

/// <summary>Made-up positions as brokers export them.</summary>
public class StatementTests
{
    private static readonly BookOptions Options = new()
    {
        Defaults = new Dictionary<string, string>
        {
            ["spot"] = "50",
            ["sigma0"] = "0.3",
            ["date"] = "2025-03-19",
        },
    };

    [Theory]
    [InlineData("thousands", "1200 AAA; 6000 AAA 04-17 P45 A")]
    [InlineData("cfd", "-300 AAA; 600 AAA 04-17 P45 A")]
    [InlineData("tax-lots", "300 AAA; -300 AAA 04-17 C55 A")]
    [InlineData("summary-and-lots", "200 XYZ; -200 XYZ 06-20 C102.5 A")]
    [InlineData("terms-in-sections", "0 AAA; 200 AAA 04-17 P50 A; -200 AAA 04-17 P45 A")]
    [InlineData("terms-in-description", "200 AAA 04-17 C55 A")]
    [InlineData("nse-symbols", "-150 NIFTY 04-03 P22000; 75 NIFTY 04-24 C23500")]
    [InlineData("small-contract", "1 NANOS 06-20 C590")]
    public void A_file_has_its_positions(string name, string positions) =>
        Assert.Equal(positions, Describe(File.OpenRead($"inputs/books/{name}.csv")));

    [Theory]
    [InlineData("AAA $55 Call 4/17/2025", "200 AAA 04-17 C55 A")]
    [InlineData("AAA 2025-04-17 PUT 52.5", "200 AAA 04-17 P52.5 A")]
    [InlineData("AAA $55 17 Apr 25 (W) Put", "200 AAA 04-17 P55 A")]
    [InlineData("PUT (AAA) 3 RIVERS INC MAY 02 25 $47.5 (10 SHS)", "20 AAA 05-02 P47.5 A")]
    [InlineData("Call AAA April 17, 2025 $55", "200 AAA 04-17 C55 A")]
    [InlineData("AAA 100 (Weeklys) 4 APR 25 50 CALL", "200 AAA 04-04 C50 A")]
    [InlineData("MXEA250417P00050000", "200 MXEA 04-17 P50")]
    [InlineData("OEX250417P00050000", "200 OEX 04-17 P50 A")]
    [InlineData("BANKNIFTY25O0750000PE", "2 BANKNIFTY 10-07 P50000")]
    [InlineData("NIFTY25SEP25000CE", "2 NIFTY 09-30 C25000")]
    [InlineData("BTC-28MAR25-50-C", "2 BTC 03-28 C50")]
    [InlineData("CALL MADE UP INC $55 EXP SOON", "cannot be read")]
    [InlineData("VIX250416C00020000", "an option on a future")]
    [InlineData("./ESM5 EW3J5 250417C5900", "an option on a future")]
    [InlineData("/ESM5", "it is a future")]
    [InlineData("AAA Jun20'25 Future", "it is a future")]
    [InlineData("BTC-USD-250328-50-C", "--multiplier")]
    public void Words_give_an_instrument_or_say_what_it_is(string description, string position) =>
        Assert.Contains(position, Describe(Utf8($"Description,Quantity\n\"{description}\",2\n")));

    [Theory]
    [InlineData("FOP", "an option on a future")]
    [InlineData("Options On Futures", "an option on a future")]
    [InlineData("FUT", "it is a future")]
    [InlineData("Corporate Bonds", "it is a bond")]
    [InlineData("Swap", "asset class 'Swap'")]
    [InlineData("CFD", "2 AAA")]
    public void An_asset_class_says_what_a_ticker_is(string assetClass, string position) =>
        Assert.Contains(position, Describe(Utf8($"Symbol,Asset Class,Quantity\nAAA,{assetClass},2\n")));

    [Theory]
    [InlineData("Symbol,Quantity,LevelOfDetail|AAA,2,LOT|AAA,3,LOT", "2 AAA; 3 AAA")]
    [InlineData("Symbol,Quantity,LevelOfDetail|AAA,2,LOT|AAA,3,LOT|AAA,5,SUMMARY", "5 AAA")]
    [InlineData("Symbol,Acquired,Quantity|AAA,,5|,2024-01-02,2|,2024-02-02,3|AAA Total,,5|Total Stocks,,5", "5 AAA")]
    [InlineData("Symbol,Description,Quantity|AAA,Total Market ETF,5|Grand Total,All accounts,5", "5 AAA")]
    [InlineData("Symbol,Quantity|Long|AAA,5|Short Positions|AAA250417C55,1", "5 AAA; -100 AAA 04-17 C55 A")]
    [InlineData(
        "Instrument,Type,Strike,Qty,Mult|AAA|Apr 17 2025|,put,45,1,100|May 2 2025|,call,50,2,100",
        "100 AAA 04-17 P45 A; 200 AAA 05-02 C50 A"
    )]
    [InlineData(
        "Trades,Header,Symbol,Quantity,Type,Strike|Trades,Data,AAA,9|Open Positions,Header,Symbol,Quantity|Open Positions,Data,AAA,5|Fees,Header,A,B|Fees,Data,AAA,1",
        "5 AAA"
    )]
    public void Only_the_positions_count(string lines, string positions) =>
        Assert.Equal(positions, Describe(Utf8(lines.Replace('|', '\n'))));

    [Fact]
    public void Lots_beyond_their_position_fail() =>
        Assert.Matches("^5 AAA; column", Describe(Utf8("Symbol,Quantity\nAAA,5\n2024-01-02,4\n2024-02-02,4")));

    [Fact]
    public void An_option_by_its_terms_beside_one_by_its_symbol_needs_a_multiplier()
    {
        const string Risk = "risk inputs/books/flat-by-symbol-and-terms.csv --spot 4700 --sigma0 0.2 --date 2024-01-05";
        Assert.Matches("line 3.*--multiplier", Smf(Risk).Errors);
        Assert.Equal(0, Smf($"{Risk} --multiplier 100 --format json").Json.GetProperty("total").Number("value"));
    }

    private static string Describe(Stream file)
    {
        using var book = new BookReader(file, Options);
        return string.Join(
            "; ",
            book.ReadPositions()
                .Select(one =>
                    one.Trade?.Contract switch
                    {
                        null => one.Message,
                        { IsStock: true } => Invariant($"{one.Quantity} {one.Underlying}"),
                        var option => Invariant(
                            $"{one.Quantity} {one.Underlying} {option.Expiry:MM-dd} {$"{option.Type}"[0]}{option.Strike}{(option.IsAmerican ? " A" : "")}"
                        ),
                    }
                )
        );
    }
}

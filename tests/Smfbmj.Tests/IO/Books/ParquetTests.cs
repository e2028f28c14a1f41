namespace Smfbmj.Tests;

public class ParquetTests
{
    private const string Flags = "--spot 100 --sigma0 0.2 --date 2025-01-03 --format json";

    [Theory]
    [InlineData("list-fixings", "expiry,payoff,dates,fixings", "100,2025-06-20,asian,monthly,130 135 140")]
    [InlineData("list-dates", "expiry,lower,dates", "100,2025-06-20,90,2025-03-20 2025-06-20")]
    [InlineData("v2-hit", "maturity,lower,hit", "100,0.5,90,yes")]
    [InlineData("struct-spot", "expiry", "100,2025-06-20")]
    [InlineData("berlin-expiry", "expiry", "100,2025-01-10")]
    [InlineData("duckdb-v2", "expiry", "100,2025-06-20")]
    [InlineData("f16", "expiry,lower,hit", "100,2025-06-20,80,yes")]
    [InlineData("nested", "expiry,cash_dividends,rate", "100.125,2025-06-20,2025-03-03=1.5,0.25=0.03 1=0.04")]
    public void A_file_gives_the_price_of_its_text(string name, string header, string call) =>
        Assert.Equal(
            Smf($"price - {Flags}", $"type,strike,{header}\ncall,{call}").Rows[0].Number("price"),
            Smf($"price inputs/parquet/{name}.parquet {Flags}").Rows[0].Number("price")
        );

    [Fact]
    public void A_flipped_bit_is_refused()
    {
        ToolRun run = Smf($"price inputs/parquet/crc.parquet {Flags}");
        Assert.Equal((2, ""), (run.Exit, run.Output));
        Assert.Matches("damaged.*checksum", run.Errors);
    }
}

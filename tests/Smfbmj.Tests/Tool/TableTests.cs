namespace Smfbmj.Tests;

public class TableTests
{
    private const string Greeks = "price - --spot 100 --sigma0 0.2 --intensity 1 --jump-vol 0.1 --greeks";
    private const string Book = "type,strike,maturity\ncall,100,1\ncall,110,1\nput,-1,1\n";

    [Theory]
    [InlineData(50)]
    [InlineData(80)]
    [InlineData(null)]
    public void A_table_fits_the_terminal_and_loses_no_column(int? width)
    {
        string table = Smf(Greeks, Book, width).Output;
        Assert.All(table.Split('\n').Where(line => width is not null || !line.Contains("line 4")), line =>
            Assert.InRange(line.Length, 0, width ?? 120)
        );
        Assert.All(["price", "delta", "theta", "d_jump_vol", "message"], name => Assert.Contains(name, table));
        Assert.All(table.Split("\n\n"), panel => Assert.StartsWith("line", panel));
    }

    [Fact]
    public void Columns_that_do_not_apply_are_left_out_of_tables_only()
    {
        string longBook = Book + string.Concat(Enumerable.Repeat("put,90,1\n", 1100));
        Assert.DoesNotMatch("d_jump_up|vega_h", Smf(Greeks, Book).Output);
        Assert.DoesNotContain("d_jump_up", Smf(Greeks, longBook).Output);
        Assert.Contains("d_jump_up_rate", Smf($"{Greeks} --format csv", Book).Output);
    }
}

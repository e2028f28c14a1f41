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

    [Theory]
    [InlineData("price", 1, @"  [6-9]\.[0-9]  [1-9]\.[0-9]e\+0 ")]
    [InlineData("risk", 1e5, @"worth [6-9][0-9]0000 ± [1-9][0-9]0000\.")]
    [InlineData("risk", 1e5, @"\nDelta +5[0-9]{2}00 ± [1-9][0-9]00  in units")]
    public void No_digit_is_printed_beyond_the_error(string command, double quantity, string pattern) =>
        Assert.Matches(
            pattern,
            Smf(
                $"{command} - --spot 100 --sigma0 0.2 --method simulation --paths 200",
                $"type,strike,maturity,quantity\ncall,100,1,{quantity}\n"
            ).Output
        );

    [Fact]
    public void Millions_are_written_in_full()
    {
        string output = Smf("risk - --spot 100 --sigma0 0.2", "type,strike,maturity,quantity\ncall,100,1,1e7\n").Output;

        // Black's vega is 100 φ(0.1) = 39.695.
        Assert.Matches(@"\b39695\d{4}\b", output);
        Assert.DoesNotContain("E+0", output);
    }

    [Theory]
    [InlineData(" --expiry 2025-12-19", true)]
    [InlineData(" --expiry 2025-12-19 --rate 0.02", true)]
    [InlineData(" --maturity 0.211", false)]
    public void A_price_beyond_the_last_fitted_expiry_says_so(string flags, bool isBeyond)
    {
        using var scratch = new Scratch();
        new ModelFile(BaseModel(), Market.FromCurve(100, [new(76.7 / 365, 101, 0.99)]), new(2025, 1, 3)).Save(
            scratch["m.json"]
        );
        var row = Smf($"price --model {scratch["m.json"]} --type call --strike 100 --format json{flags}").Rows[0];
        Assert.Equal(("ok", isBeyond), (row.Text("status"), row.Text("message").Contains("at 77 days")));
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

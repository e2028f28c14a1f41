using System.Text.Json;

namespace Smfbmj.Tests;

public class RiskCommandTests
{
    private const string Risk = "risk - --spot 100 --sigma0 0.2";
    private const string Book =
        "name;type;strike;maturity;quantity\n<b>a;call;100;0,5;1.500\n=b;put;90;0,25;(2,5)\nc;put;90;0,5;\n";

    [Fact]
    public void Quantities_are_read_as_the_files_other_numbers_are()
    {
        static double Value(double spot) =>
            (1500 * Black.Price(OptionType.Call, spot, 100, 0.5, 0.2))
            - (2.5 * Black.Price(OptionType.Put, spot, 90, 0.25, 0.2))
            + Black.Price(OptionType.Put, spot, 90, 0.5, 0.2);
        JsonElement json = Smf($"{Risk} --format json --spot-shifts -5%,0.1 --vol-shifts 0", Book).Json;
        Assert.Equal(Value(100), json.GetProperty("total").Number("value"), 1e-8);
        Assert.Equal(
            [0.25, 0.5],
            json.GetProperty("by_expiry").EnumerateArray().Select(expiry => expiry.Number("maturity"))
        );
        Assert.Equal(Value(95) - Value(100), json.GetProperty("ladder")[0].Number("pnl"), 1e-8);
        Assert.Equal(Value(110) - Value(100), json.GetProperty("ladder")[1].Number("pnl"), 1e-8);
    }

    [Theory]
    [InlineData("d;call;-1;1;1", "line 5 (d): column strike")]
    [InlineData("d;call;100;1;many", "line 5 (d): column quantity: 'many'")]
    public void A_failed_row_shows_in_every_form(string row, string message)
    {
        ToolRun table = Smf(Risk, Book + row);
        Assert.Equal(1, table.Exit);
        Assert.StartsWith("The book has no total: 1 of its 4 positions failed", table.Output);
        Assert.Contains(message, table.Errors);

        JsonElement json = Smf($"{Risk} --format json", Book + row).Json;
        Assert.Equal(
            ("", "failed"),
            (json.GetProperty("total").Text("value"), json.GetProperty("total").Text("status"))
        );
        Assert.All(json.GetProperty("ladder").EnumerateArray(), outcome => Assert.Equal("", outcome.Text("pnl")));
        Assert.Matches(@"\ntotal,+4,1,[0-9.]+,,,failed,", Smf($"{Risk} --format csv", Book + row).Output);
    }

    [Fact]
    public void A_warning_that_many_rows_share_is_said_once()
    {
        ToolRun run = Smf("risk - --model model-version-1.json --spot 100 --date 2025-01-06", Book);
        Assert.Contains("and 2 more: ", Assert.Single(run.Errors.Trim().Split('\n')));
    }

    [Fact]
    public void The_report_keeps_names_as_text()
    {
        using var scratch = new Scratch();
        Assert.Equal(0, Smf($"{Risk} --report {scratch["risk.html"]}", Book).Exit);
        string page = File.ReadAllText(scratch["risk.html"]);
        Assert.Contains("line 2 (&lt;b&gt;a)", page);
        Assert.Contains("<svg", page);
    }

    [Theory]
    [InlineData("--days 0,1", "one number or two")]
    [InlineData("--days -1", "A number of days is -1")]
    [InlineData("--spot-shifts -10", "fall of 5%")]
    [InlineData("--vol-shifts up", "'up'")]
    public void A_wrong_ladder_names_its_cause(string flags, string words) =>
        Assert.Contains(words, Smf($"{Risk} {flags}", Book).Errors);

    [Fact]
    public void Rows_with_a_date_of_their_own_keep_their_expiry()
    {
        const string book = "type,spot,strike,date,expiry,sigma0\nput,50,50,2025-01-03,2025-03-21,0.2\n";
        Assert.Equal("2025-03-21", Smf("risk - --format json", book).Json.GetProperty("by_expiry")[0].Text("expiry"));
    }

    [Fact]
    public void Implied_reads_back_what_price_wrote()
    {
        const string book = "type,strike,maturity,exercise,lower\ncall,105,1,,\nput,105,1,american,\ncall,105,1,,80\n";
        const string market = "--spot 100 --rate 4%";
        ToolRun implied = Smf(
            $"implied - {market} --format json",
            Smf($"price - {market} --sigma0 0.3 --format csv", book).Output
        );
        JsonElement[] priced = Smf($"price - {market} --sigma0 0.3 --implied --format json", book).Rows;

        Assert.All([.. implied.Rows[..2], .. priced[..2]], row => Assert.Equal(0.3, row.Number("implied_vol"), 1e-5));
        Assert.Equal(("failed", 1), (implied.Rows[2].Text("status"), implied.Exit));
        Assert.Equal(("", "ok"), (priced[2].Text("implied_vol"), priced[2].Text("status")));
        Assert.DoesNotContain("sigma0", implied.Errors);
        Assert.Contains("gives the price", Smf($"implied - {market}", book).Errors);
    }

    [Theory]
    [InlineData("payoff_file", "--report")]
    [InlineData("payoff_file", "--checkpoint")]
    [InlineData("calendar", "--report")]
    public void A_file_that_the_book_names_is_not_overwritten(string column, string flag)
    {
        using var scratch = new Scratch();
        string named = scratch.Write("own.json", "mine"),
            book = scratch.Write("book.csv", $"type,strike,maturity,{column}\ncall,100,1,{named}");
        ToolRun run = Smf($"risk {book} --spot 100 --sigma0 0.2 {flag} {named}");
        Assert.Equal((2, "mine"), (run.Exit, File.ReadAllText(named)));
        Assert.Contains("would be overwritten", run.Errors);
    }

    [Fact]
    public void A_flag_is_not_taken_for_the_name_of_a_report()
    {
        ToolRun run = Smf("risk samples/trades.csv --model samples/monday.json --report --hold-date");
        Assert.Equal((2, false), (run.Exit, File.Exists("--hold-date")));
        Assert.Contains("--report needs a value", run.Errors);
    }
}

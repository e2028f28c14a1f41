using System.Text.Json;

namespace Smfbmj.Tests;

/// <summary>Made-up books as spreadsheets and people save them. A good row is a call worth 10.4505836.</summary>
public class AwkwardBookTests
{
    private const string Header = "type,spot,strike,maturity,rate,sigma0,note\n";
    private const string Call = "call,100,100,1,0.05,0.2,";

    private static readonly BookOptions OnMadeUpMarket = new()
    {
        Model = new(BaseModel(), new Market(100), new DateOnly(2025, 1, 3)),
    };

    [Theory]
    [InlineData("merged.xlsx", 2, 10.4505836)]
    [InlineData("cover_sheet.xlsx", 1, 10.4505836)]
    [InlineData("stray_corner.xlsx", 1, 7.9655675)]
    [InlineData("note_commas.csv", 2, 10.4505836)]
    [InlineData("note_51_lines.csv", 1, 10.4505836)]
    [InlineData("text.csv", 5, 10.4505836)]
    public void Every_row_has_its_price(string name, int count, double price)
    {
        JsonElement[] rows = Smf($"price inputs/books/{name} --format json").Rows;
        Assert.Equal(count, rows.Length);
        Assert.All(rows, row => Assert.Equal(price, row.Number("price"), 1e-7));
    }

    [Fact]
    public void A_formula_that_was_stored_as_zero_fails_its_row()
    {
        JsonElement[] rows = Smf("price inputs/books/xlsxwriter_formula.xlsx --format json").Rows;
        Assert.Equal(10.4505836, rows[0].Number("price"), 1e-7);
        Assert.Contains("column sigma0: '#UNCALCULATED'", rows[1].Text("message"));
    }

    [Fact]
    public void An_error_in_an_old_workbook_fails_its_row() =>
        Assert.Contains("'#ERROR'", Smf("price inputs/books/errors.xls").Errors);

    [Fact]
    public void A_hidden_sheet_is_not_the_book()
    {
        using var book = BookReader.Open("inputs/books/hidden-sheet.xlsx", OnMadeUpMarket);
        Assert.Equal(120, Assert.Single(book.Read()).Trade!.Value.Contract.Strike);
    }

    [Fact]
    public void A_day_count_starts_in_the_workbooks_own_year()
    {
        using var book = BookReader.Open("inputs/books/dates-from-1904.xlsx", OnMadeUpMarket);
        Assert.Equal(new DateOnly(2030, 6, 20), book.Read().First().Trade!.Value.Contract.Expiry);
    }

    [Fact]
    public void Numbers_pass_through_unchanged_and_formulas_do_not()
    {
        string output = Smf("price inputs/books/text.csv --format csv").Output;
        Assert.All(["00123,'=1+1,\"-1,000\",", "1E5,'@SUM(A1),-5%,", ",+5,", ",-$20,", "'-A,"], cells =>
            Assert.Contains(cells, output)
        );
    }

    [Fact]
    public void Two_stray_quotes_that_swallow_rows_get_a_warning() =>
        Assert.Contains("from line 2 to line 4", Smf("price -", $"{Header}{Call}\"a\n{Call}b\n{Call}5\"\n").Errors);

    [Fact]
    public void A_dividend_in_money_is_not_taken_for_a_yield()
    {
        Assert.Contains("cash_dividends", Smf("price - --dividend $0.25", Header + Call).Errors);
        Assert.Contains("is money", Smf("price -", $"{Header.Replace("note", "dividend")}{Call}$0.25").Errors);
        Assert.Contains(
            "If it means cash_dividends",
            Smf("price -", $"{Header.Replace("note", "cash_dividend")}{Call}1").Errors
        );
    }

    [Fact]
    public void A_switch_does_not_take_the_book_for_its_value() =>
        Assert.Equal(2, Smf("price --format json --match-forward inputs/books/note_commas.csv").Rows.Length);

    [Fact]
    public void A_workbook_over_the_limit_is_refused_unread()
    {
        using var scratch = new Scratch();
        using (FileStream file = File.Create(scratch["big.xlsx"]))
        {
            file.Write([0x50, 0x4B, 3, 4]);
            file.SetLength(210_000_000);
        }

        long before = GC.GetAllocatedBytesForCurrentThread();
        Assert.Contains("over the limit", Smf(["price", scratch["big.xlsx"]]).Errors);
        Assert.InRange(GC.GetAllocatedBytesForCurrentThread() - before, 0, 20_000_000);
    }
}

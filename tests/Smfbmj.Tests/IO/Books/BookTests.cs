using System.Globalization;
using System.Text;

namespace Smfbmj.Tests;

public class BookTests
{
    private const string Header = "type,spot,strike,maturity,rate,sigma0,note\n";
    private const string Plain = Header + "put,4050,4200.5,0.5,0.02,0.14,café\n";

    public static TheoryData<string> Spellings =>
        [
            Plain.Replace("\n", "\r\n"),
            Plain.Replace("\n", "\r"),
            Plain.Replace(',', '\t'),
            "sep=;\n" + Plain.Replace(',', ';').Replace('.', ','),
            "My book\n\n,,,\n TYPE , Spot,STRIKE,Maturity ,Rate,Sigma 0,note\n\nP,4050,4200.5,.5,2%,14 %,café\n,,,,,,\n",
            Header + "\"Put\",\"4,050\",\"4,200.50\",5e-1,0.02,0.14,\"café\",,\n",
            Header + "put,4050,\"4200,5\",\"0,5\",\"2,0%\",\"0,14\",café",
            "type;spot;strike;maturity;rate;sigma0;note\nput;4.050;4.200,5;0,5;0,02;0,14;café",
            "type|spot|strike|maturity|rate|sigma0|note\nput|4'050|$4\u00A0200.5|0.5|0.02|0.14|café",
        ];

    [Theory]
    [MemberData(nameof(Spellings))]
    public void Spellings_give_the_same_trade(string text) => AssertPlain(Read(Utf8(text)));

    [Theory]
    [InlineData(65001, true)]
    [InlineData(1200, true)]
    [InlineData(1201, true)]
    [InlineData(12000, true)]
    [InlineData(28591, false)]
    public void Encodings_give_the_same_trade(int codePage, bool marked)
    {
        Encoding encoding = Encoding.GetEncoding(codePage);
        AssertPlain(Read(new MemoryStream([.. marked ? encoding.GetPreamble() : [], .. encoding.GetBytes(Plain)])));
    }

    [Fact]
    public void The_machines_locale_does_not_matter()
    {
        var culture = (CultureInfo)CultureInfo.InvariantCulture.Clone();
        (culture.NumberFormat.NumberDecimalSeparator, culture.NumberFormat.NumberGroupSeparator) = (",", ".");
        CultureInfo.CurrentCulture = culture;
        AssertPlain(Read(Utf8(Plain)));
        Assert.Contains("hurst is 1.5", Read(Utf8("type,spot,strike,maturity,hurst\ncall,1,1,1,1.5"))[0].Message);
    }

    [Fact]
    public void A_workbook_is_read_and_its_error_cells_fail_their_rows()
    {
        BookRow[] rows = Read(File.OpenRead("book.xlsx"));
        AssertPlain(rows[..1]);
        Assert.Equal(4.125, rows[1].Trade!.Value.Contract.Maturity);
        Assert.Contains("line 5, column rate: '#DIV/0!'", rows[2].Message);
        Assert.Contains("line 6, column rate: '#UNCALCULATED'", rows[3].Message);
    }

    [Theory]
    [InlineData("put,4050,abc,0.5,0.02,0.14,", "line 2, column strike: 'abc' is not a finite number")]
    [InlineData("put,4050,NaN,0.5,0.02,0.14,", "line 2, column strike")]
    [InlineData("put,4050,4200,-1,0.02,0.14,", "line 2, column maturity: maturity is -1")]
    [InlineData("put,,4200,1,0.02,0.14,", "line 2, column spot: it needs a value")]
    [InlineData("swap,4050,4200,1,0.02,0.14,", "line 2, column type: 'swap' is not one of call")]
    [InlineData("put,4050,4200,1,2,0.14,", "column rate: 2 may be in percent")]
    [InlineData("put,4050,4200,1,0.02,14,", "column sigma0: 14 may be in percent")]
    [InlineData("put,4050,4200,1,0.02,,", "column sigma0: nothing gives a volatility")]
    [InlineData("put,4050,4200,0,5,0,02,0,14,", "line 2: it has 10 cells")]
    [InlineData("put,4050,4200,1,0.02,0.14,\"open", "line 2: a quote is never closed")]
    public void A_bad_row_fails_alone(string row, string message)
    {
        BookRow[] rows = Read(Utf8($"{Header}{row}\n{Plain[Header.Length..].Replace("café", "\"café\"")}"));
        Assert.Null(rows[0].Trade);
        Assert.Contains(message, rows[0].Message);
        AssertPlain(rows[1..]);
    }

    [Fact]
    public void A_number_that_could_be_two_is_refused() =>
        Assert.Contains(
            "write 4050 or 4.0500",
            Read(Utf8("type;spot;strike;maturity;sigma0\ncall;4.050;4000;1;20%"))[0].Message
        );

    [Fact]
    public void A_cell_may_span_lines_and_later_rows_keep_their_numbers()
    {
        BookRow[] rows = Read(Utf8(Header + "put,1,1,1,0,0.1,\"two\n\"\"lines\"\"\"\nput,1,1,1,0,0.1,5\" pipe\n"));
        Assert.Equal([(2L, "two\n\"lines\""), (4L, "5\" pipe")], rows.Select(row => (row.Line, row.Cells[^1])));
    }

    [Fact]
    public void A_short_row_is_priced_with_a_warning()
    {
        BookRow read = Assert.Single(Read(Utf8("type,spot,strike,maturity,sigma0,rate\nput,4050,4200,1,0.14")));
        Assert.NotNull(read.Trade);
        Assert.Contains("only 5 of 6 cells", read.Message);
    }

    [Theory]
    [InlineData("", "There is no table")]
    [InlineData("a,b\n1,2", "No header was found")]
    [InlineData("type,spot,strke,maturity\n", "gives the strike")]
    [InlineData("type,spot,strike,maturity,Spot\n", "twice")]
    public void A_file_that_is_no_book_is_refused(string text, string message) =>
        Assert.Contains(message, Assert.Throws<InvalidDataException>(() => Read(Utf8(text))).Message);

    [Fact]
    public void UTF_16_with_no_mark_is_named() =>
        Assert.Contains(
            "UTF-16",
            Assert.Throws<InvalidDataException>(() => Read(new MemoryStream(Encoding.Unicode.GetBytes(Plain)))).Message
        );

    [Theory]
    [InlineData(3)]
    [InlineData(40_000)]
    public void A_stray_quote_fails_its_own_row_however_many_follow(int count)
    {
        const string Row = "call,100,100,1,0.2,";
        string others = string.Concat(Enumerable.Repeat($"{Row}some words\n", count));
        BookRow[] rows = Read(
            Utf8($"type,spot,strike,maturity,sigma0,note\n{Row}\"open\n{others}{Row}\"two,\r\n\"\"lines\"\"\"\n")
        );
        Assert.Equal((count + 2, 2), (rows.Length, Assert.Single(rows, row => row.Trade is null).Line));
        Assert.Equal(("two,\n\"lines\"", count + 3), (rows[^1].Cells[^1], rows[^1].Line));
    }

    [Fact]
    public void An_endless_line_is_refused() =>
        Assert.Contains(
            "longer than the limit",
            Assert.Throws<InvalidDataException>(() => Read(Utf8(Plain + new string('x', 1_100_000)))).Message
        );

    private static BookRow[] Read(Stream stream)
    {
        using var book = new BookReader(stream);
        return [.. book.Read()];
    }

    private static void AssertPlain(BookRow[] rows)
    {
        BookRow row = Assert.Single(rows);
        Assert.Null(row.Message);
        Trade trade = row.Trade!.Value;
        Assert.Equal(Contract.Put(4200.5, 0.5), trade.Contract);
        Assert.Equal(
            (4050, 0.02, 0.14, "café"),
            (trade.Market.Spot, trade.Market.RateTo(1), trade.Model.Sigma0, row.Cells[^1])
        );
    }
}

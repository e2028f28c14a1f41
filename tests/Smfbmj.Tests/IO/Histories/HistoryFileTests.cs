using static Smfbmj.Tests.Series;

namespace Smfbmj.Tests;

public class HistoryFileTests
{
    private static readonly DatedClose[] Daily =
    [
        .. Dated(Brownian.Build(), 60).Select(close => close with { Price = Math.Round(40 * close.Price, 2) }),
    ];

    /// <summary>In a row, {0} is the date, {1} the close that is wanted and {2} another price.</summary>
    [Theory]
    [InlineData("Date,Open,High,Low,Close,Adj Close,Volume", "{0:yyyy-MM-dd},{2},{2},{2},{2},{1},100", false)]
    [InlineData(
        "Date,Open,Close,Volume,Dividends,Stock Splits",
        "{0:yyyy-MM-dd} 00:00:00-05:00,{2},{1},100,0.0,0.0",
        false
    )]
    [InlineData("Price,Close,High,Volume\nTicker,ABC,ABC,ABC\nDate,,,", "{0:yyyy-MM-dd},{1},{2},100", false)]
    [InlineData("Data,Otwarcie,Najwyzszy,Najnizszy,Zamkniecie,Wolumen", "{0:yyyy-MM-dd},{2},{2},{2},{1},100", false)]
    [InlineData("<TICKER>,<PER>,<DATE>,<TIME>,<OPEN>,<CLOSE>,<VOL>", "ABC.US,D,{0:yyyyMMdd},000000,{2},{1},100", false)]
    [InlineData("Date,Close/Last,Volume,Open", "{0:MM/dd/yyyy},${1},100,${2}", true)]
    [InlineData("observation_date,SP500", "{0:yyyy-MM-dd},{1}", false)]
    [InlineData(
        "\uFEFF\"Date\",\"Price\",\"Open\",\"Vol.\",\"Change %\"",
        "\"{0:MMM dd, yyyy}\",\"{1:N2}\",\"{2:N2}\",\"\",\"0.4%\"",
        true
    )]
    public void A_vendors_layout_gives_its_closes_oldest_first(string header, string row, bool newestFirst)
    {
        var rows = (newestFirst ? Daily.Reverse() : Daily).Select(close =>
            string.Format(row, close.Date, close.Price, close.Price + 7)
        );
        HistoryFile file = Read($"{header}\n{string.Join('\n', rows)}\n");
        Assert.Equal(Daily.Select(close => close.Price), file.History.Closes);
        Assert.Equal(Daily.Select(close => close.Date), file.History.Dates);
        Assert.Equal(1.0 / 252, file.History.Step);
        Assert.Empty(file.Warnings);
    }

    [Fact]
    public void Dates_decide_the_step()
    {
        var first = new DateOnly(2015, 1, 1);
        Assert.Equal(
            1.0 / 52,
            Read(Csv(Daily.Select((close, i) => close with { Date = first.AddDays(7 * i) }))).History.Step
        );
        string monthly = string.Concat(Daily.Select((close, i) => $"{first.AddMonths(i):MM/dd/yyyy},{close.Price}\n"));
        PriceHistory history = Read($"Date,Price\n{monthly}").History;
        Assert.Equal((1.0 / 12, new DateOnly(2015, 2, 1)), (history.Step, history.Dates![1]));
    }

    [Theory]
    [InlineData(".")]
    [InlineData("")]
    [InlineData("null")]
    [InlineData("#N/A")]
    public void A_missing_value_is_skipped_with_its_line(string cell)
    {
        HistoryFile file = Read(WithLine(5, $"2023-01-05,{cell}"));
        Assert.Equal(60, file.History.Closes.Count);
        Assert.Contains("line 5", Assert.Single(file.Warnings));
    }

    [Theory]
    [InlineData("2023-01-04,4000", "Line 5: the date 2023-01-04 is repeated from line 4")]
    [InlineData("2023-01-05,0", "Line 5: the close is '0'")]
    [InlineData("2023-01-05,-3", "Line 5: the close is '-3'")]
    [InlineData("2023-01-05,high", "Line 5: 'high'")]
    [InlineData("soon,4000", "Line 5: 'soon'")]
    public void A_bad_row_is_refused_with_its_line(string row, string message) =>
        Assert.Contains(message, Assert.Throws<InvalidDataException>(() => Read(WithLine(5, row))).Message);

    [Fact]
    public void Too_few_rows_are_refused_with_the_last_line() =>
        Assert.StartsWith(
            "Line 11: the file ends with too few rows",
            Assert.Throws<InvalidDataException>(() => Read(Csv(Daily[..10]))).Message
        );

    [Theory]
    [InlineData(0.5, "2-for-1 split")]
    [InlineData(0.25, "4-for-1 split")]
    [InlineData(10, "1-for-10 reverse split")]
    public void A_split_is_named_with_its_line(double ratio, string words)
    {
        string warning = Assert.Single(
            Read(Csv(Daily.Select((close, i) => close with { Price = close.Price * (i < 20 ? 1 : ratio) }))).Warnings
        );
        Assert.StartsWith("Line 22:", warning);
        Assert.Contains(words, warning);
    }

    [Fact]
    public void One_of_several_tickers_must_be_named_and_a_range_may_be()
    {
        string text = "Date,ABC,^XYZ\n" + string.Concat(Daily.Select(close => $"{close.Date:O},7,{close.Price}\n"));
        Assert.Contains("'^XYZ'", Assert.Throws<InvalidDataException>(() => Read(text)).Message);
        HistoryFile file = Read(
            text,
            new()
            {
                CloseColumn = "^XYZ",
                From = Daily[5].Date,
                To = Daily[50].Date,
            }
        );
        Assert.Equal(Daily[5..51].Select(close => close.Price), file.History.Closes);
    }

    private static HistoryFile Read(string text, HistoryOptions? options = null) =>
        HistoryFile.Read(Utf8(text), options);

    private static string WithLine(int line, string row) =>
        string.Join('\n', Csv(Daily).Split('\n').Select((text, i) => i == line - 1 ? row : text));
}

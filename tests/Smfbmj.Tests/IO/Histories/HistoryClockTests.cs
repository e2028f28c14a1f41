namespace Smfbmj.Tests;

/// <summary>Made-up histories whose dates are not five days a week under one header.</summary>
public class HistoryClockTests
{
    private const string Estimate = "estimate --format json --fix intensity=0 --fix sigma_h=0 inputs/histories/";

    [Theory]
    [InlineData("fx-with-sunday-bars.csv", 0.1)]
    [InlineData("stooq-from-1789.csv --from 2020-01-01", 0.1465)]
    [InlineData("yfinance-reset-index.csv", 0.1465)]
    [InlineData("minute-bars.csv --per-year 374400", 0.0887)]
    [InlineData("closes.parquet", 0.1465)]
    public void The_volatility_is_that_of_a_year(string call, double volatility)
    {
        ToolRun run = Smf(Estimate + call);
        Assert.True(run.Exit == 0, run.Errors);
        Assert.Equal(volatility, run.Json.GetProperty("parameters").Number("sigma0"), 5e-4);
    }

    [Theory]
    [InlineData(252, DayOfWeek.Saturday, DayOfWeek.Sunday)]
    [InlineData(252, DayOfWeek.Friday, DayOfWeek.Saturday)]
    [InlineData(313, DayOfWeek.Sunday)]
    [InlineData(365)]
    public void The_days_of_the_week_give_the_closes_in_a_year(int perYear, params DayOfWeek[] shut)
    {
        var history = new PriceHistory(
            from day in Enumerable.Range(0, 700)
            let date = new DateOnly(2022, 1, 3).AddDays(day)
            where !shut.Contains(date.DayOfWeek)
            select new DatedClose(date, 100 + day)
        );
        Assert.Equal(perYear, 1 / history.Step, 1e-9);
        Assert.All(history.Spans, span => Assert.Equal(1, span));
    }

    [Fact]
    public void Intraday_bars_need_their_number_in_a_year()
    {
        Assert.Matches("intraday bars, 1 min.*--per-year.*374400", Smf(Estimate + "minute-bars.csv").Errors);

        // Newest first, with the time in a column of its own.
        IEnumerable<string> rows = Enumerable
            .Range(0, 40)
            .Select(i => $"2024030{4 + (i / 20)},{10 + (i % 20 / 4)}{15 * (i % 4):00}00,{100 + i}")
            .Reverse();
        HistoryFile file = HistoryFile.Read(
            Utf8(string.Join('\n', ["<DATE>,<TIME>,<CLOSE>", .. rows])),
            new() { Step = 1e-4 }
        );
        Assert.Equal(Enumerable.Range(100, 40).Select(close => (double)close), file.History.Closes);
        Assert.Contains("across a night", Assert.Single(file.Warnings));
    }
}

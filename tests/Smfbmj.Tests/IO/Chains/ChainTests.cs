namespace Smfbmj.Tests;

public class ChainTests
{
    public static TheoryData<string> Layouts => [.. MadeUpFiles.Layouts];

    [Theory]
    [MemberData(nameof(Layouts))]
    public void Each_layout_is_recognised_and_gives_the_market(string layout)
    {
        ChainFile file = Read(
            MadeUpFiles.Text(layout),
            new() { Rate = layout.StartsWith("implied") ? MadeUpFiles.Rate : null }
        );
        CalibrationResult result = Calibrator.Calibrate(file.Chains, new() { WarmStart = BaseModel() });

        Assert.Equal(layout, file.Layout);
        Assert.Equal(layout == "plain" ? null : MadeUpFiles.Today, result.Date);
        Assert.Equal(layout == "plain" ? 66 : 33, result.Quotes.Count);
        Assert.Equal(MadeUpFiles.Spot, result.Market.Spot, 1e-4);
        Assert.InRange(result.Merton.Rmse, 0, 1e-3);
        Assert.Equal(
            MadeUpFiles.Expiries.Select(MadeUpFiles.Years),
            result.Market.Curve.Select(point => point.Maturity)
        );
        Assert.All(result.Market.Curve, point =>
            Assert.Equal(MadeUpFiles.Rate, result.Market.RateTo(point.Maturity), 1e-7)
        );
    }

    [Theory]
    [InlineData("OptionMetrics")]
    [InlineData("plain")]
    [InlineData("quote table")]
    public void Semicolons_and_decimal_commas_give_the_same_quotes(string layout) =>
        Assert.Equal(
            Read(MadeUpFiles.Text(layout)).Chains[0].Quotes,
            Read(MadeUpFiles.Text(layout).Replace(',', ';').Replace('.', ',')).Chains[0].Quotes
        );

    [Theory]
    [InlineData("2025-03-21")]
    [InlineData("20250321")]
    [InlineData("21.03.2025")]
    [InlineData("3/21/25")]
    [InlineData("21-Mar-25")]
    [InlineData("21MAR2025")]
    [InlineData("\"Friday, March 21, 2025\"")]
    [InlineData("2025/3/21 16:00")]
    [InlineData("20.250.321")]
    [InlineData("45737")]
    public void Dates_may_be_spelled_many_ways(string expiry) =>
        Assert.Equal(
            77 / 365.0,
            Read($"date,expiry,type,strike,bid,ask\n2025-01-03,{expiry},C,100,1,2").Chains[0].Quotes[0].Maturity
        );

    [Theory]
    [InlineData(
        "date,expiry,type,strike,bid,ask\n01/02/2025,03/04/2025,C,100,1,2",
        "may have its day or its month first"
    )]
    [InlineData("expiry,type,strike,bid,ask\n2025-03-04,C,100,1,2", "--date")]
    [InlineData("date,expiry,type,bid,ask\n2025-01-03,2025-03-04,C,1,2", "no strike column")]
    [InlineData("date,expiry,type,strike,bid,ask\n", "no rows")]
    public void What_cannot_be_inferred_is_asked_for(string text, string message) =>
        Assert.Contains(message, Assert.Throws<InvalidDataException>(() => Read(text)).Message);

    [Fact]
    public void Series_that_settle_at_the_open_and_at_the_close_are_kept_apart()
    {
        string text = MadeUpFiles.Text("yfinance");
        double[] days =
        [
            .. Read(text + text[text.IndexOf('\n')..].Replace("SPXW", "SPX"))
                .Chains[0]
                .Quotes.Select(quote => Math.Round(365 * quote.Maturity, 3))
                .Distinct()
                .Order()
                .Take(2),
        ];
        Assert.Equal([34.729, 35], days);
    }

    [Fact]
    public void A_dated_note_in_the_title_does_not_change_the_market_date() =>
        Assert.Equal(
            MadeUpFiles.Today,
            Read(MadeUpFiles.Text("Cboe").Replace("Expiration Date", "Exported,2019-05-06\nExpiration Date"))
                .Chains[0]
                .Date
        );

    [Fact]
    public void An_unreadable_row_is_counted_and_named()
    {
        ChainFile file = Read(MadeUpFiles.Text("OptionMetrics") + "\n20250103,20250207,C,oops,1,2,E");
        Assert.Equal(1, file.Chains[0].Unreadable);
        Assert.Contains("line 68, column 'strike_price'", Assert.Single(file.Warnings));
    }

    [Fact]
    public void Files_of_calls_puts_and_rates_combine_while_dates_stay_apart()
    {
        string[] lines = MadeUpFiles.Text("OptionMetrics").Split('\n');
        ChainFile Without(string side, string date = "20250103") =>
            Read(string.Join('\n', lines.Where(line => !line.Contains(side))).Replace("20250103", date));
        var chains = ChainFile.Combine([
            Without(",P,"),
            Without(",C,"),
            Read("date,days,rate\n20250103,30,4.5"),
            Without("none", "20250110"),
        ]);
        Assert.Equal([(66, 1), (66, 0)], chains.Select(chain => (chain.Quotes.Count, chain.Rates.Count)));
        Assert.Equal(0.045, chains[0].Rates[0].Rate);
        Refuses("give the spot and the rate", () => Calibrator.Calibrate(Without(",P,").Chains));
    }

    private static ChainFile Read(string text, ChainOptions? options = null) => ChainFile.Read(Utf8(text), options);
}

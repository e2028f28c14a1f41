using System.IO.Compression;
using System.Text;

namespace Smfbmj.Tests;

/// <summary>The same four quotes in other containers, shapes and words.</summary>
public class ChainFormTests
{
    private const string Long =
        "date,expiry,type,strike,bid,ask\n2025-01-03,2025-03-21,C,95,8,8.2\n2025-01-03,2025-03-21,P,95,2,2.2\n2025-01-03,2025-03-21,C,105,3,3.2\n2025-01-03,2025-03-21,P,105,7,7.2\n";

    private static readonly Quote[] Expected =
    [
        new(OptionType.Call, 95, 77 / 365.0, 8, 8.2),
        new(OptionType.Call, 105, 77 / 365.0, 3, 3.2),
        new(OptionType.Put, 95, 77 / 365.0, 2, 2.2),
        new(OptionType.Put, 105, 77 / 365.0, 7, 7.2),
    ];

    private static readonly ChainOptions Dated = new() { Date = new(2025, 1, 3), Expiry = new(2025, 3, 21) };

    [Theory]
    [InlineData("Call Bid,Call Ask,Strike,Put Bid,Put Ask\n8,8.2,95,2,2.2\n3,3.2,105,7,7.2")]
    [InlineData("strike,bid_put,ask_put,bid_call,ask_call\n95,2,2.2,8,8.2\n105,7,7.2,3,3.2")]
    [InlineData("PUTS,,CALLS\n,BID,ASK,STRIKE,BID,ASK,\n,2,2.2,95,8,8.2,\n,7,7.2,105,3,3.2,")]
    [InlineData("Bid,Ask,Strike,Bid.1,Ask.1\n8,8.2,95,2,2.2\n3,3.2,105,7,7.2")]
    [InlineData(
        "Type,Bid,Ask,Strike,Type,Bid,Ask\nPut,2,2.2,95,Call,8,8.2\nPut,7,7.2,105,Call,3,3.2\n\"Downloaded as of today\""
    )]
    [InlineData(
        "ticker,Bid ($),Ask ($)\nO:XYZ250321C00095000,8,8.2\n.XYZ250321P95,2,2.2\nXYZ|20250321|105.00C,3,3.2\nXYZ2521O105,7,7.2"
    )]
    [InlineData("""{"strike":[95,95,105,105],"type":["C","P","C","P"],"bid":[8,2,3,7],"ask":[8.2,2.2,3.2,7.2]}""")]
    [InlineData(
        """{"columns":["strike","type","bid","ask"],"data":[[95,"C",8,8.2],[95,"P",2,2.2],[105,"C",3,3.2],[105,"P",7,7.2]]}"""
    )]
    [InlineData(
        """
            {"records":{"data":[{"strikePrice":95,"CE":{"bidprice":8,"askPrice":8.2},"PE":{"bidprice":2,"askPrice":2.2}},
            {"strikePrice":105,"CE":{"bidprice":3,"askPrice":3.2},"PE":{"bidprice":7,"askPrice":7.2}}]}}
            """
    )]
    [InlineData(
        """
            {"strike":95,"type":"call","bid":8,"ask":8.2,"iv":NaN}
            {"strike":95,"type":"put","bid":2,"ask":2.2}
            {"strike":105,"type":"call","bid":3,"ask":3.2}
            {"strike":105,"type":"put","bid":{"raw":7,"fmt":"7.00"},"ask":7.2}
            """
    )]
    public void Other_shapes_give_the_same_quotes(string text) => AssertQuotes(ChainFile.Read(Utf8(text), Dated));

    [Fact]
    public void Yahoos_JSON_gives_the_time_and_lends_no_option_the_indexs_bid()
    {
        const string Json = """
            {"optionChain":{"result":[{"underlyingSymbol":"^SPX","strikes":[95,105],"quote":{"corporateActions":[],"bid":99,"regularMarketPrice":100,"regularMarketTime":1735938000},
            "options":[{"expirationDate":1742515200,"calls":[{"strike":95,"bid":8,"ask":8.2}],"puts":[{"strike":50,"ask":0.1}]}]}]}}
            """;
        OptionChain chain = ChainFile.Read(Utf8(Json)).Chains.Single();
        Assert.Equal([Expected[0], new(OptionType.Put, 50, 77 / 365.0, 0, 0.1)], chain.Quotes);
        Assert.Equal(("SPX", 100, ExerciseStyle.European), (chain.Underlying, chain.QuotedSpot, chain.Exercise));
    }

    [Fact]
    public void Any_headers_can_be_named() =>
        AssertQuotes(
            ChainFile.Read(
                Utf8("Geld;Brief;行权价;Geld P;Brief P;price\n8;8,2;95;2;2,2;1\n3;3,2;105;7;7,2;1"),
                Dated with
                {
                    Columns = new Dictionary<string, string>
                    {
                        ["call_bid"] = "geld",
                        ["call_ask"] = "Brief",
                        ["strike"] = "行权价",
                        ["put_bid"] = "#4",
                        ["put_ask"] = "Brief P",
                    },
                }
            )
        );

    [Fact]
    public void Gzip_and_zip_are_opened_and_one_that_is_cut_short_is_refused()
    {
        var (gzip, zip) = (new MemoryStream(), new MemoryStream());
        using (var packing = new GZipStream(gzip, CompressionMode.Compress, leaveOpen: true))
        {
            packing.Write(Encoding.UTF8.GetBytes(Long));
        }

        using (var archive = new ZipArchive(zip, ZipArchiveMode.Create, leaveOpen: true))
        {
            foreach (var (name, without) in new[] { ("calls.csv", ",P,"), ("licence.txt", ","), ("puts.csv", ",C,") })
            {
                using var writer = new StreamWriter(archive.CreateEntry(name).Open());
                writer.Write(
                    string.Join('\n', Long.Split('\n').Where(line => !line.Contains(without)).Append("The end"))
                );
            }
        }

        AssertQuotes(ChainFile.Read(new MemoryStream(gzip.ToArray())));
        AssertQuotes(ChainFile.Read(new MemoryStream(zip.ToArray())));
        Assert.All([gzip, zip], packed =>
            Assert.Contains(
                "cut short",
                Assert
                    .Throws<InvalidDataException>(() => ChainFile.Read(new MemoryStream(packed.ToArray()[..^20])))
                    .Message
            )
        );
    }

    /// <summary>Thursday 9 January 2025 was a holiday.</summary>
    [Theory]
    [InlineData("2025-01-10 10:00", "2025-01-10", 6)]
    [InlineData("2025-01-10T15:00:00Z", "2025-01-10", 6)]
    [InlineData("1736521200000", "2025-01-10", 6)]
    [InlineData("Jan 10 2025 9:00 a.m. CST", "2025-01-10", 6)]
    [InlineData("11.01.2025 00:30 GMT+9:30", "2025-01-10", 6)]
    [InlineData("2025-01-11 01:30:00+00:00", "2025-01-10", 0)]
    [InlineData("2025-01-10 00:00:00", "2025-01-10", 0)]
    [InlineData("2025-01-10 8:00 AM ET", "2025-01-08", 0)]
    [InlineData("2025-01-09 12:00", "2025-01-08", 0)]
    [InlineData("2025-07-10T14:00:00Z", "2025-07-10", 6)]
    public void A_stamp_gives_the_trading_date_and_the_hours_left(string stamp, string date, double hours)
    {
        OptionChain chain = ChainFile
            .Read(Utf8($"timestamp,symbol,bid,ask\n{stamp},XYZ251219C00095000,8,8.2"))
            .Chains.Single();
        Assert.Equal(DateOnly.Parse(date), chain.Date);
        Assert.Equal(
            new DateOnly(2025, 12, 19).DayNumber - chain.Date!.Value.DayNumber + (hours / 24),
            365 * chain.Quotes[0].Maturity,
            1e-9
        );
    }

    [Fact]
    public void Of_several_rounds_in_a_day_the_last_is_read()
    {
        string morning = Long[(Long.IndexOf('\n') + 1)..].Replace("01-03", "01-03 10:00").Replace(".2", ".9");
        ChainFile file = ChainFile.Read(Utf8(Long.Replace("01-03", "01-03 16:00") + morning));
        AssertQuotes(file);
        Assert.Contains("4 earlier quotes", Assert.Single(file.Warnings));
    }

    [Fact]
    public void A_chain_over_the_limit_is_refused() =>
        Assert.Contains(
            "limit of 1000000 rows",
            Assert
                .Throws<InvalidDataException>(() =>
                    ChainFile.Read(Utf8("t,cp,k,mid\n" + string.Concat(Enumerable.Repeat("1,c,1,1\n", 1_000_001))))
                )
                .Message
        );

    private static void AssertQuotes(ChainFile file) =>
        Assert.Equal(Expected, file.Chains.Single().Quotes.OrderBy(quote => (quote.Type, quote.Strike)));

    [Fact]
    public void A_gzip_file_is_refused_wherever_it_is_cut()
    {
        // Stored zeros end many a cut with what looks like a small length.
        var packed = new MemoryStream();
        using (var gzip = new GZipStream(packed, CompressionLevel.NoCompression))
        {
            gzip.Write([.. "date,expiry,type,strike,bid,ask\n2025-01-03,2025-02-07,C,100,1,2\n"u8, .. new byte[40]]);
        }

        byte[] whole = packed.ToArray();
        Assert.All(Enumerable.Range(2, whole.Length - 2), length =>
            Assert.Contains(
                "cut short",
                Assert.Throws<InvalidDataException>(() => ChainFile.Read(new MemoryStream(whole[..length]))).Message
            )
        );
    }

    [Fact]
    public void A_yield_of_zero_that_is_given_wins_over_the_files()
    {
        const string Chain =
            "date,expiry,type,strike,bid,ask,spot,dividend_yield\n2025-01-03,2025-02-07,C,100,1,2,100,2%";
        Assert.Equal(0.02, ChainFile.Read(Utf8(Chain)).Chains[0].Dividend);
        Assert.Equal(0, ChainFile.Read(Utf8(Chain), new() { Dividend = 0 }).Chains[0].Dividend);
    }
}

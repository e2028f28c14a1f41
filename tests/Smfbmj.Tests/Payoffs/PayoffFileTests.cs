using System.Text.Json;
using System.Text.RegularExpressions;

namespace Smfbmj.Tests;

public partial class PayoffFileTests
{
    private static readonly string Saved = File.ReadAllText("payoff-version-1.json");

    [Fact]
    public void Version_1_is_what_its_code_records()
    {
        RecordedPayoff payoff = RecordedPayoff.Record(2, path =>
        {
            path.Pay(0, PathValue.If(path.Price(0) > path.Reference, path.Notional));
            path.Pay(1, PathValue.Max(path.Price(1) - path.Reference, 0));
        });
        using var scratch = new Scratch();
        PayoffFile.Save(payoff, scratch["own.json"]);
        Assert.Equal(payoff, PayoffFile.Load("payoff-version-1.json"));
        Assert.Equal(payoff, PayoffFile.Load(scratch["own.json"]));
    }

    [Fact]
    public void A_book_finds_it_beside_itself()
    {
        using var scratch = new Scratch();
        scratch.Write("own.json", Saved);
        scratch.Write("bad.json", Saved[..100]);
        string book = scratch.Write(
            "book.csv",
            "payoff_file,maturity,dates,notional,reference\nown.json,1,2,7,95\nbad.json,1,2,,\nnone.json,1,2,,\nown.json,1,3,,"
        );
        JsonElement[] rows = Smf($"price {book} --spot 100 --sigma0 0.25 --rate 4% --dividend 1% --format json").Rows;
        double Price(Contract contract) => Pricer.Price(contract, Notes.Plain, Notes.Market).Price;
        Assert.Equal(
            (7 * Price(Contract.DigitalCall(95, 0.5))) + Price(Contract.Call(95, 1)),
            rows[0].Number("price"),
            rows[0].Number("error")
        );
        Assert.Equal(["ok", "failed", "failed", "failed"], rows.Select(row => row.Text("status")));
        Assert.All(rows[1..].Zip(["bad.json", "none.json", "has 2 dates"]), row =>
            Assert.Contains(row.Second, row.First.Text("message"))
        );
    }

    [Theory]
    [InlineData("[7,4]", "[8,4]", "cycle")]
    [InlineData("[0,1]", "[7,1]", "cycle")]
    [InlineData("[0,1]", "[0,99]", "does not exist")]
    [InlineData("\"Max\"", "\"System.Diagnostics.Process\"", "unknown Op")]
    [InlineData("\"Reference\"", "\"Survival\"", "unknown Op")]
    [InlineData("[7,4]", "[7]", "needs 2 nodes")]
    [InlineData("[2,3,4]", "[0,3,4]", "no condition")]
    [InlineData("\"Node\":5", "\"Node\":8", "not yet known")]
    [InlineData("\"Node\":5", "\"Node\":-1", "does not exist")]
    [InlineData("\"Dates\":2", "\"Dates\":1", "no date 1")]
    [InlineData("\"Dates\":2", "\"Dates\":2000000000", "number of dates")]
    [InlineData("\"Value\":0", "\"Value\":\"NaN\"", "constant NaN")]
    [InlineData("\"Version\":1", "\"Version\":2", "newer")]
    public void A_graph_that_is_not_sound_is_refused(string old, string changed, string message) =>
        Assert.Contains(
            message,
            Assert
                .Throws<JsonException>(() => JsonSerializer.Deserialize<RecordedPayoff>(Saved.Replace(old, changed)))
                .Message
        );

    [Theory]
    [InlineData(20_001, 1, "operations deep")]
    [InlineData(100_000, 0, "number of nodes")]
    public void So_is_one_that_is_too_deep_or_too_large(int count, int stride, string message)
    {
        string nodes = string.Concat(
            Enumerable.Range(0, count).Select(i => $$""",{"Op":"Sqrt","Of":[{{8 + (stride * i)}}]}""")
        );
        A_graph_that_is_not_sound_is_refused("[7,4]}", "[7,4]}" + nodes, message);
    }

    [Fact]
    public void Any_damage_gives_a_refusal_or_a_payoff_with_finite_Greeks()
    {
        string[] tokens = [.. Tokens().Matches(Saved).Select(match => match.Value)];
        string[] numbers =
        [
            "0",
            "1",
            "2",
            "3",
            "4",
            "6",
            "7",
            "-1",
            "0.5",
            "1e99",
            "1e999",
            "2147483648",
            "null",
            "[]",
        ];
        string[] words =
        [
            "Add",
            "Divide",
            "Multiply",
            "Min",
            "AtLeast",
            "Log",
            "Exp",
            "Sqrt",
            "If",
            "Price",
            "Of",
            "$type",
            "\\ud800",
        ];
        var (random, priced, scratch) = (new Random(1), 0, new Scratch());
        using (scratch)
        {
            for (int round = 0; round < 1500; round++)
            {
                string[] changed = [.. tokens];
                foreach (int place in Enumerable.Range(0, random.Next(1, 3)).Select(_ => random.Next(tokens.Length)))
                {
                    changed[place] =
                        char.IsDigit(tokens[place][0]) ? numbers[random.Next(numbers.Length)]
                        : tokens[place][0] == '"' ? $"\"{words[random.Next(words.Length)]}\""
                        : random.Next(4) == 0 ? tokens[random.Next(tokens.Length)]
                        : tokens[place];
                }

                Exception? refusal = Record.Exception(() =>
                {
                    RecordedPayoff payoff = PayoffFile.Load(scratch.Write("own.json", string.Concat(changed)));
                    Greeks greeks = Pricer.Greeks(
                        Contract.Of(payoff, 1).OnDates(payoff.DateCount),
                        Notes.Plain,
                        Notes.Market,
                        new() { Paths = 32, Threads = 1 }
                    );
                    Assert.True(double.IsFinite(greeks.Valuation.Price + greeks.Delta + greeks.Gamma + greeks.Vega0));
                    priced++;
                });
                Assert.True(
                    refusal is null or InvalidDataException or ArgumentException,
                    $"{string.Concat(changed)}: {refusal}"
                );
            }
        }

        Assert.InRange(priced, 100, 1000);
    }

    [GeneratedRegex("\"[^\"]*\"|[0-9]+|.")]
    private static partial Regex Tokens();
}

using System.Text.Json;

namespace Smfbmj.Tests;

public class ExplainTests
{
    private static Model Flat(double volatility) => Model.Builder().WithDiffusion(volatility).Build();

    [Fact]
    public void The_parts_are_those_of_repricing_in_order()
    {
        const double Left = 0.5 - (3 / 365.0);
        static double Value(double years, double spot, double rate, double volatility) =>
            -4 * Black.Price(OptionType.Call, spot, 100 * Math.Exp(-rate * years), years, volatility);
        ProfitAndLoss found = Pricer
            .Explain(
                [new(new(Contract.Call(100, 0.5), Flat(0.2), new(100, 0.03)), -4)],
                new NextDay(Flat(0.21), new(99, 0.032), 3)
            )
            .OfAll!;
        double[] steps =
        [
            Value(0.5, 100, 0.03, 0.2),
            Value(Left, 100, 0.03, 0.2),
            Value(Left, 99, 0.03, 0.2),
            Value(Left, 99, 0.032, 0.2),
            Value(Left, 99, 0.032, 0.21),
        ];
        Assert.Equal(
            steps.Zip(steps[1..], (before, after) => after - before),
            [found.Time, found.Spot, found.Rates, found.Volatility],
            (a, b) => Math.Abs(a - b) < 1e-9
        );
        Assert.Equal(steps[4] - steps[0], found.Total, 1e-9);
        Assert.InRange(Math.Abs(found.Unexplained / found.Total), 1e-4, 0.03);
    }

    [Fact]
    public void Dates_in_between_fix_at_the_second_spot_and_cash_counts()
    {
        Market market = new Market(100).WithCashDividends([new(1 / 365.0, 2)]);
        Contract note = Contract
            .Of(
                new Autocall
                {
                    Coupon = 0.02,
                    CallLevel = 1,
                    Reference = 100,
                },
                1
            )
            .OnDates([2 / 365.0, 1]);
        BookExplanation book = Pricer.Explain(
            [
                .. new[] { Contract.Stock, note, Contract.Call(101, 2 / 365.0) }.Select(contract => new Position(
                    new(contract, Flat(0.2), market)
                )),
            ],
            new NextDay(Flat(0.2), new(104), 3)
        );
        ProfitAndLoss[] changes = [.. book.Positions.Select(line => line.Change!)];
        Assert.Equal((2, 6), (changes[0].CashPaid, changes[0].Total));
        Assert.Equal(102, changes[1].CashPaid + changes[1].ValueTo, 1e-9);
        Assert.Equal(3, changes[2].CashPaid + changes[2].ValueTo, 1e-9);
        Assert.All(changes, one => Assert.Equal(one.Total, one.Time + one.Spot + one.Rates + one.Volatility, 1e-9));
    }

    [Fact]
    public void The_files_win_over_the_books_cells_and_the_report_keeps_names_as_text()
    {
        using var scratch = new Scratch();
        const string Days = "explain - --from samples/monday.json --to samples/tuesday.json --format json";
        ToolRun plain = Smf(Days, "type,strike,maturity\nput,4000,0.5\n"),
            own = Smf(
                $"{Days} --report {scratch["r.html"]}",
                "name,type,strike,maturity,spot,sigma0,date\n<b>,put,4000,0.5,7,0.9,2020-01-02\n"
            );
        JsonElement total = own.Json.GetProperty("total");
        Assert.Equal(plain.Json.GetProperty("total").ToString(), total.ToString());
        Assert.Contains("win over the book's cells of spot, sigma0, date", own.Errors);
        Assert.Equal(
            Smf(
                $"price --model samples/tuesday.json --type put --strike 4000 --maturity {0.5 - (1 / 365.0)} --format json"
            )
                .Rows[0]
                .Number("price"),
            total.Number("value_to"),
            1e-8
        );
        string page = File.ReadAllText(scratch["r.html"]);
        Assert.Contains("(&lt;b&gt;)", page);
        Assert.Contains(">volatility</text>", page);
        Assert.DoesNotContain("OxyPlot exception", page);
    }

    [Fact]
    public void A_spot_that_jumps_as_in_a_split_gets_a_warning()
    {
        using var scratch = new Scratch();
        ModelFile tuesday = ModelFile.Load("samples/tuesday.json");
        (tuesday with { Market = tuesday.Market.WithSpot(2000) }).Save(scratch["split.json"]);
        string Warnings(string to) =>
            Smf($"explain - --from samples/monday.json --to {to}", "type,strike,maturity\nput,4000,0.5").Errors;
        Assert.Contains("either side of a split", Warnings(scratch["split.json"]));
        Assert.DoesNotContain("split", Warnings("samples/tuesday.json"));
    }

    [Theory]
    [InlineData("--from samples/tuesday.json --to samples/monday.json", 2, "is before the first")]
    [InlineData("--from samples/monday.json", 2, "--from and --to")]
    [InlineData(
        "--from A=samples/monday.json B=samples/monday.json --to A=samples/tuesday.json",
        1,
        "second day for B"
    )]
    public void Days_that_make_no_pair_are_named(string flags, int exit, string message)
    {
        ToolRun run = Smf(
            $"explain - {flags}",
            $"underlying,type,strike,maturity\nA,put,4000,0.5\n{(exit == 1 ? "B,put,4000,1" : "")}"
        );
        Assert.Equal(exit, run.Exit);
        Assert.Contains(message, run.Errors);
    }

    [Theory]
    [InlineData(1.6, 0)]
    [InlineData(0, 0.05)]
    public void A_conversion_is_riskless_across_a_dividend(double cash, double yield)
    {
        // So many shares, with their yield reinvested, grow to the one that the options deliver.
        const double Maturity = 0.1;
        Market market = new Market(390, 0, yield).WithCashDividends(cash > 0 ? [new(0.7 / 365, cash)] : []);
        Position Held(Contract contract, double quantity) => new(new(contract, Flat(0.2), market), quantity);
        Position[] book =
        [
            Held(Contract.Stock, Math.Exp(-yield * Maturity)),
            Held(Contract.Put(390, Maturity), 1),
            Held(Contract.Call(390, Maturity), -1),
        ];
        Assert.All(Pricer.Risk(book, new() { VolShifts = [0], Days = [1] }).Ladder, rung =>
            Assert.Equal(0, rung.OfPriced, 1e-4)
        );
        ProfitAndLoss day = Pricer.Explain(book, new NextDay(Flat(0.2), new(386, 0, yield), 1)).OfAll!;
        Assert.All([day.Total, day.Time, day.Spot, day.Predicted], part => Assert.Equal(0, part, 1e-3));
        Assert.Equal(cash + (386 * yield / 365), day.CashPaid, 1e-3);
    }

    [Fact]
    public void An_American_call_that_is_exercised_for_its_dividend_loses_nothing()
    {
        Trade call = new(
            Contract.Call(60, 0.05).AsAmerican(),
            Flat(0.2),
            new Market(100).WithCashDividends([new(0.5 / 365, 2)])
        );
        Assert.Equal(
            0,
            Pricer
                .Risk(
                    [new(call)],
                    new()
                    {
                        SpotShifts = [0],
                        VolShifts = [0],
                        Days = [1],
                    }
                )
                .Ladder[0]
                .OfPriced,
            1e-3
        );
    }
}

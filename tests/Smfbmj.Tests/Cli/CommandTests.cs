using System.Globalization;
using System.Text.RegularExpressions;

namespace Smfbmj.Tests;

public class CommandTests
{
    private const string Flags = "--type call --spot 100 --strike 100 --maturity 1 --sigma0 20%";
    private const double AtTheMoney = 7.965567455405804;

    [Fact]
    public void Flags_alone_price_one_option() =>
        Assert.Equal(AtTheMoney, Smf($"price {Flags} --format json").Rows.Single().Number("price"), 1e-12);

    [Fact]
    public void A_cell_wins_over_a_flag_and_a_flag_over_the_model_file()
    {
        var rows = Smf(
            "price - --model model-version-1.json --spot 100 --sigma0 0.2 --sigma-h 0 --intensity 0 --rate 0 --dividend 0 --format json",
            "type,strike,maturity,sigma0\ncall,100,1,\ncall,100,4,0.1\n"
        ).Rows;
        Assert.Equal(2, rows.Length);
        Assert.All(rows, row => Assert.Equal(AtTheMoney, row.Number("price"), 1e-12));
    }

    [Fact]
    public void Csv_repeats_each_row_with_decimal_points_and_a_bad_row_gives_exit_1()
    {
        ToolRun run = Smf(
            "price - --format csv",
            "id;type;spot;strike;maturity;sigma0;price\na,b;call;100;100;1,0;20%;3\nc;call;100;x;1;0,2;4"
        );
        string[] lines = run.Output.Split('\n');
        Assert.Equal(1, run.Exit);
        Assert.Equal(
            "id,type,spot,strike,maturity,sigma0,input_price,price,error,engine,status,message,code",
            lines[0]
        );
        Assert.StartsWith("\"a,b\",call,100,100,1,0.2,3,7.96556745540", lines[1]);
        Assert.EndsWith(",,,,failed,\"line 3, column strike: 'x' is not a finite number.\",invalid_input", lines[2]);
        Assert.Contains("line 3, column strike", run.Errors);
    }

    [Theory]
    [InlineData("csv")]
    [InlineData("table")]
    [InlineData("json")]
    public void Passed_through_text_cannot_become_a_formula_or_terminal_markup(string format)
    {
        ToolRun run = Smf(
            $"price - {Flags} --format {format}",
            "rate,=head,sum\n0,=cmd|calc,-2\n\u001b[2J,\u001b]0;x\u0007,@SUM(A1)\n"
        );
        Assert.Contains("cmd|calc", run.Output);
        Assert.DoesNotContain(run.Output + run.Errors, c => c is '\u001b' or '\u0007');
        Assert.Equal(
            format == "csv",
            run.Output.Contains("rate,'=head")
                && run.Output.Contains("0,'=cmd|calc,-2,")
                && run.Output.Contains("'@SUM")
        );
    }

    [Theory]
    [InlineData("price missing.csv", "missing.csv")]
    [InlineData("price samples", "is a folder")]
    [InlineData("price --type call", "gives the spot, strike, maturity")]
    [InlineData("price samples/book.csv --rate lots", "rate: 'lots'")]
    [InlineData("price samples/book.csv --format xml", "--format: 'xml' is not one of table, csv, json")]
    [InlineData("price --greek", "no flag '--greek'")]
    [InlineData("prize", "smfbmj --help")]
    [InlineData("calibrate samples/book.csv", "no known layout")]
    [InlineData("calibrate samples/chain.csv --output samples/chain.csv", "would be overwritten")]
    [InlineData("calibrate samples/chain.csv --report nowhere/fit.html", "does not exist")]
    [InlineData("calibrate samples/chain.csv --fix hurst", "hurst=0.35")]
    [InlineData("simulate --spot 1 --maturity 1 --dynamics fractional", "use the process")]
    public void A_wrong_call_gives_exit_2_and_the_cause(string arguments, string cause)
    {
        ToolRun run = Smf(arguments);
        Assert.Equal((2, ""), (run.Exit, run.Output));
        Assert.Contains(cause, run.Errors);
    }

    [Fact]
    public void Help_shows_examples() =>
        Assert.Contains("smfbmj price book.csv --format csv", Smf("price --help").Output);

    [Fact]
    public void A_day_is_calibrate_then_price()
    {
        using var scratch = new Scratch();
        var fit = Smf([
            "calibrate",
            "samples/paper-chain.csv",
            "--preset=paper",
            "--output",
            scratch["m.json"],
            "--report",
            scratch["r.html"],
            "--format",
            "json",
        ]).Json;
        Assert.Equal(196, fit.Number("quotes"));
        Assert.Equal(0.35, fit.GetProperty("parameters").Number("hurst"), 0.01);
        Assert.True(fit.GetProperty("merton").Number("rmse") > 10 * fit.Number("rmse"));
        Assert.Equal(Math.Exp(-0.02 * 350 / 365), fit.GetProperty("expiries")[5].Number("discount"), 1e-3);

        var rows = Smf(["price", "samples/positions.csv", "--model", scratch["m.json"], "--format", "json"]).Rows;
        Assert.Equal(
            Pricer.Price(Contract.Call(4200, 0.5), BaseModel(), new Market(4050, 0.02, 0.01)).Price,
            rows[0].Number("price"),
            0.2
        );
        Assert.Equal(["m.json", "r.html"], scratch.Names);
    }

    [Fact]
    public void An_interrupted_run_keeps_the_old_file()
    {
        using var scratch = new Scratch();
        ToolRun run = Smf(
            ["calibrate", "samples/chain.csv", "--output", scratch.Write("m.json", "old")],
            null,
            new CancellationToken(canceled: true)
        );
        Assert.Equal((130, "old"), (run.Exit, File.ReadAllText(scratch["m.json"])));
    }

    [Theory]
    [InlineData("", 0.03)]
    [InlineData(" --growth 10%", 0.1)]
    public void Simulated_paths_grow_at_the_right_rate(string flag, double growth)
    {
        string[] lines = Smf(
            $"simulate --spot 100 --rate 0.03 --sigma-h 0.1 --hurst 0.3 --maturity 1 --dates 2 --paths 4001{flag}"
        )
            .Output.TrimEnd()
            .Split('\n');
        Assert.Equal(("path,0,0.5,1", 4002), (lines[0], lines.Length));
        Assert.Equal(
            100 * Math.Exp(growth),
            lines[1..].Average(line => double.Parse(line.Split(',')[^1], CultureInfo.InvariantCulture)),
            0.7
        );
    }

    [Fact]
    public void The_paper_command_computes_its_verdicts()
    {
        using var scratch = new Scratch();
        string history = Series.Csv(Series.Dated(Series.Rough.Build(), 1000));
        string output = Smf($"paper --report {scratch["paper.html"]} --history -", history).Output;
        Assert.Contains("smfbmj paper --report paper.html\n", ManualTests.Blocks("sh"));
        Assert.Contains("<svg", File.ReadAllText(scratch["paper.html"]));
        Assert.Matches(@"hurst +0\.35 +0\.[12]\d* ", output);
        Assert.Matches(@"Monte Carlo +131.1 +13[01].\d\d +153.38 +155.30 +holds under process\n", output);
        Assert.Matches(@"order 1, Δt alone +1.34 +\S+ +1.0\d +does not hold", output);
        Assert.Matches(@"Black-Scholes, vega0 +239.8 +1161 +1161 +1161 +does not hold", output);

        // From an independent simulation, to ±1.
        (string Hurst, double Premium, double[] Gains)[] hedges =
        [
            ("0.35", 164.25, [-55.7, -114.2, -195.7]),
            ("0.5", 149.61, [0, 0, 0]),
            ("0.7", 133.05, [11.6, 14.8, 16.3]),
        ];
        Assert.All(hedges, expected =>
        {
            string row = Regex.Match(output, $@"{expected.Hurst} +implied, \S+ +(.*)").Groups[1].Value;
            double[] found = [.. row.Split([' ', '±'], StringSplitOptions.RemoveEmptyEntries).Select(double.Parse)];
            Assert.Equal(expected.Premium, found[0]);
            Assert.All([0, 1, 2], i =>
            {
                Assert.Equal(expected.Gains[i], found[1 + (2 * i)], 1 + found[2 + (2 * i)]);
                Assert.InRange(found[2 + (2 * i)], 0, 3);
            });
        });
        Assert.Contains("replicates the call for 113.62", output);
    }
}

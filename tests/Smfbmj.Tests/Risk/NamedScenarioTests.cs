using System.Text.Json;

namespace Smfbmj.Tests;

public class NamedScenarioTests
{
    private const string TwoStocks = "underlying,type,spot,quantity\nAAA,stock,100,1\nBBB,stock,50,10\n";

    private static readonly CalibrationResult Fit = MadeUpSurface.SurfaceFit;

    private static Model Flat(double volatility) =>
        Model
            .Builder()
            .WithDynamics(Dynamics.Markov)
            .WithDiffusion(volatility)
            .WithLocalVolatility(LeverageFunction.Constant([90, 110], [1, 1]))
            .Build();

    private static ModelFile Day(int day, double spot, double volatility = 0.2) =>
        new(Flat(volatility), new(spot), new DateOnly(2025, 1, 1).AddDays(day - 1)) { Underlying = "AAA" };

    [Fact]
    public void Twists_of_term_and_skew_and_a_shift_of_rates_are_Blacks()
    {
        IReadOnlyList<NamedScenario> scenarios = ScenarioFile.Read(
            Utf8("Scenario;Spot shift;vol_points;skew_points;rate_shift;Note\ntwist;-5%;0,25=4 0,75=2;3;1%;made up\n")
        );
        Contract put = Contract.Put(90, 0.5);
        BookRisk risk = Pricer.Risk([new(new(put, Fit.Model, Fit.Market))], new() { Scenarios = scenarios });
        double today = risk.Total.OfPriced.Valuation.Price,
            volatility =
                Pricer.Implied(put, Fit.Market, today).Volatility!.Value
                + 0.03
                + (0.3 * (1 - (90 / (0.95 * Fit.Market.Spot))));
        double then = Black.Price(
            OptionType.Put,
            0.95 * Fit.Market.Forward(0.5) * Math.Exp(0.005),
            90,
            0.5,
            volatility,
            Fit.Market.Discount(0.5) * Math.Exp(-0.005)
        );
        Assert.Equal(then - today, Assert.Single(risk.Scenarios).OfPriced, 1e-8);
        Assert.Empty(risk.Ladder);
    }

    [Fact]
    public void An_underlyings_own_cell_wins_over_that_for_all()
    {
        using var scratch = new Scratch();
        string table = scratch.Write(
            "s.csv",
            "scenario,underlying,spot_shift\ncrash,,-10%\ncalm,,\ncrash,BBB,-0.2\n<b>one,AAA,0.01\n<b>one,CCC,0.5\nTotal,,0.21\n"
        );
        ToolRun run = Smf($"risk - --scenarios {table} --format json --report {scratch["r.html"]}", TwoStocks);
        Assert.Equal(
            [("crash", -110.0), ("calm", 0), ("<b>one", 1)],
            run.Json.GetProperty("scenarios")
                .EnumerateArray()
                .Select(one => (one.Text("scenario"), Math.Round(one.Number("pnl"), 9)))
        );
        Assert.False(run.Json.TryGetProperty("ladder", out _));
        Assert.Contains("'CCC'", run.Errors);
        Assert.DoesNotContain("<b>", File.ReadAllText(scratch["r.html"]));
        Assert.Contains("for the ladder", Smf($"risk - --scenarios {table} --days 1", TwoStocks).Errors);
        Assert.NotEqual(0, Smf($"risk - --scenarios {table} --report {table}", TwoStocks).Exit);
    }

    [Theory]
    [InlineData("scenario,spot_shfit,days\na,-0.1,1\n", "'spot_shfit' is none of")]
    [InlineData("scenario,spot_shift\na,-10\n", "Line 2, spot_shift: -10 may be in percent")]
    [InlineData("scenario,vol_points\na,2%\n", "points already")]
    [InlineData("scenario,underlying,days\na,X,1\na,Y,2\n", "Line 3, days: an earlier row")]
    [InlineData("scenario,days\n,1\n", "no name")]
    [InlineData("scenario,days\n", "rows of scenarios")]
    [InlineData("spot_shift\n0.1\n", "the column scenario")]
    public void A_bad_table_is_refused_with_its_cause(string text, string words) =>
        Assert.Contains(words, Assert.Throws<InvalidDataException>(() => ScenarioFile.Read(Utf8(text))).Message);

    [Fact]
    public void A_model_with_no_local_volatility_refuses_a_twist()
    {
        BookRisk risk = Pricer.Risk(
            [new(new(Contract.Call(4000, 1), BaseModel(), BaseMarket))],
            new() { Scenarios = [new("skew", [new() { SkewPoints = 1 }])] }
        );
        Assert.Equal(PricingStatus.Failed, risk.Scenarios[0].Status);
        Assert.Contains("--preset surface", risk.Scenarios[0].Message);
    }

    [Fact]
    public void A_past_day_moves_the_spot_by_its_return_and_the_volatilities_by_their_change()
    {
        Contract put = Contract.Put(95, 0.5);
        IReadOnlyList<NamedScenario> history = HistoricalScenarios.From([Day(7, 48, 0.33), Day(6, 50, 0.3)]);
        Position[] book =
        [
            new(new(put, Fit.Model, Fit.Market)) { Underlying = "AAA" },
            new(new(put.AsAmerican(), Fit.Model, Fit.Market)) { Underlying = "BBB" },
        ];
        history = [history[0] with { Shifts = [history[0].Shifts[0] with { Underlying = "AAA" }] }];
        BookRisk risk = Pricer.Risk(
            book,
            new()
            {
                History = history,
                Pricing = new() { SkipMarketGreeks = true },
            }
        );
        double then = Black.Price(
            OptionType.Put,
            0.96 * Fit.Market.Forward(0.5),
            95,
            0.5,
            MadeUpSurface.Volatility(0.5, 95 / 0.96) + 0.03,
            Fit.Market.Discount(0.5)
        );
        ScenarioGain day = Assert.Single(risk.Scenarios);
        Assert.Equal(("2025-01-07", 1, null), (day.Scenario, day.Failed, risk.TailRisk!.ValueAtRisk));
        Assert.Equal(then - risk.Positions[0].PerUnit.Valuation.Price, day.OfPriced, 0.01);
        Assert.Contains("no fit of BBB", day.Message);
    }

    [Theory]
    [InlineData(100, 0.99, 1, PricingStatus.Ok)]
    [InlineData(250, 0.99, 3, PricingStatus.Ok)]
    [InlineData(40, 0.975, 1, PricingStatus.Ok)]
    [InlineData(99, 0.99, 1, PricingStatus.Inexact)]
    public void The_value_at_risk_is_the_least_of_the_worst_losses(
        int days,
        double confidence,
        int worst,
        PricingStatus status
    )
    {
        NamedScenario[] history =
        [
            .. Enumerable
                .Range(1, days)
                .Select(day => new NamedScenario($"{day}", [new() { SpotShift = -0.001 * day }])),
        ];
        Position[] book =
        [
            new(new(Contract.Stock, BaseModel(), new(100)), 10) { Name = "long" },
            new(new(Contract.Stock, BaseModel(), new(100)), -1),
            new(new(Contract.Stock, BaseModel(), new(100)), 1) { Name = "small" },
        ];
        BookRisk risk = Pricer.Risk(book, new() { History = history, Confidence = confidence });
        Assert.Equal((worst, status), (risk.TailRisk!.Worst, risk.TailRisk.Status));
        Assert.Equal(days + 1 - worst, risk.TailRisk.ValueAtRisk!.Value.Value, 1e-9);
        Assert.Equal(days - ((worst - 1) / 2.0), risk.TailRisk.ExpectedShortfall!.Value.Value, 1e-9);
        Assert.Equal(["long", "small"], risk.Scenarios[^1].LargestLosses.Select(one => one.Name));
    }

    /// <summary>The 9th was a day of mourning, and the 14th is missing.</summary>
    [Fact]
    public void The_tool_reads_a_folder_and_says_what_it_lacks()
    {
        using var scratch = new Scratch();
        Directory.CreateDirectory(scratch["fits"]);
        foreach (var (day, spot) in new[] { (8, 100.0), (10, 98), (13, 99), (15, 80) })
        {
            Day(day, spot).Save(scratch[$"fits/{day}.json"]);
        }

        const string Book = "underlying,type,strike,maturity,quantity\nAAA,stock,,,1\nAAA,call,80,0.25,2\n";
        string risk = $"risk - --model {scratch["fits/15.json"]} --smile sticky-strike --history {scratch["fits"]}";
        ToolRun run = Smf($"{risk} --format json --report {scratch["r.html"]} --checkpoint {scratch["c"]}", Book);
        JsonElement[] days = [.. run.Json.GetProperty("scenarios").EnumerateArray()];
        Assert.Equal(["2025-01-10", "2025-01-13"], days.Select(day => day.Text("scenario")));
        double loss =
            1.6
            + (
                2
                * (Black.Price(OptionType.Call, 80, 80, 0.25, 0.2) - Black.Price(OptionType.Call, 78.4, 80, 0.25, 0.2))
            );
        Assert.Equal(loss, run.Json.Number("value_at_risk"), run.Json.Number("value_at_risk_error"));
        Assert.InRange(run.Json.Number("value_at_risk_error"), 0, 0.02);
        Assert.Equal("inexact", run.Json.Text("expected_shortfall_status"));
        Assert.All(["1 gap", "at least 100 scenarios"], words => Assert.Contains(words, run.Errors));
        Assert.Contains("expected shortfall", File.ReadAllText(scratch["r.html"]));
        Assert.Equal(run.Output, Smf($"{risk} --format json --checkpoint {scratch["c"]}", Book).Output);
        Assert.Contains("\nvalue_at_risk,", Smf($"{risk} --format csv --confidence 50%", Book).Output);
    }

    [Fact]
    public void A_history_that_makes_no_scenario_is_refused()
    {
        Refuses("two files", () => HistoricalScenarios.From([Day(6, 100), Day(6, 101)]));
        Refuses("in a row", () => HistoricalScenarios.From([Day(6, 100), Day(8, 101)]));
        Refuses("--preset surface", () => HistoricalScenarios.From([Day(6, 100) with { Model = BaseModel() }]));
    }

    [Fact]
    public void Workers_give_the_same_digits_for_a_history()
    {
        Position[] book =
        [
            new(new(Contract.Put(100, 0.1).AsAmerican(), Fit.Model.After(0.01), Fit.Market.WithSpot(101))),
            new(new(Contract.Call(100, 0.1), Fit.Model, Fit.Market)),
        ];
        RiskOptions options = new()
        {
            History = HistoricalScenarios.From([Day(6, 100), Day(7, 97, 0.23)], book),
            Pricing = new() { SkipMarketGreeks = true },
        };
        Assert.Equal(
            JsonSerializer.Serialize(Pricer.Risk(book, options)),
            JsonSerializer.Serialize(new RiskRun(book, options) { Workers = new InProcess() }.Run())
        );
    }

    private sealed class InProcess : IRiskWorkers
    {
        public int Threads => 1;

        public Task<string> RunAsync(string request, CancellationToken cancellationToken) =>
            Task.FromResult(RiskWorker.Run(request, cancellationToken));
    }
}

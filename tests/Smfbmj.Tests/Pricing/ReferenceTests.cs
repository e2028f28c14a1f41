namespace Smfbmj.Tests;

public class ReferenceTests
{
    /// <summary>A tolerance of 0 stands for the Europeans' own: 1e-12 by series and 1e-9 by transform.</summary>
    [Theory]
    [InlineData("european", "", 0)]
    [InlineData("digital", "", 0)]
    [InlineData("european", " --method transform", 1e-9)]
    [InlineData("european", " --method grid", 2e-6)]
    [InlineData("digital", " --method grid", 2e-6)]
    [InlineData("barrier", "", 2e-6)]
    [InlineData("barrier", " --tolerance 1e-8", 2e-8)]
    [InlineData("published", "", 2e-6)]
    [InlineData("published", " --method grid", 2e-6)]
    [InlineData("edge-cases", "", 1e-5)]
    [InlineData("american", "", 1e-5)]
    [InlineData("variance", "", 1e-7)]
    [InlineData("regimes", "", 1e-5)]
    [InlineData("free-boundary", "", 1e-5)]
    [InlineData("american", " --method integral --tolerance 1e-8", 1e-8)]
    public void The_tool_prices_the_table(string table, string flags, double tolerance) =>
        AssertTable(table, flags, tolerance);

    [Fact]
    [Trait("Category", "Long")]
    public void The_tool_prices_the_exact_law() => AssertTable("exact-law", " --tolerance 0.002", 0.002);

    [Fact]
    [Trait("Category", "Long")]
    public void The_tool_prices_a_desks_book() => AssertTable("desk", "", 2e-6);

    [Theory]
    [Trait("Category", "Long")]
    [InlineData("variance", " --method simulation --tolerance 0.02", 0.02)]
    [InlineData("sampled", "", 5e-3)]
    [InlineData("continuous", " --tolerance 0.02", 0.02)]
    public void The_tool_simulates_the_table(string table, string flags, double tolerance) =>
        AssertTable(table, flags, tolerance);

    /// <summary>Early exercise fits a policy whatever the paths, so only two such rows are taken.</summary>
    [Fact]
    [Trait("Category", "Long")]
    public void The_tool_simulates_regimes_and_local_volatility()
    {
        string[] lines = File.ReadAllLines("reference/regimes.csv");
        IEnumerable<string> chosen = lines.Where(line =>
            !(line.Contains("american") || line.Contains("bermudan"))
            || line.StartsWith("20,")
            || line.StartsWith("35,")
        );
        ToolRun run = Smf("price - --method simulation --paths 20000 --format json", string.Join('\n', chosen));
        Assert.Equal(35, run.Rows.Length);
        Assert.All(run.Rows, row =>
        {
            Assert.Equal(
                row.Number("expected"),
                row.Number("price"),
                row.Number("error") + row.Number("expected_error")
            );
            Assert.InRange(row.Number("error"), 0, 0.007 * row.Number("spot"));
        });
    }

    [Theory]
    [Trait("Category", "Long")]
    [InlineData("regimes", 29)]
    [InlineData("notes", 12)]
    public void The_grid_has_the_reference_Greeks(string table, int count)
    {
        string book = string.Join('\n', File.ReadLines($"reference/{table}.csv").Where(line => !line.EndsWith(',')));
        var rows = Array.FindAll(Smf("price - --greeks --format json", book).Rows, row =>
            row.Text("expected_delta") != ""
        );
        Assert.Equal(count, rows.Length);
        Assert.All(rows, row =>
        {
            Assert.Equal(row.Number("expected_delta"), row.Number("delta"), 1e-4);
            Assert.Equal(1, row.Number("gamma") / row.Number("expected_gamma"), 1e-3);
        });
    }

    [Fact]
    [Trait("Category", "Long")]
    public void The_tool_prices_the_notes()
    {
        var rows = Smf("price reference/notes.csv --format json").Rows;
        Assert.Equal(32, rows.Length);
        Assert.All(rows, row =>
        {
            bool isAutocall = row.Text("payoff") == "autocall";
            double tolerance =
                row.Text("engine") != "simulation" ? 1e-5
                : isAutocall ? 5e-4
                : 5e-3;
            Assert.Equal("ok", row.Text("status"));
            Assert.Equal(
                row.Number("expected"),
                row.Number("price"),
                row.Number("error") + row.Number("expected_error")
            );
            Assert.InRange(
                row.Number("error"),
                0,
                tolerance * (isAutocall ? 100 : Math.Max(1, Math.Abs(row.Number("price"))))
            );
        });
    }

    [Fact]
    public void A_short_simulation_is_within_its_error()
    {
        Valuation value = Pricer.Price(BaseBarrier.OnDates(26), BaseModel(), BaseMarket, new() { Paths = 30_000 });
        Assert.Equal(160.636, value.Price, 0.11 + value.Error);
    }

    [Theory]
    [InlineData("auto")]
    [InlineData("grid")]
    public void The_tool_gives_the_reference_Greeks(string method)
    {
        var rows = Smf($"price reference/greeks.csv --greeks --format json --method {method}").Rows;
        Assert.Equal(16, rows.Length);
        Assert.All(rows, row =>
            Assert.All(row.EnumerateObject().Where(cell => cell.Name.StartsWith("expected_")), cell =>
                Assert.Equal(1, row.Number(cell.Name["expected_".Length..]) / row.Number(cell.Name), 1e-3)
            )
        );
    }

    [Fact]
    [Trait("Category", "Long")]
    public void The_continuous_barrier_under_the_process_is_131()
    {
        Valuation value = Pricer.Price(BaseBarrier, BaseModel(), BaseMarket);
        Assert.Equal((PricingMethod.Simulation, PricingStatus.Ok), (value.Method, value.Status));
        Assert.Equal(131.0, value.Price, 0.3 + value.Error);
    }

    private static void AssertTable(string table, string flags, double tolerance)
    {
        ToolRun run = Smf($"price reference/{table}.csv --format json{flags}");
        Assert.Equal(0, run.Exit);
        Assert.Equal(File.ReadAllLines($"reference/{table}.csv").Length - 1, run.Rows.Length);
        Assert.All(run.Rows, row =>
        {
            double expected = row.Number("expected");
            double scale = Math.Max(
                expected,
                row.Text("type").StartsWith("digital") ? 0.01 : 0.01 * row.Number("spot")
            );
            double share =
                row.Text("exercise") == "american" && table != "american" ? Math.Max(1e-5, tolerance)
                : tolerance > 0 ? tolerance
                : row.Text("engine") == "series" ? 1e-12
                : 1e-9;
            Assert.Equal("ok", row.Text("status"));
            Assert.Equal(expected, row.Number("price"), (share * scale) + row.Number("expected_error"));
        });
    }
}

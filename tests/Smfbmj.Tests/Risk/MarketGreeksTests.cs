using System.Text.Json;
using static Smfbmj.Tests.MadeUpSurface;

namespace Smfbmj.Tests;

public class MarketGreeksTests
{
    private static readonly CalibrationResult Fit = SurfaceFit;

    /// <summary>A barrier that no path reaches leaves a European, but takes it through the Jacobian.</summary>
    [Theory]
    [InlineData(0.03, 101)]
    [InlineData(0.35, 85)]
    [InlineData(1.2, 115)]
    public void A_Europeans_are_Blacks(double maturity, double strike)
    {
        Contract call = Contract.Call(strike, maturity);
        double volatility = Pricer
            .Implied(call, Fit.Market, Pricer.Price(call, Fit.Model, Fit.Market).Price)
            .Volatility!.Value;
        Greeks black = Pricer.Greeks(call, Model.Builder().WithDiffusion(volatility).Build(), Fit.Market);
        Model[] rules = [Fit.Model, Fit.Model.WithSmile(SmileRule.Model)];
        Assert.All(rules.SelectMany(_ => new[] { call, call.KnockOutBelow(0.01) }, ValueTuple.Create), one =>
        {
            Greeks found = Pricer.Greeks(one.Item2, one.Item1, Fit.Market);
            Assert.Equal(black.Vega0, found.Vega!.Value, found.Errors!.Vega!.Value + 1e-4);
            Assert.Equal(1, found.Vega.Value / black.Vega0, 0.02);
            Assert.Equal(black.Delta, found.StickyStrikeDelta!.Value, 0.005);
            Assert.Equal(found.Vega.Value, found.VegaBuckets!.Sum(bucket => bucket.Vega), 1e-9);
            Assert.Equal(
                maturity,
                found.VegaBuckets!.Sum(bucket => bucket.Vega * bucket.Maturity) / found.Vega.Value,
                0.05 * maturity
            );
            Assert.Equal(strike, found.VegaBuckets!.Sum(bucket => bucket.Vega * bucket.Strike) / found.Vega.Value, 1.5);
        });
    }

    /// <summary>At a high volatility the knots are farther apart than the buckets, and flatten a European's one peak.</summary>
    [Fact]
    public void Their_errors_cover_what_coarse_knots_leave()
    {
        Model wide = Model
            .Builder()
            .WithDynamics(Dynamics.Markov)
            .WithDiffusion(0.3)
            .WithNormalJumps(2, -0.17, 0.18)
            .WithLocalVolatility(LeverageFunction.Constant([70, 100, 140], [1.5, 1, 0.8]))
            .Build();
        var (call, market) = (Contract.Call(101, 1.5), new Market(100, 0.03));
        Greeks black = Pricer.Greeks(call, wide, market),
            found = Pricer.Greeks(call.KnockOutAbove(1e12), wide, market);
        Assert.Equal(
            black.StickyStrikeDelta!.Value,
            found.StickyStrikeDelta!.Value,
            found.Errors!.StickyStrikeDelta!.Value
        );
        Assert.InRange(found.Errors.StickyStrikeDelta.Value, 0, 0.04);
        Assert.All(black.VegaBuckets!.Zip(found.VegaBuckets!, found.Errors.VegaBuckets!), one =>
        {
            Assert.InRange(Math.Abs(one.First.Vega - one.Second.Vega), 0, one.Third.Vega);
            Assert.InRange(one.Third.Vega, 0, black.Vega!.Value);
        });
    }

    [Fact]
    public void Those_of_barriers_and_Americans_are_those_of_shifting_the_quotes_and_fitting_again()
    {
        CalibrationResult Refit(double shift, double spot) =>
            Calibrator.Calibrate(
                [Chain((t, k) => Volatility(t, k) + shift, MadeUpSurface.Market.WithSpot(spot))],
                Options with
                {
                    WarmStart = Fit.Model,
                    KeepDynamics = true,
                }
            );
        CalibrationResult[] fits = [Refit(0.01, 100), Refit(-0.01, 100), Refit(0, 101), Refit(0, 99)];
        Assert.All(
            [
                Contract.Call(100, 1).KnockOutBelow(85),
                Contract.Call(100, 0.75).KnockOutAbove(120),
                Contract.Put(105, 1).AsAmerican(),
            ],
            contract =>
            {
                double[] prices = [.. fits.Select(fit => Pricer.Price(contract, fit.Model, fit.Market).Price)];
                Greeks found = Pricer.Greeks(contract, Fit.Model, Fit.Market);
                Assert.Equal(1, (prices[0] - prices[1]) / 0.02 / found.Vega!.Value, 0.05);
                Assert.Equal(
                    (prices[2] - prices[3]) / 2,
                    found.StickyStrikeDelta!.Value,
                    (0.05 * Math.Abs(found.StickyStrikeDelta.Value)) + 0.002
                );
            }
        );
    }

    [Fact]
    public void Simulated_ones_are_within_their_errors_of_the_grids()
    {
        Contract barrier = Contract.Put(100, 0.1).KnockOutAbove(105).OnDates(3);
        Greeks exact = Pricer.Greeks(barrier, Fit.Model, Fit.Market);
        Greeks sampled = Pricer.Greeks(
            barrier,
            Fit.Model,
            Fit.Market,
            new() { Method = PricingMethod.Simulation, Paths = 8192 }
        );
        Assert.Equal(exact.Vega!.Value, sampled.Vega!.Value, sampled.Errors!.Vega!.Value);
        Assert.Equal(
            exact.StickyStrikeDelta!.Value,
            sampled.StickyStrikeDelta!.Value,
            sampled.Errors.StickyStrikeDelta!.Value
        );
        Assert.InRange(sampled.Errors.Vega.Value, 0, 0.3 * exact.Vega.Value);
        Assert.Equal(sampled.Vega.Value, sampled.VegaBuckets!.Sum(bucket => bucket.Vega), 1e-9);
    }

    [Fact]
    public void The_tool_gives_them_for_rows_and_in_totals()
    {
        using var scratch = new Scratch();
        ModelFile.From(Fit).Save(scratch["m.json"]);
        const string Book = "type,strike,maturity,lower,quantity\ncall,100,0.5,90,2\nput,95,0.25,,-3\nstock,,,,1\n";
        JsonElement[] rows = Smf(
            $"price - --model {scratch["m.json"]} --greeks --tolerance 1e-5 --format json",
            Book
        ).Rows;
        JsonElement total = Smf(
            $"risk - --model {scratch["m.json"]} --format json --tolerance 1e-5 --spot-shifts 0 --vol-shifts 0 --report {scratch["r.html"]}",
            Book
        )
            .Json.GetProperty("total");
        Assert.All(["vega", "sticky_strike_delta"], name =>
            Assert.Equal(
                rows.Sum(row => row.Number("quantity") * row.Number(name)),
                total.Number(name),
                0.1 * total.Number($"{name}_error")
            )
        );
        Assert.Equal(
            total.Number("vega"),
            total.GetProperty("vega_buckets").EnumerateArray().Sum(bucket => bucket.Number("vega")),
            1e-9
        );
        Assert.Equal(
            (130, 1),
            (rows[0].GetProperty("vega_buckets").GetArrayLength(), rows[2].Number("sticky_strike_delta"))
        );
        Assert.Contains("by maturity and strike", File.ReadAllText(scratch["r.html"]));
        Assert.Null(
            Pricer.Greeks(Contract.Call(100, 1), Fit.Model, Fit.Market, new() { SkipMarketGreeks = true }).Vega
        );
    }
}

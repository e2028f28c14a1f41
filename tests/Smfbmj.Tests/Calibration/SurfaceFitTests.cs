using System.Text.Json;
using static Smfbmj.Tests.MadeUpSurface;

namespace Smfbmj.Tests;

public class SurfaceFitTests
{
    private static CalibrationResult Fit(OptionChain chain, CalibrationOptions? options = null) =>
        Calibrator.Calibrate([chain], options ?? Options);

    [Theory]
    [InlineData(1)]
    [InlineData(2)]
    [InlineData(3)]
    public void A_whole_chain_is_inside_its_spreads_as_the_pricer_prices_it(int regimes)
    {
        CalibrationResult fit = Fit(Chain(), Options with { Regimes = regimes });
        Assert.Equal((regimes, Dynamics.Markov, true), (fit.Model.Regimes, fit.Model.Dynamics, fit.Fit.Converged));
        Assert.InRange(Inside(fit, fit.Quotes.Select(one => one.Quote)), 0.99, 1);
        Assert.InRange(fit.Fit.InsideSpread!.Value, 0.99, 1);
        Assert.Equal(fit.Model, JsonSerializer.Deserialize<CalibrationResult>(JsonSerializer.Serialize(fit))!.Model);
    }

    [Fact]
    public void Quotes_that_were_held_out_are_inside_too()
    {
        OptionChain chain = Chain();
        bool IsHeldOut(Quote quote, int index) => index / 2 % 3 == 1;
        CalibrationResult fit = Fit(
            chain with
            {
                Quotes = [.. chain.Quotes.Where((quote, i) => !IsHeldOut(quote, i))],
            }
        );
        Assert.InRange(Inside(fit, chain.Quotes.Where(IsHeldOut).Where(quote => quote.Bid > 0)), 0.97, 1);
    }

    [Fact]
    public void Noise_in_the_quotes_hardly_moves_a_barrier()
    {
        var (chain, random) = (Chain(), new Random(5));
        Quote Noisy(Quote quote) =>
            (quote.Bid > 0 ? 0.25 * (quote.Ask - quote.Bid) * ((2 * random.Next(2)) - 1) : 0) is var noise
                ? quote with
                {
                    Bid = Math.Max(0, quote.Bid + noise),
                    Ask = quote.Ask + noise,
                }
                : quote;
        double Barrier(CalibrationResult fit) =>
            Pricer.Price(Contract.Call(100, 1).KnockOutBelow(85), fit.Model, fit.Market).Price;
        Assert.Equal(
            1,
            Barrier(Fit(chain with { Quotes = [.. chain.Quotes.Select(Noisy)] })) / Barrier(Fit(chain)),
            0.01
        );
    }

    [Fact]
    public void With_one_regime_and_no_jumps_a_flat_smile_is_Black_and_Scholes()
    {
        var noJumps = new Dictionary<Parameter, Bounds> { [Parameter.Intensity] = Bounds.Fixed(0) };
        CalibrationResult fit = Fit(Chain((_, _) => 0.2), Options with { Regimes = 1, Bounds = noJumps });
        Contract barrier = Contract.Call(100, 1).KnockOutAbove(130);
        Assert.Equal(
            1,
            Pricer.Price(barrier, fit.Model, fit.Market).Price
                / Pricer.Price(barrier, Model.Builder().WithDiffusion(0.2).Build(), MadeUpSurface.Market).Price,
            0.003
        );
    }

    [Fact]
    public void What_is_fixed_or_kept_stays()
    {
        var held = new Dictionary<Parameter, Bounds>
        {
            [Parameter.Switch12] = Bounds.Fixed(1),
            [Parameter.Switch(2, 1)] = new(6, 7),
        };
        Model first = Fit(Chain(), Options with { Bounds = held }).Model;
        Assert.Equal([1.0], first.StepsOf(Parameter.Switch12).Levels);
        Assert.InRange(first.Parameters[Parameter.Switch(2, 1)], 6, 7);

        CalibrationResult next = Fit(
            Chain((t, k) => Volatility(t, k) + 0.02),
            Options with
            {
                WarmStart = first,
                KeepDynamics = true,
            }
        );
        Parameter[] kept =
        [
            Parameter.Sigma0,
            Parameter.Sigma0.InRegime(2),
            Parameter.Switch(2, 1),
            Parameter.SwitchMean(1, 2),
            Parameter.JumpMean,
        ];
        Assert.Equal(kept.Select(first.StepsOf), kept.Select(next.Model.StepsOf));
        Assert.InRange(next.Fit.InsideSpread!.Value, 0.99, 1);
        Refuses("needs a warm start", () => Fit(Chain(), Options with { KeepDynamics = true }));
        Refuses("Only the surface preset", () => Fit(Chain(), PaperPreset with { Regimes = 2 }));
        Refuses("--preset market has that", () => Fit(Chain(), new() { Variance = VarianceFamily.Rough }));
    }

    [Fact]
    public void The_expiries_on_either_side_of_earnings_both_fit()
    {
        double WithEarnings(double t, double k) =>
            Math.Sqrt(Math.Pow(Volatility(t, k), 2) + (t > 19 / 365.0 ? 0.07 * 0.07 / t : 0));
        CalibrationResult fit = Fit(
            Chain(WithEarnings, expiries: [11 / 365.0, 18 / 365.0, 21 / 365.0, 46 / 365.0, 0.25])
        );
        Assert.All(fit.Quotes.GroupBy(one => one.Quote.Maturity, one => one.Quote), expiry =>
            Assert.InRange(Inside(fit, expiry), 0.96, 1)
        );
    }

    [Fact]
    public void American_quotes_are_inside_as_Americans_with_their_dividends()
    {
        Model truth = Model
            .Builder()
            .WithDynamics(Dynamics.Markov)
            .WithDiffusion(0.16)
            .WithKouJumps(1, 0.2, 25, 9)
            .Build();
        Market market = new Market(100, 0.05).WithCashDividends([new(0.2, 1), new(0.7, 1)]);
        Quote[] quotes =
        [
            .. from maturity in new[] { 0.1, 0.4, 1 }
            from strike in Enumerable.Range(0, 9).Select(step => 100 + (8 * (step - 4) * Math.Sqrt(maturity)))
            from type in new[] { OptionType.Call, OptionType.Put }
            let price = Pricer
                .Price(
                    Contract.European(type, strike, maturity).AsAmerican(),
                    truth,
                    market,
                    new() { Tolerance = 1e-3 }
                )
                .Price
            select new Quote(type, strike, maturity, price - 0.01, price + 0.01),
        ];
        CalibrationResult fit = Fit(
            new(quotes)
            {
                Spot = 100,
                Rates = [new(1, 0.05)],
                Exercise = ExerciseStyle.American,
                CashDividends = market.CashDividends,
            }
        );
        Quote[] fitted =
        [
            .. quotes.Where(quote =>
                fit.Quotes.Any(one =>
                    (one.Quote.Type, one.Quote.Strike, one.Quote.Maturity) == (quote.Type, quote.Strike, quote.Maturity)
                )
            ),
        ];
        Assert.InRange(fitted.Length, 25, 27);
        Assert.InRange(Inside(fit, fitted, american: true), 0.96, 1);
    }

    [Theory]
    [InlineData("one expiry", "only one expiry")]
    [InlineData("three strikes", "fewer than 5 strikes")]
    [InlineData("mids", "no spreads")]
    [InlineData("stale", "From 273.8 to 365 days")]
    [InlineData("calendar", "Those at 273.8 days are out of line")]
    public void A_poor_chain_gives_a_sane_model_and_says_what_it_missed(string fault, string warning)
    {
        OptionChain whole = Chain();
        OptionChain chain = fault switch
        {
            "one expiry" => Chain(expiries: [0.5]),
            "three strikes" => whole with { Quotes = [.. whole.Quotes.Where((_, i) => i / 2 % 29 is 12 or 18 or 23)] },
            "mids" => whole with
            {
                Quotes = [.. whole.Quotes.Select(quote => quote with { Bid = quote.Mid, Ask = quote.Mid })],
            },
            _ => Chain(
                (t, k) =>
                    Volatility(t, k)
                    * (
                        t != 0.75 ? 1
                        : fault == "stale" ? 1.13
                        : 1.3
                    )
            ),
        };
        CalibrationResult fit = Fit(chain);
        Assert.Contains(fit.Warnings, one => one.Contains(warning));
        Assert.All(Pricer.Surface(fit.Model, fit.Market, [0.5, 1], [95, 105]), point =>
            Assert.Equal(Volatility(point.Maturity, point.Strike), point.Implied.Volatility!.Value, 0.012)
        );
    }

    [Fact]
    public void The_tool_fits_one_date_and_saves_its_quotes_and_its_report()
    {
        using var scratch = new Scratch();
        string[] lines = File.ReadAllLines("samples/chain.csv")[1..];
        string chain = scratch.Write(
            "two.csv",
            string.Join('\n', lines.Concat(lines[1..].Select(line => line.Replace("2025-01-03,", "2025-01-02,"))))
        );
        ToolRun run = Smf(
            $"calibrate {chain} --preset surface --output {scratch["m.json"]} --quotes {scratch["q.csv"]} --report {scratch["r.html"]}"
        );
        Assert.Contains("only the latest, 2025-01-03, is fitted", run.Errors);
        Assert.Equal(
            "2025-01-02",
            Smf($"calibrate {chain} --preset surface --date 2025-01-02 --format json").Json.Text("date")
        );
        Assert.All(Smf($"price {scratch["q.csv"]} --model {scratch["m.json"]} --format json").Rows, row =>
            Assert.Equal(row.Number("price"), row.Number("model_price"), 0.02 * (row.Number("ask") - row.Number("bid")))
        );
        string page = File.ReadAllText(scratch["r.html"]);
        Assert.All(["The leverage function", "Risk-neutral density", "today and later", "spread"], title =>
            Assert.Contains(title, page)
        );
    }
}

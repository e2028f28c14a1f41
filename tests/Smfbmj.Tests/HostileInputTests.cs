using System.Numerics;
using System.Text;
using FsCheck;
using FsCheck.Fluent;

namespace Smfbmj.Tests;

/// <summary>Any input gives a finite result or a clear error. The time limit only turns a hang into a failure.</summary>
public class HostileInputTests
{
    private static readonly int Scale = int.Parse(Environment.GetEnvironmentVariable("SMFBMJ_FUZZ") ?? "1");

    private static readonly double[] Extremes =
    [
        double.NaN,
        double.PositiveInfinity,
        double.NegativeInfinity,
        double.MaxValue,
        double.Epsilon,
        0,
        -0.0,
        1,
        -1,
        1e-300,
        1e-14,
        1e-12,
        1e-6,
        0.01,
        0.5,
        0.999999,
        3,
        100,
        -100,
        200,
        1e5,
        1e15,
    ];

    [Fact]
    public void Prices_and_Greeks_are_finite_and_within_bounds_or_refused() => ForSeeds(350, (draw, random, stop) =>
        {
            ModelBuilder builder = Builder(draw, random);
            var market = new Market(draw(100), draw(0.03), draw(0.01));
            Contract vanilla = Contract.European((OptionType)random.Next(4), draw(105), draw(0.7));
            Contract contract = random.Next(9) switch
            {
                0 => vanilla.KnockOutBelow(draw(85), draw(1)),
                1 => vanilla.KnockInAbove(draw(120), draw(1)),
                2 => vanilla.KnockOutOutside(draw(85), draw(120)).OnDates(3),
                3 => vanilla.AsAmerican(),
                4 => vanilla.OnDates([draw(0.1), draw(0.4)]).AsAsian(),
                _ => vanilla,
            };
            var options = new PricingOptions
            {
                Tolerance = 1e-3,
                Paths = 256,
                Threads = 1,
            };
            Model model = builder.Build();
            Greeks? greeks = random.Next(3) == 0 ? Pricer.Greeks(contract, model, market, options, null, stop) : null;
            Valuation value = greeks?.Valuation ?? Pricer.Price(contract, model, market, options, null, stop);
            Finite([
                value.Price,
                value.Error,
                .. typeof(Sensitivities)
                    .GetProperties()
                    .Select(greek => greeks is null ? null : greek.GetValue(greeks))
                    .OfType<double>(),
            ]);
            if (value.Status == PricingStatus.Ok && contract.Maturity > 0 && model.Tempering == 0)
            {
                // Nothing is worth more than the share or the cash that it can pay, held for the best time.
                double Held(double rate) =>
                    Math.Max(
                        1,
                        model is { Dynamics: Dynamics.Fractional, MatchForward: false }
                            ? MittagLeffler.Evaluate(-rate * Math.Pow(contract.Maturity, model.Hurst), model.Hurst).Real
                            : Math.Exp(-rate * contract.Maturity)
                    );
                double cross = model is { Dynamics: Dynamics.Fractional, MatchForward: false }
                    ? model.Sigma0 * model.SigmaH
                    : 0;
                double bond = Held(market.RateTo(1)),
                    share = market.Spot * Math.Max(bond, Held(market.DividendTo(1) / (1 - cross)));
                double most = contract.Type switch
                {
                    OptionType.Call => share,
                    OptionType.Put => contract.Strike * bond,
                    _ => bond,
                };
                Assert.InRange(value.Price, 0, ((most + (contract.Rebate * bond)) * (1 + 1e-9)) + value.Error);
            }
        });

    [Fact]
    public void Kernels_are_finite_or_refused() => ForSeeds(2000, (draw, random, _) =>
        {
            double[] samples = [draw(1), draw(2), draw(3)];
            Finite(
                random.Next(6) switch
                {
                    0 =>
                    [
                        Complex.Abs(
                            MittagLeffler.Evaluate(
                                new(draw(-2), draw(1)),
                                draw(0.6),
                                draw(1),
                                random.Next(2) == 0 ? 1 : draw(1.5)
                            ) / 2
                        ),
                    ],
                    1 =>
                    [
                        .. GrunwaldLetnikov.Integral(samples, draw(0.1), draw(0.5)),
                        .. GrunwaldLetnikov.RiemannLiouville(samples, draw(0.1), draw(0.5)),
                    ],
                    2 => GrunwaldLetnikov.Weights(draw(0.5), random.Next(-1, 9), random.Next(4)),
                    3 => [Black.Price(OptionType.Put, draw(100), draw(90), draw(1), draw(0.2), draw(0.9))],
                    4 =>
                    [
                        Black.Implied(OptionType.Call, draw(100), draw(110), draw(1), draw(4), draw(0.9)).Volatility
                            ?? 0,
                    ],
                    _ =>
                    [
                        MeasureChange.EsscherRoot(Builder(draw, random).Build().Jumps),
                        Builder(draw, random).Build().Covariance(draw(1), draw(2)),
                    ],
                }
            );
        });

    [Fact]
    public void Paths_studies_and_curves_are_finite_or_refused() => ForSeeds(350, (draw, random, stop) =>
        {
            // Paths need calendar time, and a grid needs a Markov model.
            int kind = random.Next(5);
            var (model, market, times) = (
                Builder(draw, random, kind < 2 ? Dynamics.Process : (Dynamics)random.Next(1, 3)).Build(),
                new Market(draw(100), draw(0.03)),
                new[] { draw(0.3), draw(1) }
            );
            var (contract, grid) = (
                Contract.Put(draw(100), draw(1)).KnockOutOutside(draw(80), draw(130)),
                new GridOptions { Cells = 20, Steps = 4 }
            );
            var (prices, densities) = (new double[6], new double[3]);
            switch (kind)
            {
                case 0:
                    new PathGenerator(model, market, times, draw(0.05)).Fill(prices, cancellationToken: stop);
                    break;
                case 1:
                    new MeasureChange(
                        model,
                        draw(0.08),
                        market,
                        draw(0.2),
                        PiecewiseConstant.Constant(draw(0.1))
                    ).Simulate(times, prices, densities, cancellationToken: stop);
                    break;
                case 2:
                    prices =
                    [
                        .. GridStudy.Curve(contract, model, market, grid, stop).Values,
                        GridStudy.Stability(contract, model, market, NormWeight.Growing, grid, stop).Growth,
                    ];
                    break;
                case 3:
                    prices =
                    [
                        .. GridStudy
                            .Convergence(contract, model, market, Refinement.Space, grid, 3, stop)
                            .Select(point => point.Price + (point.Order ?? 0)),
                    ];
                    break;
                default:
                    Market curve = Market.FromCurve(
                        draw(100),
                        [new(times[0], draw(101), draw(0.99)), new(times[1], draw(103), draw(0.97))]
                    );
                    prices =
                    [
                        curve.RateTo(draw(0.5)),
                        Pricer.Price(Contract.Call(100, draw(2)), model, curve.WithSpot(draw(99))).Price,
                    ];
                    break;
            }

            Finite([.. prices, .. densities]);
        });

    [Fact]
    public void Calibration_is_finite_or_refused() => ForSeeds(25, (draw, random, stop) =>
        {
            Quote[] quotes = [.. MadeUpChain(BaseModel()).Quotes.Where((_, i) => i % 5 == 0)];
            int at = random.Next(quotes.Length);
            quotes[at] = new(OptionType.Call, draw(104), draw(0.5), draw(2), draw(2.1))
            {
                Forward = draw(101),
                Discount = draw(0.99),
            };
            var options = new CalibrationOptions
            {
                Objective = (Objective)random.Next(4),
                Threads = 1,
                WarmStart = BaseModel(),
            };
            ModelFit fit = Calibrator
                .Calibrate([new(quotes) { Spot = draw(100), UseAsGiven = random.Next(2) == 0 }], options, null, stop)
                .Fit;
            Finite([
                fit.Rmse,
                fit.RmsePercent,
                fit.RmseVolatilityPoints,
                .. fit.Parameters.Select(parameter => parameter.Value + parameter.StandardError),
            ]);
        });

    [Fact]
    public void Mutated_books_and_model_files_give_an_exit_code() => ForSeeds(300, (_, random, stop) =>
        {
            using var scratch = new Scratch();
            byte[] model = File.ReadAllBytes("model-version-1.json");
            byte[] book =
                random.Next(4) == 0
                    ? File.ReadAllBytes("book.xlsx")
                    : Encoding.UTF8.GetBytes(string.Join('\n', File.ReadLines("samples/book.csv").Take(3)));
            bool spoilModel = random.Next(3) == 0;
            File.WriteAllBytes(scratch["m.json"], spoilModel ? Mutate(model, random) : model);
            string format = new[] { "csv", "json", "table" }[random.Next(3)];
            ToolRun run = Smf(
                ["price", "-", "--model", scratch["m.json"], "--format", format],
                new MemoryStream(spoilModel ? book : Mutate(book, random)),
                stop
            );
            Assert.InRange(run.Exit, 0, 2);
            Assert.True(run.Exit == 0 || run.Errors.Contains("error: "));
        });

    [Fact]
    public void Mutated_dated_books_and_lists_give_an_exit_code() => ForSeeds(150, (_, random, stop) =>
        {
            using var scratch = new Scratch();
            byte[] model = File.ReadAllBytes("model-version-2.json");
            byte[] book = Encoding.UTF8.GetBytes(
                "type,strike,expiry,rate,intensity,cash_dividends,lower,dates,hit,payoff,fixings\n"
                    + "put,99,2025-03-21,0.1=2% 2025-06-20=3%,0.1=1 1=2,2025-02-07=1 0.15=2,80,monthly,no,,\n"
                    + "call,99,2025-03-21,,,,,2024-12-20 0.1 2025-03-21,,asian,98.5\n"
            );
            bool spoilModel = random.Next(3) == 0;
            File.WriteAllBytes(scratch["m.json"], spoilModel ? Mutate(model, random) : model);
            ToolRun run = Smf(
                ["price", "-", "--model", scratch["m.json"], "--tolerance", "0.01", "--paths", "512"],
                new MemoryStream(spoilModel ? book : Mutate(book, random)),
                stop
            );
            Assert.True(run.Exit == 0 || (run.Exit <= 2 && run.Errors.Contains("error: ")), run.Errors);
        });

    [Fact]
    public void Trades_on_curves_steps_and_dividends_are_finite_or_refused() => ForSeeds(120, (draw, random, stop) =>
        {
            Model model = Builder(draw, random)
                .WithDynamics((Dynamics)random.Next(2))
                .WithTempering(0)
                .WithDiffusion(new PiecewiseConstant([draw(0.3)], [draw(0.3), draw(0.2)]))
                .Build();
            Market market = new Market(
                draw(100),
                new ZeroCurve([new(draw(0.2), draw(0.02)), new(1, draw(0.04))])
            ).WithCashDividends([new(draw(0.25), draw(2))]);
            Contract plain = Contract.European((OptionType)random.Next(4), draw(100), draw(0.5));
            Contract contract = random.Next(5) switch
            {
                0 => plain,
                1 => plain.KnockOutBelow(draw(90), draw(1)).OnDates(3).WithHit(false),
                2 => plain.AsBermudan([draw(0.2)]),
                3 => plain.OnDates(4).AsAsian().WithFixings([draw(99)]),
                _ => Contract.FloatingLookback(OptionType.Put, draw(0.5)).OnDates(4),
            };
            PointRisks risks = Pricer.PointRisks(
                contract,
                model,
                market,
                new() { Tolerance = 0.01, Paths = 256 },
                null,
                stop
            );
            Finite([
                risks.Greeks.Valuation.Price,
                risks.Greeks.Valuation.Error,
                risks.Greeks.CalendarTheta,
                .. risks.Rates.Concat(risks.CashDividends).Select(point => point.Risk),
            ]);
        });

    [Fact]
    public void Stochastic_variance_is_finite_and_within_bounds_or_refused() => ForSeeds(140, (draw, random, stop) =>
        {
            Model model = Builder(draw, random)
                .WithDynamics(Dynamics.Process)
                .WithTempering(0)
                .WithDiffusion(random.Next(2) * draw(0.1))
                .WithMemory(0, 0.5)
                .WithVariance(draw(0.04), draw(0.05), draw(2), draw(0.5), draw(-0.7), draw(0.2))
                .Build();
            Contract contract = Contract.European((OptionType)random.Next(4), draw(100), draw(0.5));
            Greeks greeks = Pricer.Greeks(contract, model, new Market(100), null, null, stop);
            Finite([greeks.Valuation.Price, greeks.Valuation.Error, greeks.Gamma, .. Parameter.All.Select(greeks.By)]);
            Assert.InRange(
                greeks.Valuation.Price,
                0,
                (1.000001 * Math.Max(100, contract.Strike)) + greeks.Valuation.Error
            );
        });

    [Fact]
    public void Mutated_chains_are_read_or_refused() => ForSeeds(400, (_, random, stop) =>
        {
            byte[] chain = Mutate(
                random.Next(3) == 0
                    ? Encoding.UTF8.GetBytes(
                        MadeUpFiles.Text(MadeUpFiles.Layouts[random.Next(MadeUpFiles.Layouts.Length)])
                    )
                    : File.ReadAllBytes(random.GetItems([.. Directory.GetFiles("inputs/chains").Order()], 1)[0]),
                random
            );
            // Most runs stop after the reading, at a bound that is refused.
            ToolRun run = Smf(
                [
                    "calibrate",
                    "-",
                    "--format",
                    "json",
                    .. random.Next(6) == 0 ? Array.Empty<string>() : ["--bound", "hurst=2:3"],
                ],
                new MemoryStream(chain),
                stop
            );
            Assert.True(
                run.Exit == 0 ? run.Json.Number("rmse") >= 0 : run.Exit == 2 && run.Errors.Contains("error: "),
                run.Errors
            );
        });

    private static ModelBuilder Builder(Func<double, double> draw, Random random, Dynamics? given = null)
    {
        Dynamics dynamics = given ?? (Dynamics)random.Next(3);
        return Model
            .Builder()
            .WithDynamics(dynamics)
            .WithDiffusion(draw(0.2))
            .WithMemory(draw(0.1), draw(0.4))
            .WithMatchedForward(random.Next(4) == 0)
            .WithTempering(dynamics == Dynamics.Fractional && random.Next(4) == 0 ? draw(1) : 0)
            .WithJumps(
                draw(1),
                random.Next(2) == 0
                    ? new NormalJumps(draw(-0.05), draw(0.1))
                    : new KouJumps(draw(0.4), draw(12), draw(8))
            );
    }

    private static byte[] Mutate(byte[] bytes, Random random)
    {
        string[] tokens =
        [
            ",",
            ";",
            "\"",
            "\n",
            "-",
            ".",
            "e308",
            "0",
            "99999999999",
            "NaN",
            "\0",
            "%",
            "é",
            "}",
            "null",
            "/",
        ];
        for (int edits = random.Next(1, 5); edits > 0 && bytes.Length > 0; edits--)
        {
            int at = random.Next(random.Next(2) == 0 ? Math.Min(300, bytes.Length) : bytes.Length),
                end = Math.Min(bytes.Length, at + random.Next(12));
            bytes = random.Next(8) switch
            {
                0 => bytes[..at],
                1 => [.. bytes[..end], .. bytes[at..]],
                2 => [.. bytes[..at], (byte)random.Next(256), .. bytes[(at + 1)..]],
                _ => [.. bytes[..at], .. Encoding.UTF8.GetBytes(tokens[random.Next(tokens.Length)]), .. bytes[end..]],
            };
        }

        return bytes;
    }

    private static void Finite(double[] values) =>
        Assert.All(values, value => Assert.True(double.IsFinite(value), $"{value}"));

    /// <summary>Runs seeded cases. `draw` gives its usual value, or now and then an extreme or any double at all.</summary>
    private static void ForSeeds(int count, Action<Func<double, double>, Random, CancellationToken> check)
    {
        int answered = 0;
        Prop.ForAll(Gen.Choose(0, int.MaxValue).ToArbitrary(), seed =>
            {
                var (random, drawn) = (new Random(seed), new List<double>());
                double Draw(double usual)
                {
                    drawn.Add(
                        random.Next(200) switch
                        {
                            < 7 => Extremes[random.Next(Extremes.Length)],
                            7 => BitConverter.Int64BitsToDouble(random.NextInt64()),
                            < 20 => usual * Math.Exp(12 * (random.NextDouble() - 0.5)),
                            _ => usual,
                        }
                    );
                    return drawn[^1];
                }

                using var stop = new CancellationTokenSource(TimeSpan.FromMinutes(1));
                try
                {
                    check(Draw, random, stop.Token);
                    answered++;
                }
                catch (ArgumentException refusal)
                    when (refusal is not ArgumentOutOfRangeException && refusal.Source!.StartsWith("Smfbmj"))
                {
                    Assert.NotEmpty(refusal.Message);
                }
                catch (Exception failure)
                {
                    throw new InvalidOperationException($"Inputs: {string.Join(' ', drawn)}", failure);
                }
            })
            .Check(
                Config
                    .QuickThrowOnFailure.WithMaxTest(count * Scale)
                    .WithReplay(20260101, 7919)
                    .WithQuietOnSuccess(true)
            );
        Assert.True(2 * answered > count * Scale, $"only {answered} of {count * Scale} cases got past the checks");
    }
}

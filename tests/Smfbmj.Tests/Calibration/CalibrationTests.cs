namespace Smfbmj.Tests;

public class CalibrationTests
{
    private static readonly OptionChain Chain = MadeUpChain(BaseModel());

    [Theory]
    [InlineData(Dynamics.Process, JumpFamily.Normal, 0)]
    [InlineData(Dynamics.Process, JumpFamily.Normal, 7)]
    [InlineData(Dynamics.Process, JumpFamily.Kou, 0)]
    [InlineData(Dynamics.Fractional, JumpFamily.Normal, 0)]
    [InlineData(Dynamics.Fractional, JumpFamily.Kou, 0)]
    public void Known_parameters_are_recovered_and_the_saved_model_reproduces_the_fit(
        Dynamics dynamics,
        JumpFamily jumps,
        long seed
    )
    {
        Model truth = BaseModel(dynamics)
            .ToBuilder()
            .WithMatchedForward()
            .WithJumps(0.85, jumps == JumpFamily.Kou ? new KouJumps(0.3, 18, 7) : new NormalJumps(-0.04, 0.11))
            .Build();
        CalibrationResult result = Calibrator.Calibrate(
            [MadeUpChain(truth)],
            PaperPreset with
            {
                Dynamics = dynamics,
                Jumps = jumps,
                Seed = seed,
            }
        );

        Assert.All(result.Fit.Parameters, fitted =>
            Assert.Equal(1, fitted.Value / truth.Parameters[fitted.Parameter], 1e-3)
        );
        Assert.True(result.Merton.Rmse > 100 * result.Fit.Rmse);
        ModelFile saved = ModelFile.Parse(ModelFile.From(result).ToJson());
        Assert.All(result.Quotes, fitted =>
            Assert.Equal(
                fitted.ModelPrice,
                Pricer
                    .Price(
                        Contract.European(fitted.Quote.Type, fitted.Quote.Strike, fitted.Quote.Maturity),
                        saved.Model,
                        saved.Market
                    )
                    .Price,
                1e-9
            )
        );
    }

    [Fact]
    public void Each_objective_is_best_at_its_own_measure()
    {
        var chains = ChainFile.Read("samples/paper-chain.csv").Chains;
        ModelFit Fit(Objective objective) =>
            Calibrator.Calibrate(chains, PaperPreset with { Objective = objective }).Merton;
        var (price, relative, vega, spread) = (
            Fit(Objective.Price),
            Fit(Objective.Relative),
            Fit(Objective.Vega),
            Fit(Objective.Spread)
        );
        Assert.True(price.Rmse < Math.Min(spread.Rmse, Math.Min(relative.Rmse, vega.Rmse)));
        Assert.True(relative.RmsePercent < Math.Min(price.RmsePercent, spread.RmsePercent));
        Assert.True(vega.RmseVolatilityPoints < price.RmseVolatilityPoints);
    }

    [Fact]
    public void Bounds_hold_and_what_the_quotes_cannot_tell_is_flagged()
    {
        var bounds = new Dictionary<Parameter, Bounds>
        {
            [Parameter.SigmaH] = Bounds.Fixed(0),
            [Parameter.Intensity] = new(0, 0.2),
        };
        var fitted = Calibrator
            .Calibrate([Chain], PaperPreset with { Bounds = bounds })
            .Fit.Parameters.ToDictionary(parameter => parameter.Parameter);
        Assert.Equal((0, 0), (fitted[Parameter.SigmaH].Value, fitted[Parameter.SigmaH].StandardError));
        Assert.Equal((0.2, true), (fitted[Parameter.Intensity].Value, fitted[Parameter.Intensity].OnBound));
        Assert.Equal((false, true), (fitted[Parameter.Hurst].Identified, fitted[Parameter.Sigma0].Identified));
    }

    [Fact]
    public void Standard_errors_match_the_scatter_of_fits_to_noisy_quotes()
    {
        var random = new Random(1);
        Quote Noisy(Quote quote) =>
            quote.Bid + (0.002 * (random.NextDouble() - 0.5)) is var price
                ? quote with
                {
                    Bid = price,
                    Ask = price,
                }
                : quote;
        double[] scores =
        [
            .. Enumerable
                .Range(0, 12)
                .Select(_ =>
                    Calibrator
                        .Calibrate(
                            [Chain with { Quotes = [.. Chain.Quotes.Select(Noisy)] }],
                            new() { WarmStart = BaseModel() }
                        )
                        .Fit.Parameters[2]
                )
                .Select(hurst => (hurst.Value - 0.35) / hurst.StandardError),
        ];
        Assert.InRange(Math.Sqrt(scores.Average(score => score * score)), 0.5, 1.7);
    }

    [Fact]
    public void A_panel_fits_all_dates_and_keeps_the_latest_market()
    {
        OptionChain[] panel =
        [
            MadeUpChain(BaseModel(), 110) with
            {
                Date = new(2025, 2, 7),
            },
            Chain with
            {
                Date = new(2025, 1, 31),
            },
        ];
        CalibrationResult Fit(int threads) => Calibrator.Calibrate(panel, PaperPreset with { Threads = threads });
        CalibrationResult result = Fit(1);
        Assert.Equal(
            (2 * Chain.Quotes.Count, 110, panel[0].Date),
            (result.Quotes.Count, result.Market.Spot, result.Date)
        );
        Assert.Equal(0.35, result.Model.Hurst, 1e-5);
        Assert.Equal(result.Model, Fit(3).Model);
    }

    [Fact]
    public void A_fractional_fit_stays_a_process()
    {
        Model improper = BaseModel(Dynamics.Fractional)
            .ToBuilder()
            .WithMemory(0.8, 0.35)
            .WithNormalJumps(3, -0.01, 0.05)
            .WithMatchedForward()
            .Build();
        Assert.Equal(
            PricingStatus.Inexact,
            Pricer.Price(Contract.Call(100, 0.4), improper, new Market(100, 0.03, 0.01)).Status
        );
        OptionChain chain = MadeUpChain(improper);
        CalibrationResult result = Calibrator.Calibrate(
            [chain with { Quotes = [.. chain.Quotes.Where(quote => quote.Bid > 0)] }],
            new() { Dynamics = Dynamics.Fractional, WarmStart = improper }
        );
        Assert.All(result.Market.Curve, point =>
            Assert.Equal(
                PricingStatus.Ok,
                Pricer.Price(Contract.Call(100, point.Maturity), result.Model, result.Market).Status
            )
        );
    }

    [Theory]
    [InlineData(Dynamics.Markov, 1e-3)]
    [InlineData(Dynamics.Process, 0.02)]
    public void A_fit_with_cash_dividends_takes_their_drops_and_saves_them(Dynamics dynamics, double tolerance)
    {
        Model truth = BaseModel(dynamics);
        Market market = new Market(100, 0.03).WithCashDividends([new(0.3, 2), new(0.8, 4)]);
        double Price(Quote quote, Model model, Market on) =>
            Pricer
                .Price(
                    Contract.European(quote.Type, quote.Strike, quote.Maturity),
                    model,
                    on,
                    new()
                    {
                        Tolerance = 1e-4,
                        Paths = 50_000,
                        Seed = 1,
                    }
                )
                .Price;
        Quote Priced(Quote quote) =>
            Price(quote, truth, market) is var price
                ? new(quote.Type, quote.Strike, quote.Maturity, price, price)
                : default;
        Quote[] quotes =
        [
            .. Chain
                .Quotes.Where(quote => quote.Strike % 4 < 1e-9)
                .SelectMany(quote =>
                    new[] { OptionType.Call, OptionType.Put }.Select(type => Priced(quote with { Type = type }))
                ),
        ];
        var chain = new OptionChain(quotes)
        {
            Spot = 100,
            CashDividends = market.CashDividends,
            Exercise = ExerciseStyle.European,
        };

        CalibrationResult result = Calibrator.Calibrate([chain], new() { Dynamics = dynamics, WarmStart = truth });
        ModelFile saved = ModelFile.Parse(ModelFile.From(result).ToJson());
        Assert.Equal(market.CashDividends, saved.Market.CashDividends);
        Assert.All(result.Quotes, fitted =>
            Assert.Equal(fitted.Quote.Mid, Price(fitted.Quote, saved.Model, saved.Market), 3 * tolerance)
        );
        Assert.InRange(result.Fit.Rmse, 0, tolerance);
        Refuses("cash dividends", () =>
            Calibrator.Calibrate([chain], PaperPreset with { Dynamics = Dynamics.Fractional })
        );
    }

    [Fact]
    public void A_chain_with_nothing_usable_says_why() =>
        Refuses("68 with a zero or missing bid", () =>
            Calibrator.Calibrate([new([.. Chain.Quotes.Select(quote => quote with { Bid = 0 })])])
        );

    [Fact]
    public void A_fit_reports_progress_and_can_be_cancelled()
    {
        using var stop = new CancellationTokenSource();
        var progress = new ProgressLog(share => (share > 0.3 ? stop : null)?.Cancel());
        Assert.ThrowsAny<OperationCanceledException>(() =>
            Calibrator.Calibrate([Chain], PaperPreset, progress, stop.Token)
        );
        Assert.Equal(progress.Values.Order(), progress.Values);
    }

    [Fact]
    public void The_report_is_self_contained_and_shows_its_title_as_text()
    {
        string page = CalibrationReport.ToHtml(Calibrator.Calibrate([Chain], PaperPreset), "<script>alert(1)</script>");
        Assert.Contains("&lt;script&gt;", page);
        Assert.DoesNotMatch("<script|src=|href=|NaN", page);
        Assert.Equal(2 + 2 + 1 + 4, page.Split("<svg").Length - 1);
    }
}

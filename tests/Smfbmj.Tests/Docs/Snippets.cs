using System.Numerics;
using System.Text.Json;
using Smfbmj.Cluster;

namespace Smfbmj.Tests;

/// <summary>The manual's C# code, run. <see cref="ManualTests"/> checks that the pages show this very text.</summary>
public class Snippets
{
    private readonly Model model = BaseModel();
    private readonly Market market = BaseMarket;
    private readonly Contract contract = BaseBarrier;

    [Fact]
    public void First_example()
    {
        var model = Model
            .Builder()
            .WithDiffusion(sigma: 0.14)
            .WithMemory(sigma: 0.10, hurst: 0.35)
            .WithNormalJumps(intensity: 0.85, mean: -0.04, volatility: 0.11)
            .WithDynamics(Dynamics.Fractional)
            .Build();
        var market = new Market(spot: 4050, rate: 0.02);
        var contract = Contract.Call(strike: 4200, maturity: 0.5).KnockOutBelow(3800);

        Valuation v = Pricer.Price(contract, model, market, new PricingOptions { Tolerance = 1e-6 });
        Greeks g = Pricer.Greeks(contract, model, market);

        Assert.Equal(155.30458374, v.Price, v.Error);
        Assert.Equal(1.68873, g.Vanna, 1e-4);
        Manual.States("README.md", "`v.Price` is #,", v.Price);
    }

    [Fact]
    public void Explaining_a_day()
    {
        ModelFile monday = ModelFile.Load("samples/monday.json"),
            tuesday = ModelFile.Load("samples/tuesday.json");
        using var book = BookReader.Open("samples/trades.csv", new() { Model = monday, PreferModelFiles = true });
        BookExplanation day = Pricer.Explain(book.ReadPositions(), NextDays.Between(monday, tuesday));

        Assert.InRange(
            Math.Abs(day.OfAll!.Unexplained),
            0,
            0.1 * (Math.Abs(day.OfAll.Spot) + Math.Abs(day.OfAll.Volatility))
        );
    }

    [Fact]
    public async Task A_cluster()
    {
        Position[] positions = [new(new(contract, BaseModel(Dynamics.Markov), market))];

        using var coordinator = new Coordinator("127.0.0.1:0");
        Task<int> worker = Worker.RunAsync(coordinator.Address);
        await coordinator.WaitForWorkersAsync(1);
        BookRisk risk = new RiskRun(positions) { Workers = coordinator, Checkpoint = new MemoryStream() }.Run();

        Assert.Equal(Pricer.Risk(positions).Ladder, risk.Ladder);
        coordinator.Dispose();
        Assert.Equal(4, await worker);
    }

    [Fact]
    public void The_table_of_dynamics()
    {
        Valuation Under(Dynamics dynamics, Contract terms) => Pricer.Price(terms, BaseModel(dynamics), market);
        Contract call = Contract.Call(4200, 0.5);
        Valuation simulated = Under(Dynamics.Process, contract);
        double[] Both(Dynamics dynamics) => [Under(dynamics, call).Price, Under(dynamics, contract).Price];

        Manual.States("README.md", "simulated | # |", Under(Dynamics.Process, call).Price);
        Manual.States("README.md", "| # ± # |", simulated.Price, simulated.Error);
        Manual.States("README.md", "Europeans | # | # |", Both(Dynamics.Markov));
        Manual.States("README.md", "equation | # | # |", Both(Dynamics.Fractional));
    }

    [Fact]
    public void Contracts_and_batches()
    {
        Contract[] book =
        [
            Contract.DigitalPut(4000, 1).KnockInOutside(3500, 4600, rebate: 0.1),
            Contract.Call(4200, 0.5).KnockOutAbove(4800).OnDates([0.1, 0.25, 0.5]),
            Contract.Put(4200, 0.5).AsAmerican(),
            Contract.Call(4200, 0.5).OnDates(26).AsAsian(),
        ];
        Model markov = model.ToBuilder().WithDynamics(Dynamics.Markov).Build();
        var prices = new Valuation[book.Length];
        Pricer.Price(book, markov, market, prices);

        Assert.All(prices, price => Assert.Equal(PricingStatus.Ok, price.Status));
    }

    [Fact]
    public void Dates_and_curves()
    {
        var today = new DateOnly(2025, 1, 3);
        var curve = new ZeroCurve([new(0.25, 0.043), new(1, 0.041)]);
        var dividend = CashDividend.On(new DateOnly(2025, 3, 21), 15, today);
        Market desk = new Market(4050, curve).WithCashDividends([dividend]);
        Model earnings = model
            .ToBuilder()
            .WithDynamics(Dynamics.Markov)
            .WithDiffusion(PiecewiseConstant.Until([(0.1, 0.14), (0.103, 0.6), (1, 0.14)]))
            .Build();
        Contract trade = Contract
            .Call(4200, new DateOnly(2025, 6, 20), today)
            .KnockOutBelow(3800)
            .OnDates(Frequency.Daily, Calendars.Nyse);
        PointRisks risks = Pricer.PointRisks(trade, earnings, desk);

        Assert.Equal(risks.Greeks.Rho, risks.Rates.Sum(point => point.Risk), 1e-6);
        Assert.Equal((2, 3, 1), (risks.Rates.Count, risks.Sigma0.Count, risks.CashDividends.Count));
    }

    [Fact]
    public void Stochastic_variance()
    {
        Model rough = Model
            .Builder()
            .WithVariance(initial: 0.04, mean: 0.04, reversion: 0.3, volatility: 0.4, correlation: -0.7, hurst: 0.1)
            .Build();
        Greeks smile = Pricer.Greeks(Contract.Call(100, 0.25), rough, new Market(100, 0.03));
        RiccatiValue h = FractionalRiccati.Solve(0.1, 0.3, 0.4, -0.7, powers: [new(0.5, 10)], times: [0.25])[0][0];

        Assert.Equal(3.793313, smile.Valuation.Price, 2e-6);
        Assert.True(smile.DVariance0 > 0 && h.RateIntegral.Real < 0);
    }

    [Fact]
    public void Regimes_and_local_volatility()
    {
        Model regimes = Model
            .Builder()
            .WithDynamics(Dynamics.Markov)
            .WithDiffusion(sigma: 0.12)
            .WithRegime(2, sigma: 0.25)
            .WithSwitch(from: 1, to: 2, intensity: 2, jumpMean: -0.04, jumpVolatility: 0.03)
            .WithSwitch(from: 2, to: 1, intensity: 6)
            .WithLocalVolatility(LeverageFunction.Constant(spots: [3200, 4050, 4900], factors: [1.4, 1, 0.8]))
            .Build();
        Greeks hedges = Pricer.Greeks(contract, regimes, market);
        double bySwitch = hedges.DRegimes![Parameter.Switch12];

        double At(double intensity) =>
            Pricer.Price(contract, regimes.ToBuilder().With(Parameter.Switch12, intensity).Build(), market).Price;
        Assert.Equal((At(2.1) - At(1.9)) / 0.2, bySwitch, 0.02);

        ImpliedSurface surface = ImpliedSurface.Create(regimes, market, horizon: 2);
        Valuation mark = surface.Price(Contract.Put(3900, 0.37));
        ImpliedVolatility skew = surface.Volatility(maturity: 0.37, strike: 3900);

        Valuation alone = Pricer.Price(Contract.Put(3900, 0.37), regimes, market);
        Assert.Equal(alone.Price, mark.Price, alone.Error + mark.Error);
        Assert.InRange(skew.Volatility!.Value, 0.12, 0.25);
    }

    [Fact]
    public void The_recorded_autocall_equals_the_built_in_one()
    {
        using var scratch = new Scratch();
        var (markov, payoffPath) = (BaseModel(Dynamics.Markov), scratch["own.json"]);

        var today = new DateOnly(2025, 1, 3);
        var terms = new Autocall
        {
            Coupon = 0.02,
            CouponMemory = true,
            CallLevel = 1,
            CouponLevel = 0.8,
            KnockInLevel = 0.65,
            KnockInDates = KnockInDates.AtExpiry,
        };
        Contract note = Contract.Of(terms, expiry: new DateOnly(2028, 1, 3), today).OnDates(Frequency.Quarterly);
        Valuation value = Pricer.Price(note, markov, market);
        AutocallRedemption ending = Pricer.Redemption(note, markov, market);
        ParCoupon par = Pricer.ParCoupon(note, markov, market);
        RecordedPayoff own = RecordedPayoff.Record(dates: 12, path =>
        {
            PathCondition alive = true;
            PathValue owed = 0;
            for (int date = 0; date < path.DateCount; date++)
            {
                PathValue level = path.Price(date) / path.Reference;
                PathCondition earned = level >= 0.8;
                PathCondition called = level >= 1;
                owed += 0.02 * path.Notional;
                path.Pay(date, PathValue.If(alive & earned, owed));
                path.Pay(date, PathValue.If(alive & called, path.Notional));
                owed = PathValue.If(earned, 0, owed);
                alive &= !called;
            }

            PathValue last = path.Price(11) / path.Reference;
            path.Pay(11, PathValue.If(alive, path.Notional * PathValue.If(last <= 0.65, last, 1)));
        });
        Contract same = Contract.Of(own, expiry: new DateOnly(2028, 1, 3), today).OnDates(Frequency.Quarterly);
        Greeks greeks = Pricer.Greeks(same, markov, market, new() { Paths = 200_000 });
        PayoffFile.Save(own, payoffPath);

        Notes.AssertSameGreeks(Pricer.Greeks(note, markov, market), greeks, 1);
        PricingOptions paths = Notes.Simulated(64);
        Contract bare = Contract.Of(PayoffFile.Load(payoffPath), note.Maturity).OnDates([.. note.Dates!]);
        Assert.Equal(
            Pricer.Price(note, markov, market, paths).Price,
            Pricer.Price(bare, markov, market, paths).Price,
            1e-9
        );
        Assert.InRange(ending.Calls.Sum(call => call.Probability.Value) + ending.Loss.Value, 0.8, 1);
        Assert.Equal(value.Price > 100, par.Coupon.Value < 0.02);
    }

    [Fact]
    public void Grid_studies()
    {
        Model fractional = model.ToBuilder().WithDynamics(Dynamics.Fractional).Build();
        Valuation paper = Pricer.Price(contract, fractional, market, new() { Grid = GridOptions.Paper });
        ValueCurve curve = GridStudy.Curve(contract, fractional, market, new() { Cells = 800, Steps = 100 });
        var orders = GridStudy.Convergence(contract, fractional, market, Refinement.Space);
        var norms = GridStudy.Stability(contract.KnockOutAbove(5000), fractional, market, NormWeight.Growing);
        var boundary = GridStudy.ExerciseBoundary(Contract.Put(4200, 0.5).AsAmerican(), fractional, market);

        Assert.Equal(curve.Price, paper.Price, 0.1);
        Assert.Equal(2, orders[^1].Order!.Value, 0.05);
        Assert.True(norms.Growth <= norms.Bound);
    }

    [Fact]
    public void Paths()
    {
        var paths = new PathGenerator(model, market, PathGenerator.EqualSteps(maturity: 0.5, dates: 126));
        double[] buffer = new double[1000 * 126];
        paths.Fill(buffer, seed: 7);
        Valuation forwardStart = paths.Price(s => Math.Max(0, s[^1] - s[62]), new() { Tolerance = 0.01 });

        var options = new PricingOptions { Paths = 20_000, Seed = 7 };
        var run = new SplitSimulation(contract.OnDates(26), model, market, options);
        string here = run.Run(firstPath: 0, count: 5_000);
        string elsewhere = run.Run(firstPath: 5_000, count: 15_000);
        Valuation merged = run.Merge([here, elsewhere]);

        Assert.Equal(buffer.Chunk(126).Average(s => Math.Max(0, s[^1] - s[62])), forwardStart.Price, 30.0);
        Assert.Equal(160.636, merged.Price, merged.Error + 0.11);
    }

    [Fact]
    public void Measures_and_kernels()
    {
        var change = new MeasureChange(physical: model, growth: 0.08, market);
        Model riskNeutral = change.RiskNeutral;
        double priceOfRisk = change.DiffusionRisk.At(0);

        var z = new Complex(-35, 0);
        Complex e = MittagLeffler.Evaluate(z, alpha: 0.35, beta: 1, gamma: 1);
        double[] weights = GrunwaldLetnikov.Weights(alpha: 0.35, count: 100, order: 2);
        ImpliedVolatility implied = Black.Implied(OptionType.Call, 4090, 4200, maturity: 0.5, price: 191.5);

        Assert.Equal((0.14, change.ExcessDrift / 0.14), (riskNeutral.Sigma0, priceOfRisk));
        Assert.Equal(1 / (35 * 1.38479), e.Real, 5e-4);
        Assert.Equal(Math.Pow(1.5, 0.35), weights[0], 1e-14);
        Assert.Equal(0.21, implied.Volatility!.Value, 0.005);
    }

    [Fact]
    public void Walk_through()
    {
        var chains = ChainFile.Read("samples/chain.csv").Chains;
        CalibrationResult fit = Calibrator.Calibrate(chains);
        using var book = BookReader.Open("samples/trades.csv", new() { Model = ModelFile.From(fit) });
        BookRisk risk = Pricer.Risk(book.ReadPositions(), new() { SpotShifts = [-0.05, 0.05], VolShifts = [0] });
        Greeks? total = risk.Total.OfAll;

        // The ladder is convex, so today's delta lies between its two slopes.
        double move = 0.05 * fit.Market.Spot;
        Assert.InRange(total!.Delta, risk.Ladder[0].OfPriced / -move, risk.Ladder[1].OfPriced / move);
        Valuation[] rows = [.. risk.Positions.Select(row => row.PerUnit.Valuation)];
        var (worth, page) = (total.Valuation, "walkthrough.md");
        Manual.States(page, "fit is within # points", fit.Fit.RmseVolatilityPoints);
        Manual.States(page, "misses by #.", fit.Merton.RmseVolatilityPoints);
        Manual.States(page, "call is #, and the barrier #.", rows[0].Price, rows[2].Price);
        Manual.States(page, "worth #, with a delta of #", worth.Price, total.Delta);
        Manual.States(page, "vega of # for each point", total.Vega!.Value / 100);
    }

    [Fact]
    public void The_smile_rule()
    {
        var (fit, call, day) = (
            Calibrator.Calibrate(ChainFile.Read("samples/chain.csv").Chains),
            Contract.Call(4200, 0.5),
            1 / 365.0
        );

        Market tick = fit.Market.WithSpot(4010);
        Valuation mark = Pricer.Price(call, fit.Model, tick);
        Valuation tomorrow = Pricer.Price(Contract.Call(4200, 0.5 - day), fit.Model.After(day), tick.After(day));
        Greeks floating = Pricer.Greeks(call, fit.Model.WithSmile(SmileRule.StickyMoneyness), fit.Market);

        Assert.Equal(Pricer.Greeks(call, fit.Model, tick).Theta * day, tomorrow.Price - mark.Price, 1e-9);
        Assert.True(floating.Delta > floating.StickyStrikeDelta);
    }

    [Fact]
    public void Value_at_risk()
    {
        using var scratch = new Scratch();
        var (fit, folder) = (ModelFile.From(MadeUpSurface.SurfaceFit), scratch[""]);
        (fit with { Date = new(2025, 1, 6) }).Save(scratch["a.json"]);
        (fit with { Date = new(2025, 1, 7), Market = fit.Market.WithSpot(101) }).Save(scratch["b.json"]);
        using var book = new BookReader(Utf8("type,strike,maturity\nput,100,0.25\n"), new() { Model = fit });

        Position[] positions = [.. book.ReadPositions()];
        var days = HistoricalScenarios.From(HistoricalScenarios.FilesIn(folder).Select(ModelFile.Load), positions);
        BookRisk past = Pricer.Risk(
            positions,
            new() { History = days, Scenarios = ScenarioFile.Load("samples/scenarios.csv", positions) }
        );
        EstimatedNumber? valueAtRisk = past.TailRisk!.ValueAtRisk;

        Assert.Equal(-past.Scenarios[3].OfPriced, valueAtRisk!.Value.Value);
        Assert.True(past.Scenarios[0].OfPriced > 10);
    }

    [Fact]
    public void In_a_service()
    {
        IPricer pricer = new DefaultPricer(new PricingOptions { Threads = 1 });
        var trade = new Trade(contract.OnDates(26), model, market);
        string stored = JsonSerializer.Serialize(trade);
        Valuation value = pricer.Price(JsonSerializer.Deserialize<Trade>(stored));
        double carry = market.Forward(0.5) * market.Discount(0.5);

        Assert.Equal(160.636, value.Price, 0.11 + value.Error);
        Assert.Equal(4050, carry, 1e-9);
    }

    [Fact]
    public void Estimation()
    {
        PriceHistory closes = HistoryFile.Read("samples/history.csv").History;
        HistoryEstimate estimate = HistoryEstimator.Estimate(closes);
        EstimatedValue hurst = estimate.Parameters[Parameter.Hurst];
        Model toPriceWith = estimate.Model.RiskNeutral();

        Assert.InRange(0.35, hurst.Low, hurst.High);
        Assert.Equal(hurst.Value, toPriceWith.Hurst);
    }

    [Fact]
    public void Calibration()
    {
        using var scratch = new Scratch();
        var (modelPath, reportPath) = (scratch["model.json"], scratch["fit.html"]);

        ChainFile file = ChainFile.Read("samples/chain.csv");
        CalibrationResult fit = Calibrator.Calibrate(file.Chains, new() { Preset = Preset.Market });
        ModelFile.From(fit).Save(modelPath);
        CalibrationReport.Save(fit, reportPath);
        Valuation call = Pricer.Price(Contract.Call(4200, 0.5), fit.Model, fit.Market);

        Assert.Equal(114.9, call.Price, 0.7);
        Assert.Equal(["fit.html", "model.json"], scratch.Names);
    }
}

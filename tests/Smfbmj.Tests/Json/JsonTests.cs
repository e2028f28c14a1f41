using System.Text.Json;

namespace Smfbmj.Tests;

public class JsonTests
{
    private static readonly DateOnly Today = new(2025, 1, 3);
    private static readonly Market Forwards = Market.FromCurve(100, [new(0.3, 101, 0.99), new(1, 102.5, 0.96)]);
    private static readonly CashDividend[] Cash = [new(0.2, 1), new(0.7, 1.1)];
    private static readonly PiecewiseConstant Steps = new([0.1, 0.5], [0.2, 0.3, 0.1]);

    /// <summary>No two are equal.</summary>
    private static readonly object[] Inputs =
    [
        Contract.Call(100, 1),
        Contract.Call(100, 1).OnDates(4).AsAsian(),
        Contract.Call(100, 1).OnDates([0.25, 0.5, 0.75, 1]).AsAsian(),
        Contract.Call(100, 1).OnDates(4).AsLookback().WithFixings([99.5]),
        Contract.AverageStrike(OptionType.Put, 1).OnDates(Schedule.AtTimes([-0.1, 0, 1])).WithFixings([98, 101]),
        Contract.FloatingLookback(OptionType.Call, 1).OnDates(Schedule.AtTimes([-0.1])).WithFixings([98]),
        Contract.DigitalPut(100, 1).KnockInOutside(80, 120, rebate: 0.1).WithHit(false),
        Contract.Put(100, 1).KnockOutBelow(80).AsAmerican(),
        Contract.Put(100, 1).AsBermudan(12),
        Contract
            .Put(100, Today.AddDays(90), Today)
            .KnockOutAbove(120)
            .OnDates(Frequency.Weekly)
            .AsBermudan(Frequency.Monthly),
        new Market(100),
        new Market(100, 0.03, 0.01),
        new Market(100, new ZeroCurve([new(0.5, 0.02), new(1, 0.03)])).WithCashDividends(Cash),
        Forwards,
        Forwards.WithCashDividends(Cash),
        Forwards.WithCashDividends(Cash).WithSpot(93.7),
        BaseModel(),
        BaseModel(Dynamics.Fractional).ToBuilder().WithTempering(2).WithMatchedForward().Build(),
        Model
            .Builder()
            .WithDiffusion(Steps)
            .WithKouJumps(1, 0.3, 20, 8)
            .WithVariance(0.04, 0.03, 1, 0.4, -0.7, 0.1)
            .With(Parameter.VarianceMean, Steps)
            .Build(),
        new NormalJumps(-0.1, 0.2),
        Steps,
        ZeroCurve.Flat(0.02),
        Schedule.AtTimes([-1, 0.5]),
        new Trade(BaseBarrier, BaseModel(), BaseMarket, PricingMethod.Simulation),
        new PricingOptions { Tolerance = 1e-4, Grid = GridOptions.Paper },
        new CalibrationOptions { Preset = Preset.Market },
        new CalibrationOptions
        {
            Objective = Objective.Vega,
            WarmStart = BaseModel(),
            Bounds = new Dictionary<Parameter, Bounds> { [Parameter.Hurst] = new(0.1, 0.4) },
        },
        new EstimationOptions { Fixed = new Dictionary<Parameter, double> { [Parameter.Intensity] = 0 } },
        MadeUpChain(BaseModel()) with
        {
            CashDividends = Cash,
            Date = Today,
        },
        new PriceHistory(Series.Dated(BaseModel(), 40).Where((_, i) => i is < 10 or > 20)),
        new Position(new(BaseBarrier, BaseModel(), BaseMarket), 0),
        new RiskOptions { Days = [1] },
        new PhysicalModel(BaseModel(), 0.08, tilt: -1),
        ModelFile.FromPhysical(new(BaseModel(), 0.08), Forwards, Today),
    ];

    public static TheoryData<int> Places => [.. Enumerable.Range(0, Inputs.Length)];

    [Theory]
    [MemberData(nameof(Places))]
    public void An_input_comes_back_equal_and_unlike_any_other(int place)
    {
        object input = Inputs[place];
        foreach (JsonSerializerOptions options in new[] { JsonSerializerOptions.Default, JsonSerializerOptions.Web })
        {
            object back = JsonSerializer.Deserialize(
                JsonSerializer.Serialize(input, options),
                input.GetType(),
                options
            )!;
            Assert.Equal([input], Inputs.Where(back.Equals));
            Assert.Equal((input.GetHashCode(), input.ToString()), (back.GetHashCode(), back.ToString()));
            Assert.Single(Inputs, other => $"{other}" == $"{input}");
            Assert.DoesNotMatch(@"System\.|Smfbmj\.", $"{input}");
        }
    }

    [Fact]
    public void Version_1_reads_as_it_was_written()
    {
        var trade = JsonSerializer.Deserialize<Trade>(File.ReadAllText("trade-version-1.json"));
        Assert.Equal(Contract.Put(100, 1).KnockInOutside(80, 120, 2).OnDates([0.5, 1]).WithHit(false), trade.Contract);
        Assert.Equal(Today, trade.Contract.Today);
        Assert.Equal(
            Model.Builder().WithDiffusion(Steps).WithKouJumps(1, 0.3, 20, 8).WithDynamics(Dynamics.Markov).Build(),
            trade.Model
        );
        Assert.Equal(
            new Market(100, new ZeroCurve([new(0.5, 0.02), new(1, 0.03)]), ZeroCurve.Flat(0.01)).WithCashDividends(
                Cash
            ),
            trade.Market
        );
        Assert.Equal(
            PaperPreset with
            {
                Objective = Objective.Vega,
                MaxMaturity = 2,
            },
            JsonSerializer.Deserialize<CalibrationOptions>("""{"Objective":2,"MaxMaturity":2}""")
        );
    }

    [Theory]
    [InlineData("""{"Type":0,"Strike":100,"Maturity":1,"IsAmerican":false}""", "no Version")]
    [InlineData("""{"Version":2,"Colour":1}""", "has Version 2")]
    [InlineData("""{"Version":1,"Type":"Call","Strike":100}""", "Maturity")]
    [InlineData("""{"Version":1,"Type":"Call","Strike":-1,"Maturity":1}""", "strike is -1")]
    [InlineData("""{"Version":1,"Type":"Call","Strike":100,"Maturity":1,"Lowr":80}""", "Lowr")]
    [InlineData("""{"Version":1,"Type":"Call","Strike":100,"Maturity":1,"Rebate":3}""", "need a Lower")]
    [InlineData("""{"Version":1,"Type":"Call","Strike":100,"Maturity":1,"Dates":[2]}""", "after the expiry")]
    [InlineData("[1]", "JSON object")]
    public void A_bad_contract_is_refused_with_its_cause(string json, string words) =>
        Assert.Contains(words, Assert.Throws<JsonException>(() => JsonSerializer.Deserialize<Contract>(json)).Message);

    [Fact]
    public void Prices_and_Greeks_come_back_also_when_they_failed()
    {
        var greeks = new Greeks[2];
        Pricer.Greeks([Contract.Call(4200, 1), Contract.Put(4200, 1).AsAmerican()], BaseModel(), BaseMarket, greeks);
        Assert.Equal(PricingStatus.Failed, greeks[1].Valuation.Status);
        Assert.Equal(greeks, Copy(greeks));

        PointRisks risks = Pricer.PointRisks(
            Contract.Call(100, 1),
            Model.Builder().WithDiffusion(Steps).Build(),
            Forwards
        );
        Assert.Equal(risks.Sigma0, Copy(risks).Sigma0);
        RiccatiValue riccati = new(new(1, 2), new(3, 4), new(5, 6));
        Assert.Equal(riccati, Copy(riccati));
        Assert.Equal(new KouJumps(0.3, 20, 8), Copy<JumpLaw>(new KouJumps(0.3, 20, 8)));
    }

    [Fact]
    public void A_calibration_and_an_estimate_come_back_able_to_work()
    {
        CalibrationResult fit = Calibrator.Calibrate([MadeUpChain(BaseModel())], PaperPreset),
            back = Copy(fit);
        Assert.Equal((fit.Model, fit.Market), (back.Model, back.Market));
        Assert.Equal(CalibrationReport.ToHtml(fit), CalibrationReport.ToHtml(back));
        Assert.Equal(fit.FitPaperModel().Model, back.FitPaperModel().Model);

        HistoryEstimate estimate = HistoryEstimator.Estimate(new(Series.Dated(BaseModel(), 60)));
        TiltFit tilt = TiltFit.Find(new(BaseModel(), 0.08), back);
        Assert.Equal(
            HistoryReport.ToHtml(estimate, tilt: tilt),
            HistoryReport.ToHtml(Copy(estimate), tilt: Copy(tilt))
        );
    }

    [Fact]
    public void Inputs_show_their_terms()
    {
        Contract contract = Contract.Put(100, 1).KnockOutBelow(80, 2).OnDates(2).AsBermudan([0.25]).WithHit(false);
        Assert.Equal(
            "Put(strike 100, maturity 1, out below 80, rebate 2, not hit, on 2 equal steps, Bermudan on [0.25])",
            $"{contract}"
        );
        Assert.Equal([0.5, 1], contract.Dates);
        Assert.True(new Market(100, 0.03) == new Market(100, 0.03));

        Market market = new Market(100, 0.03, 0.01).WithCashDividends([new(0.5, 2)]);
        Assert.Equal((100 * Math.Exp(0.02)) - (2 * Math.Exp(0.01)), market.Forward(1), 1e-12);
        Assert.Equal(Math.Exp(-0.06), market.Discount(2), 1e-15);
    }

    private static T Copy<T>(T value) => JsonSerializer.Deserialize<T>(JsonSerializer.Serialize(value))!;
}

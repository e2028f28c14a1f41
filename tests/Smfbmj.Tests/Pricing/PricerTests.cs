using System.Reflection;

namespace Smfbmj.Tests;

public class PricerTests
{
    private static readonly Contract[] MixedBook =
    [
        .. Enumerable
            .Range(0, 2500)
            .Select(i => Contract.European((OptionType)(i % 4), 3000 + i, 0.25 * (1 + (i % 3)))),
        Contract.Call(1, 1),
        Contract.Put(4200, 0),
        BaseBarrier,
        BaseBarrier.OnDates(4),
        Contract.Put(4200, 0.5).AsAmerican(),
    ];

    [Fact]
    public void A_bad_argument_is_named_with_its_value_and_range()
    {
        Refuses("hurst is 1.5; it must be from 0.01 to 1", () => Model.Builder().WithMemory(0.1, 1.5));
        Refuses("spot is NaN", () => new Market(double.NaN));
        Refuses("strike is -1", () => Contract.Call(-1, 1));
        Refuses("upper is 90", () => Contract.Call(100, 1).KnockOutOutside(95, 90));
        Refuses("times is 2", () => Contract.Call(100, 1).OnDates([0.5, 2]));
        Refuses("upRate is 1", () => new KouJumps(0.5, 1, 5));
        Refuses("Tolerance is 0", () => new PricingOptions { Tolerance = 0 });
        Refuses("sigma0 × sigma_h < 1", () => BaseModel(Dynamics.Fractional).ToBuilder().WithDiffusion(11).Build());
        Refuses("both knock out or both knock in", () => BaseBarrier.KnockInAbove(5000));
    }

    [Fact]
    public void Sizes_beyond_the_limits_are_refused()
    {
        Refuses("dates is 200001", () => BaseBarrier.OnDates(200_001));
        Refuses("Paths", () => new PricingOptions { Paths = long.MaxValue });
        Refuses("cells × steps", () =>
            GridStudy.Curve(
                BaseBarrier,
                BaseModel(Dynamics.Markov),
                BaseMarket,
                new() { Cells = 100_000, Steps = 100_000 }
            )
        );
        Refuses("limit of 100000", () =>
            Pricer.Price(BaseBarrier, BaseModel().ToBuilder().WithNormalJumps(1e6, 0, 0.001).Build(), BaseMarket)
        );
        Refuses("10000 monitoring dates", () =>
            Pricer.Price(BaseBarrier.OnDates(20_000), BaseModel(Dynamics.Markov), BaseMarket)
        );
        Refuses("2500", () =>
            new PathGenerator(BaseModel(), BaseMarket, [.. Enumerable.Range(1, 3000).Select(i => Math.Sqrt(i))])
        );
    }

    [Fact]
    public void A_combination_with_no_engine_names_the_nearest_that_works()
    {
        Contract american = Contract.Put(4200, 0.5).AsAmerican();
        Refuses("with bermudan exercise", () => Pricer.Price(american, BaseModel(), BaseMarket));
        Refuses("sigma_h = 0", () =>
            Pricer.Price(american.KnockOutAbove(5000), BaseModel(Dynamics.Fractional), BaseMarket)
        );
        Refuses("markov dynamics afresh", () =>
            Pricer.Price(BaseBarrier.OnDates(12), BaseModel(Dynamics.Fractional), BaseMarket)
        );
        Refuses("use simulation", () =>
            Pricer.Price(BaseBarrier, BaseModel(), BaseMarket, new() { Method = PricingMethod.Grid })
        );
        Refuses("use transform", () =>
            Pricer.Price(
                Contract.Call(1, 1),
                BaseModel(Dynamics.Fractional),
                BaseMarket,
                new() { Method = PricingMethod.Series }
            )
        );
    }

    [Theory]
    [InlineData(Dynamics.Markov)]
    [InlineData(Dynamics.Fractional)]
    public void A_batch_gives_the_digits_of_single_calls_and_a_refused_option_fails_alone(Dynamics dynamics)
    {
        var (model, prices, greeks) = (
            BaseModel(dynamics),
            new Valuation[MixedBook.Length],
            new Greeks[MixedBook.Length]
        );
        Pricer.Price(MixedBook, model, BaseMarket, prices);
        Pricer.Greeks(MixedBook, model, BaseMarket, greeks);
        Assert.Equal(
            dynamics == Dynamics.Fractional ? 1 : 0,
            prices.Count(price => price.Status == PricingStatus.Failed)
        );
        foreach (
            int i in Enumerable
                .Range(0, MixedBook.Length)
                .Where(i => (i % 97 == 0 || i >= 2500) && prices[i].Status != PricingStatus.Failed)
        )
        {
            Assert.Equal(Pricer.Price(MixedBook[i], model, BaseMarket), prices[i]);
            Assert.Equal(Pricer.Greeks(MixedBook[i], model, BaseMarket), greeks[i]);
        }
    }

    [Theory]
    [InlineData(0)]
    [InlineData(0.85)]
    [InlineData(900)]
    public void The_strikes_of_one_expiry_give_the_digits_of_single_calls(double intensity)
    {
        Model model = BaseModel().ToBuilder().WithNormalJumps(intensity, -0.004, 0.01).Build();
        Contract[] book =
        [
            .. Enumerable
                .Range(0, 43)
                .Select(i => Contract.European((OptionType)(i == 20 ? 2 : i % 2), 2000 + (100 * i), 0.5)),
        ];
        var prices = new Valuation[book.Length];
        Pricer.Price(book, model, BaseMarket, prices);
        Assert.Equal(book.Select(contract => Pricer.Price(contract, model, BaseMarket)), prices);
    }

    [Theory]
    [InlineData(Dynamics.Process, 40_000)]
    [InlineData(Dynamics.Fractional, 4)]
    public void A_batch_of_Europeans_allocates_nothing_for_each_option(Dynamics dynamics, int expiries)
    {
        Contract[] book =
        [
            .. Enumerable.Range(0, 40_000).Select(i => Contract.Call(3000 + (0.05 * i), 1 + (1e-5 * (i % expiries)))),
        ];
        var (model, results, options) = (
            BaseModel(dynamics),
            new Valuation[book.Length],
            new PricingOptions { Threads = 1 }
        );
        long Allocated(int count)
        {
            long before = GC.GetAllocatedBytesForCurrentThread();
            Pricer.Price(book.AsSpan(0, count), model, BaseMarket, results.AsSpan(0, count), options);
            return GC.GetAllocatedBytesForCurrentThread() - before;
        }

        // Other tests' collections disturb the counter by a few kilobytes; one object for each option would add a megabyte.
        long Least(int count) => Enumerable.Range(0, 5).Min(_ => Allocated(count));
        Assert.True(Least(40_000) - Least(2000) < 38_000, "a batch allocates a byte or more for each option");
    }

    [Fact]
    public void Many_threads_on_shared_objects_give_the_digits_of_one()
    {
        Model[] models = [.. Enum.GetValues<Dynamics>().Select(BaseModel)];
        var generator = new PathGenerator(models[0], BaseMarket, PathGenerator.EqualSteps(1, 50));
        (Valuation, Greeks, double) Work(int i)
        {
            double[] path = new double[50];
            generator.Fill(path, seed: 1, firstPath: i);
            return (
                Pricer.Price(BaseBarrier, models[1 + (i % 2)], BaseMarket),
                Pricer.Greeks(MixedBook[i], models[i % 3], BaseMarket),
                path[^1]
            );
        }

        Assert.Equal(
            Enumerable.Range(0, 64).Select(Work),
            Enumerable.Range(0, 64).AsParallel().AsOrdered().WithDegreeOfParallelism(8).Select(Work)
        );
    }

    [Fact]
    public void A_curve_prices_as_the_flat_rates_to_the_maturity_and_theta_follows_it()
    {
        Market curve = Market.FromCurve(4050, [new(0.25, 4060, 0.995), new(1, 4150, 0.96)]);
        double Price(OptionType type, double maturity) =>
            Pricer.Price(Contract.European(type, 4100, maturity), BaseModel(), curve).Price;
        Assert.Equal(0.96 * (4150 - 4100), Price(OptionType.Call, 1) - Price(OptionType.Put, 1), 1e-9);
        Assert.Equal(
            (Price(OptionType.Call, 0.4999) - Price(OptionType.Call, 0.5001)) / 2e-4,
            Pricer.Greeks(Contract.Call(4100, 0.5), BaseModel(), curve).Theta,
            1e-4
        );
    }

    [Fact]
    public void The_studies_show_the_curve_the_orders_and_the_norm()
    {
        Model model = BaseModel(Dynamics.Fractional);
        ValueCurve curve = GridStudy.Curve(BaseBarrier, model, BaseMarket);
        Assert.Equal(155.304584, curve.Price, 0.005);
        Assert.Equal(401, curve.Spots.Count);
        Assert.Equal(0, curve.Values[0], 1e-9);
        Assert.Equal(3800, curve.Spots[0], 1e-9);
        Assert.Equal(curve.Values.Order(), curve.Values);
        Assert.Equal(
            1,
            GridStudy
                .Convergence(BaseBarrier, model, BaseMarket, Refinement.Time, new() { TimeOrder = 1 })[^1]
                .Order!.Value,
            0.02
        );
        StabilityHistory history = GridStudy.Stability(
            BaseBarrier.KnockOutAbove(5000),
            model,
            BaseMarket,
            NormWeight.Growing
        );
        Assert.Equal(0.5, history.Times[^1], 1e-12);
        Assert.InRange(history.Norms[^1], 1e-3 * history.Norms[0], history.Bound * history.Norms[0]);
    }

    [Fact]
    public void The_kernels_have_a_C_sharp_face()
    {
        Assert.Equal(Math.Cosh(2), MittagLeffler.Evaluate(4, alpha: 2).Real, 1e-12);
        Assert.Equal([1, -0.5, -0.125], GrunwaldLetnikov.Weights(0.5, 3));
        Assert.Equal(
            2 / Math.Sqrt(Math.PI),
            GrunwaldLetnikov.Caputo([.. Enumerable.Range(0, 1001).Select(i => i / 1000.0)], 0.001, 0.5)[^1],
            1e-5
        );
        Assert.Equal(0.2, Black.Implied(OptionType.Call, 100, 100, 1, 7.965567455405804).Volatility!.Value, 1e-14);
        Assert.Contains("intrinsic", Black.Implied(OptionType.Put, 100, 120, 1, 5).Reason);
    }

    [Fact]
    public void No_F_sharp_type_shows_in_a_public_signature()
    {
        string?[] signatures =
        [
            .. new[] { typeof(Pricer), typeof(ModelFile) }
                .SelectMany(type => type.Assembly.GetExportedTypes())
                .SelectMany(type => type.GetMembers(BindingFlags.Public | BindingFlags.Instance | BindingFlags.Static))
                .Select(member => member.ToString()),
        ];
        Assert.NotEmpty(signatures);
        Assert.DoesNotContain(signatures, signature =>
            signature!.Contains("FSharp") || signature.Contains("Smfbmj.Core")
        );
    }
}

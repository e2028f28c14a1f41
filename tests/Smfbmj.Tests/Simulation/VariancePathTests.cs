namespace Smfbmj.Tests;

public class VariancePathTests
{
    private static readonly Model Rough = Model
        .Builder()
        .WithNormalJumps(1, -0.05, 0.1)
        .WithVariance(0.04, 0.05, 1, 0.5, -0.9, 0.1)
        .Build();
    private static readonly Market Market = new(100, 0.03);
    private static readonly Contract Call = Contract.Call(100, 0.25);

    private static readonly Contract[] Book =
    [
        Call.KnockOutBelow(95),
        Contract.Put(104, 0.25).KnockOutBelow(90, 1),
        Contract.Call(110, 0.25).KnockInBelow(99.5),
        Call.OnDates(6).AsAsian(),
        Call.OnDates(6).AsLookback(),
        Call.OnDates(6).KnockOutAbove(115),
    ];

    [Fact]
    public void Rows_that_share_paths_keep_the_digits_that_they_have_alone()
    {
        var (prices, options) = (new Valuation[Book.Length], new PricingOptions { Tolerance = 0.02 });
        Pricer.Price(Book, Rough, Market, prices, options);
        Assert.Equal(Book.Select(row => Pricer.Price(row, Rough, Market, options with { Threads = 1 })), prices);
        Assert.All(prices, price => Assert.Equal(PricingStatus.Ok, price.Status));
    }

    [Fact]
    public void So_do_their_Greeks()
    {
        var (greeks, options) = (new Greeks[Book.Length], new PricingOptions { Paths = 1024 });
        Pricer.Greeks(Book, Rough, Market, greeks, options);
        Assert.Equal(Book.Select(row => Pricer.Greeks(row, Rough, Market, options)), greeks);
        Assert.All(greeks, row => Assert.Equal(GreeksMethod.CommonRandomNumbers, row.Method));
    }

    [Fact]
    public void A_callers_payoff_and_exported_paths_have_the_transforms_price()
    {
        double exact = Pricer.Price(Call, Rough, Market).Price;
        var generator = new PathGenerator(Rough, Market, [0.1, 0.25]);
        Valuation own = generator.Price(prices => Math.Max(prices[1] - 100, 0));
        Assert.Equal(PricingStatus.Ok, own.Status);
        Assert.Equal(exact, own.Price, own.Error);

        double[] paths = new double[2 * 50_000];
        generator.Fill(paths);
        double mean = paths.Where((_, i) => i % 2 == 1).Average(last => Math.Max(last - 100, 0));
        Assert.Equal(exact, mean * Math.Exp(-0.0075), 0.08);
    }

    [Fact]
    public void Greeks_that_would_not_fit_in_memory_are_refused() =>
        Refuses("fewer dates", () =>
            Pricer.Greeks(Call.OnDates(30_000).AsAsian(), Rough, Market, new() { Paths = 32 })
        );

    [Fact]
    public void The_tool_says_that_such_paths_take_steps() =>
        Assert.Contains(
            "takes 256 steps",
            Smf("simulate --spot 100 --variance0 0.04 --variance-vol 0.5 --maturity 1 --dates 4").Errors
        );

    [Fact]
    public void A_split_run_merges_to_the_whole_and_knows_its_steps()
    {
        var options = new PricingOptions { Paths = 5000 };
        var run = new SplitSimulation(Book[0], Rough, Market, options);
        Assert.Equal(Pricer.Price(Book[0], Rough, Market, options), run.Merge([run.Run(0, 1234), run.Run(1234, 3766)]));

        Model stepped = Rough
            .ToBuilder()
            .With(Parameter.VarianceMean, new PiecewiseConstant([0.1], [0.05, 0.2]))
            .Build();
        Refuses("not from a run", () =>
            new SplitSimulation(Book[0], stepped, Market, options).Merge([run.Run(0, 5000)])
        );
    }
}

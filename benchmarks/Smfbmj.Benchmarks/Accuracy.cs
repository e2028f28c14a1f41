namespace Smfbmj.Benchmarks;

/// <summary>How the grid's stated error compares with the true one, on seeded random inputs at default settings.</summary>
internal static class Accuracy
{
    private const int Count = 300;

    private enum Kind
    {
        European,
        Barrier,
        Discrete,
        American,
        Bermudan,
    }

    public static void Run()
    {
        Console.WriteLine(
            "| Contracts | Error covers the truth | Median overstatement | Largest true error |\n|---|---|---|---|"
        );
        foreach (
            var (kind, desk) in new[] { false, true }.SelectMany(desk =>
                Enum.GetValues<Kind>().Select(kind => (kind, desk))
            )
        )
        {
            var cases = Enumerable
                .Range(0, Count)
                .AsParallel()
                .Select(seed => Measure(kind, desk, new Random((7919 * seed) + 1)))
                .OfType<(double Stated, double True)>()
                .ToArray();
            double[] ratios = [.. cases.Where(one => one.True > 0).Select(one => one.Stated / one.True).Order()];
            Console.WriteLine(
                $"| {kind}{(desk ? ", on curves, steps and dividends" : "")} | {cases.Count(one => one.True <= one.Stated)} of {cases.Length} | {ratios[ratios.Length / 2]:F0} × | {cases.Max(one => one.True):0.0e0} |"
            );
        }
    }

    /// <summary>Both errors as shares of the scale; null if the price is not marked ok.</summary>
    private static (double Stated, double True)? Measure(Kind kind, bool desk, Random random)
    {
        double Between(double low, double high) => low + ((high - low) * random.NextDouble());
        bool fractional = kind <= Kind.Barrier && random.Next(2) == 0 && !desk;
        Model model = Model
            .Builder()
            .WithDynamics(fractional ? Dynamics.Fractional : Dynamics.Markov)
            .WithDiffusion(Between(0.08, 0.4))
            .WithMemory(Between(0, 0.25), Between(0.15, 0.85))
            .WithJumps(
                Between(0, 3),
                random.Next(2) == 0
                    ? new NormalJumps(Between(-0.2, 0.05), Between(0.05, 0.25))
                    : new KouJumps(Between(0, 1), Between(3, 40), Between(2, 40))
            )
            .Build();
        var market = new Market(100, Between(-0.01, 0.08), Between(0, 0.05));
        Contract contract = Contract.European(
            (OptionType)random.Next(kind >= Kind.American ? 2 : 4),
            Between(75, 130),
            Between(0.1, 2)
        );
        var (sides, rebate) = (
            kind == Kind.European ? 0 : random.Next(kind >= Kind.American ? 0 : 1, 4),
            random.Next(2) * Between(0, 2)
        );
        contract = sides % 2 == 1 ? contract.KnockOutBelow(Between(70, 99), rebate) : contract;
        contract = sides >= 2 ? contract.KnockOutAbove(Between(101, 140), rebate) : contract;
        contract =
            kind == Kind.Discrete ? contract.OnDates(random.Next(1, 27))
            : kind == Kind.American ? contract.AsAmerican()
            : kind == Kind.Bermudan ? contract.AsBermudan(random.Next(2, 13))
            : contract;
        if (desk)
        {
            double[] Times(int most) =>
                [
                    .. Enumerable
                        .Range(0, random.Next(1, most + 1))
                        .Select(_ => Between(0.01, contract.Maturity))
                        .Order(),
                ];
            market = new Market(
                100,
                new ZeroCurve(Times(10).Select(t => new ZeroRate(t, 0.03 + (0.02 * Math.Sin(4 * t)))))
            ).WithCashDividends(Times(4).Select(t => new CashDividend(t, Between(0.2, 2))));
            model = model
                .ToBuilder()
                .WithDiffusion(PiecewiseConstant.Until([.. Times(3).Select(t => (t, Between(0.1, 0.4)))]))
                .Build();
        }

        Valuation found = Pricer.Price(contract, model, market, new() { Method = PricingMethod.Grid });
        double truth = Pricer
            .Price(contract, model, market, new() { Tolerance = kind == Kind.American ? 2e-7 : 1e-9 })
            .Price;
        double scale = Math.Max(truth, contract.Type > OptionType.Put ? 0.01 : 1);
        return found.Status == PricingStatus.Ok ? (found.Error / scale, Math.Abs(found.Price - truth) / scale) : null;
    }
}

namespace Smfbmj.Benchmarks;

internal enum Kind
{
    European,
    Barrier,
    Discrete,
    American,
    Bermudan,
}

/// <summary>Seeded inputs for the accuracy studies.</summary>
internal static class RandomTrades
{
    public static double Between(this Random random, double low, double high) =>
        low + ((high - low) * random.NextDouble());

    /// <summary>A trade that the grid prices. A desk's has curves, steps and dividends.</summary>
    public static Trade Draw(Kind kind, bool desk, Random random)
    {
        double Between(double low, double high) => random.Between(low, high);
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

        return new(contract, model, market);
    }
}

namespace Smfbmj.Benchmarks;

/// <summary>How much of a local volatility a random model has.</summary>
internal enum Surface
{
    None,

    /// <summary>One slice with five knots.</summary>
    OneSlice,

    /// <summary>Sixty slices of 21 uneven knots, some of a few hours, with factors from 0.3 to 12.</summary>
    SixtySlices,
}

/// <summary>Seeded trades under regimes and local volatility.</summary>
internal static class RandomRegimes
{
    public static Trade Draw(Kind kind, Surface surface, Random random)
    {
        Trade trade = RandomTrades.Draw(kind, desk: random.Next(4) == 0, random);
        double Between(double low, double high) => random.Between(low, high);
        ModelBuilder builder = trade.Model.ToBuilder().WithDynamics(Dynamics.Markov).WithDiffusion(Between(0.08, 0.2));
        builder = random.Next(4) == 0 ? builder : builder.WithMemory(0, 0.5);
        int regimes = surface == Surface.None ? random.Next(2, 5) : random.Next(1, 4);
        for (int regime = 2; regime <= regimes; regime++)
        {
            builder = builder
                .WithRegime(regime, Between(0.15, 0.45), random.Next(2) == 0 ? Between(0, 3) : null)
                .WithSwitch(regime - 1, regime, Between(0.5, 12), Between(-0.1, 0), Between(0, 0.05))
                .WithSwitch(regime, 1, Between(1, 20));
        }

        LeverageFunction? leverage = surface switch
        {
            Surface.OneSlice => LeverageFunction.Constant(
                [Between(50, 70), Between(80, 95), Between(97, 105), Between(108, 120), Between(130, 160)],
                [Between(1.5, 2.5), Between(1.1, 1.5), Between(0.9, 1.1), Between(0.6, 0.9), Between(0.7, 1.3)]
            ),
            Surface.SixtySlices => Slices(100, random),
            _ => null,
        };
        return trade with
        {
            Model = builder.WithStartingRegime(random.Next(1, regimes + 1)).WithLocalVolatility(leverage).Build(),
        };
    }

    /// <summary>On an index's expiries: days, then weeks, then months. Every sixth is followed by one the same day.</summary>
    public static LeverageFunction Slices(double spot, Random random)
    {
        List<LeverageSlice> slices = [];
        double days = 0;
        for (int i = 0; i < 60; i++)
        {
            days +=
                i % 6 == 5 ? 0.27
                : i < 20 ? 1
                : i < 40 ? 7
                : 30;
            double deviation = 0.15 * Math.Sqrt(days / 365);
            var (low, high) = (Math.Asinh(Math.Max(-15, -0.7 / deviation)), Math.Asinh(Math.Min(5, 0.5 / deviation)));
            double[] places = [.. Enumerable.Range(0, 21).Select(k => Math.Sinh(low + ((high - low) * k / 20)))];
            double level = Math.Exp(random.Between(-0.4, 0.4) * (i % 6 == 5 ? 2 : 1));
            double Factor(double z) =>
                Math.Clamp(
                    level
                        * (1 - (0.4 * z) + (0.3 * (Math.Sqrt(1 + (z * z)) - 1)))
                        * Math.Exp(random.Between(-0.15, 0.15)),
                    0.3,
                    12
                );
            slices.Add(
                new(days / 365, [.. places.Select(z => spot * Math.Exp(z * deviation))], [.. places.Select(Factor)])
            );
        }

        return new(slices);
    }
}

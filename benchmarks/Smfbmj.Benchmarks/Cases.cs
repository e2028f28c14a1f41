using MathNet.Numerics;

namespace Smfbmj.Benchmarks;

/// <summary>The work that is timed: the paper's example, and books around it.</summary>
internal static class Cases
{
    public static readonly Market BaseMarket = new(4050, 0.02);
    public static readonly Contract BaseBarrier = Contract.Call(4200, 0.5).KnockOutBelow(3800);
    public static readonly Model Plain = Smfbmj.Model.Builder().WithDiffusion(0.14).Build();
    public static readonly Model Rough = Smfbmj
        .Model.Builder()
        .WithVariance(0.04, 0.04, 0.3, 0.4, -0.7, hurst: 0.1)
        .Build();
    public static readonly Model Local = Plain
        .ToBuilder()
        .WithLocalVolatility(LeverageFunction.Constant([2230, 3560, 4170, 4660, 6080], [2, 1.3, 0.95, 0.75, 1.1]))
        .Build();
    public static readonly Model Switching = Local
        .ToBuilder()
        .WithNormalJumps(0.85, -0.04, 0.11)
        .WithRegime(2, sigma: 0.28)
        .WithSwitch(1, 2, 2, jumpMean: -0.05, jumpVolatility: 0.03)
        .WithSwitch(2, 1, 6)
        .Build();
    public static readonly PricingOptions OneCore = new() { Threads = 1 };

    /// <summary>Zero rates at ten points within the barrier's life, and four dividends of unequal size.</summary>
    public static readonly Market DeskMarket = new Market(
        4050,
        new ZeroCurve(Enumerable.Range(1, 10).Select(i => new ZeroRate(0.048 * i, 0.02 + (0.004 * Math.Sin(i)))))
    ).WithCashDividends([new(0.07, 15), new(0.19, 16), new(0.31, 17), new(0.44, 18)]);

    public static Model Model(Dynamics dynamics) =>
        Smfbmj
            .Model.Builder()
            .WithDiffusion(0.14)
            .WithMemory(0.1, 0.35)
            .WithNormalJumps(0.85, -0.04, 0.11)
            .WithDynamics(dynamics)
            .Build();

    /// <summary>The barrier's price by Chebyshev elements, from the reference tables.</summary>
    public static double Exact(Dynamics dynamics) =>
        dynamics == Dynamics.Fractional ? 155.30458373970285 : 153.3776447911869;

    /// <summary>Calls within 20% of the spot, on expiries from a quarter to three quarters of a year.</summary>
    public static Contract[] Book(int count, int expiries) =>
        [
            .. Enumerable
                .Range(0, count)
                .Select(i =>
                    Contract.Call(
                        3240 + (1620.0 * (i * 7919L % count) / count),
                        0.25 + (0.5 * (((long)i * expiries / count) + 0.5) / expiries)
                    )
                ),
        ];

    /// <summary>Plain Black-Scholes, one option at a time.</summary>
    public static double ScalarBlack(Contract[] book)
    {
        double sum = 0;
        foreach (Contract call in book)
        {
            double deviation = 0.14 * Math.Sqrt(call.Maturity),
                strike = call.Strike * Math.Exp(-0.02 * call.Maturity);
            double d1 = (Math.Log(4050 / strike) / deviation) + (0.5 * deviation);
            sum +=
                0.5
                * (
                    (4050 * SpecialFunctions.Erfc(-d1 * Constants.Sqrt1Over2))
                    - (strike * SpecialFunctions.Erfc((deviation - d1) * Constants.Sqrt1Over2))
                );
        }

        return sum;
    }
}

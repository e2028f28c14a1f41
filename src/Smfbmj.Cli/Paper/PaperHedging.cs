using MathNet.Numerics.Distributions;
using Smfbmj.IO;
using static Smfbmj.Cli.Finding;

namespace Smfbmj.Cli;

/// <summary>What the seller of the paper's call earns by delta hedging it, on exact paths of the process with no jumps.</summary>
internal sealed class PaperHedging(CancellationToken cancellation)
{
    private const double Strike = 4200;
    private const double Maturity = 0.5;

    /// <summary>Enough for an error of about 1, on premiums of about 150.</summary>
    private const int Paths = 16_384;

    /// <summary>Weekly, daily, and four times a day.</summary>
    private static readonly int[] Counts = [26, 126, 504];

    private static readonly double Rate = BaseMarket.RateTo(Maturity);

    public Finding Gains()
    {
        List<string[]> rows =
        [
            ["H", "hedged at", "premium", .. Counts.Select(count => $"gain, {count} hedges")],
        ];
        var chart = new Chart("The seller's mean gain", "number of hedges", "discounted gain", logarithmicAcross: true);
        foreach (
            var (line, (hurst, atImplied)) in new[] { (0.35, true), (0.5, true), (0.7, true), (0.7, false) }.Index()
        )
        {
            Model model = BaseModel(Dynamics.Process).WithMemory(0.10, hurst).With(Parameter.Intensity, 0).Build();
            Contract call = Contract.Call(Strike, Maturity);
            double premium = Pricer.Price(call, model, BaseMarket).Price;
            double volatility = atImplied ? Pricer.Implied(call, BaseMarket, premium).Volatility!.Value : model.Sigma0;
            Valuation[] costs = Array.ConvertAll(Counts, count => Cost(model, volatility, count));
            string hedge = atImplied ? "implied" : "sigma0";
            rows.Add([
                $"{hurst}",
                $"{hedge}, {volatility:F4}",
                $"{premium:F2}",
                .. costs.Select(cost => $"{premium - cost.Price:F1} ± {cost.Error:F1}"),
            ]);
            chart.Line(
                $"H = {hurst}, at {hedge}",
                line,
                Counts.Zip(costs, (count, cost) => ((double)count, premium - cost.Price)),
                dashed: !atImplied,
                marked: true
            );
        }

        double replication = Black.Price(
            OptionType.Call,
            BaseMarket.Forward(Maturity),
            Strike,
            Maturity,
            BaseModel(Dynamics.Process).Build().Sigma0,
            BaseMarket.Discount(Maturity)
        );
        return new(
            "What hedging earns",
            "The call is sold at the model's price, without jumps, and hedged at equal steps with Black's delta. A cost of replication would leave no gain, as at H = 0.5. "
                + "Below that the path's quadratic variation is infinite, and the loss grows without bound. "
                + $"Above it the hedge at sigma0 alone replicates the call for {replication:F2} in the limit, which is an arbitrage. The paper says neither.",
            rows,
            chart
        );
    }

    /// <summary>The discounted payoff less the hedge's gains. The hedge is held as forwards to the expiry, which need no funding.</summary>
    private Valuation Cost(Model model, double volatility, int count)
    {
        double[] left = [.. Enumerable.Range(0, count + 1).Select(step => Maturity * (count - step) / count)];
        double[] growth = Array.ConvertAll(left, years => Math.Exp(Rate * years));
        double[] deviations = Array.ConvertAll(left, years => volatility * Math.Sqrt(years));
        double today = BaseMarket.Forward(Maturity);
        double Shortfall(ReadOnlySpan<double> prices)
        {
            var (forward, gains) = (today, 0.0);
            for (int step = 0; step < count; step++)
            {
                double next = prices[step] * growth[step + 1];
                double delta = Normal.CDF(
                    0,
                    1,
                    (Math.Log(forward / Strike) / deviations[step]) + (0.5 * deviations[step])
                );
                gains += delta * (next - forward);
                forward = next;
            }

            return Math.Max(0, forward - Strike) - gains;
        }

        return new PathGenerator(model, BaseMarket, PathGenerator.EqualSteps(Maturity, count)).Price(
            Shortfall,
            new() { Paths = Paths },
            null,
            cancellation
        );
    }
}

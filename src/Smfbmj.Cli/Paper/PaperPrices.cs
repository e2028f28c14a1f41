using Smfbmj.IO;
using static Smfbmj.Cli.Finding;

namespace Smfbmj.Cli;

/// <summary>The paper's prices and Greeks.</summary>
internal sealed class PaperPrices(CancellationToken cancellation)
{
    /// <summary>A printed number holds if ours is within this share of it.</summary>
    private const double Agreement = 0.01;

    private static readonly string[] Scenarios = ["Black-Scholes", "memory only", "full model"];

    public Finding Barrier()
    {
        Valuation[] ours = [.. AllDynamics.Select(dynamics => Price(BaseBarrier, BaseModel(dynamics)))];
        double[] prices = [.. ours.Select(valuation => valuation.Price)];
        double algorithm = Price(
            BaseBarrier,
            BaseModel(Dynamics.Fractional),
            new() { Grid = GridOptions.Paper with { HighestSpot = 8000 } }
        ).Price;
        double merton = Price(BaseBarrier, BaseModel(Dynamics.Process).WithMemory(0, 0.5)).Price;
        string[] Row(string label, double paper) => Compare(label, paper, Agreement * paper, prices, "F2");
        return new(
            "Down-and-out call",
            $"A number holds within 1%. The process price is {ours[0].Price:F2} ± {ours[0].Error:F2}. The paper's own scheme, corrected, "
                + $"gives {algorithm:F2} on its own grid; with no memory at all the price is {merton:F2}.",
            [
                Header("method"),
                Row("Grünwald-Letnikov, Δx = 0.012", 131.42),
                Row("Grünwald-Letnikov, Δx = 0.008", 131.09),
                Row("Monte Carlo", 131.10),
            ]
        );
    }

    public Finding Europeans()
    {
        (double Strike, double Black, double Full)[] table =
        [
            (3800, 524.9, 530.8),
            (4200, 326.7, 334.2),
            (4600, 158.4, 173.4),
            (5000, 57.6, 66.4),
        ];
        List<string[]> rows = [Header("call")];
        foreach (var (strike, black, full) in table)
        {
            double[] Ours(Func<Dynamics, ModelBuilder> model) =>
                [.. AllDynamics.Select(dynamics => Price(Contract.Call(strike, 0.5), model(dynamics)).Price)];
            rows.Add(
                Compare(
                    $"K = {strike}, Black-Scholes",
                    black,
                    Agreement * black,
                    Ours(dynamics => Scenario(0, dynamics)),
                    "F2"
                )
            );
            rows.Add(Compare($"K = {strike}, full model", full, Agreement * full, Ours(BaseModel), "F2"));
        }

        var implied = table.Select(row =>
            Black.Implied(OptionType.Call, 4050 * Math.Exp(0.01), row.Strike, 0.5, row.Black, Math.Exp(-0.01))
        );
        return new(
            "European calls",
            "The paper gives no spot here, so its barrier example's 4050 is used, with σ0 for Black-Scholes. Its Black-Scholes column "
                + $"implies the volatilities {string.Join(", ", implied.Select(volatility => $"{volatility.Volatility:F3}"))}.",
            rows
        );
    }

    public Finding GreeksTable()
    {
        double[][] paper =
        [
            [0.527, 1.15e-4, 239.8, 0.014],
            [0.525, 1.09e-4, 268.6, 0.013],
            [0.522, 0.98e-4, 268.9, 0.019],
        ];
        (string Name, Func<Greeks, double> Read)[] greeks =
        [
            ("delta", g => g.Delta),
            ("gamma", g => g.Gamma),
            ("vega0", g => g.Vega0),
            ("vanna", g => g.Vanna),
        ];
        Greeks[][] ours =
        [
            .. Enumerable
                .Range(0, 3)
                .Select(scenario => AllDynamics.Select(dynamics => Hedge(scenario, dynamics, 1)).ToArray()),
        ];
        return new(
            "Greeks of an at-the-money call",
            "S = K = 4200, r = 3%, jumps N(−0.05, 0.25²). A number holds within 1%.",
            [
                Header("Greek"),
                .. from scenario in Enumerable.Range(0, 3)
                from greek in greeks.Index()
                let printed = paper[scenario][greek.Index]
                select Compare(
                    $"{Scenarios[scenario]}, {greek.Item.Name}",
                    printed,
                    Agreement * printed,
                    [.. ours[scenario].Select(greek.Item.Read)],
                    "G4"
                ),
                Compare(
                    "memory raises vega0, % (±3)",
                    12,
                    3,
                    [.. ours[1].Zip(ours[0], (with, without) => 100 * ((with.Vega0 / without.Vega0) - 1))],
                    "F1"
                ),
            ]
        );
    }

    public Finding Vanna()
    {
        double[] moneyness = [.. Enumerable.Range(0, 41).Select(i => 0.8 + (0.01 * i))];
        Chart Plot(Dynamics dynamics) =>
            new Chart($"Vanna under {Names.Of(dynamics)}", "S/K", "vanna")
                .Line(Scenarios[1], 1, moneyness.Select(m => (m, Hedge(1, dynamics, m).Vanna)), dashed: true)
                .Line(Scenarios[2], 0, moneyness.Select(m => (m, Hedge(2, dynamics, m).Vanna)));
        string[] Wing(double m) =>
            Compare(
                $"S/K = {m}",
                37.5,
                7.5,
                [
                    .. AllDynamics.Select(dynamics =>
                        100 * ((Hedge(2, dynamics, m).Vanna / Hedge(1, dynamics, m).Vanna) - 1)
                    ),
                ],
                "F1"
            );
        return new(
            "Vanna across strikes",
            "The percent by which jumps raise vanna in the wings. The paper says 35 to 40; 30 to 45 counts as holding.",
            [Header("wing"), Wing(0.8), Wing(1.2)],
            Plot(Dynamics.Process),
            Plot(Dynamics.Fractional)
        );
    }

    /// <summary>The fractional equation is Black and Scholes's only at H = 1.</summary>
    private static ModelBuilder Scenario(int scenario, Dynamics dynamics) =>
        BaseModel(dynamics)
            .WithMemory(scenario == 0 ? 0 : 0.10, scenario == 0 && dynamics == Dynamics.Fractional ? 1 : 0.35)
            .WithNormalJumps(scenario == 2 ? 0.85 : 0, -0.05, 0.25);

    private Greeks Hedge(int scenario, Dynamics dynamics, double moneyness) =>
        Pricer.Greeks(
            Contract.Call(4200 / moneyness, 0.5),
            Scenario(scenario, dynamics).Build(),
            new Market(4200, 0.03),
            cancellationToken: cancellation
        );

    private Valuation Price(Contract contract, ModelBuilder model, PricingOptions? options = null) =>
        Pricer.Price(contract, model.Build(), BaseMarket, options, cancellationToken: cancellation);
}

using Smfbmj.IO;
using static Smfbmj.Cli.Finding;

namespace Smfbmj.Cli;

/// <summary>The paper's theorem on its scheme: the order, and stability.</summary>
internal sealed class PaperScheme(CancellationToken cancellation)
{
    private static readonly Dynamics[] OnGrids = [Dynamics.Markov, Dynamics.Fractional];

    public Finding Convergence()
    {
        const double claimed = 1.34;
        var chart = new Chart("Error against the time step", "Δt", "error in price", logarithmic: true);
        List<string[]> rows =
        [
            ["scheme", "paper", .. OnGrids.Select(Names.Of), "verdict"],
        ];
        (string Name, int Order, bool Coupled)[] schemes =
        [
            ("order 1, Δx ∝ √Δt", 1, true),
            ("order 1, Δt alone", 1, false),
            ("order 2, Δt alone", 2, false),
        ];
        foreach (var (index, (name, order, coupled)) in schemes.Index())
        {
            var errors = OnGrids.Select(dynamics => Errors(BaseModel(dynamics).Build(), order, coupled)).ToArray();
            double[] slopes =
            [
                .. errors.Select(curve =>
                    Math.Log(curve[^1].Error / curve[^2].Error) / Math.Log(curve[^1].Step / curve[^2].Step)
                ),
            ];
            chart.Line(name, index, errors[1], marked: true);
            rows.Add([
                name,
                $"{claimed}",
                .. slopes.Select(slope => $"{slope:F2}"),
                Math.Abs(slopes[1] - claimed) < 0.1 ? "holds" : "does not hold",
            ]);
            if (coupled)
            {
                chart.Line(
                    "slope 1 + H",
                    5,
                    errors[1]
                        .Select(point =>
                            (point.Step, errors[1][0].Error * Math.Pow(point.Step / errors[1][0].Step, 1.35))
                        ),
                    dashed: true
                );
            }
        }

        return new(
            "Convergence",
            "The slope of the error against Δt for the down-and-out call. It holds within 0.1, under fractional. The process has no grid.",
            rows,
            chart
        );
    }

    public Finding Stability()
    {
        List<string[]> rows =
        [
            ["weight", "dynamics", "paper", "measured", "proved bound", "verdict"],
        ];
        foreach (NormWeight weight in Enum.GetValues<NormWeight>())
        {
            foreach (Dynamics dynamics in OnGrids)
            {
                // Wide corridors lose little at their barriers, which leaves the weight's own effect to be seen.
                StabilityHistory worst = (
                    from type in new[]
                    {
                        OptionType.Call,
                        OptionType.Put,
                        OptionType.DigitalCall,
                        OptionType.DigitalPut,
                    }
                    from market in new Market[] { new(100), new(100, 0.06), new(100, 0, 0.4) }
                    select GridStudy.Stability(
                        Contract.European(type, 100, 2).KnockOutOutside(4, 2500),
                        BaseModel(dynamics).Build(),
                        market,
                        weight,
                        new GridOptions
                        {
                            TimeOrder = 1,
                            Steps = 40,
                            Cells = 600,
                        },
                        cancellation
                    )
                ).MaxBy(history => history.Growth)!;
                rows.Add([
                    weight == NormWeight.Growing ? "1 + e^2x" : "1/(1 + S²)",
                    Names.Of(dynamics),
                    "1",
                    $"{worst.Growth:F4}",
                    $"{worst.Bound:F4}",
                    worst.Growth <= 1 + 1e-6 ? "holds here" : "does not hold",
                ]);
            }
        }

        return new(
            "Stability",
            "The largest growth ‖Vⁿ‖/‖V⁰‖ over twelve two-year double knock-outs, with r − q of 0, 6% and −40%.",
            rows
        );
    }

    private (double Step, double Error)[] Errors(Model model, int order, bool coupled)
    {
        double Price(int cells, int steps, int timeOrder) =>
            GridStudy
                .Curve(
                    BaseBarrier,
                    model,
                    BaseMarket,
                    new GridOptions
                    {
                        Cells = cells,
                        Steps = steps,
                        TimeOrder = timeOrder,
                    },
                    cancellation
                )
                .Price;
        double limit = coupled
            ? Pricer
                .Price(BaseBarrier, model, BaseMarket, new() { Tolerance = 1e-8 }, cancellationToken: cancellation)
                .Price
            : Price(200, 4096, 2);
        return
        [
            .. Enumerable
                .Range(0, coupled ? 4 : 5)
                .Select(i => coupled ? (Cells: 100 << i, Steps: 16 << (2 * i)) : (Cells: 200, Steps: 16 << i))
                .Select(grid => (0.5 / grid.Steps, Math.Abs(Price(grid.Cells, grid.Steps, order) - limit))),
        ];
    }
}

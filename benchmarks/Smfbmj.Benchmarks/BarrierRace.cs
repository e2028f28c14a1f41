using OxyPlot;
using OxyPlot.Axes;
using OxyPlot.Legends;
using OxyPlot.Series;
using static Smfbmj.Benchmarks.Cases;

namespace Smfbmj.Benchmarks;

/// <summary>The barrier engines' measured error against their time.</summary>
internal sealed class BarrierRace
{
    private static readonly (int Steps, int Nodes)[] Grids =
    [
        .. from steps in new[] { 25, 50, 100, 200, 400, 800 }
        from nodes in new[] { 100, 200, 400, 800, 1600, 3200 }
        select (steps, nodes),
    ];

    private readonly Dictionary<string, Timed[]> peers = [];
    private readonly double exact = Peers.ExactBarrier;

    private readonly double target;

    /// <summary>With <paramref name="local"/> the peer is QuantLib's local-volatility grid, on a flat surface: its easiest case.</summary>
    public BarrierRace(double target, bool local)
    {
        this.target = target;
        if (!local)
        {
            Clock.Race(() => Peers.FiniteDifferences(20, 100));
            peers["QLNet"] =
            [
                .. Grids.Select(grid => Clock.Time(() => Peers.FiniteDifferences(grid.Steps, grid.Nodes))),
            ];
        }

        if (
            Peers.QuantLib(Grids.Select(grid => $"{(local ? "local" : "fd")}:{grid.Steps}:{grid.Nodes}")) is
            { } quantLib
        )
        {
            peers["QuantLib"] = quantLib;
        }
    }

    public bool HasPeer => peers.Count > 0;

    /// <summary>
    /// The quickest peer grid within the target. With <paramref name="luck"/> any will do; without, it must stay
    /// within on every finer grid, so that its errors in space and time do not just cancel.
    /// </summary>
    public (string Name, double Seconds) Quickest(bool luck) =>
        (
            from peer in peers
            from grid in Grids.Index()
            where
                Grids
                    .Index()
                    .All(other =>
                        Error(peer.Value[other.Index]) <= target
                        || (
                            luck
                                ? other.Index != grid.Index
                                : other.Item.Steps < grid.Item.Steps || other.Item.Nodes < grid.Item.Nodes
                        )
                    )
            select ($"{peer.Key} {grid.Item.Steps} × {grid.Item.Nodes}", peer.Value[grid.Index].Seconds)
        ).MinBy(run => run.Seconds);

    public string Plot()
    {
        var plot = new PlotModel
        {
            Title = "Down-and-out call: error against time",
            DefaultFont = "Arial",
            Background = OxyColors.White,
        };
        plot.Axes.Add(
            new LogarithmicAxis
            {
                Position = AxisPosition.Bottom,
                Title = "time (ms)",
                MajorGridlineStyle = LineStyle.Solid,
                MinimumPadding = 0.04,
            }
        );
        plot.Axes.Add(
            new LogarithmicAxis
            {
                Position = AxisPosition.Left,
                Title = "relative error",
                MajorGridlineStyle = LineStyle.Solid,
                StringFormat = "0e0",
                AxisTitleDistance = 14,
                MinimumPadding = 0.04,
            }
        );
        plot.Legends.Add(
            new Legend
            {
                LegendPlacement = LegendPlacement.Outside,
                LegendPosition = LegendPosition.RightTop,
                LegendLineSpacing = 8,
            }
        );
        void Add(string name, IEnumerable<Timed> runs, double truth)
        {
            var line = new LineSeries { Title = name, MarkerType = MarkerType.Circle };
            line.Points.AddRange(
                runs.Select(run => new DataPoint(1e3 * run.Seconds, Math.Abs((run.Price / truth) - 1)))
            );
            plot.Series.Add(line);
        }

        foreach (Dynamics dynamics in new[] { Dynamics.Fractional, Dynamics.Markov })
        {
            Add(
                $"Smfbmj, {dynamics.ToString().ToLowerInvariant()}",
                new[] { 1e-4, 1e-6, 1e-7, 1e-8 }.Select(tolerance =>
                    Clock.Time(() =>
                        Pricer
                            .Price(BaseBarrier, Model(dynamics), BaseMarket, OneCore with { Tolerance = tolerance })
                            .Price
                    )
                ),
                Exact(dynamics)
            );
        }

        Add(
            "Algorithm 1, fractional",
            new[] { 1, 2, 4, 8 }.Select(size =>
                Clock.Time(() =>
                    GridStudy
                        .Curve(
                            BaseBarrier,
                            Model(Dynamics.Fractional),
                            BaseMarket,
                            GridOptions.Paper with
                            {
                                Cells = 100 * size,
                                Steps = 250 * size,
                                HighestSpot = 8000,
                            }
                        )
                        .Price
                )
            ),
            Exact(Dynamics.Fractional)
        );
        foreach (var (name, runs) in peers)
        {
            Add($"{name}, Black-Scholes", runs.Where((_, i) => Grids[i].Nodes == 4 * Grids[i].Steps), exact);
        }

        return SvgExporter.ExportToString(plot, 760, 400, isDocument: true);
    }

    private double Error(Timed run) => Math.Abs((run.Price / exact) - 1);
}

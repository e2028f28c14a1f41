using System.Diagnostics.CodeAnalysis;
using System.Globalization;
using OxyPlot;
using OxyPlot.Axes;
using OxyPlot.Legends;
using OxyPlot.Series;

namespace Smfbmj.IO;

/// <summary>A plot that becomes inline SVG. Series take the palette's colours by index.</summary>
internal sealed class Chart
{
    // Okabe and Ito's colours, which stay apart for colour-blind readers; then a grey.
    private static readonly OxyColor[] Palette =
    [
        .. new[] { "#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#8C939D" }.Select(OxyColor.Parse),
    ];

    private readonly PlotModel plot;
    private readonly int width;

    public Chart(
        string title,
        string across,
        string up,
        int width = 570,
        bool logarithmic = false,
        bool logarithmicAcross = false
    )
    {
        this.width = width;
        plot = new PlotModel
        {
            Title = title,
            TitleFontSize = 14,
            DefaultFont = "Arial",
            Culture = CultureInfo.InvariantCulture,
        };
        foreach (var (label, position) in new[] { (across, AxisPosition.Bottom), (up, AxisPosition.Left) })
        {
            Axis axis =
                logarithmic || (logarithmicAcross && position == AxisPosition.Bottom)
                    ? new LogarithmicAxis()
                    : new LinearAxis();
            (axis.Title, axis.Position, axis.AxisTitleDistance) = (label, position, 10);
            (axis.MajorGridlineStyle, axis.MajorGridlineColor) = (LineStyle.Solid, OxyColor.Parse("#E6E9EE"));
            (axis.MinimumPadding, axis.MaximumPadding) = (0.03, 0.03);
            axis.IntervalLength = position == AxisPosition.Left ? 32 : 55;
            plot.Axes.Add(axis);
        }

        plot.Legends.Add(
            new Legend
            {
                LegendPlacement = LegendPlacement.Outside,
                LegendPosition = LegendPosition.BottomCenter,
                LegendOrientation = LegendOrientation.Horizontal,
            }
        );
    }

    public Chart FromZero()
    {
        (plot.Axes[1].Minimum, plot.Axes[1].MaximumPadding) = (0, 0.3);
        return this;
    }

    public Chart Line(
        string name,
        int colour,
        IEnumerable<(double X, double Y)> points,
        bool dashed = false,
        bool marked = false,
        double thickness = 2
    )
    {
        var series = new LineSeries
        {
            Title = name,
            Color = Palette[colour],
            LineStyle = dashed ? LineStyle.Dash : LineStyle.Solid,
            MarkerType = marked ? MarkerType.Circle : MarkerType.None,
            MarkerFill = Palette[colour],
            MarkerSize = 4,
            StrokeThickness = thickness,
        };
        series.Points.AddRange(points.Select(point => new DataPoint(point.X, point.Y)));
        plot.Series.Add(series);
        return this;
    }

    public Chart Dots(string name, int colour, IEnumerable<(double X, double Y)> points, double size = 1.6)
    {
        var series = new ScatterSeries
        {
            Title = name,
            MarkerType = MarkerType.Circle,
            MarkerSize = size,
            MarkerFill = Palette[colour],
        };
        series.Points.AddRange(points.Select(point => new ScatterPoint(point.X, point.Y)));
        plot.Series.Add(series);
        return this;
    }

    /// <summary>Shades what lies between two curves.</summary>
    public Chart Band(string name, IEnumerable<(double X, double Y)> low, IEnumerable<(double X, double Y)> high)
    {
        OxyColor shade = OxyColor.Parse("#B9C2CE");
        var series = new AreaSeries
        {
            Title = name,
            Color = shade,
            Color2 = shade,
            Fill = shade,
            StrokeThickness = 1,
        };
        series.Points.AddRange(low.Select(point => new DataPoint(point.X, point.Y)));
        series.Points2.AddRange(high.Select(point => new DataPoint(point.X, point.Y)));
        plot.Series.Add(series);
        return this;
    }

    /// <summary>The counts of some values in about twice the root of as many bins, and a line up at each mark.</summary>
    public Chart Histogram(double[] values, IEnumerable<(string Name, double At)> marks)
    {
        var (low, high, count) = (values.Min(), values.Max(), (int)Math.Ceiling(2 * Math.Sqrt(values.Length)));
        double width = high > low ? (high - low) / count : 1;
        var bins = values.CountBy(value => Math.Min(count - 1, (int)((value - low) / width))).ToArray();
        var series = new RectangleBarSeries { StrokeThickness = 0.5, FillColor = Palette[0] };
        Array.ForEach(bins, bin =>
            series.Items.Add(new(low + (bin.Key * width), 0, low + ((bin.Key + 1) * width), bin.Value))
        );
        plot.Series.Add(series);
        (plot.Axes[1].Minimum, plot.Axes[1].MinimumMajorStep, plot.Axes[1].MinimumMinorStep) = (0, 1, 1);
        return marks
            .Index()
            .Aggregate(this, (chart, mark) =>
                chart.Line(
                    mark.Item.Name,
                    1 + mark.Index,
                    [(mark.Item.At, 0), (mark.Item.At, 1.1 * bins.Max(bin => bin.Value))],
                    dashed: mark.Index > 0
                )
            );
    }

    /// <summary>Bars that each start where the one before ends, and then their sum from 0. Gains are green and losses red.</summary>
    public Chart Waterfall(IReadOnlyList<(string Name, double Change)> steps, string sum)
    {
        var (series, level) = (new RectangleBarSeries { StrokeThickness = 0.5 }, 0.0);
        foreach (var (i, (_, change)) in steps.Index())
        {
            series.Items.Add(new(i - 0.35, level, i + 0.35, level += change) { Color = Palette[change < 0 ? 1 : 2] });
        }

        series.Items.Add(new(steps.Count - 0.35, 0, steps.Count + 0.35, level) { Color = Palette[0] });
        series.LabelFormatString = "";
        plot.Series.Add(series);
        Axis across = plot.Axes[0];
        (across.MajorStep, across.MinorStep, across.MajorGridlineStyle) = (1, 1, LineStyle.None);
        across.LabelFormatter = place => steps.ElementAtOrDefault((int)Math.Round(place)).Name ?? sum;
        return this;
    }

    /// <summary>Dots that are blue below 0 and red above.</summary>
    public Chart SignedDots(string name, IReadOnlyList<(double X, double Y, double Value)> points)
    {
        double reach = Math.Max(
            1e-9,
            points.Select(point => Math.Abs(point.Value)).Order().ElementAtOrDefault(points.Count * 19 / 20)
        );
        AddColours(name, OxyPalette.Interpolate(63, Palette[0], OxyColor.Parse("#E6E9EE"), Palette[1]), -reach, reach);
        var series = new ScatterSeries { MarkerType = MarkerType.Square, MarkerSize = points.Count > 500 ? 2 : 4 };
        series.Points.AddRange(points.Select(point => new ScatterPoint(point.X, point.Y, value: point.Value)));
        plot.Series.Add(series);
        return this;
    }

    /// <summary>The values given for the upright axis are square roots, which spreads the short expiries.</summary>
    public Chart OfRoots()
    {
        plot.Axes[1].LabelFormatter = root => (root * root).ToString("0.#", CultureInfo.InvariantCulture);
        return this;
    }

    /// <summary>Colours an evenly spaced grid; <paramref name="values"/> goes by x, then by y.</summary>
    public Chart Surface(string name, double[] xs, double[] ys, double[][] values, double shown = 0.75)
    {
        double[,] data = new double[xs.Length, ys.Length];
        for (int i = 0; i < xs.Length; i++)
        {
            for (int j = 0; j < ys.Length; j++)
            {
                data[i, j] = double.IsFinite(values[i][j]) ? values[i][j] : double.NaN;
            }
        }

        // A few huge errors in a corner would wash out the valley.
        double[] sorted = [.. data.Cast<double>().Where(double.IsFinite).DefaultIfEmpty(0).Order()];
        double top = Math.Max(sorted[(int)(sorted.Length * shown)], (sorted[0] * 1.001) + 1e-12);
        AddColours(name, OxyPalettes.Viridis(64), sorted[0], top);
        plot.Series.Add(
            new HeatMapSeries
            {
                X0 = xs[0],
                X1 = xs[^1],
                Y0 = ys[0],
                Y1 = ys[^1],
                Data = data,
                Interpolate = false,
                RenderMethod = HeatMapRenderMethod.Rectangles,
            }
        );
        return this;
    }

    public string ToSvg()
    {
        int height = Math.Max(330, width * 2 / 3);
        string svg = SvgExporter.ExportToString(plot, width, height, isDocument: false, new TextRuler());
        // Charts share a page, so their clip paths need names of their own.
        string name =
            $"clip{Convert.ToHexString(System.Security.Cryptography.SHA256.HashData(System.Text.Encoding.UTF8.GetBytes(svg)), 0, 4)}-";
        return svg[svg.IndexOf("<svg", StringComparison.Ordinal)..]
            .Replace("\"Arial\"", "\"Arial, Helvetica, sans-serif\"")
            .Replace("<svg ", $"<svg viewBox=\"0 0 {width} {height}\" ")
            .Replace("id=\"clipPath", $"id=\"{name}")
            .Replace("url(#clipPath", $"url(#{name}");
    }

    // A heat map reads every property of its axis by reflection, so trimming must keep them.
    [DynamicDependency(DynamicallyAccessedMemberTypes.AllProperties, typeof(LinearColorAxis))]
    private void AddColours(string name, OxyPalette palette, double least, double most) =>
        plot.Axes.Add(
            new LinearColorAxis
            {
                Title = name,
                Position = AxisPosition.Right,
                AxisTitleDistance = 10,
                IntervalLength = 32,
                Palette = palette,
                Minimum = least,
                Maximum = most,
                LowColor = palette.Colors[0],
                HighColor = palette.Colors[^1],
                InvalidNumberColor = OxyColors.Transparent,
            }
        );
}

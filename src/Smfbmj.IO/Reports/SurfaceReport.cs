using static System.FormattableString;

namespace Smfbmj.IO;

/// <summary>A model's smiles and densities as one self-contained HTML page.</summary>
public static class SurfaceReport
{
    private const int MostRows = 2000;

    /// <summary>The page. The title is shown as text, whatever it holds.</summary>
    /// <param name="points">From <see cref="Pricer.Surface"/>.</param>
    /// <param name="title">The page's heading.</param>
    public static string ToHtml(IReadOnlyList<SurfacePoint> points, string title = "Surface")
    {
        ArgumentNullException.ThrowIfNull(points);
        ArgumentNullException.ThrowIfNull(title);
        return new Html(title)
            .Warnings(points.Select(point => point.Message).OfType<string>().Distinct().Take(20))
            .Charts([
                SurfaceCharts.Smiles("Implied volatility", "strike", points),
                SurfaceCharts.Densities("Density", "strike", points),
            ])
            .Heading(points.Count > MostRows ? $"{MostRows} of the {points.Count} points" : "Points")
            .Table(Table(points).Take(1 + MostRows))
            .ToString();
    }

    /// <summary>No number has digits beyond its error.</summary>
    internal static IEnumerable<string[]> Table(IEnumerable<SurfacePoint> points) =>
        points
            .Select(point =>
                new[]
                {
                    Invariant($"{point.Maturity:G6}"),
                    Invariant($"{point.Strike:G7}"),
                    Invariant($"{point.Forward:G7}"),
                    point.Implied.Volatility is { } volatility
                        ? SignificantDigits.Of(volatility, point.Implied.Error ?? 0, 6)
                        : "",
                    Invariant($"{point.Implied.Error:0.0e+0}"),
                    SignificantDigits.Of(point.Density, point.DensityError, 6),
                    Invariant($"{point.DensityError:0.0e+0}"),
                    Names.Of(point.Status),
                }
            )
            .Prepend(["maturity", "strike", "forward", "implied_vol", "±", "density", "±", "status"]);
}

using System.Text.RegularExpressions;

namespace Smfbmj.IO;

/// <summary>Whether a file's rates and yields are in percent or fractions. A unit is what a 1 in the file stands for.</summary>
internal static partial class RateUnits
{
    public const double Percent = 0.01;

    public const string Remedy = "say which with --rate-unit percent or --rate-unit fraction";

    /// <summary>A larger number is no fraction, as hardly any market has had such a rate or yield.</summary>
    private const double LargestFraction = 0.3;

    /// <summary>Below this, the two readings differ by less than the quotes' own rates do.</summary>
    private const double Negligible = 0.0025;

    public static double? OfHeader(string header) =>
        InPercent().IsMatch(header) ? Percent
        : InBasisPoints().IsMatch(header) ? 1e-4
        : null;

    /// <summary>From the caller's word, what the file states, and the sizes; null if they do not settle it.</summary>
    public static double? Of(IEnumerable<double> values, double? stated, ChainOptions options) =>
        stated == 1 ? 1
        : options.RatesInPercent is { } percent ? (percent ? Percent : 1)
        : stated
            ?? values.Select(Math.Abs).DefaultIfEmpty().Max() switch
            {
                > LargestFraction => Percent,
                < Negligible => 1,
                _ => null,
            };

    /// <summary>The reading that is nearer to what the quotes show.</summary>
    public static double Nearer(double value, double shown) =>
        Math.Abs(value - shown) <= Math.Abs((Percent * value) - shown) ? 1 : Percent;

    [GeneratedRegex("%|pct|percent", RegexOptions.IgnoreCase | RegexOptions.CultureInvariant)]
    private static partial Regex InPercent();

    [GeneratedRegex(@"\bbps?\b", RegexOptions.IgnoreCase | RegexOptions.CultureInvariant)]
    private static partial Regex InBasisPoints();
}

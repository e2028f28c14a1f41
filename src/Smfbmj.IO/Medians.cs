namespace Smfbmj.IO;

internal static class Medians
{
    /// <summary>One of the values, or null if there are none.</summary>
    public static double? Of(IEnumerable<double> values) =>
        values.ToArray() is [_, ..] all ? Core.Samples.upperMedian(all) : null;
}

namespace Smfbmj.IO;

/// <summary>A table of zero rates in percent by days, which goes beside a chain.</summary>
internal static class RateTable
{
    public static bool Matches(string[] keys) =>
        keys.Contains("days") && keys.Contains("rate") && !Synonyms.Of(Field.Strike).Any(keys.Contains);

    public static ILookup<DateOnly?, ZeroRate> Read(Table table, Action<string> warn)
    {
        var (date, days, rate) = (
            Array.IndexOf(table.Keys, "date"),
            Array.IndexOf(table.Keys, "days"),
            Array.IndexOf(table.Keys, "rate")
        );
        var rows = new ChainRows(table, [date, days, rate], warn);
        (DateOnly? Date, double Years, double? Percent) Point(Row row) =>
            (
                rows.Stamp(row, date)?.Date,
                rows.Required(row, days) / 365,
                rows.Number(row, rate) * (rows.Text(row, rate).EndsWith('%') ? 100 : 1)
            );
        var points = rows.Read(rows.Load([days, rate], [date], _ => true), row => new[] { Point(row) });

        // OptionMetrics writes −99.99 for a missing rate.
        if (points.RemoveAll(point => point.Percent is null or <= -50) is var missing and > 0)
        {
            warn($"{missing} of the rates are marked as missing, and are left out.");
        }

        return points.ToLookup(point => point.Date, point => new ZeroRate(point.Years, point.Percent!.Value / 100));
    }

    /// <exception cref="InvalidDataException">The table serves none of the chains.</exception>
    public static List<OptionChain> Serve(List<OptionChain> chains, ILookup<DateOnly?, ZeroRate> table)
    {
        ZeroRate[] For(OptionChain chain) =>
            [.. table[chain.Date].Concat(table[null]).DistinctBy(rate => rate.Maturity).OrderBy(rate => rate.Maturity)];
        return chains.Exists(chain => For(chain).Length > 0)
            ? chains.ConvertAll(chain => For(chain) is { Length: > 0 } curve ? chain with { Rates = curve } : chain)
            : throw new InvalidDataException(
                "A table of zero rates holds no quotes; give it together with a chain of the same date."
            );
    }
}

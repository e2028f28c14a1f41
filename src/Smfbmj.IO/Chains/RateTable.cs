namespace Smfbmj.IO;

/// <summary>A table of zero rates by days, which goes beside a chain.</summary>
/// <param name="Points">By market date, as the file writes them.</param>
/// <param name="Unit">Null if nothing in the table shows it.</param>
internal sealed record RateTable(ILookup<DateOnly?, ZeroRate> Points, double? Unit)
{
    public static bool Matches(string[] keys) =>
        keys.Contains("days") && keys.Any(IsRate) && !Synonyms.Of(Field.Strike).Any(keys.Contains);

    public static RateTable Read(Table table, ChainOptions options, Action<string> warn)
    {
        var (date, days, rate) = (
            Array.IndexOf(table.Keys, "date"),
            Array.IndexOf(table.Keys, "days"),
            Array.FindIndex(table.Keys, IsRate)
        );
        var rows = new ChainRows(table, [date, days, rate], warn);
        (DateOnly? Date, double Years, double? Rate, bool HasSign) Point(Row row) =>
            (
                rows.Stamp(row, date)?.Date,
                rows.Required(row, days) / 365,
                rows.Number(row, rate),
                rows.Text(row, rate).EndsWith('%')
            );
        var points = rows.Read(rows.Load([days, rate], [date], _ => true), row => new[] { Point(row) });

        // OptionMetrics writes −99.99 for a missing rate.
        if (
            points.RemoveAll(point => point.Rate is null || point.Rate <= (point.HasSign ? -0.5 : -50))
            is var missing
                and > 0
        )
        {
            warn($"{missing} of the rates are marked as missing, and are left out.");
        }

        // Where only some cells have a percent sign, the others are in percent too.
        bool hasSigns = points.Exists(point => point.HasSign);
        double[] rates =
        [
            .. points.Select(point => point.Rate!.Value * (hasSigns && !point.HasSign ? RateUnits.Percent : 1)),
        ];
        double? unit = RateUnits.Of(rates, hasSigns ? 1 : RateUnits.OfHeader(table.Header[rate]), options);
        if (unit is null)
        {
            warn(
                $"The rates are small enough to be fractions. They are read as percent unless put-call parity shows otherwise; {RateUnits.Remedy}."
            );
        }

        return new(
            points.Zip(rates).ToLookup(pair => pair.First.Date, pair => new ZeroRate(pair.First.Years, pair.Second)),
            unit
        );
    }

    /// <exception cref="InvalidDataException">The table serves none of the chains.</exception>
    public List<OptionChain> Serve(List<OptionChain> chains) =>
        chains.Exists(chain => For(chain).Length > 0)
            ? chains.ConvertAll(chain => For(chain) is { Length: > 0 } curve ? chain with { Rates = curve } : chain)
            : throw new InvalidDataException(
                "A table of zero rates holds no quotes; give it together with a chain of the same date."
            );

    private static bool IsRate(string key) => key is "rate" or "ratepct" or "ratepercent" or "zerorate";

    private ZeroRate[] For(OptionChain chain)
    {
        ZeroRate[] own =
        [
            .. Points[chain.Date].Concat(Points[null]).DistinctBy(rate => rate.Maturity).OrderBy(rate => rate.Maturity),
        ];
        double unit = Unit
            ?? (
                own.Length > 0 && ParityLine.Longest(chain.Quotes) is var (years, line)
                    ? RateUnits.Nearer(
                        own.MinBy(point => Math.Abs(point.Maturity - years)).Rate,
                        -Math.Log(line.Slope) / years
                    )
                    : RateUnits.Percent
            );
        return Array.ConvertAll(own, point => point with { Rate = unit == 1 ? point.Rate : point.Rate / (1 / unit) });
    }
}

namespace Smfbmj.IO;

/// <summary>What the lines around a chain's table say.</summary>
internal static class ChainTitle
{
    /// <summary>Barchart ends its files with the time "as of" which they were downloaded.</summary>
    public static Stamp? Footnote(ChainRows rows) =>
        rows.LastNote.Contains(" as of ", StringComparison.OrdinalIgnoreCase)
            ? ChainRows.Lenient<Stamp>(() => Stamp.Parse(rows.LastNote, rows.Dates))
            : null;

    /// <summary>
    /// The market date in a title of no known form: its one date that is no expiry. It cannot follow the first expiry,
    /// which may settle whether its day or its month is first.
    /// </summary>
    public static Stamp? Date(ChainRows rows, IReadOnlyCollection<DateOnly> expiries)
    {
        Stamp? Read(string text, Dates dates) =>
            ChainRows.Lenient<Stamp>(() => Stamp.Parse(text, dates)) is { } stamp && stamp.Date < expiries.Min()
                ? stamp
                : null;
        Dates[] orders = [new() { MonthFirstByDefault = true }, new()];
        orders[1].Observe("31/01/2000");
        Stamp[] found =
        [
            .. rows
                .Table.Title.Select(row => string.Join(", ", row.Cells.Where(cell => !Numbers.IsOne(cell))))
                .SelectMany(text =>
                    Read(text, rows.Dates) is { } sure ? [sure] : Array.ConvertAll(orders, order => Read(text, order))
                )
                .OfType<Stamp>()
                .DistinctBy(stamp => stamp.Date),
        ];
        return found is [var only] ? only : null;
    }

    /// <summary>Above Cboe's header, the spot follows the name on the first line that has one. The stamp has its own.</summary>
    public static (double? Spot, Stamp? Stamp) Read(ChainRows rows)
    {
        List<Row> title = rows.Table.Title;
        double? spot = title
            .Select(row =>
                ChainRows.Lenient<double>(() =>
                    rows.Table.Numbers.Parse(row[1].Replace("Last:", "", StringComparison.OrdinalIgnoreCase).Trim())
                )
            )
            .FirstOrDefault(value => value is > 1e-9 and < 1e12);

        // Cboe's own stamp outranks a date in a user's note. An unquoted "January 7, 2024" spans two cells.
        List<Row> stamps = title.FindAll(row =>
            row[0].Contains(" @ ", StringComparison.Ordinal)
            || Names.Key(row[1]).StartsWith("bid", StringComparison.Ordinal)
            || Names.Key(row[2]).StartsWith("bid", StringComparison.Ordinal)
        );
        Stamp[] found =
        [
            .. (stamps.Count > 0 ? stamps : title)
                .Select(row => ChainRows.Lenient<Stamp>(() => Stamp.Parse($"{row[0]}, {row[1]}", rows.Dates)))
                .OfType<Stamp>()
                .Distinct(),
        ];
        return (spot, found is [var only] ? only : null);
    }
}

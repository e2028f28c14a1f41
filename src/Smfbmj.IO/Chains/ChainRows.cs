namespace Smfbmj.IO;

/// <summary>A quote as its row has it. It has an expiry date, or else its quote has a maturity.</summary>
internal sealed record Listing(
    Quote Quote,
    DateOnly? Date,
    DateOnly? Expiry,
    string Root,
    bool SettlesAtOpen,
    double? Spot = null
);

/// <summary>The rows of a chain file, with what every layout needs to read them.</summary>
internal sealed class ChainRows(Table table, Action<string> warn)
{
    public const int MostRows = 1_000_000;
    private const int MostRowWarnings = 5;

    private string? firstFault;
    private int column = -1;

    public Table Table => table;

    public Dates Dates { get; } = new();

    public int Unreadable { get; private set; }

    public Action<string> Warn => warn;

    /// <summary>The first column with one of these space-separated keys, in their order of preference; or −1.</summary>
    public int Find(string keys, int from = 0) =>
        keys.Split(' ')
            .Select(key => Array.IndexOf(table.Keys, key, Math.Min(from, table.Keys.Length)))
            .FirstOrDefault(at => at >= 0, -1);

    /// <summary>All the rows, after learning from them how the file writes numbers and dates.</summary>
    public List<Row> Load(int[] numberColumns, int[] dateColumns)
    {
        List<Row> rows = [.. table.Rows(numberColumns, MostRows).Take(MostRows + 1)];
        rows.ForEach(row => Array.ForEach(dateColumns, at => Dates.Observe(row[at])));
        return rows.Count <= MostRows
            ? rows
            : throw new InvalidDataException($"The chain has more than the limit of {MostRows} rows.");
    }

    /// <summary>Reads each row, and counts those that cannot be read.</summary>
    public List<T> Read<T>(List<Row> rows, Func<Row, IEnumerable<T>> read, int quotesPerRow = 1)
    {
        List<T> found = [];
        foreach (Row row in rows)
        {
            try
            {
                column = -1;
                found.AddRange(row.Fault is { } fault ? throw new FormatException($"{fault}.") : read(row).ToArray());
            }
            catch (Exception error) when (error is FormatException or ArgumentException)
            {
                string place = column < 0 ? "" : $", column {Names.Quote(table.Header[column])}";
                string message = $"line {row.Line}{place}: {Names.Reason(error)}";
                firstFault ??= message;
                if ((Unreadable += quotesPerRow) <= MostRowWarnings * quotesPerRow)
                {
                    warn($"Skipped {message}");
                }
            }
        }

        // A cause that spoils many rows, such as ambiguous dates, must not leave a fit on the lucky rest.
        return found.Count > 4 * Unreadable
            ? found
            : throw new InvalidDataException(
                firstFault is null
                    ? "The file has a header but no rows."
                    : $"Too many rows cannot be read. First {firstFault}"
            );
    }

    public string Text(Row row, int at)
    {
        column = at;
        return row[at];
    }

    /// <summary>A number, or null for an empty cell and the usual marks of a missing one.</summary>
    public double? Number(Row row, int at) =>
        Text(row, at) is var text && Names.Key(text) is "" or "na" or "nan" or "null" or "none"
            ? null
            : table.Numbers.Parse(text);

    public double? Positive(Row row, int at) =>
        Number(row, at) switch
        {
            null or 0 => null,
            >= 1e-9 and <= 1e12 and var value => value,
            _ => throw new FormatException($"{Names.Quote(row[at])} is not a positive number below 1e12."),
        };

    public double Required(Row row, int at) =>
        Positive(row, at) ?? throw new FormatException("it needs a positive number.");

    /// <summary>A bid or an ask; 0 if there is none, which some vendors mark with a negative number.</summary>
    public double Price(Row row, int at) => Number(row, at) > 1e-300 ? Math.Min(Number(row, at)!.Value, 1e15) : 0;

    public DateOnly? Date(Row row, int at) => Text(row, at) is { Length: > 0 } text ? Dates.Parse(text) : null;
}

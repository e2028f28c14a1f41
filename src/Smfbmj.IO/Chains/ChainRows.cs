namespace Smfbmj.IO;

/// <summary>The rows of a chain file. Only the columns in use are held, and each text once.</summary>
internal sealed class ChainRows(Table table, IEnumerable<int> used, Action<string> warn)
{
    public const int MostRows = 1_000_000;
    private const int MostRowWarnings = 5;
    private const int MostSharedTexts = 200_000;

    private readonly int[] kept = [.. used.Where(place => place >= 0).Distinct().Order()];
    private readonly Dictionary<(string Date, string Time, bool Utc), Stamp> stamps = [];
    private readonly List<(long Line, DateOnly Date)> headings = [];
    private string? firstFault;
    private int column = -1;

    public Table Table => table;

    public Dates Dates => table.Dates;

    public string LastNote { get; private set; } = "";

    public int Unreadable { get; private set; }

    /// <summary>A row with one cell is a heading or a footnote.</summary>
    public static bool IsNote(Row row) => row.Cells.Count(cell => !string.IsNullOrWhiteSpace(cell)) < 2;

    /// <summary>Whether a cell is empty, or has one of the usual marks of a missing value.</summary>
    public static bool IsMissing(string text) =>
        text is not [>= '0' and <= '9', ..] && Names.Key(text) is "" or "na" or "nan" or "null" or "none" or "nat";

    /// <summary>A cell that the quote can do without does not cost the quote.</summary>
    public static T? Lenient<T>(Func<T?> read, bool strict = false)
        where T : struct
    {
        try
        {
            return read();
        }
        catch (FormatException) when (!strict)
        {
            return null;
        }
    }

    /// <summary>The rows that are wanted, after learning from them how the file writes numbers and dates.</summary>
    public Queue<Row> Load(IEnumerable<int> numberColumns, IEnumerable<int> dateColumns, Func<Row, bool> isWanted)
    {
        var (numbers, dates) = (numberColumns.ToArray(), dateColumns.ToArray());
        Queue<Row> rows = [];
        long lastLine = 0;
        List<Row> notes = [.. table.Title.FindAll(row => !row.IsEmpty).TakeLast(1).Where(IsNote)];
        HashSet<string> texts = [];
        string Shared(string text)
        {
            if (texts.Count < MostSharedTexts)
            {
                texts.Add(text);
            }

            return texts.TryGetValue(text, out string? same) ? same : text;
        }

        bool IsData(Row row)
        {
            bool isNote = IsNote(row);
            if (isNote)
            {
                LastNote = row[0];
                notes.Add(row);
            }

            return !isNote && !row.IsTotal;
        }

        foreach (Row row in table.Rows().Where(row => IsData(row) && isWanted(row)))
        {
            lastLine = row.Line;
            Array.ForEach(numbers, at => table.Numbers.Observe(row[at]));
            Array.ForEach(dates, at => Dates.Observe(row[at]));
            rows.Enqueue(
                rows.Count < MostRows
                    ? row with
                    {
                        Cells = Array.ConvertAll(kept, at => Shared(row[at])),
                    }
                    : throw new InvalidDataException(
                        $"The chain has more than the limit of {MostRows} rows; split it by date, or choose one --underlying."
                    )
            );
        }

        notes.ForEach(note => Dates.Observe(string.Concat(note.Cells)));
        headings.AddRange(
            from note in notes
            let date = Lenient<Stamp>(() => IO.Stamp.Parse(string.Concat(note.Cells), Dates))
            where date is not null && rows.Count > 0 && note.Line < lastLine
            select (note.Line, date.Value.Date)
        );
        return rows;
    }

    /// <summary>Whether dated headings part the rows. One above the header alone may be a title with the market date.</summary>
    public bool HasSections => headings.Exists(heading => heading.Line > table.Title.LastOrDefault().Line);

    /// <summary>The date in the nearest heading above a row.</summary>
    public DateOnly? Section(Row row) =>
        HasSections && headings.FindLastIndex(heading => heading.Line < row.Line) is var at and >= 0
            ? headings[at].Date
            : null;

    /// <summary>Reads each row, and counts those that cannot be read.</summary>
    public List<T> Read<T>(Queue<Row> rows, Func<Row, IEnumerable<T>> read, int quotesPerRow = 1)
    {
        List<T> found = [];
        while (rows.TryDequeue(out Row row))
        {
            try
            {
                column = -1;
                found.AddRange(row.Fault is { } fault ? throw new FormatException($"{fault}.") : read(row).ToArray());
            }
            catch (Exception error) when (error is FormatException or ArgumentException)
            {
                string place = column < 0 ? "" : $", column {Names.Quote(table.Header[column])}";
                string message = $"{(table.IsJson ? "record" : "line")} {row.Line}{place}: {Names.Reason(error)}";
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
        return row[Array.BinarySearch(kept, at)];
    }

    /// <summary>A number, or null for an empty cell and the usual marks of a missing one.</summary>
    public double? Number(Row row, int at) =>
        Text(row, at) is var text && IsMissing(text) ? null : table.Numbers.Parse(text);

    public double? Positive(Row row, int at) =>
        Number(row, at) switch
        {
            null or 0 => null,
            >= 1e-9 and <= 1e12 and var value => value,
            _ => throw new FormatException($"{Names.Quote(Text(row, at))} is not a positive number below 1e12."),
        };

    public double Required(Row row, int at) =>
        Positive(row, at) ?? throw new FormatException("it needs a positive number.");

    /// <summary>A bid or an ask; 0 if there is none, which some vendors mark with a negative number.</summary>
    public double Price(Row row, int at) => Number(row, at) is > 1e-300 and var price ? Math.Min(price, 1e15) : 0;

    public Stamp? Stamp(Row row, int at, bool utc = false, int timeAt = -1)
    {
        string time = Text(row, timeAt),
            text = Text(row, at);
        return IsMissing(text) ? null
            : stamps.TryGetValue((text, time, utc), out Stamp known) ? known
            : stamps[(text, time, utc)] = IO.Stamp.Parse($"{text} {time}".TrimEnd(), Dates, utc);
    }
}

namespace Smfbmj.IO;

/// <summary>
/// A table as people save it: text with any delimiter, or a workbook, with title and empty rows.
/// Rows stream; only the first ones are held, to learn how the file writes its numbers.
/// </summary>
internal sealed class Table : IDisposable
{
    /// <summary>A row with this many known names is the header. With fewer, the best of the first rows is.</summary>
    private const int Convincing = 5 * Known;

    /// <summary>What a known name adds to a row's score. One that title rows use too adds 1.</summary>
    private const int Known = 1000;
    private const int MostTitleRows = 100;

    private readonly Stream stream;
    private readonly IEnumerator<Row> source;
    private readonly Queue<Row> held = new();

    /// <param name="stream">The file, which the table owns.</param>
    /// <param name="isKnown">Whether a <see cref="Names.Key"/> names a column of this kind of file.</param>
    /// <param name="expected">What such a header looks like, for the message if there is none.</param>
    /// <param name="warn">Takes each warning.</param>
    /// <param name="isCommon">Whether it names a column, but is a word that title rows use too.</param>
    /// <param name="isChain">Whether the file may be JSON, and a workbook's percent format shows in the cell's text.</param>
    /// <param name="section">Picks the rows of the table out of text that holds several.</param>
    public Table(
        Stream stream,
        Func<string, bool> isKnown,
        string expected,
        Action<string> warn,
        Func<string, bool>? isCommon = null,
        bool isChain = false,
        Func<IEnumerable<Row>, IEnumerable<Row>>? section = null
    )
    {
        int Weight(string key) =>
            isKnown(key) ? Known
            : isCommon?.Invoke(key) == true ? 1
            : 0;
        int Score(Row row) => row.Cells.Sum(cell => cell.Length < 100 ? Weight(Names.Key(cell)) : 0);
        byte[] start = Streams.Peek(ref stream);
        this.stream = stream;
        bool commas = false;
        if (IsParquet(start))
        {
            throw new InvalidDataException(
                "This is a Parquet file. The smfbmj tool reads one that is not in an archive; for the library, save it as CSV."
            );
        }

        if (Workbook.StartsWith(start))
        {
            source = Workbook.Rows(stream, start, Score, Convincing, isChain, Dates, warn).GetEnumerator();
        }
        else if (isChain && JsonTable.StartsWith(start))
        {
            (source, commas, IsJson) = (JsonTable.Rows(stream, isKnown).GetEnumerator(), true, true);
        }
        else
        {
            var text = DelimitedText.Of(
                start,
                rows => rows.Take(MostTitleRows).Select(Score).DefaultIfEmpty().Max(),
                warn
            );
            IEnumerable<Row> rows = text.Rows(stream);
            (source, commas) = ((section?.Invoke(rows) ?? rows).GetEnumerator(), text.Delimiter == ',');
        }

        List<Row> top = [];
        while (top.Count < MostTitleRows && (top.Count == 0 || Score(top[^1]) < Convincing) && source.MoveNext())
        {
            top.Add(source.Current);
        }

        int at = top.Count == 0 ? -1 : top.IndexOf(top.MaxBy(Score));
        if (at < 0 || Score(top[at]) == 0)
        {
            source.Dispose();
            throw new InvalidDataException(
                top.TrueForAll(row => row.IsEmpty)
                    ? $"There is no table; expected {expected}."
                    : $"No header was found: its fullest row has {Names.List(top.MaxBy(row => row.Cells.Count(cell => cell.Length > 0)).Cells)}. Expected {expected}."
            );
        }

        Title = top[..at];
        Header = top[at].Cells[..(1 + Array.FindLastIndex(top[at].Cells, cell => !string.IsNullOrWhiteSpace(cell)))];
        Keys = [.. Header.Select(Names.Key)];
        Numbers = new Numbers(pointByDefault: commas);
        top[(at + 1)..].ForEach(held.Enqueue);
    }

    /// <summary>The same file under another header, with each row made into any number of others.</summary>
    public Table(Table whole, string[] header, Func<Row, IEnumerable<Row>> reshape)
    {
        (stream, Title, Numbers, IsJson) = (whole.stream, whole.Title, whole.Numbers, whole.IsJson);
        (Header, Keys, Dates) = (header, [.. header.Select(Names.Key)], whole.Dates);
        source = whole.Rows().SelectMany(reshape).GetEnumerator();
    }

    /// <summary>The rows above the header.</summary>
    public List<Row> Title { get; }

    public bool IsJson { get; }

    public string[] Header { get; }

    public string[] Keys { get; }

    public Numbers Numbers { get; }

    public Dates Dates { get; } = new();

    /// <summary>The bytes after its mark tell it from text whose first header is PAR1. An encrypted one is marked PARE.</summary>
    public static bool IsParquet(ReadOnlySpan<byte> start) =>
        (start.StartsWith("PAR1"u8) || start.StartsWith("PARE"u8))
        && start[4..Math.Min(8, start.Length)].ToArray().Any(next => next is < 9 or (> 13 and < 32));

    /// <summary>The first rows, which are still to be read.</summary>
    public IReadOnlyCollection<Row> Peek(int count)
    {
        while (held.Count < count && source.MoveNext())
        {
            held.Enqueue(source.Current);
        }

        return held;
    }

    /// <summary>The rows with anything in them.</summary>
    public IEnumerable<Row> Rows()
    {
        while (held.Count > 0 || source.MoveNext())
        {
            Row row = held.Count > 0 ? held.Dequeue() : source.Current;
            if (!row.IsEmpty && !row.Cells.AsSpan().StartsWith(Header))
            {
                yield return row.Fault is null
                && row.Cells.Length > Header.Length
                && !(row with { Cells = row.Cells[Header.Length..] }).IsEmpty
                    ? row with
                    {
                        Fault =
                            $"it has {row.Cells.Length} cells and the header has {Header.Length}; a cell that holds the delimiter needs quotes",
                    }
                    : row;
            }
        }
    }

    public void Dispose()
    {
        source.Dispose();
        stream.Dispose();
    }
}

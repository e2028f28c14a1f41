namespace Smfbmj.IO;

/// <summary>A row of a book: a trade, or the reason that it is none.</summary>
/// <param name="Line">The line of the file on which it starts.</param>
/// <param name="Cells">One for each column of the header. Numbers in known columns have decimal points.</param>
/// <param name="Trade">Null if the row is bad.</param>
/// <param name="Message">The line, column and reason of a bad row, or a warning about a good one.</param>
public sealed record BookRow(long Line, IReadOnlyList<string> Cells, Trade? Trade, string? Message);

/// <summary>Streams a book of options from delimited text or a workbook. One thread at a time.</summary>
public sealed class BookReader : IDisposable
{
    private const int SampledRows = 1000;
    private const int MostNamedLines = 20;

    private readonly Table? table;
    private readonly BookOptions options;
    private readonly BookHeader header;
    private readonly Instruments instruments;
    private readonly TradeParser parser;
    private readonly UnreadColumns unread;
    private readonly ListText lists;
    private readonly int lastKnown;
    private readonly HashSet<string> warned = [];

    /// <summary>Reads the header from a stream, which the reader then owns.</summary>
    /// <exception cref="InvalidDataException">There is no header, or a column that every row needs is absent.</exception>
    public BookReader(Stream stream, BookOptions? options = null)
        : this(options ?? new(), stream ?? throw new ArgumentNullException(nameof(stream))) { }

    /// <summary>With no stream, a book of the one option that the defaults describe.</summary>
    internal BookReader(BookOptions options, Stream? stream = null)
    {
        this.options = options;
        try
        {
            table = stream is null
                ? null
                : new Table(
                    stream,
                    BookHeader.IsKnown,
                    "columns such as type, spot, strike, maturity, sigma0",
                    Warn,
                    BookHeader.IsPossible,
                    section: Statement.OpenPositions
                );
            Header = table?.Header ?? [.. options.Defaults.Keys];
            header = new(Header, Sample(), options.OwnColumns);
            (instruments, lists) = (new(header, options), new(table?.Numbers ?? new(true), table?.Dates));
            (parser, lastKnown) = (options.CreateParser(header.Places, lists), header.Places.Max());
            unread = new(header, parser.Cells, lists.Numbers, options);
            Sample().ToList().ForEach(parser.Cells.Observe);
            RequireColumns();
            if (Array.FindAll(options.Overruled, header.Has) is [_, ..] overruled)
            {
                Warn(
                    $"The model files win over the book's cells of {string.Join(", ", overruled.Select(column => column.Name))}."
                );
            }
        }
        catch
        {
            stream?.Dispose();
            throw;
        }
    }

    /// <summary>The names of the columns, as the file spells them.</summary>
    public IReadOnlyList<string> Header { get; }

    /// <summary>The paths in the cells of the positions that have been read, whether or not their rows came to use them.</summary>
    internal HashSet<string> NamedFiles { get; } = [];

    /// <summary>Opens a file and reads its header.</summary>
    public static BookReader Open(string path, BookOptions? options = null) =>
        new(
            File.OpenRead(path),
            (options ?? new()) with
            {
                Folder = options?.Folder ?? Path.GetDirectoryName(Path.GetFullPath(path)),
            }
        );

    /// <summary>
    /// The rows, read as they are asked for, once. A bad row does not stop the others. A broker's headings, lots and totals
    /// are left out, with a warning.
    /// </summary>
    /// <exception cref="InvalidDataException">A line is over the length limit, or the workbook is damaged.</exception>
    public IEnumerable<BookRow> Read() => Lines().Select(line => Parse(line.Row, line.Held, (_, _) => 0).Row);

    /// <summary>
    /// The rows as positions, named by their line and any name, id or symbol. Each holds its quantity times its
    /// multiplier, with the sign of its side. A bad row is a position with no trade.
    /// </summary>
    /// <param name="quantity">For rows that give none.</param>
    /// <exception cref="InvalidDataException">
    /// As for <see cref="Read"/>, or several underlyings share one spot.
    /// </exception>
    public IEnumerable<Position> ReadPositions(double quantity = 1)
    {
        var sizes = new PositionParser(header, parser.Cells, quantity, Warn)
        {
            HasContracts = SampledLines().Any(line => PositionParser.IsInContracts(line.Held)),
        };
        double Units(Row row, Contract contract)
        {
            var (count, multiplier) = sizes.Read(row, contract);
            unread.RequireNoSize(row, count, multiplier);
            return count * multiplier;
        }

        int[] names = header.Find(["name", "id", "tradeid", Column.Symbol.Key]);
        foreach (var (source, held) in Lines())
        {
            parser.Underlyings.Current = null;
            NamedFiles.Add(source[header.Place(Column.Calendar)]);
            NamedFiles.Add(Path.Combine(options.Folder ?? "", source[header.Place(Column.PayoffFile)]));
            var (row, units) = Parse(source, held, Units);
            string? name = names.Select(place => source[place]).FirstOrDefault(cell => cell.Length > 0);
            yield return new(row.Trade, units)
            {
                Name = $"line {row.Line}{(name is null ? "" : $" ({name})")}",
                Message = row.Message?[$"line {row.Line}".Length..].TrimStart(':', ',', ' '),
                Underlying = parser.Underlyings.Current,
            };
        }

        if (parser.Underlyings.SharedSpot is { } refusal)
        {
            throw new InvalidDataException(refusal);
        }
    }

    /// <inheritdoc/>
    public void Dispose() => table?.Dispose();

    /// <summary>The known column at each place of the header, or null.</summary>
    internal Column?[] Columns =>
        [.. Enumerable.Range(0, Header.Count).Select(place => Column.Find(header.Keys[place] ?? ""))];

    internal BookOptions Options => options;

    internal bool Has(Column column) => header.Has(column);

    /// <summary>Each row with the number in its price column. A row that has none fails.</summary>
    internal IEnumerable<(BookRow Row, double Number)> ReadQuotes(double? otherwise)
    {
        int place = header.PlaceOf(Column.Price.Key);
        if (place < 0 && otherwise is null)
        {
            throw new InvalidDataException("No column or flag gives the price.");
        }

        Sample().ToList().ForEach(row => lists.Numbers.Observe(row[place]));
        double Quote(Row row, Contract _)
        {
            parser.Cells.Current = Column.Price;
            double price =
                row[place].Length > 0 ? lists.Numbers.Parse(row[place]) : otherwise ?? throw BookCells.Missing();
            if (place >= 0 && !(Numbers.IsPlain(row[place], out double plain) && plain == price))
            {
                row.Cells[place] = Numbers.Text(price);
            }

            return Math.Abs(price) <= 1e15 ? price : throw new FormatException("it must be within ±1e15.");
        }

        return Lines().Select(line => Parse(line.Row, line.Held, Quote));
    }

    private void Warn(string? warning)
    {
        if (warning is not null && warned.Add(warning))
        {
            options.Warn?.Invoke(warning);
        }
    }

    /// <summary>With no file, the defaults are the cells of the only row.</summary>
    private IReadOnlyCollection<Row> Sample() => table?.Peek(SampledRows) ?? [new(1, [.. options.Defaults.Values])];

    private Statement NewStatement() => new(header, instruments, lists, Statement.HasSummaries(header, Sample()));

    private IEnumerable<(Row Row, Instrument Held)> SampledLines()
    {
        Statement statement = NewStatement();
        return (
            from row in Sample()
            where !row.IsEmpty && !row.Cells.AsSpan().StartsWith(table?.Header ?? [""])
            let held = statement.Read(row)
            where held is not null
            select (row, held.Value)
        );
    }

    /// <summary>The lines that are positions. The first are looked at beforehand, since each may show that a spot is shared.</summary>
    private IEnumerable<(Row Row, Instrument Held)> Lines()
    {
        foreach (var (row, held) in SampledLines().Where(line => line.Held.Refusal is null))
        {
            parser.Cells.Start(row, held);
            _ = ChainRows.Lenient<bool>(() => parser.Underlyings.Observe() is null);
        }

        Statement statement = NewStatement();
        List<long> skipped = [];
        foreach (Row row in table?.Rows() ?? Sample())
        {
            if (statement.Read(row) is { } held)
            {
                yield return (row, held);
            }
            else if (skipped.Count <= MostNamedLines)
            {
                skipped.Add(row.Line);
            }
        }

        Warn(
            skipped.Count == 0
                ? null
                : $"Lines that are headings, lots, cash, totals or notes are left out: {string.Join(", ", skipped.Take(MostNamedLines))}{(skipped.Count > MostNamedLines ? " and more" : "")}."
        );
    }

    private void RequireColumns()
    {
        bool Given(Column column) => header.Has(column) || options.Gives(column);
        bool Replaced(Column column) =>
            column == Column.Spot
                ? options.Files.Length > 0
                : (column == Column.Maturity && Given(Column.Expiry))
                    || (column == Column.Strike && Given(Column.Payoff))
                    || (column != Column.Maturity && Sample().Any(instruments.IsNote))
                    || SampledLines().Any(line => Gives(line.Held, column));
        static bool Gives(Instrument held, Column column) =>
            held.IsStock
            || held.Symbol is not null
            || held.Refusal is not null
            || (column == Column.Type ? held.Type is not null : column == Column.Maturity && held.Expiry is not null);
        Column[] needed = [Column.Type, Column.Spot, Column.Strike, Column.Maturity];
        if (Array.FindAll(needed, column => !Given(column) && !Replaced(column)) is { Length: > 0 } absent)
        {
            throw new InvalidDataException(
                $"No column or flag gives the {string.Join(", ", absent.Select(column => column.Name))}."
            );
        }
    }

    /// <summary>A row's trade, and the number that goes with it. A fault in either fails the row.</summary>
    private (BookRow Row, double Number) Parse(Row row, Instrument held, Func<Row, Contract, double> number)
    {
        string[] cells =
            row.Cells.Length == Header.Count
                ? row.Cells
                : [.. row.Cells.Concat(Enumerable.Repeat("", Header.Count)).Take(Header.Count)];
        if ((row.Fault is null ? held.Refusal : $"{row.Fault}.") is { } fault)
        {
            return (new(row.Line, cells, null, $"line {row.Line}: {fault}"), 0);
        }

        try
        {
            Row whole = row with { Cells = cells };
            Trade trade = parser.Parse(whole, held);
            unread.RequireNoTerms(whole, trade.Contract);
            parser.RequireVolatility(trade);
            double found = number(whole, trade.Contract);
            string? warning =
                row.Cells.Length > lastKnown
                    ? parser.Cells.Warning
                    : $"it has only {row.Cells.Length} of {Header.Count} cells; the rest count as empty. {parser.Cells.Warning}".TrimEnd();
            return (new(row.Line, cells, trade, warning is null ? null : $"line {row.Line}: {warning}"), found);
        }
        catch (Exception error) when (error is FormatException or ArgumentException)
        {
            string place = parser.Cells.Current is { } column ? $", column {column.Name}" : "";
            return (new(row.Line, cells, null, $"line {row.Line}{place}: {Names.Reason(error)}"), 0);
        }
    }
}

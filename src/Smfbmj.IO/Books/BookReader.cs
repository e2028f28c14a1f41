namespace Smfbmj.IO;

/// <summary>A row of a book: a trade, or the reason that it is none.</summary>
/// <param name="Line">The line of the file on which it starts.</param>
/// <param name="Cells">One for each column of the header. Numbers in known columns have decimal points.</param>
/// <param name="Trade">Null if the row is bad.</param>
/// <param name="Message">The line, column and reason of a bad row, or a warning about a good one.</param>
public sealed record BookRow(long Line, IReadOnlyList<string> Cells, Trade? Trade, string? Message)
{
    /// <summary>
    /// Whether the trade leaves out a cell that may change its price: one that holds something else altogether, or a
    /// term that is not read. Its price should count as inexact, and the message names the cell.
    /// </summary>
    public bool IsDoubtful { get; init; }
}

/// <summary>Streams a book of options from delimited text or a workbook. One thread at a time.</summary>
public sealed class BookReader : IDisposable
{
    private const int SampledRows = 1000;

    private readonly Table? table;
    private readonly BookOptions options;
    private readonly BookHeader header;
    private readonly Instruments instruments;
    private readonly TradeParser parser;
    private readonly UnreadTerms unread;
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
                    BookHeader.IsPossible
                );
            Header = table?.Header ?? [.. options.Defaults.Keys];
            header = new(Header, Sample(), options, Warn);
            (instruments, unread) = (new(header, options), UnreadTerms.OfContract(header));
            (parser, lastKnown) = (options.CreateParser(header.Places, table), header.Places.Max());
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

    /// <summary>The rows, read as they are asked for, once. A bad row does not stop the others.</summary>
    /// <exception cref="InvalidDataException">A line is over the length limit, or the workbook is damaged.</exception>
    public IEnumerable<BookRow> Read() => ReadWith(_ => 0).Select(line => line.Row);

    /// <summary>
    /// The rows as positions, named by their line and any name, id or symbol. Each holds its quantity times its
    /// multiplier, with the sign of its side. A bad row is a position with no trade.
    /// </summary>
    /// <param name="quantity">For rows that give none.</param>
    /// <exception cref="InvalidDataException">
    /// As for <see cref="Read"/>, there are two quantity columns, or several underlyings share one spot.
    /// </exception>
    public IEnumerable<Position> ReadPositions(double quantity = 1)
    {
        _ = PlaceOf(Column.Quantity.Key);
        return Positions(new(header, parser.Cells, quantity, Warn));
    }

    /// <inheritdoc/>
    public void Dispose() => table?.Dispose();

    /// <summary>
    /// Whether rows may have a local volatility. A book that has its own column of vega keeps that name, unless its
    /// first rows show that local_vol is not its own too.
    /// </summary>
    internal bool MayHaveLocalVolatility() =>
        options.Gives(Column.LocalVol)
        || options.Files.Any(file => file.Model.LocalVolatility is not null)
        || (
            header.Has(Column.LocalVol)
            && (
                !Header.Intersect(GreekName.OfMarket.Select(greek => greek.Name)).Any()
                || Sample().Any(row => row[PlaceOf(Column.LocalVol)].Contains('='))
            )
        );

    /// <summary>The place of a column that is no term of a trade, or −1.</summary>
    internal int PlaceOf(string key) =>
        Array.IndexOf(header.Keys, key) is var place && place == Array.LastIndexOf(header.Keys, key)
            ? place
            : throw new InvalidDataException($"The header has the column {Names.Quote(key)} twice.");

    /// <summary>Each row with the number in its price column. A row that has none fails.</summary>
    internal IEnumerable<(BookRow Row, double Number)> ReadQuotes(double? otherwise)
    {
        int place = PlaceOf(Column.Price.Key);
        Numbers numbers = table?.Numbers ?? new(pointByDefault: true);
        double Quote(Row row)
        {
            parser.Cells.Current = Column.Price;
            double price = row[place].Length > 0 ? numbers.Parse(row[place]) : otherwise ?? throw BookCells.Missing();
            if (place >= 0 && !(Numbers.IsPlain(row[place], out double plain) && plain == price))
            {
                row.Cells[place] = Numbers.Text(price);
            }

            return Math.Abs(price) <= 1e15 ? price : throw new FormatException("it must be within ±1e15.");
        }

        return ReadWith(Quote, place);
    }

    private int PlaceOf(Column column) => header.Places[column.Index];

    private void Warn(string? warning)
    {
        if (warning is not null && warned.Add(warning))
        {
            options.Warn?.Invoke(warning);
        }
    }

    private IEnumerable<Row> Sample()
    {
        foreach (Row row in table?.Peek(SampledRows) ?? [OnlyRow()])
        {
            yield return row;
        }
    }

    private Row OnlyRow() => new(1, [.. options.Defaults.Values]);

    private IEnumerable<Row> Rows(params int[] alsoNumeric) =>
        table?.Rows([.. alsoNumeric, .. Column.Numeric.Select(PlaceOf)], SampledRows, parser.Cells.Observe)
        ?? [OnlyRow()];

    /// <summary>A price is for one unit of one row, so underlyings that share a spot get only a warning.</summary>
    private IEnumerable<(BookRow Row, double Number)> ReadWith(Func<Row, double> number, int place = -1)
    {
        Underlyings underlyings = parser.Underlyings;
        foreach (Row row in Rows(place))
        {
            yield return Parse(row, number);
            _ = underlyings.Observe();
        }

        Warn(underlyings.SharedSpot);
    }

    private IEnumerable<Position> Positions(PositionParser positions)
    {
        Underlyings underlyings = parser.Underlyings;
        int[] names = header.Find(["name", "id", "tradeid", Column.Symbol.Key]);
        List<long> notes = [];
        double Units(Row row)
        {
            if (underlyings.Observe() is { } doubt)
            {
                parser.Cells.MarkInexact(doubt);
            }

            return positions.Units(row);
        }

        foreach (Row source in Rows(PlaceOf(Column.Quantity), PlaceOf(Column.Multiplier)))
        {
            underlyings.Current = null;
            NamedFiles.Add(source[PlaceOf(Column.Calendar)]);
            NamedFiles.Add(Path.Combine(options.Folder ?? "", source[PlaceOf(Column.PayoffFile)]));
            var (row, units) = Parse(source, Units);
            if (row.Trade is null && IsRemark(source))
            {
                notes.Add(row.Line);
                continue;
            }

            string? name = names.Select(place => source[place]).FirstOrDefault(cell => cell.Length > 0);
            yield return new(row.Trade, units)
            {
                Name = $"line {row.Line}{(name is null ? "" : $" ({name})")}",
                Message = row.Message?[$"line {row.Line}".Length..].TrimStart(':', ',', ' '),
                IsDoubtful = row.IsDoubtful,
                Underlying = underlyings.Current,
            };
        }

        if (underlyings.SharedSpot is { } refusal)
        {
            throw new InvalidDataException(refusal);
        }

        Warn(underlyings.SharedModel);
        Warn(
            notes.Count == 0
                ? null
                : $"Lines with no instrument are taken for cash, totals or notes, and left out: {string.Join(", ", notes.Take(20))}."
        );
    }

    /// <summary>A broker's statement has lines for cash, totals and disclaimers among its positions.</summary>
    private bool IsRemark(Row row) =>
        row.IsTotal
        || (
            instruments.HasSymbols
            && header.Has(Column.Quantity)
            && row.Fault is null
            && !instruments.IsNote(row)
            && ChainRows.IsMissing(row[PlaceOf(Column.Quantity)])
            && ChainRows.IsMissing(row[PlaceOf(Column.Strike)])
            && instruments.Read(row) is { Type: null, Symbol: null, IsStock: false }
        );

    private void RequireColumns()
    {
        bool Given(Column column) => header.Has(column) || options.Gives(column);
        bool Replaced(Column column) =>
            column == Column.Spot
                ? options.Files.Length > 0
                : (column == Column.Maturity && Given(Column.Expiry))
                    || (column == Column.Strike && Given(Column.Payoff))
                    || (column != Column.Maturity && Sample().Any(instruments.IsNote))
                    || Sample()
                        .Select(instruments.Read)
                        .Any(held =>
                            held.IsStock || held.Symbol is not null || (column == Column.Type && held.Type is not null)
                        );
        Column[] needed = [Column.Type, Column.Spot, Column.Strike, Column.Maturity];
        if (Array.FindAll(needed, column => !Given(column) && !Replaced(column)) is { Length: > 0 } absent)
        {
            throw new InvalidDataException(
                $"No column or flag gives the {string.Join(", ", absent.Select(column => column.Name))}."
            );
        }

        Parameter[] volatilities = [Parameter.Sigma0, Parameter.SigmaH, Parameter.Variance0, Parameter.VarianceMean];
        if (options is { NeedsVolatility: true, Files: [] } && !volatilities.Select(Column.Of).Any(Given))
        {
            Warn("No column, flag or model file gives sigma0, sigma_h or variance0, so the volatility is 0.");
        }
    }

    /// <summary>A row's trade, and the number that goes with it. A fault in either fails the row.</summary>
    private (BookRow Row, double Number) Parse(Row row, Func<Row, double> number)
    {
        string[] cells =
            row.Cells.Length == Header.Count
                ? row.Cells
                : [.. row.Cells.Concat(Enumerable.Repeat("", Header.Count)).Take(Header.Count)];
        if (row.Fault is { } fault)
        {
            return (new(row.Line, cells, null, $"line {row.Line}: {fault}."), 0);
        }

        try
        {
            Row whole = row with { Cells = cells };
            Trade trade = parser.Parse(whole, instruments.Read(whole));
            unread.Check(whole, parser.Cells, "a term of the contract");
            double found = number(whole);
            string? warning =
                row.Cells.Length > lastKnown
                    ? parser.Cells.Warning
                    : $"it has only {row.Cells.Length} of {Header.Count} cells; the rest count as empty. {parser.Cells.Warning}".TrimEnd();
            return (
                new(row.Line, cells, trade, warning is null ? null : $"line {row.Line}: {warning}")
                {
                    IsDoubtful = parser.Cells.IsDoubtful,
                },
                found
            );
        }
        catch (Exception error) when (error is FormatException or ArgumentException)
        {
            string message = $"line {row.Line}, column {parser.Cells.Current.Name}: {Names.Reason(error)}";
            return (new(row.Line, cells, null, message), 0);
        }
    }
}

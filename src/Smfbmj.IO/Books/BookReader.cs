namespace Smfbmj.IO;

/// <summary>A row of a book: a trade, or the reason that it is none.</summary>
/// <param name="Line">The line of the file on which it starts.</param>
/// <param name="Cells">One for each column of the header. Numbers in known columns have decimal points.</param>
/// <param name="Trade">Null if the row is bad.</param>
/// <param name="Message">The line, column and reason of a bad row, or a warning about a good one.</param>
public sealed record BookRow(long Line, IReadOnlyList<string> Cells, Trade? Trade, string? Message)
{
    /// <summary>
    /// Whether the trade leaves out a cell that it needed, because that holds something else altogether. Its price
    /// should count as inexact, and the message names the cell.
    /// </summary>
    public bool IsDoubtful { get; init; }
}

/// <summary>Streams a book of options from delimited text or a workbook. One thread at a time.</summary>
public sealed class BookReader : IDisposable
{
    private const int RowsSampledForNumbers = 1000;

    private readonly Table? table;
    private readonly Func<int, IEnumerable<Row>> rows;
    private readonly TradeParser parser;
    private readonly int lastKnown;
    private readonly Numbers numbers = new(pointByDefault: true);
    private readonly Action<string> warn = _ => { };

    /// <summary>Reads the header from a stream, which the reader then owns.</summary>
    /// <exception cref="InvalidDataException">There is no header, or a column that every row needs is absent.</exception>
    public BookReader(Stream stream, BookOptions? options = null)
    {
        ArgumentNullException.ThrowIfNull(stream);
        options ??= new BookOptions();
        warn = options.Warn ?? warn;
        try
        {
            table = new Table(
                stream,
                BookHeader.IsKnown,
                "columns such as type, spot, strike, maturity, sigma0",
                warn,
                BookHeader.IsOnDemand
            );
            int[] places = BookHeader.Locate(table.Header, table.Keys, warn);
            (Header, lastKnown, parser) = (table.Header, places.Max(), options.CreateParser(places, table.Numbers));
            RequireColumns(options, column => places[column.Index] >= 0, warn);
            numbers = table.Numbers;
            rows = alsoNumeric =>
                table.Rows(
                    [
                        alsoNumeric,
                        .. Column.All.Where(column => column.IsNumeric).Select(column => places[column.Index]),
                    ],
                    RowsSampledForNumbers,
                    parser.Cells.Observe
                );
        }
        catch
        {
            stream.Dispose();
            throw;
        }
    }

    /// <summary>A book of the one option that the defaults describe.</summary>
    internal BookReader(BookOptions options)
    {
        Header = [.. options.Defaults.Keys];
        parser = options.CreateParser([.. Column.All.Select(column => Header.ToList().IndexOf(column.Name))]);
        RequireColumns(options, _ => false, options.Warn ?? (_ => { }));
        rows = _ => [new Row(1, [.. options.Defaults.Values])];
    }

    /// <summary>The names of the columns, as the file spells them.</summary>
    public IReadOnlyList<string> Header { get; }

    /// <summary>Opens a file and reads its header.</summary>
    public static BookReader Open(string path, BookOptions? options = null) => new(File.OpenRead(path), options);

    /// <summary>The rows, read as they are asked for, once. A bad row does not stop the others.</summary>
    /// <exception cref="InvalidDataException">A line is over the length limit, or the workbook is damaged.</exception>
    public IEnumerable<BookRow> Read() => rows(-1).Select(Parse);

    /// <summary>
    /// The rows as positions, each with the number in its quantity column and named by its line and any name or id.
    /// A bad row is a position with no trade.
    /// </summary>
    /// <param name="quantity">For rows that give none.</param>
    /// <exception cref="InvalidDataException">As for <see cref="Read"/>, or there are two quantity columns.</exception>
    public IEnumerable<Position> ReadPositions(double quantity = 1)
    {
        int name = Header.ToList().FindIndex(header => Names.Key(header) is "name" or "id" or "tradeid");
        if (
            PlaceOf("quantity") < 0
            && Header.FirstOrDefault(header =>
                Names.Key(header)
                    is "qty"
                        or "position"
                        or "size"
                        or "units"
                        or "contracts"
                        or "lots"
                        or "notional"
                        or "amount"
            )
                is { } alike
        )
        {
            warn($"The column {Names.Quote(alike)} is not read; if it means quantity, rename it.");
        }

        return ReadWith("quantity", quantity)
            .Select(line => new Position(line.Row.Trade, line.Number)
            {
                Name =
                    $"line {line.Row.Line}{(name >= 0 && line.Row.Cells[name].Length > 0 ? $" ({line.Row.Cells[name]})" : "")}",
                Message = line.Row.Message?[$"line {line.Row.Line}".Length..].TrimStart(':', ',', ' '),
                IsDoubtful = line.Row.IsDoubtful,
            });
    }

    /// <summary>The place of a column that is no term of a trade, or −1.</summary>
    internal int PlaceOf(string key) =>
        Header.Index().Where(header => Names.Key(header.Item) == key).ToArray() switch
        {
            [] => -1,
            [var only] => only.Index,
            _ => throw new InvalidDataException($"The header has the column {Names.Quote(key)} twice."),
        };

    /// <summary>Each row with the number in such a column. A row that has none fails.</summary>
    internal IEnumerable<(BookRow Row, double Number)> ReadWith(string key, double? otherwise)
    {
        int place = PlaceOf(key);
        (BookRow, double) Numbered(BookRow row)
        {
            try
            {
                double number =
                    place >= 0 && row.Cells[place].Length > 0
                        ? numbers.Parse(row.Cells[place])
                        : otherwise ?? throw BookCells.Missing();
                string[] cells =
                [
                    .. row.Cells.Select(
                        (cell, i) =>
                            i == place && !(Numbers.IsPlain(cell, out double plain) && plain == number)
                                ? Numbers.Text(number)
                                : cell
                    ),
                ];
                return Math.Abs(number) <= 1e15
                    ? (row with { Cells = cells }, number)
                    : throw new FormatException("it must be within ±1e15.");
            }
            catch (FormatException error)
            {
                return (
                    row.Trade is null
                        ? row
                        : row with
                        {
                            Trade = null,
                            Message = $"line {row.Line}, column {key}: {error.Message}",
                        },
                    0
                );
            }
        }

        return rows(place).Select(Parse).Select(Numbered);
    }

    /// <inheritdoc/>
    public void Dispose() => table?.Dispose();

    private static void RequireColumns(BookOptions options, Func<Column, bool> inHeader, Action<string> warn)
    {
        bool Given(Column column) =>
            inHeader(column) || options.Defaults.Keys.Any(name => Column.Parse(name) == column);
        Column[] needed = options.Model is null
            ? [Column.Type, Column.Spot, Column.Strike, Column.Maturity]
            : [Column.Type, Column.Strike, Column.Maturity];
        bool Replaced(Column column) =>
            (column == Column.Maturity && Given(Column.Expiry)) || (column == Column.Strike && Given(Column.Payoff));
        if (Array.FindAll(needed, column => !Given(column) && !Replaced(column)) is { Length: > 0 } absent)
        {
            throw new InvalidDataException(
                $"No column or flag gives the {string.Join(", ", absent.Select(column => column.Name))}."
            );
        }

        if (
            options is { NeedsVolatility: true, Model: null }
            && !Given(Column.Of(Parameter.Sigma0))
            && !Given(Column.Of(Parameter.SigmaH))
        )
        {
            warn("No column, flag or model file gives sigma0 or sigma_h, so the volatility is 0.");
        }
    }

    private BookRow Parse(Row row)
    {
        string[] cells =
            row.Cells.Length == Header.Count
                ? row.Cells
                : [.. row.Cells.Concat(Enumerable.Repeat("", Header.Count)).Take(Header.Count)];
        if (row.Fault is { } fault)
        {
            return new(row.Line, cells, null, $"line {row.Line}: {fault}.");
        }

        try
        {
            Trade trade = parser.Parse(row with { Cells = cells });
            string? warning =
                row.Cells.Length > lastKnown
                    ? parser.Cells.Warning
                    : $"it has only {row.Cells.Length} of {Header.Count} cells; the rest count as empty. {parser.Cells.Warning}".TrimEnd();
            return new(row.Line, cells, trade, warning is null ? null : $"line {row.Line}: {warning}")
            {
                IsDoubtful = parser.Cells.IsDoubtful,
            };
        }
        catch (Exception error) when (error is FormatException or ArgumentException)
        {
            return new(
                row.Line,
                cells,
                null,
                $"line {row.Line}, column {parser.Cells.Current.Name}: {Names.Reason(error)}"
            );
        }
    }
}

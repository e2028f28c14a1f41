using System.Buffers;
using System.Text;
using System.Text.Json;

namespace Smfbmj.IO;

/// <summary>How results are written.</summary>
public enum ResultFormat
{
    /// <summary>With commas, decimal points and round-trip digits.</summary>
    Csv,

    /// <summary>With one row on each line.</summary>
    Json,
}

/// <summary>Writes results with the tool's columns.</summary>
/// <param name="output">It stays open.</param>
/// <param name="format">CSV or JSON.</param>
public sealed class ResultWriter(TextWriter output, ResultFormat format)
{
    /// <summary>Prices a book as it is read. Each row has the book's own cells, and then its results.</summary>
    public void Write(BookReader book, BookPricer pricer, CancellationToken cancellationToken = default)
    {
        ArgumentNullException.ThrowIfNull(pricer);
        IEnumerable<IReadOnlyList<PricedRow>> batches = pricer.Price(book, null, cancellationToken);
        Write(ResultTable.InBatches(batches, PriceColumns.Of(book, pricer).All));
    }

    /// <summary>A book's totals, scenarios and positions.</summary>
    /// <param name="risk">The results.</param>
    /// <param name="today">If it is given, expiries have their dates too.</param>
    public void Write(BookRisk risk, DateOnly? today = null)
    {
        ArgumentNullException.ThrowIfNull(risk);
        var tables = new RiskTables(risk, today);
        Write(tables.Total, tables.Sections, risk.Warnings, tables.Figures);
    }

    /// <summary>A day's profit and loss, in total and by position.</summary>
    /// <param name="book">The results.</param>
    /// <param name="warnings">JSON lists these too.</param>
    public void Write(BookExplanation book, IEnumerable<string>? warnings = null)
    {
        ArgumentNullException.ThrowIfNull(book);
        Write(
            ExplanationTables.Total(book),
            [new("positions", "position", ExplanationTables.Positions(book))],
            warnings ?? [],
            []
        );
    }

    /// <summary>A model's implied volatilities and densities.</summary>
    public void Write(IEnumerable<SurfacePoint> points) =>
        Write(
            ResultTable.Of(
                points,
                [
                    new("maturity", point => point.Maturity),
                    new("strike", point => point.Strike),
                    new("forward", point => point.Forward),
                    new("implied_vol", point => point.Implied.Volatility),
                    new("implied_vol_error", point => point.Implied.Error),
                    new("density", point => point.Density),
                    new("density_error", point => point.DensityError),
                    .. ResultTable.Verdict<SurfacePoint>(point =>
                        point.Implied.Reason is { } reason
                            ? (
                                point.Status,
                                $"{point.Message} There is no implied volatility: {reason}.".TrimStart(),
                                point.Code ?? MessageCode.NoSolution
                            )
                            : (point.Status, point.Message, point.Code)
                    ),
                ]
            )
        );

    internal void Write(ResultTable table)
    {
        if (format == ResultFormat.Csv)
        {
            WriteCsv(table.Columns, [(null, table)]);
            return;
        }

        WriteJsonList(table, "");
        output.Write('\n');
    }

    /// <summary>As one JSON object, or as one table whose first column says what each row is.</summary>
    private void Write(
        ResultTable total,
        ResultSection[] sections,
        IEnumerable<string> warnings,
        (string Key, Cell Value)[] figures
    )
    {
        if (format == ResultFormat.Csv)
        {
            ResultSection[] listed = Array.FindAll(sections, section => section.RowName is not null);
            WriteCsv(
                [
                    .. Enumerable.Reverse(listed).SelectMany(section => section.Table.Columns).Except(total.Columns),
                    .. total.Columns,
                ],
                [("total", total), .. listed.Select(section => (section.RowName, section.Table))]
            );
            return;
        }

        output.Write($"{{\n  \"total\": {JsonObjects(total.Columns, total.Batches.Single()).Single()},\n");
        if (figures.Length > 0)
        {
            string members = JsonObjects(
                    [.. figures.Select(one => one.Key)],
                    [
                        [.. figures.Select(one => one.Value)],
                    ]
                )
                .Single();
            output.Write($"  {members[1..^1]},\n");
        }

        foreach (ResultSection section in sections.Where(section => section.Key is not null))
        {
            output.Write($"  \"{section.Key}\": ");
            WriteJsonList(section.Table, "  ");
            output.Write(",\n");
        }

        output.Write(
            $"  \"warnings\": [{string.Join(", ", warnings.Select(text => $"\"{JsonEncodedText.Encode(Encoding.UTF8.GetBytes(text))}\""))}]\n}}\n"
        );
    }

    private void WriteCsv(string[] all, (string? RowName, ResultTable Table)[] tables)
    {
        using var csv = new CsvOutput(output);
        string[] columns = Array.FindAll(all, name => name != Greek.VegaBucket.Name);
        csv.WriteRow(tables[0].RowName is null ? columns : columns.Prepend("section"));
        foreach (var (rowName, table) in tables)
        {
            Dictionary<string, int> own = table.Columns.Index().ToDictionary(pair => pair.Item, pair => pair.Index);
            int[] places = Array.ConvertAll(columns, name => own.GetValueOrDefault(name, -1));
            foreach (IEnumerable<Cell[]> batch in table.Batches)
            {
                foreach (Cell[] row in batch)
                {
                    if (rowName is not null)
                    {
                        csv.Write(rowName);
                    }

                    foreach (int place in places)
                    {
                        csv.Write(place < 0 ? default : row[place]);
                    }

                    csv.WriteRow();
                }

                csv.Flush();
            }
        }
    }

    private void WriteJsonList(ResultTable table, string indent)
    {
        bool isEmpty = true;
        foreach (IEnumerable<Cell[]> batch in table.Batches)
        {
            foreach (string row in JsonObjects(table.Columns, batch))
            {
                output.Write($"{(isEmpty ? '[' : ',')}\n{indent}  {row}");
                isEmpty = false;
            }

            output.Flush();
        }

        output.Write(isEmpty ? "[]" : $"\n{indent}]");
    }

    private static IEnumerable<string> JsonObjects(string[] columns, IEnumerable<Cell[]> rows)
    {
        var buffer = new ArrayBufferWriter<byte>();
        using var json = new Utf8JsonWriter(buffer);
        foreach (Cell[] row in rows)
        {
            buffer.ResetWrittenCount();
            json.Reset();
            json.WriteStartObject();
            for (int i = 0; i < row.Length; i++)
            {
                json.WritePropertyName(columns[i]);
                WriteJson(json, row[i]);
            }

            json.WriteEndObject();
            json.Flush();
            yield return Encoding.UTF8.GetString(buffer.WrittenSpan);
        }
    }

    private static void WriteJson(Utf8JsonWriter json, Cell cell)
    {
        if ((cell.IsNumeral && Numbers.IsPlain(cell.Text!, out double own) ? own : cell.Number) is { } number)
        {
            json.WriteNumberValue(number);
        }
        else if (cell.List is { } list)
        {
            list().WriteTo(json);
        }
        else
        {
            json.WriteStringValue(cell is { IsNumeral: true, Text: "" } ? null : cell.Text);
        }
    }
}

using System.Globalization;
using System.Text;
using System.Text.RegularExpressions;
using ExcelDataReader;

namespace Smfbmj.IO;

/// <summary>The rows of an Excel workbook, as text.</summary>
internal static partial class Workbook
{
    public const int MostBytes = 200_000_000;
    private const long MostCells = 200_000_000;
    private const int TopRows = 100;

    public static bool StartsWith(ReadOnlySpan<byte> start) =>
        start is [0x50, 0x4B, 3, 4, ..] or [0xD0, 0xCF, 0x11, 0xE0, ..];

    /// <summary>
    /// The rows of the first visible sheet with a convincing header near its top, or else of the one that comes nearest.
    /// It tells <paramref name="dates"/> which year the workbook counts its days from.
    /// </summary>
    public static IEnumerable<Row> Rows(
        Stream stream,
        byte[] start,
        Func<Row, int> headerScore,
        int convincing,
        bool keepsPercent,
        Dates dates,
        Action<string> warn
    )
    {
        Encoding.RegisterProvider(CodePagesEncodingProvider.Instance);
        bool zipped = start[0] == 0x50;
        using Stream whole = Streams.Whole(stream, MostBytes, "workbook");
        XlsRecords? records = zipped ? null : new(whole);
        using Stream plain = zipped ? Guarded(() => SheetXml.Clean(whole, 2L * MostBytes, dates)) : whole;
        dates.CountsFrom1904 |= records?.CountsFrom1904 == true;
        using IExcelDataReader reader = Guarded(() => ExcelReaderFactory.CreateReader(plain));
        List<int> scores = [];
        do
        {
            scores.Add(
                reader.VisibleState is "hidden" or "veryhidden"
                    ? -1
                    : Sheet(reader, keepsPercent).Take(TopRows).Select(headerScore).DefaultIfEmpty().Max()
            );
        } while (scores[^1] < convincing && Guarded(reader.NextResult));

        reader.Reset();
        for (int skipped = scores.IndexOf(scores.Max()); skipped > 0; skipped--)
        {
            Guarded(reader.NextResult);
        }

        if (reader.ResultsCount > 1)
        {
            warn($"The workbook has {reader.ResultsCount} sheets; only {Names.Quote(reader.Name)} is read.");
        }

        foreach (Row row in Sheet(reader, keepsPercent))
        {
            records?.MarkErrors(row);
            yield return row;
        }
    }

    private static IEnumerable<Row> Sheet(IExcelDataReader reader, bool keepsPercent)
    {
        if ((long)reader.RowCount * reader.FieldCount > MostCells)
        {
            throw new InvalidDataException(
                $"The sheet {Names.Quote(reader.Name)} reaches row {reader.RowCount} and column {reader.FieldCount}, over the limit of {MostCells} cells; clear what lies outside its table."
            );
        }

        ILookup<int, CellRange> merges = (reader.MergeCells ?? []).ToLookup(range => range.FromRow);
        List<(CellRange Range, string Text)> open = [];
        for (int line = 0; Guarded(reader.Read); line++)
        {
            string[] cells = Guarded(() =>
                Enumerable.Range(0, reader.FieldCount).Select(i => Text(reader, i, keepsPercent)).ToArray()
            );
            open.RemoveAll(merge => merge.Range.ToRow < line);
            open.AddRange(
                merges[line]
                    .Where(range => range.FromColumn < cells.Length)
                    .Select(range => (range, cells[range.FromColumn]))
            );
            foreach (var (range, text) in open)
            {
                // Words that span columns are a title, and belong to none of them.
                int last = Numbers.IsOne(text) ? Math.Min(range.ToColumn, cells.Length - 1) : range.FromColumn;
                cells.AsSpan(range.FromColumn..(last + 1)).Fill(text);
            }

            yield return new Row(line + 1, cells);
        }
    }

    private static string Text(IExcelDataReader reader, int column, bool keepsPercent) =>
        reader.GetValue(column) switch
        {
            // A time of day with no date falls on the day before the workbook's first.
            DateTime { Year: < 1900 } or DateTime { Year: 1904, DayOfYear: 1 } => reader
                .GetDateTime(column)
                .AddSeconds(0.5)
                .ToString("HH:mm:ss", CultureInfo.InvariantCulture),
            DateTime time => time.ToString(
                time.TimeOfDay == default ? "yyyy-MM-dd" : "yyyy-MM-dd HH:mm:ss",
                CultureInfo.InvariantCulture
            ),
            double number
                when keepsPercent
                    && Math.Abs(number) < 1e20
                    && ScalingPercent().IsMatch(reader.GetNumberFormatString(column) ?? "") => string.Create(
                CultureInfo.InvariantCulture,
                $"{100 * (decimal)number:0.############################}%"
            ),
            double number => Numbers.Unambiguous(number),
            var other => Convert.ToString(other, CultureInfo.InvariantCulture) ?? "",
        };

    /// <summary>A format whose percent sign multiplies by 100. One in quotes or after a backslash is only text.</summary>
    [GeneratedRegex(@"^([^""\\%]|""[^""]*""|\\.)*%")]
    private static partial Regex ScalingPercent();

    /// <summary>A damaged workbook fails in the zip, XML or Excel layer, each with exceptions of its own.</summary>
    private static T Guarded<T>(Func<T> read)
    {
        try
        {
            return read();
        }
        catch (Exception error) when (error is not OutOfMemoryException)
        {
            throw new InvalidDataException($"The workbook cannot be read: {error.Message}", error);
        }
    }
}

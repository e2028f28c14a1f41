using System.Globalization;
using System.IO.Compression;
using System.Text;
using System.Text.RegularExpressions;
using ExcelDataReader;

namespace Smfbmj.IO;

/// <summary>The rows of an Excel workbook, as text.</summary>
internal static partial class Workbook
{
    private const int MostBytes = 200_000_000;

    public static bool StartsWith(ReadOnlySpan<byte> start) =>
        start is [0x50, 0x4B, 3, 4, ..] or [0xD0, 0xCF, 0x11, 0xE0, ..];

    /// <summary>The rows of the first sheet that has a header near its top.</summary>
    public static IEnumerable<Row> Rows(byte[] start, Stream rest, Func<Row, bool> isHeader, Action<string> warn)
    {
        Encoding.RegisterProvider(CodePagesEncodingProvider.Instance);
        using var whole = Buffer(start, rest);
        using IExcelDataReader reader = Guarded(() =>
            ExcelReaderFactory.CreateReader(start[0] == 0x50 ? ShowErrors(whole) : whole)
        );
        do
        {
            using var rows = Sheet(reader).GetEnumerator();
            List<Row> top = [];
            while (top.Count < 100 && rows.MoveNext())
            {
                top.Add(rows.Current);
            }

            if (top.Exists(row => isHeader(row)))
            {
                if (reader.ResultsCount > 1)
                {
                    warn($"The workbook has {reader.ResultsCount} sheets; only {Names.Quote(reader.Name)} is read.");
                }

                foreach (Row row in top)
                {
                    yield return row;
                }

                while (rows.MoveNext())
                {
                    yield return rows.Current;
                }

                yield break;
            }
        } while (Guarded(reader.NextResult));
    }

    private static MemoryStream Buffer(byte[] start, Stream rest)
    {
        var whole = new MemoryStream();
        whole.Write(start);
        byte[] chunk = new byte[65536];
        while (rest.Read(chunk) is var count and > 0)
        {
            whole.Write(chunk, 0, count);
            if (whole.Length > MostBytes)
            {
                throw new InvalidDataException($"The workbook is over the limit of {MostBytes} bytes; save it as CSV.");
            }
        }

        whole.Position = 0;
        return whole;
    }

    /// <summary>
    /// The reader gives an error such as #DIV/0!, or a formula that was never calculated, as an empty cell,
    /// which would take a default. This turns both into text first.
    /// </summary>
    private static MemoryStream ShowErrors(MemoryStream workbook)
    {
        using (var zip = new ZipArchive(workbook, ZipArchiveMode.Update, leaveOpen: true))
        {
            if (zip.Entries.Sum(entry => entry.Length) > 2L * MostBytes)
            {
                throw new InvalidDataException($"it unpacks to over {2L * MostBytes} bytes; save it as CSV.");
            }

            foreach (
                var sheet in zip.Entries.Where(entry =>
                    entry.FullName.Contains("worksheets/sheet", StringComparison.Ordinal)
                )
            )
            {
                using Stream part = sheet.Open();
                string xml = Uncalculated()
                    .Replace(new StreamReader(part).ReadToEnd(), "<c ${place} t=\"e\"><v>#UNCALCULATED</v></c>");
                part.SetLength(0);
                part.Write(Encoding.UTF8.GetBytes(ErrorType().Replace(xml, "${start} t=\"str\"")));
            }
        }

        workbook.Position = 0;
        return workbook;
    }

    [GeneratedRegex("""<c (?<place>r="\w+")(?![^<>]*t="str")[^<>]*><f[^<>]*>[^<>]*</f>(<v ?/>|<v></v>)?</c>""")]
    private static partial Regex Uncalculated();

    [GeneratedRegex(@"(?<start><(\w+:)?c\b[^<>]*) t=""e""")]
    private static partial Regex ErrorType();

    private static IEnumerable<Row> Sheet(IExcelDataReader reader)
    {
        for (long line = 1; Guarded(reader.Read); line++)
        {
            yield return new Row(
                line,
                Guarded(() => Enumerable.Range(0, reader.FieldCount).Select(i => Text(reader, i)).ToArray())
            );
        }
    }

    private static string Text(IExcelDataReader reader, int column) =>
        reader.GetValue(column) switch
        {
            DateTime time => time.ToString(
                time.TimeOfDay == default ? "yyyy-MM-dd" : "yyyy-MM-dd HH:mm:ss",
                CultureInfo.InvariantCulture
            ),
            double number => Numbers.Unambiguous(number),
            var other => Convert.ToString(other, CultureInfo.InvariantCulture) ?? "",
        };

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

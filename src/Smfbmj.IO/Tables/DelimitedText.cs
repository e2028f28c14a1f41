using System.Text;
using System.Text.Unicode;
using CsvHelper;

namespace Smfbmj.IO;

/// <summary>The rows of delimited text.</summary>
internal sealed class DelimitedText(char delimiter, Action<string> warn)
{
    private const int LongestRow = 1_000_000;

    /// <summary>What Excel saves plain CSV in, in Western Europe and the Americas.</summary>
    private static readonly Lazy<Encoding> Windows = new(() => CodePagesEncodingProvider.Instance.GetEncoding(1252)!);

    private bool isMalformed;
    private bool hasWarned;

    public char Delimiter => delimiter;

    /// <summary>With the delimiter that makes one of the first rows look most like a header. Counting would be misled by titles and decimal commas.</summary>
    /// <exception cref="InvalidDataException">It is UTF-16 that does not say so.</exception>
    public static DelimitedText Of(byte[] start, Func<IEnumerable<Row>, int> headerScore, Action<string> warn)
    {
        int Score(char candidate) => headerScore(new DelimitedText(candidate, _ => { }).Rows(new MemoryStream(start)));
        return start is [not 0, 0, not 0, 0, ..] or [0, not 0, 0, not 0, ..]
            ? throw new InvalidDataException("This looks like UTF-16 with no byte-order mark; save it as UTF-8.")
            : new(",;\t|".MaxBy(Score), warn);
    }

    /// <summary>A quoted cell may span lines, but a stray quote must fail its own line and no other. So lines are split first, and then joined.</summary>
    /// <exception cref="InvalidDataException">A line is over the length limit.</exception>
    public IEnumerable<Row> Rows(Stream stream)
    {
        using CsvReader reader = Open(stream, spansLines: false);
        (List<Row> held, var text) = ([], new MemoryStream());
        while (Next(reader))
        {
            bool isOdd = reader.RawRecord.Count((byte)'"') % 2 == 1,
                opens = isOdd && isMalformed;
            var row = new Row(reader.LineNumber, Cells(reader), opens ? "a quote is never closed" : null);
            if (held.Count > 0)
            {
                text.Write([(byte)'\n', .. reader.RawRecord]);
                if (!isOdd && text.Length < LongestRow)
                {
                    held.Add(row);
                    continue;
                }

                Row? joined = Join(text.ToArray(), held[0].Line);
                foreach (Row done in joined is { } whole ? [whole] : held)
                {
                    yield return done;
                }

                (held, text) = ([], new());
                if (joined is not null)
                {
                    continue;
                }
            }

            if (opens)
            {
                held.Add(row);
                text.Write(reader.RawRecord);
            }
            else
            {
                yield return row;
            }
        }

        foreach (Row row in held)
        {
            yield return row;
        }
    }

    private CsvReader Open(Stream stream, bool spansLines) =>
        CsvReader.Create(
            stream,
            new()
            {
                Separator = delimiter,
                HasHeader = false,
                SkipEmptyLines = false,
                TrimWhitespace = true,
                TrackLineNumbers = true,
                MaxRecordSize = spansLines ? null : LongestRow,
                AllowLineBreaksInQuotes = spansLines,
                OnMalformedRecord = fault => isMalformed = fault.Reason != CsvMalformedReason.StrayQuote,
            },
            leaveOpen: true
        );

    private bool Next(CsvReader reader)
    {
        try
        {
            isMalformed = false;
            return reader.Read();
        }
        catch (CsvFormatException error)
        {
            throw new InvalidDataException(
                $"Line {error.LineNumber} is longer than the limit of {LongestRow} bytes.",
                error
            );
        }
    }

    /// <summary>Null unless the lines are one valid row.</summary>
    private Row? Join(byte[] text, long line)
    {
        using CsvReader reader = Open(new MemoryStream(text), spansLines: true);
        if (!Next(reader) || isMalformed || reader.RawRecord.Length < text.Length)
        {
            return null;
        }

        // Two stray quotes make one valid cell of the rows between them.
        string[][] lines = Array.ConvertAll(reader.Current.ToString().Split('\n'), one => one.Split(delimiter));
        bool IsLikeOpening(string[] cells) =>
            cells.Length == reader.FieldCount
            && cells.Length > 2
            && cells.Zip(lines[0]).Any(pair => pair.First.Length > 0 && pair.First == pair.Second);
        if (lines.Skip(1).Any(IsLikeOpening))
        {
            warn(
                $"A quoted cell runs from line {line} to line {line + lines.Length - 1}, over what look like rows; if they are, remove the stray quotes."
            );
        }

        return new(line, Cells(reader));
    }

    private string[] Cells(CsvReader reader)
    {
        Encoding encoding = Utf8.IsValid(reader.RawRecord) ? Encoding.UTF8 : Windows.Value;
        if (encoding != Encoding.UTF8 && !hasWarned)
        {
            hasWarned = true;
            warn("The file is not UTF-8, so its accented text was read as Windows-1252.");
        }

        string[] cells = new string[reader.FieldCount];
        for (int i = 0; i < cells.Length; i++)
        {
            // Joined files repeat the byte-order mark, and some old ones end in Ctrl-Z.
            cells[i] = encoding.GetString(reader.GetSpan(i)).Trim('\uFEFF', '\u001A');
        }

        return cells;
    }
}

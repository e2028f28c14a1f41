using System.Text;

namespace Smfbmj.IO;

/// <summary>
/// Splits delimited text. A quote that is never closed fails its own row; the CSV libraries tried (Sep and Sylvan)
/// drop all the rows after it or stop the file.
/// </summary>
internal sealed class DelimitedText(Lines lines)
{
    public const int LongestLine = 1_000_000;
    private const int MostLinesInCell = 50;
    private const int MostTitleLines = 100;

    private readonly List<(long Number, string Text)> ahead = [];
    private readonly List<string> cells = [];

    public char Delimiter { get; private set; } = ',';

    /// <summary>Chooses the delimiter that makes the first header-like line look most like one.</summary>
    public void FindDelimiter(Func<Row, int> headerScore, int convincing)
    {
        int best = 0;
        for (int i = 0; i < MostTitleLines && best < convincing && Peek(i) is { } line; i++)
        {
            foreach (char candidate in ",;\t|")
            {
                int score = TrySplit(line, candidate) ? headerScore(new Row(0, [.. cells])) : 0;
                (best, Delimiter) = score > best ? (score, candidate) : (best, Delimiter);
            }
        }
    }

    public IEnumerable<Row> Rows()
    {
        while (Peek(0) is { } first)
        {
            (long number, string text, int used) = (ahead[0].Number, first, 1);
            bool closed = TrySplit(text, Delimiter);
            while (!closed && used < MostLinesInCell && text.Length < LongestLine && Peek(used) is { } next)
            {
                (text, used) = ($"{text}\n{next}", used + 1);
                closed = TrySplit(text, Delimiter);
            }

            closed &= used == 1 || !SwallowsRows(used);
            ahead.RemoveRange(0, closed ? used : 1);
            yield return closed
                ? new Row(number, [.. cells])
                : new Row(number, first.Split(Delimiter), "a quote is never closed");
        }
    }

    /// <summary>Whether the lines that a quoted cell spans each have the cells of a whole row.</summary>
    private bool SwallowsRows(int used) =>
        cells.Count > 2 && ahead.Take(used).Count(line => line.Text.Count(Delimiter) >= cells.Count - 1) > 1;

    private string? Peek(int index)
    {
        while (ahead.Count <= index && lines.Read() is { } line)
        {
            ahead.Add((lines.Number, line));
        }

        return index < ahead.Count ? ahead[index].Text : null;
    }

    /// <summary>Fills <see cref="cells"/>; false if the text ends inside quotes.</summary>
    private bool TrySplit(string text, char delimiter)
    {
        cells.Clear();
        for (int at = 0; at <= text.Length; at++)
        {
            string quoted = "";
            int opening = at + Math.Max(0, text.AsSpan(at).IndexOfAnyExcept(' '));
            if (opening < text.Length && text[opening] == '"')
            {
                var cell = new StringBuilder();
                for (at = opening + 1; ; at++)
                {
                    if (at == text.Length)
                    {
                        return false;
                    }

                    if (text[at] == '"' && (++at == text.Length || text[at] != '"'))
                    {
                        break;
                    }

                    cell.Append(text[at]);
                }

                quoted = cell.ToString();
            }

            int end = text.IndexOf(delimiter, at) is var found and >= 0 ? found : text.Length;
            cells.Add(quoted + text[at..end]);
            at = end;
        }

        return true;
    }
}

using System.Text;

namespace Smfbmj.IO;

/// <summary>
/// Splits delimited text. A quote that is never closed fails its own row; the CSV libraries tried (Sep and Sylvan)
/// drop all the rows after it or stop the file.
/// </summary>
internal sealed class DelimitedText(Lines lines, Action<string> warn)
{
    public const int LongestLine = 1_000_000;
    private const int MostTitleLines = 100;

    private readonly List<(long Number, string Text)> ahead = [];
    private readonly List<string> cells = [];
    private int taken;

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
            long number = ahead[taken].Number;
            int? used = TrySplit(first, Delimiter) ? 1 : SpanLines(first);
            taken += used ?? 1;
            if (2 * taken >= ahead.Count)
            {
                ahead.RemoveRange(0, taken);
                taken = 0;
            }

            yield return used is null
                ? new Row(number, first.Split(Delimiter), "a quote is never closed")
                : new Row(number, [.. cells]);
        }
    }

    /// <summary>
    /// Splits a row whose first line ends inside quotes, and returns how many lines it takes.
    /// Null if it is not valid by RFC 4180: then its quote is a stray one, and the next lines are rows.
    /// </summary>
    private int? SpanLines(string first)
    {
        var text = new StringBuilder(first);
        for (int used = 1; text.Length < LongestLine && Peek(used) is { } line; used++)
        {
            text.Append('\n').Append(line);
            string rest = line.Replace("\"\"", "");
            int closing = rest.IndexOf('"');
            if (closing >= 0 && rest.AsSpan(closing + 1).TrimStart(' ') is [var next, ..] && next != Delimiter)
            {
                return null;
            }

            if (closing >= 0 && !EndsInQuotes($"\"{line}") && TrySplit(text.ToString(), Delimiter))
            {
                WarnIfLikeRows(first.Split(Delimiter), used);
                return used + 1;
            }
        }

        return null;
    }

    private bool EndsInQuotes(string line) => !TrySplit(line, Delimiter);

    private void WarnIfLikeRows(string[] opening, int last)
    {
        bool IsLikeOpening(string[] line) =>
            line.Length == cells.Count
            && line.Length > 2
            && line.Zip(opening).Any(pair => pair.First.Length > 0 && pair.First == pair.Second);
        if (Enumerable.Range(1, last).Any(i => IsLikeOpening(Peek(i)!.Split(Delimiter))))
        {
            warn(
                $"A quoted cell runs from line {ahead[taken].Number} to line {ahead[taken + last].Number}, over what look like rows; if they are, remove the stray quotes."
            );
        }
    }

    private string? Peek(int index)
    {
        while (ahead.Count <= taken + index && lines.Read() is { } line)
        {
            ahead.Add((lines.Number, line));
        }

        return taken + index < ahead.Count ? ahead[taken + index].Text : null;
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

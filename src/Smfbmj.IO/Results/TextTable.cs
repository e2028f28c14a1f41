namespace Smfbmj.IO;

/// <summary>
/// Aligned columns of plain text. Those that do not fit the width go on below, each time after the first column again.
/// Rows can come in batches: the first sets the widths.
/// </summary>
internal sealed class TextTable(TextWriter output, int? width)
{
    private const int WidestPadding = 40;
    private const int Gap = 2;

    private string[]? header;
    private int[] widths = [];
    private bool[] numeric = [];
    private List<int[]> panels = [];

    /// <summary>Breaks a text at spaces.</summary>
    public static IEnumerable<string> Wrap(string text, int? width)
    {
        while (text.Length > width && text.LastIndexOf(' ', width.Value) is var space)
        {
            yield return text[..(space > 0 ? space : width.Value)];
            text = text[(space > 0 ? space + 1 : width.Value)..];
        }

        yield return text;
    }

    /// <summary>Whether the rows would take more than one panel.</summary>
    public bool Splits(List<string[]> rows) => Panels(Widths(rows)).Count > 1;

    /// <summary>The first row of the first batch is the header.</summary>
    public void Write(List<string[]> rows)
    {
        bool isFirst = header is null;
        if (header is null)
        {
            (header, widths) = (rows[0], Widths(rows));
            rows = rows[1..];
            numeric =
            [
                .. header.Select(
                    (_, i) =>
                        rows.All(row =>
                            row[i].Length == 0 || Numbers.IsPlain(row[i].Split(' ')[0].TrimEnd('%'), out double _)
                        )
                ),
            ];
            panels = Panels(widths);
        }

        foreach (var (index, panel) in panels.Index())
        {
            if (isFirst || (panels.Count > 1 && rows.Count > 0))
            {
                output.Write(isFirst && index == 0 ? "" : output.NewLine);
                WriteLine(header, panel);
            }

            rows.ForEach(row => WriteLine(row, panel));
        }
    }

    private static int[] Widths(List<string[]> rows) =>
        [.. rows[0].Select((_, i) => Math.Min(WidestPadding, rows.Max(row => row[i].Length)))];

    /// <summary>A column of errors stays with the one before it.</summary>
    private List<int[]> Panels(int[] sizes)
    {
        List<int[]> found =
        [
            [0],
        ];
        for (int i = 1; i < sizes.Length; i++)
        {
            int needed = sizes[i] + (header?.ElementAtOrDefault(i + 1) is "±" or "error" ? Gap + sizes[i + 1] : 0);
            if (found[^1].Length > 1 && found[^1].Sum(column => sizes[column] + Gap) + needed > width)
            {
                found.Add([0]);
            }

            found[^1] = [.. found[^1], i];
        }

        return found;
    }

    /// <summary>A long last cell goes on under its own start.</summary>
    private void WriteLine(string[] row, int[] panel)
    {
        string[] cells =
        [
            .. panel.Select(i => Names.Printable(numeric[i] ? row[i].PadLeft(widths[i]) : row[i].PadRight(widths[i]))),
        ];
        string start = string.Concat(cells[..^1].Select(cell => cell + new string(' ', Gap)));
        foreach (
            var (index, part) in Wrap(cells[^1].TrimEnd(), width - start.Length < 16 ? null : width - start.Length)
                .Index()
        )
        {
            output.WriteLine(((index == 0 ? start : new(' ', start.Length)) + part).TrimEnd());
        }
    }
}

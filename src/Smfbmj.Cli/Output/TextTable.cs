using Smfbmj.IO;

namespace Smfbmj.Cli;

/// <summary>Aligned columns of plain text. Rows can come in batches: the first sets the widths.</summary>
internal sealed class TextTable(TextWriter output)
{
    private const int WidestPadding = 40;

    private int[]? widths;
    private bool[] numeric = [];

    /// <summary>The first row of the first batch is the header.</summary>
    public void Write(List<string[]> rows)
    {
        if (widths is null)
        {
            (widths, numeric) = (new int[rows[0].Length], new bool[rows[0].Length]);
            for (int i = 0; i < widths.Length; i++)
            {
                rows.ForEach(row => widths[i] = Math.Max(widths[i], Math.Min(WidestPadding, row[i].Length)));
                numeric[i] = rows.Skip(1).All(row => row[i].Length == 0 || Numbers.IsPlain(row[i], out _));
            }
        }

        foreach (string[] row in rows)
        {
            var cells = row.Select((cell, i) => numeric[i] ? cell.PadLeft(widths[i]) : cell.PadRight(widths[i]));
            output.WriteLine(Names.Printable(string.Join("  ", cells)).TrimEnd());
        }
    }
}

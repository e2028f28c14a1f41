namespace Smfbmj.IO;

/// <summary>A row of a table, with the line it starts on, and what is wrong with it if it could not be split.</summary>
internal readonly record struct Row(long Line, string[] Cells, string? Fault = null)
{
    public bool IsEmpty => Fault is null && Array.TrueForAll(Cells, string.IsNullOrWhiteSpace);

    /// <summary>Whether it is the word Total beside sums. A row about a company of that name has other text too.</summary>
    public bool IsTotal =>
        Fault is null
        && Array.Exists(Cells, cell => cell.Contains("total", StringComparison.OrdinalIgnoreCase))
        && Array.FindAll(Cells, cell => !string.IsNullOrWhiteSpace(cell) && !Numbers.IsOne(cell)) is [var label]
        && Names.Key(label) is "total" or "totals" or "subtotal" or "grandtotal" or "accounttotal";

    /// <summary>A cell's text, trimmed; empty for a column that is absent (−1) or beyond the row's end.</summary>
    public string this[int column] => column >= 0 && column < Cells.Length ? Cells[column].Trim() : "";
}

using CsvHelper;

namespace Smfbmj.IO;

/// <summary>Writes results as CSV, with decimal points and round-trip digits. Users' text stays text in a spreadsheet.</summary>
internal sealed class CsvOutput(TextWriter output) : IDisposable
{
    private readonly CsvWriter writer = CsvWriter.Create(output, new() { NewLine = "\n" }, leaveOpen: true);

    public void Write(Cell cell)
    {
        if (cell.Number is { } number)
        {
            writer.WriteField(number);
        }
        else
        {
            WriteText(cell.Text);
        }
    }

    /// <summary>Writes the cells that are left of a row, and ends it.</summary>
    public void WriteRow(params IEnumerable<string?> cells)
    {
        foreach (string? cell in cells)
        {
            WriteText(cell);
        }

        writer.EndRecord();
    }

    public void Flush() => writer.Flush();

    public void Dispose() => writer.Dispose();

    /// <summary>Text that a spreadsheet would run gets a leading apostrophe. The library's own rule would give −5 one too.</summary>
    private void WriteText(string? cell)
    {
        string text = Names.Printable(cell ?? "", keepLayout: true);
        bool isFormula = text.AsSpan().TrimStart() is ['=' or '+' or '-' or '@', _, ..] && !Numbers.IsOne(text);

        // Other locales split at semicolons and tabs, where a formula could start unless the cell is quoted.
        writer.WriteField(
            isFormula ? $"'{text}" : text,
            text.AsSpan().ContainsAny(';', '\t') ? CsvQuoting.Always : CsvQuoting.WhenNeeded
        );
    }
}

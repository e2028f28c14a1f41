using System.Buffers;
using Smfbmj.IO;

namespace Smfbmj.Cli;

/// <summary>Commas, decimal points and round-trip digits.</summary>
internal sealed class CsvResults : ResultWriter
{
    // Other locales split at semicolons and tabs, where a formula could start unless the cell is quoted.
    private static readonly SearchValues<char> NeedQuotes = SearchValues.Create(",\"\n;\t");

    private readonly TextWriter output;
    private readonly ResultColumns columns;

    public CsvResults(TextWriter output, ResultColumns columns)
    {
        (this.output, this.columns) = (output, columns);
        output.WriteLine(
            string.Join(',', columns.Input.Concat(columns.Added.Select(column => column.Name)).Select(Cell))
        );
    }

    public override void Write(List<PricedRow> rows)
    {
        foreach (PricedRow row in rows)
        {
            output.Write(string.Join(',', row.Source.Cells.Select(Cell)));
            foreach (ResultColumn column in columns.Added)
            {
                output.Write(',');
                output.Write(
                    column.Number?.Invoke(row) is { } number
                        ? Numbers.Text(number)
                        : Cell(column.Word?.Invoke(row) ?? "")
                );
            }

            output.WriteLine();
        }
    }

    /// <summary>Text that a spreadsheet would run gets a leading apostrophe.</summary>
    public static string Cell(string text)
    {
        text = Names.Printable(text, keepLayout: true);
        bool formula = text.AsSpan().TrimStart() is ['=' or '+' or '-' or '@', _, ..] && !Numbers.IsOne(text);
        text = formula ? "'" + text : text;
        return text.AsSpan().ContainsAny(NeedQuotes) ? $"\"{text.Replace("\"", "\"\"")}\"" : text;
    }
}

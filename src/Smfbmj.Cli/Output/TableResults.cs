using System.Globalization;
using Smfbmj.IO;

namespace Smfbmj.Cli;

/// <summary>
/// For reading: rounded numbers, and only the columns that tell the rows apart. The first rows decide which those are.
/// </summary>
internal sealed class TableResults(TextWriter output, ResultColumns columns) : ResultWriter
{
    private const int FewRows = 1000;

    private readonly TextTable table = new(output);
    private Shown[]? shown;

    public override void Write(List<PricedRow> rows)
    {
        List<string[]> lines = [];
        if (shown is null)
        {
            bool whole = rows.Count is > 0 and < FewRows;
            bool Varies(int i) => rows.Exists(row => row.Source.Cells[i] != rows[0].Source.Cells[i]);
            var added = columns
                .Added.Select(column => new Shown(column.Name, row => Text(column, row)))
                .Where(column => !whole || rows.Exists(row => column.Text(row).Length > 0))
                .ToList();
            shown =
            [
                .. columns
                    .Input.Select((name, i) => new Shown(name, row => row.Source.Cells[i]))
                    .Where(
                        (input, i) =>
                            !whole || Varies(i) || Names.Key(input.Name) is "type" or "strike" or "maturity" or "expiry"
                    ),
                .. added.Where(column => column.Name != "message"),
                .. added.Where(column => column.Name == "message"),
            ];
            lines.Add(Array.ConvertAll(shown, column => column.Name));
        }

        rows.ForEach(row => lines.Add(Array.ConvertAll(shown, column => column.Text(row))));
        table.Write(lines);
    }

    private static string Text(ResultColumn column, PricedRow row) =>
        column
            .Number?.Invoke(row)
            ?.ToString(
                column.Name == "price" ? "G9"
                    : column.Name.EndsWith("error", StringComparison.Ordinal) ? "0.0e+0"
                    : "G6",
                CultureInfo.InvariantCulture
            )
        ?? column.Word?.Invoke(row)
        ?? "";

    private sealed record Shown(string Name, Func<PricedRow, string> Text);
}

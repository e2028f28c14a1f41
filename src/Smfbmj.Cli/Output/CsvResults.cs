using Smfbmj.IO;

namespace Smfbmj.Cli;

internal sealed class CsvResults(CsvOutput csv, ResultColumns columns) : ResultWriter
{
    private bool started;

    public override void Write(List<PricedRow> rows)
    {
        if (!started)
        {
            csv.WriteRow([.. columns.Input, .. columns.Added.Select(column => column.Name)]);
            started = true;
        }

        foreach (PricedRow row in rows)
        {
            foreach (string cell in row.Source.Cells)
            {
                csv.Write(cell);
            }

            foreach (ResultColumn column in columns.Added)
            {
                if (column.Number?.Invoke(row) is { } number)
                {
                    csv.Write(number);
                }
                else
                {
                    csv.Write(column.Word?.Invoke(row));
                }
            }

            csv.WriteRow();
        }

        csv.Flush();
    }
}

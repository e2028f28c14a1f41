using System.Buffers;
using System.Text.Json;
using Smfbmj.IO;

namespace Smfbmj.Cli;

/// <summary>An array with one object on each line. A book's numeric columns are numbers; its other cells stay text.</summary>
internal sealed class JsonResults(TextWriter output, ResultColumns columns) : ResultWriter
{
    private readonly IReadOnlyList<bool> numeric = columns.IsNumeric;
    private readonly ArrayBufferWriter<byte> buffer = new();
    private bool started;

    public override void Write(List<PricedRow> rows)
    {
        using var json = new Utf8JsonWriter(buffer);
        foreach (PricedRow row in rows)
        {
            buffer.ResetWrittenCount();
            json.Reset();
            json.WriteStartObject();
            foreach (var (i, cell) in row.Source.Cells.Index())
            {
                Member(
                    json,
                    columns.Input[i],
                    numeric[i] && Numbers.IsPlain(cell, out double value) ? value : null,
                    numeric[i] && cell.Length == 0 ? null : cell
                );
            }

            Array.ForEach(columns.Added, column =>
                Member(json, column.Name, column.Number?.Invoke(row), column.Word?.Invoke(row))
            );
            if (columns.HasVegaBuckets)
            {
                json.WritePropertyName(GreekName.VegaBuckets);
                json.WriteRawValue(
                    GreekName.Buckets(row.Greeks, 1)?.ToJsonString() ?? "null",
                    skipInputValidation: true
                );
            }

            json.WriteEndObject();
            json.Flush();
            output.Write($"{(started ? "," : "[")}\n  {System.Text.Encoding.UTF8.GetString(buffer.WrittenSpan)}");
            started = true;
        }
    }

    public override void Finish() => output.WriteLine(started ? "\n]" : "[]");

    private static void Member(Utf8JsonWriter json, string name, double? number, string? text)
    {
        if (number is { } value)
        {
            json.WriteNumber(name, value);
        }
        else
        {
            json.WriteString(name, text);
        }
    }
}

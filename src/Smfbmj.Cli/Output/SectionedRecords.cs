using System.Text.Json.Nodes;
using Smfbmj.IO;

namespace Smfbmj.Cli;

/// <summary>A list of records.</summary>
/// <param name="Key">Its name in JSON.</param>
/// <param name="Row">What each record is called in CSV; null if that leaves them out.</param>
/// <param name="Records">Each is made as it is written, since together they can be far larger than the book.</param>
internal sealed record Section(string Key, string? Row, IEnumerable<JsonNode> Records);

/// <summary>A total and lists of records, as one JSON object or as one table whose first column says what each row is.</summary>
internal sealed class SectionedRecords(JsonObject total, Section[] sections)
{
    public void Write(TextWriter output, Format format, string[] columns)
    {
        if (format == Format.Json)
        {
            WriteJson(output);
            return;
        }

        using var csv = new CsvOutput(output);
        csv.WriteRow(["section", .. columns]);
        foreach (
            Section section in sections
                .Prepend(new("total", "total", [total]))
                .Where(section => section.Row is not null)
        )
        {
            foreach (JsonNode record in section.Records)
            {
                csv.WriteRow([section.Row, .. columns.Select(key => record[key]?.ToString())]);
            }
        }
    }

    private static string Nested(JsonNode node, string indent) =>
        ModelFile.Indented(node).TrimEnd('\n').Replace("\n", $"\n{indent}");

    private void WriteJson(TextWriter output)
    {
        output.Write($"{{\n  \"total\": {Nested(total, "  ")}");
        foreach (Section section in sections)
        {
            output.Write($",\n  \"{section.Key}\": [");
            bool isEmpty = true;
            foreach (JsonNode record in section.Records)
            {
                output.Write($"{(isEmpty ? "" : ",")}\n    {Nested(record, "    ")}");
                isEmpty = false;
            }

            output.Write(isEmpty ? "]" : "\n  ]");
        }

        output.Write("\n}\n");
    }
}

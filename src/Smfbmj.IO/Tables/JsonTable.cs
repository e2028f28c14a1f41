using System.Text;
using System.Text.Json;

namespace Smfbmj.IO;

/// <summary>
/// JSON as a table. Its rows are the innermost objects with known names, and each takes the values of the objects
/// around it. A name such as "calls" above them gives the type. Columns of equal length, and JSON Lines, are read too.
/// </summary>
internal sealed class JsonTable
{
    private const int MostBytes = 50_000_000;

    private readonly Func<string, bool> isKnown;
    private readonly List<(List<(string Name, string Text)> Own, List<(string Name, string Text)> Around)> records = [];

    private JsonTable(Func<string, bool> isKnown) => this.isKnown = isKnown;

    public static bool StartsWith(ReadOnlySpan<byte> start) =>
        start[..Math.Min(512, start.Length)].ToArray().Where(value => value is > 0x20 and < 0x80).Take(2).ToArray()
            is [(byte)'{', (byte)'"' or (byte)'}']
                or [(byte)'[', (byte)'{' or (byte)'[' or (byte)']'];

    /// <summary>The header, then the rows, each numbered by its place.</summary>
    public static IEnumerable<Row> Rows(Stream stream, Func<string, bool> isKnown)
    {
        var table = new JsonTable(isKnown);
        table.Read(stream);

        // An option with no bid must not take its underlying's.
        HashSet<string> own = [.. table.records.SelectMany(record => record.Own).Select(cell => cell.Name)];
        IEnumerable<(string Name, string Text)> Cells(int record) =>
            table
                .records[record]
                .Own.Concat(
                    table
                        .records[record]
                        .Around.Select(cell => own.Contains(cell.Name) ? ($"underlying {cell.Name}", cell.Text) : cell)
                );
        string[] header =
        [
            .. Enumerable
                .Range(0, table.records.Count)
                .SelectMany(Cells)
                .Select(cell => cell.Name)
                .Distinct()
                .Take(1000),
        ];
        Dictionary<string, int> places = header.Index().ToDictionary(name => name.Item, name => name.Index);
        yield return new Row(0, header);
        for (int i = 0; i < table.records.Count; i++)
        {
            string[] cells = new string[header.Length];
            foreach (var (name, text) in Cells(i).Where(cell => places.ContainsKey(cell.Name)))
            {
                cells[places[name]] ??= text;
            }

            yield return new Row(i + 1, Array.ConvertAll(cells, cell => cell ?? ""));
        }
    }

    private static string? Text(JsonElement value) =>
        value.ValueKind switch
        {
            JsonValueKind.Object => value.TryGetProperty("raw", out JsonElement raw) ? Text(raw) : null,
            JsonValueKind.Array => null,
            JsonValueKind.Number when value.TryGetDouble(out double number) => Numbers.Unambiguous(number),
            _ => value.ToString(),
        };

    private static IEnumerable<JsonElement> Items(JsonElement value) =>
        value.ValueKind == JsonValueKind.Array ? value.EnumerateArray()
        : value.ValueKind == JsonValueKind.Object ? value.EnumerateObject().Select(member => member.Value)
        : [];

    private static bool IsSide(string name) => Names.Key(name) is "call" or "calls" or "put" or "puts" or "ce" or "pe";

    /// <summary>An object's own values, then those of the objects in it.</summary>
    private static IEnumerable<(string Name, string Text)> Values(JsonElement item) =>
        (IsMap(item) ? [] : item.EnumerateObject().AsEnumerable())
            .Where(member =>
                member.Value.ValueKind == JsonValueKind.Object && Text(member.Value) is null && !IsSide(member.Name)
            )
            .Select(member => member.Value)
            .Prepend(item)
            .SelectMany(holder => holder.EnumerateObject())
            .Where(member => Text(member.Value) is not null)
            .Select(member => (member.Name, Text(member.Value)!));

    /// <summary>Whether an object lists its items under keys, as an array would without.</summary>
    private static bool IsMap(JsonElement item) =>
        item.GetPropertyCount() > 4 && Items(item).All(inner => Text(inner) is null);

    private void Read(Stream stream)
    {
        using Stream whole = Streams.Whole(stream, MostBytes, "JSON file");
        try
        {
            var options = new JsonReaderOptions { AllowMultipleValues = true, AllowTrailingCommas = true };

            // Python writes a missing number as a bare NaN.
            var reader = new Utf8JsonReader(
                Encoding.UTF8.GetBytes(
                    new StreamReader(whole).ReadToEnd().Replace(": NaN", ": null").Replace(":NaN", ":null")
                ),
                options
            );
            while (reader.Read())
            {
                using var document = JsonDocument.ParseValue(ref reader);
                Visit(document.RootElement, [], isItem: true);
            }
        }
        catch (Exception error) when (error is JsonException or InvalidOperationException)
        {
            throw new InvalidDataException($"The JSON is damaged or cut short: {error.Message}", error);
        }
    }

    private void Visit(JsonElement value, List<(string Name, string Text)> around, bool isItem)
    {
        if (value.ValueKind != JsonValueKind.Object)
        {
            Items(value).ToList().ForEach(item => Visit(item, around, isItem: true));
            return;
        }

        if (Columns(value) is { } columns)
        {
            records.AddRange(
                Enumerable
                    .Range(0, columns[0].Cells.Length)
                    .Select(row => (columns.ConvertAll(column => (column.Name, column.Cells[row])), around))
            );
            return;
        }

        int before = records.Count;
        bool isMap = IsMap(value);
        List<(string Name, string Text)> own = [.. Values(value)],
            inner = [.. own, .. around];
        foreach (JsonProperty member in value.EnumerateObject().Where(member => Text(member.Value) is null))
        {
            Visit(
                member.Value,
                IsSide(member.Name) ? [("type", member.Name), .. inner] : inner,
                isMap || IsSide(member.Name)
            );
        }

        if (records.Count == before && isItem && own.Count(cell => isKnown(Names.Key(cell.Name))) >= 2)
        {
            records.Add((own, around));
        }
    }

    /// <summary>The columns, if the object is a table of them, or of "columns" and "data".</summary>
    private List<(string Name, string[] Cells)>? Columns(JsonElement table)
    {
        List<(string Name, string[] Cells)> columns =
            table.TryGetProperty("columns", out JsonElement names) && table.TryGetProperty("data", out JsonElement data)
                ?
                [
                    .. Items(names)
                        .Select(
                            (name, i) =>
                                (
                                    name.ToString(),
                                    Items(data).Select(row => Text(Items(row).ElementAtOrDefault(i)) ?? "").ToArray()
                                )
                        ),
                ]
                :
                [
                    .. table
                        .EnumerateObject()
                        .Where(member =>
                            Text(member.Value) is null && Items(member.Value).All(item => Text(item) is not null)
                        )
                        .Select(member => (member.Name, Items(member.Value).Select(item => Text(item)!).ToArray())),
                ];
        int length = columns.Count == 0 ? 0 : columns.Max(column => column.Cells.Length);
        columns.RemoveAll(column => column.Cells.Length != length);
        return columns.Count(column => isKnown(Names.Key(column.Name))) >= 3 ? columns : null;
    }
}

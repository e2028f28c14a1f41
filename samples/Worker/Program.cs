using System.Text.Json;
using System.Text.Json.Serialization;
using Smfbmj;

// Reads a trade as JSON from each line of its input, and answers with a line of Greeks. It can be published trimmed.
IPricer pricer = new DefaultPricer();
while (Console.ReadLine() is { } line)
{
    try
    {
        Trade trade = JsonSerializer.Deserialize(line, Messages.Default.Trade);
        Console.WriteLine(JsonSerializer.Serialize(pricer.Greeks(trade), Messages.Default.Greeks));
    }
    catch (Exception refusal) when (refusal is JsonException or ArgumentException)
    {
        Console.WriteLine(JsonSerializer.Serialize(refusal.Message, Messages.Default.String));
    }
}

[JsonSerializable(typeof(Trade))]
[JsonSerializable(typeof(Greeks))]
[JsonSerializable(typeof(string))]
internal sealed partial class Messages : JsonSerializerContext;

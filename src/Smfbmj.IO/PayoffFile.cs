using System.Text.Json;
using System.Text.Json.Serialization;

namespace Smfbmj.IO;

/// <summary>A <see cref="RecordedPayoff"/> as a JSON file, which a book names in payoff_file. Reading one runs no code.</summary>
public static partial class PayoffFile
{
    /// <summary>Room for the largest graph, indented.</summary>
    private const int MostCharacters = 20_000_000;

    /// <summary>Reads a payoff.</summary>
    /// <exception cref="InvalidDataException">It is damaged, too large, or of a newer version than this library knows.</exception>
    public static RecordedPayoff Load(string path)
    {
        try
        {
            return JsonSerializer.Deserialize(Streams.ReadText(path, MostCharacters), Payoffs.Default.RecordedPayoff)
                ?? throw new InvalidDataException("This is null, and no payoff.");
        }
        catch (Exception error) when (error is JsonException or InvalidDataException or InvalidOperationException)
        {
            throw new InvalidDataException($"{path}: {error.Message}", error);
        }
    }

    /// <summary>Writes the file whole or not at all.</summary>
    public static void Save(RecordedPayoff payoff, string path)
    {
        ArgumentNullException.ThrowIfNull(payoff);
        AtomicFile.Write(path, JsonSerializer.Serialize(payoff, Payoffs.Default.RecordedPayoff) + "\n");
    }

    [JsonSourceGenerationOptions(AllowTrailingCommas = true, ReadCommentHandling = JsonCommentHandling.Skip)]
    [JsonSerializable(typeof(RecordedPayoff))]
    private sealed partial class Payoffs : JsonSerializerContext;
}

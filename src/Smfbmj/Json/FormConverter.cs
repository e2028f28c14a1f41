using System.Text.Json;
using System.Text.Json.Serialization.Metadata;

namespace Smfbmj;

/// <summary>Writes a type as its form, and reads it back.</summary>
internal sealed class FormConverter<T, TForm>(bool needsVersion = true) : JsonConverter<T>
    where TForm : IForm<T, TForm>
{
    public override T Read(ref Utf8JsonReader reader, Type typeToConvert, JsonSerializerOptions options)
    {
        using JsonDocument document = JsonDocument.ParseValue(ref reader);
        RequireKnownVersion(document.RootElement);
        try
        {
            return document.Deserialize(Info(options))!.Restore();
        }
        catch (Exception error) when (error is ArgumentException or JsonException)
        {
            string place =
                error is JsonException { Path: { Length: > 1 } path }
                && !error.Message.Contains(path, StringComparison.Ordinal)
                    ? $" Path: {path}"
                    : "";
            throw new JsonException($"This is no valid {typeof(T).Name}: {error.Message}{place}", error);
        }
    }

    public override void Write(Utf8JsonWriter writer, T value, JsonSerializerOptions options) =>
        JsonSerializer.Serialize(writer, TForm.From(value), Info(options));

    private static JsonTypeInfo<TForm> Info(JsonSerializerOptions options) =>
        (JsonTypeInfo<TForm>)Forms.Like(options).GetTypeInfo(typeof(TForm));

    private void RequireKnownVersion(JsonElement json)
    {
        string? version =
            json.ValueKind == JsonValueKind.Object
                ? json.EnumerateObject()
                    .Where(member => member.Name.Equals(nameof(Form.Version), StringComparison.OrdinalIgnoreCase))
                    .Select(member => member.Value.ToString())
                    .FirstOrDefault()
                : throw new JsonException(
                    $"A {typeof(T).Name} is a JSON object, and this is of the kind {json.ValueKind}."
                );
        if (json.TryGetProperty("format", out JsonElement format) && format.ToString() == "smfbmj-model")
        {
            throw new JsonException(
                $"This is a model file, which ModelFile.Load reads, and not the JSON of a {typeof(T).Name}."
            );
        }

        if (version is null ? needsVersion : version != $"{Form.Latest}")
        {
            throw new JsonException(
                version is null
                    ? $"This {typeof(T).Name} has no Version, so it may lack terms: Smfbmj 1.0 wrote only some of them."
                    : $"This {typeof(T).Name} has Version {version}, and this Smfbmj reads {Form.Latest}; use a newer one."
            );
        }
    }
}

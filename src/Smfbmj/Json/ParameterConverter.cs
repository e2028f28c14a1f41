using System.Text.Json;

namespace Smfbmj;

/// <summary>A parameter by its name, under any naming policy. Releases up to 1.2.0 could also write its number.</summary>
internal sealed class ParameterConverter : JsonConverter<Parameter>
{
    private static readonly Dictionary<string, Parameter> ByName = Parameter.All.ToDictionary(
        parameter => parameter.ToString(),
        StringComparer.OrdinalIgnoreCase
    );

    public override Parameter Read(ref Utf8JsonReader reader, Type typeToConvert, JsonSerializerOptions options)
    {
        string text = reader.TokenType == JsonTokenType.Number ? $"{reader.GetInt32()}" : reader.GetString()!;
        return ByName.GetValueOrDefault(string.Concat(text.Split('_', '-')))
            ?? Parameter.All.FirstOrDefault(parameter => $"{parameter.Index}" == text)
            ?? throw new JsonException($"'{text}' is not one Parameter; give a name such as Sigma0 or Switch12.");
    }

    public override Parameter ReadAsPropertyName(
        ref Utf8JsonReader reader,
        Type typeToConvert,
        JsonSerializerOptions options
    ) => Read(ref reader, typeToConvert, options);

    public override void Write(Utf8JsonWriter writer, Parameter value, JsonSerializerOptions options) =>
        writer.WriteStringValue(value.ToString());

    public override void WriteAsPropertyName(Utf8JsonWriter writer, Parameter value, JsonSerializerOptions options) =>
        writer.WritePropertyName(value.ToString());
}

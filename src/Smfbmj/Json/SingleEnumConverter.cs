using System.Text.Json;

namespace Smfbmj;

/// <summary>
/// One value of an enum, written as <paramref name="usual"/> writes it. The serialiser would read "Call, Put" as the
/// union of their bits, which is another value, and take any number.
/// </summary>
internal sealed class SingleEnumConverter<T>(Func<JsonSerializerOptions, JsonConverter> usual) : JsonConverter<T>
    where T : struct, Enum
{
    public override T Read(ref Utf8JsonReader reader, Type typeToConvert, JsonSerializerOptions options) =>
        Checked(Text(reader), Usual(options).Read(ref reader, typeToConvert, options));

    public override T ReadAsPropertyName(
        ref Utf8JsonReader reader,
        Type typeToConvert,
        JsonSerializerOptions options
    ) => Checked(Text(reader), Usual(options).ReadAsPropertyName(ref reader, typeToConvert, options));

    public override void Write(Utf8JsonWriter writer, T value, JsonSerializerOptions options) =>
        Usual(options).Write(writer, value, options);

    public override void WriteAsPropertyName(Utf8JsonWriter writer, T value, JsonSerializerOptions options) =>
        Usual(options).WriteAsPropertyName(writer, value, options);

    private static string? Text(Utf8JsonReader reader) =>
        reader.TokenType is JsonTokenType.String or JsonTokenType.PropertyName ? reader.GetString() : null;

    private static T Checked(string? text, T value) =>
        text?.Contains(',') != true && Enum.IsDefined(value)
            ? value
            : throw new JsonException(
                $"'{text ?? $"{value}"}' is not one {typeof(T).Name}; give one of {string.Join(", ", Enum.GetNames<T>())}."
            );

    private JsonConverter<T> Usual(JsonSerializerOptions options) => (JsonConverter<T>)usual(options);
}

/// <summary>The enums of the JSON forms, which are always written by name.</summary>
internal sealed class NamedEnums : JsonConverterFactory
{
    private static readonly Dictionary<Type, JsonConverter> Converters = new[]
    {
        Named<OptionType>(),
        Named<PayoffKind>(),
        Named<Dynamics>(),
        Named<Preset>(),
        Named<JumpFamily>(),
        Named<Objective>(),
        Named<VarianceFamily>(),
        Named<ExerciseStyle>(),
        Named<DropReason>(),
    }.ToDictionary(converter => converter.Type!);

    public override bool CanConvert(Type typeToConvert) => Converters.ContainsKey(typeToConvert);

    public override JsonConverter CreateConverter(Type typeToConvert, JsonSerializerOptions options) =>
        Converters[typeToConvert];

    private static JsonConverter Named<T>()
        where T : struct, Enum
    {
        JsonConverter? byName = null;
        return new SingleEnumConverter<T>(options =>
            byName ??= new JsonStringEnumConverter<T>().CreateConverter(typeof(T), options)
        );
    }
}

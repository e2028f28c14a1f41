using System.Runtime.CompilerServices;
using System.Text.Json;
using System.Text.Json.Serialization.Metadata;

namespace Smfbmj;

/// <summary>What is stored of a type. Members may be added with defaults; any other change needs a new version.</summary>
internal abstract record Form
{
    public const int Latest = 1;

    /// <summary>A term that a value does not have is left out.</summary>
    public const JsonIgnoreCondition Unset = JsonIgnoreCondition.WhenWritingNull;

    [JsonPropertyOrder(-1)]
    public int Version => Latest;
}

internal interface IForm<T, TSelf>
{
    static abstract TSelf From(T value);

    /// <summary>Checks the terms as the public builders do.</summary>
    T Restore();
}

/// <summary>Generated, so that trimming keeps it. An unknown member is refused: it may be a term that was misspelt.</summary>
[JsonSourceGenerationOptions(
    GenerationMode = JsonSourceGenerationMode.Metadata,
    Converters = [typeof(NamedEnums)],
    PropertyNameCaseInsensitive = true,
    RespectNullableAnnotations = true,
    RespectRequiredConstructorParameters = true,
    AllowDuplicateProperties = false,
    UnmappedMemberHandling = JsonUnmappedMemberHandling.Disallow,
    NumberHandling = SmfbmjJsonConverter.Infinities
)]
[JsonSerializable(typeof(ContractForm))]
[JsonSerializable(typeof(ProductForm))]
[JsonSerializable(typeof(LevelsForm))]
[JsonSerializable(typeof(KnockInForm))]
[JsonSerializable(typeof(ScheduleForm))]
[JsonSerializable(typeof(MarketForm))]
[JsonSerializable(typeof(CurveForm))]
[JsonSerializable(typeof(ModelForm))]
[JsonSerializable(typeof(JumpForm))]
[JsonSerializable(typeof(NormalForm))]
[JsonSerializable(typeof(KouForm))]
[JsonSerializable(typeof(StepsForm))]
[JsonSerializable(typeof(LeverageForm))]
[JsonSerializable(typeof(PhysicalForm))]
[JsonSerializable(typeof(MeasureForm))]
[JsonSerializable(typeof(RiccatiForm))]
[JsonSerializable(typeof(CalibrationOptionsForm))]
[JsonSerializable(typeof(ModelFitForm))]
[JsonSerializable(typeof(CalibrationForm))]
[JsonSerializable(typeof(HistoryForm))]
[JsonSerializable(typeof(EstimateForm))]
[JsonSerializable(typeof(TiltForm))]
internal sealed partial class Forms : JsonSerializerContext
{
    private static readonly ConditionalWeakTable<JsonNamingPolicy, JsonSerializerOptions> ByPolicy = [];

    private static readonly Lazy<JsonSerializerOptions> Strict = new(() =>
        new(Default!.Options) { TypeInfoResolver = Default.WithAddedModifier(RequireZeros) }
    );

    /// <summary>Of the caller's options only the naming policy counts, so that no other can drop a term.</summary>
    public static JsonSerializerOptions Like(JsonSerializerOptions caller) =>
        caller.PropertyNamingPolicy is { } policy
            ? ByPolicy.GetValue(policy, key => new(Strict.Value) { PropertyNamingPolicy = key })
            : Strict.Value;

    /// <summary>By themselves these records may have been saved without their zeros, but never inside a form.</summary>
    private static void RequireZeros(JsonTypeInfo info)
    {
        if (info.Type == typeof(CashDividend) || info.Type == typeof(ZeroRate))
        {
            info.Properties.ToList().ForEach(property => property.IsRequired = true);
        }
    }
}

using System.ComponentModel;
using System.Text.Json;

namespace Smfbmj;

/// <summary>
/// Writes and reads the library's immutable types in their versioned forms. Those types name it themselves, so there
/// is nothing to register. It is public for the sake of a consumer's source-generated serialiser.
/// </summary>
[EditorBrowsable(EditorBrowsableState.Never)]
public sealed class SmfbmjJsonConverter : JsonConverterFactory
{
    /// <summary>JSON has no infinity, so that is the text "Infinity".</summary>
    internal const JsonNumberHandling Infinities =
        JsonNumberHandling.AllowNamedFloatingPointLiterals | JsonNumberHandling.AllowReadingFromString;

    private static readonly Dictionary<Type, JsonConverter> Converters = new JsonConverter[]
    {
        new FormConverter<Contract, ContractForm>(),
        new FormConverter<StructuredProduct, ProductForm>(),
        new ProductConverter<Autocall>(),
        new ProductConverter<Cliquet>(),
        new ProductConverter<VarianceSwap>(),
        new ProductConverter<VolatilitySwap>(),
        new ProductConverter<RangeAccrual>(),
        new ProductConverter<RecordedPayoff>(),
        new FormConverter<BarrierLevels, LevelsForm>(),
        new FormConverter<KnockInDates, KnockInForm>(),
        new FormConverter<Schedule, ScheduleForm>(),
        new FormConverter<Market, MarketForm>(),
        new FormConverter<ZeroCurve, CurveForm>(),
        new FormConverter<Model, ModelForm>(),
        new FormConverter<JumpLaw, JumpForm>(),
        new FormConverter<NormalJumps, NormalForm>(needsVersion: false),
        new FormConverter<KouJumps, KouForm>(needsVersion: false),
        new FormConverter<PiecewiseConstant, StepsForm>(),
        new FormConverter<LeverageFunction, LeverageForm>(),
        new FormConverter<PhysicalModel, PhysicalForm>(),
        new FormConverter<MeasureChange, MeasureForm>(),
        new FormConverter<RiccatiValue, RiccatiForm>(),
        // It once had the serialiser's own form, which this one extends.
        new FormConverter<CalibrationOptions, CalibrationOptionsForm>(needsVersion: false),
        new FormConverter<ModelFit, ModelFitForm>(),
        new FormConverter<CalibrationResult, CalibrationForm>(),
        new FormConverter<PriceHistory, HistoryForm>(),
        new FormConverter<HistoryEstimate, EstimateForm>(),
        new FormConverter<TiltFit, TiltForm>(),
        new ParameterConverter(),
        // The enums of plain records keep the caller's way of writing them.
        AsCallers<OptionType>(),
        AsCallers<PricingMethod>(),
        AsCallers<MeshKind>(),
        AsCallers<JumpFamily>(),
        AsCallers<ExerciseStyle>(),
        AsCallers<Exchange>(),
    }.ToDictionary(converter => converter.Type!);

    /// <inheritdoc/>
    public override bool CanConvert(Type typeToConvert) => Converters.ContainsKey(typeToConvert);

    /// <inheritdoc/>
    public override JsonConverter CreateConverter(Type typeToConvert, JsonSerializerOptions options) =>
        Converters[typeToConvert];

    private static SingleEnumConverter<T> AsCallers<T>()
        where T : struct, Enum => new(options => options.GetTypeInfo(typeof(T)).Converter);
}

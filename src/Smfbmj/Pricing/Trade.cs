namespace Smfbmj;

/// <summary>One line of a book whose options do not all share a model and a market.</summary>
/// <param name="Contract">The option.</param>
/// <param name="Model">Its model.</param>
/// <param name="Market">Its market.</param>
/// <param name="Method">An engine for this line, in place of the one in the options.</param>
[JsonUnmappedMemberHandling(JsonUnmappedMemberHandling.Disallow)]
public readonly record struct Trade(
    [property: JsonRequired, JsonIgnore(Condition = JsonIgnoreCondition.Never)] Contract Contract,
    [property: JsonRequired, JsonIgnore(Condition = JsonIgnoreCondition.Never)] Model Model,
    [property: JsonRequired, JsonIgnore(Condition = JsonIgnoreCondition.Never)] Market Market,
    [property: JsonConverter(typeof(SmfbmjJsonConverter))] PricingMethod Method = PricingMethod.Auto
) : IJsonOnDeserialized
{
    void IJsonOnDeserialized.OnDeserialized()
    {
        if (
            (
                Contract is null ? nameof(Contract)
                : Model is null ? nameof(Model)
                : Market is null ? nameof(Market)
                : null
            ) is
            { } term
        )
        {
            throw new System.Text.Json.JsonException($"This is no valid Trade: its {term} is null.");
        }
    }

    internal CoreTrade ToCore() =>
        new(
            Guard.NotNull(Contract, "contract").Inner,
            Guard.NotNull(Model, "model").Inner,
            Guard.NotNull(Market, "market").Inner
        );

    /// <summary>For an engine that reads only the model's parameters.</summary>
    internal CoreTrade ToCoreToday() => new(ToCore().Contract, Model.In(Market, Contract.Maturity), Market.Inner);

    internal Core.Holding Holding(Core.Settings settings, Valuation today) =>
        new(
            ToCore(),
            EngineOr(settings.Method),
            new(today.Price, today.Error, Mirror<PricingMethod, Core.Engine>.Of(today.Method), [])
        );

    internal Core.Engine EngineOr(Core.Engine usual) =>
        Method == PricingMethod.Auto ? usual : Mirror<PricingMethod, Core.Engine>.Of(Method);
}

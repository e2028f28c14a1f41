namespace Smfbmj;

/// <summary>One line of a book whose options do not all share a model and a market.</summary>
/// <param name="Contract">The option.</param>
/// <param name="Model">Its model.</param>
/// <param name="Market">Its market.</param>
/// <param name="Method">An engine for this line, in place of the one in the options.</param>
public readonly record struct Trade(
    Contract Contract,
    Model Model,
    Market Market,
    PricingMethod Method = PricingMethod.Auto
)
{
    internal Core.Trade ToCore() =>
        new(
            Guard.NotNull(Contract, "contract").Inner,
            Guard.NotNull(Model, "model").Inner,
            Guard.NotNull(Market, "market").Inner
        );
}

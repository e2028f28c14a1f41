namespace Smfbmj;

/// <summary>The derivative by the implied volatilities around one maturity and strike.</summary>
/// <param name="Maturity">In years: from a week to 10 years. The outer buckets extend flat.</param>
/// <param name="Strike">A price: from 50% to 150% of the spot.</param>
/// <param name="Vega">Per unit of volatility, for a shift that falls linearly to 0 at the neighbouring buckets.</param>
public readonly record struct VegaBucket(double Maturity, double Strike, double Vega);

// The market Greeks: risk in the model's own implied volatilities. They are null without a local volatility.
public partial record Sensitivities
{
    /// <summary>
    /// The derivative by a parallel shift of all implied volatilities, which the local volatility follows. A European's
    /// is Black's. Null without a local volatility.
    /// </summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public double? Vega { get; init; }

    /// <summary>The parts of <see cref="Vega"/>, by maturity and then by strike. They add up to it.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public IReadOnlyList<VegaBucket>? VegaBuckets
    {
        get;
        init => field = value.ByValue();
    }

    /// <summary>
    /// The derivative by the spot while the implied volatility stays at every strike. <see cref="Delta"/> holds the
    /// local volatility instead. Null without a local volatility.
    /// </summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public double? StickyStrikeDelta { get; init; }

    internal Sensitivities With(Core.MarketRisk risk, double spot)
    {
        var (maturities, strikes) = (Core.ImpliedShifts.maturities, Core.ImpliedShifts.strikes);
        return this with
        {
            Vega = risk.Vega,
            StickyStrikeDelta = risk.StickyStrikeDelta,
            VegaBuckets =
            [
                .. risk.VegaBuckets.Select(
                    (vega, i) =>
                        new VegaBucket(maturities[i / strikes.Length], spot * strikes[i % strikes.Length], vega)
                ),
            ],
        };
    }

    /// <summary>These, with the sum of the market Greeks of some parts, if every part has them.</summary>
    internal Sensitivities WithMarketSum(IReadOnlyCollection<(double Times, Sensitivities Part)> parts) =>
        parts.Count == 0 || parts.Any(one => one.Part.Vega is null)
            ? this
            : this with
            {
                Vega = parts.Sum(one => one.Times * one.Part.Vega),
                StickyStrikeDelta = parts.Sum(one => one.Times * one.Part.StickyStrikeDelta),
                VegaBuckets =
                [
                    .. parts
                        .SelectMany(
                            one => one.Part.VegaBuckets ?? [],
                            (one, bucket) => bucket with { Vega = one.Times * bucket.Vega }
                        )
                        .AggregateBy(
                            bucket => (bucket.Maturity, bucket.Strike),
                            0.0,
                            (sum, bucket) => sum + bucket.Vega
                        )
                        .OrderBy(pair => pair.Key)
                        .Select(pair => new VegaBucket(pair.Key.Maturity, pair.Key.Strike, pair.Value)),
                ],
            };
}

namespace Smfbmj;

/// <summary>The derivative by the implied volatilities around one maturity and strike.</summary>
/// <param name="Maturity">In years: from a week to 10 years. The outer buckets extend flat.</param>
/// <param name="Strike">A price: from 50% to 150% of the spot.</param>
/// <param name="Vega">Per unit of volatility, for a shift that falls linearly to 0 at the neighbouring buckets.</param>
public readonly record struct VegaBucket(double Maturity, double Strike, double Vega);

/// <summary>
/// The derivatives of a price, each per unit of its input. Those by the other jump law's parameters are 0,
/// and so are those by the variance's in a model without one.
/// With a matched forward, rates are the market's and not the solved ones. The derivative by a curve or by steps
/// is that of moving all their values together. Under a sticky <see cref="SmileRule"/> the implied surface stays as the
/// spot, the curves and the dividends move.
/// </summary>
public record Sensitivities
{
    /// <summary>∂/∂S</summary>
    public double Delta
    {
        get => Vector[Greek.Delta] ?? 0;
        init => Vector = Vector.With(Greek.Delta, value);
    }

    /// <summary>∂²/∂S². Where it jumps, as it can at the strike under fractional, the mean of both sides.</summary>
    public double Gamma
    {
        get => Vector[Greek.Gamma] ?? 0;
        init => Vector = Vector.With(Greek.Gamma, value);
    }

    /// <summary>∂/∂σ0</summary>
    public double Vega0
    {
        get => Vector[Greek.By(Parameter.Sigma0)] ?? 0;
        init => Vector = Vector.With(Greek.By(Parameter.Sigma0), value);
    }

    /// <summary>∂/∂σH</summary>
    public double VegaH
    {
        get => Vector[Greek.By(Parameter.SigmaH)] ?? 0;
        init => Vector = Vector.With(Greek.By(Parameter.SigmaH), value);
    }

    /// <summary>∂²/∂S∂σ0. Under a sticky rule it is the derivative of <see cref="Vega"/> by the spot.</summary>
    public double Vanna
    {
        get => Vector[Greek.Vanna] ?? 0;
        init => Vector = Vector.With(Greek.Vanna, value);
    }

    /// <summary>
    /// −∂/∂T, a year. The trade's dates keep their share of the maturity, and dividends stay. Under a sticky rule it is
    /// <see cref="CalendarTheta"/>.
    /// </summary>
    public double Theta
    {
        get => Vector[Greek.Theta] ?? 0;
        init => Vector = Vector.With(Greek.Theta, value);
    }

    /// <summary>
    /// The change a year as days pass: the expiry, the trade's dates and the dividends all come nearer, and so do steps and
    /// curves unless <see cref="PricingOptions.HoldTenors"/> is set. Under a sticky rule it is 365 times the next day's gain.
    /// </summary>
    public double CalendarTheta
    {
        get => Vector[Greek.CalendarTheta] ?? 0;
        init => Vector = Vector.With(Greek.CalendarTheta, value);
    }

    /// <summary>The derivative by the amounts of all cash dividends together, at the same yield.</summary>
    public double DCashDividends
    {
        get => Vector[Greek.CashDividends] ?? 0;
        init => Vector = Vector.With(Greek.CashDividends, value);
    }

    /// <summary>∂/∂r</summary>
    public double Rho
    {
        get => Vector[Greek.Rho] ?? 0;
        init => Vector = Vector.With(Greek.Rho, value);
    }

    /// <summary>∂/∂q</summary>
    public double DDividend
    {
        get => Vector[Greek.Dividend] ?? 0;
        init => Vector = Vector.With(Greek.Dividend, value);
    }

    /// <summary>∂/∂H</summary>
    public double DHurst
    {
        get => Vector[Greek.By(Parameter.Hurst)] ?? 0;
        init => Vector = Vector.With(Greek.By(Parameter.Hurst), value);
    }

    /// <summary>∂/∂λ</summary>
    public double DIntensity
    {
        get => Vector[Greek.By(Parameter.Intensity)] ?? 0;
        init => Vector = Vector.With(Greek.By(Parameter.Intensity), value);
    }

    /// <summary>The derivative by the mean of normal jumps.</summary>
    public double DJumpMean
    {
        get => Vector[Greek.By(Parameter.JumpMean)] ?? 0;
        init => Vector = Vector.With(Greek.By(Parameter.JumpMean), value);
    }

    /// <summary>The derivative by the volatility of normal jumps.</summary>
    public double DJumpVol
    {
        get => Vector[Greek.By(Parameter.JumpVol)] ?? 0;
        init => Vector = Vector.With(Greek.By(Parameter.JumpVol), value);
    }

    /// <summary>The derivative by the upward probability of Kou's jumps.</summary>
    public double DJumpUpProb
    {
        get => Vector[Greek.By(Parameter.JumpUpProb)] ?? 0;
        init => Vector = Vector.With(Greek.By(Parameter.JumpUpProb), value);
    }

    /// <summary>The derivative by the upward rate of Kou's jumps.</summary>
    public double DJumpUpRate
    {
        get => Vector[Greek.By(Parameter.JumpUpRate)] ?? 0;
        init => Vector = Vector.With(Greek.By(Parameter.JumpUpRate), value);
    }

    /// <summary>The derivative by the downward rate of Kou's jumps.</summary>
    public double DJumpDownRate
    {
        get => Vector[Greek.By(Parameter.JumpDownRate)] ?? 0;
        init => Vector = Vector.With(Greek.By(Parameter.JumpDownRate), value);
    }

    /// <summary>The derivative by <see cref="Parameter.Variance0"/>.</summary>
    public double DVariance0
    {
        get => Vector[Greek.By(Parameter.Variance0)] ?? 0;
        init => Vector = Vector.With(Greek.By(Parameter.Variance0), value);
    }

    /// <summary>The derivative by <see cref="Parameter.VarianceMean"/>.</summary>
    public double DVarianceMean
    {
        get => Vector[Greek.By(Parameter.VarianceMean)] ?? 0;
        init => Vector = Vector.With(Greek.By(Parameter.VarianceMean), value);
    }

    /// <summary>The derivative by <see cref="Parameter.VarianceReversion"/>.</summary>
    public double DVarianceReversion
    {
        get => Vector[Greek.By(Parameter.VarianceReversion)] ?? 0;
        init => Vector = Vector.With(Greek.By(Parameter.VarianceReversion), value);
    }

    /// <summary>The derivative by <see cref="Parameter.VarianceVol"/>.</summary>
    public double DVarianceVol
    {
        get => Vector[Greek.By(Parameter.VarianceVol)] ?? 0;
        init => Vector = Vector.With(Greek.By(Parameter.VarianceVol), value);
    }

    /// <summary>The derivative by <see cref="Parameter.VarianceCorr"/>.</summary>
    public double DVarianceCorr
    {
        get => Vector[Greek.By(Parameter.VarianceCorr)] ?? 0;
        init => Vector = Vector.With(Greek.By(Parameter.VarianceCorr), value);
    }

    /// <summary>The derivative by <see cref="Parameter.VarianceHurst"/>.</summary>
    public double DVarianceHurst
    {
        get => Vector[Greek.By(Parameter.VarianceHurst)] ?? 0;
        init => Vector = Vector.With(Greek.By(Parameter.VarianceHurst), value);
    }

    /// <summary>
    /// The derivatives by the regimes' parameters that the model sets; null with one regime. One that follows the
    /// first regime's counts in the derivative by that.
    /// </summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public IReadOnlyDictionary<Parameter, double>? DRegimes
    {
        get => Some(IsOfRegimes)?.ToDictionary(one => one.Key.Of!, one => one.Value).ByValue();
        init => Vector = Vector.Replacing(IsOfRegimes, value?.Select(one => (Greek.By(one.Key), one.Value)));
    }

    /// <summary>
    /// The derivative by a parallel shift of all implied volatilities, which the local volatility follows. A European's
    /// is Black's. Null without a local volatility.
    /// </summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public double? Vega
    {
        get => Vector[Greek.Vega];
        init => Vector = Vector.With(Greek.Vega, value);
    }

    /// <summary>The parts of <see cref="Vega"/>, by maturity and then by strike. They add up to it.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public IReadOnlyList<VegaBucket>? VegaBuckets
    {
        get =>
            Some(IsBucket)
                ?.OrderBy(one => one.Key.Bucket)
                .Select(one => new VegaBucket(one.Key.Bucket!.Value.Maturity, one.Key.Bucket.Value.Strike, one.Value))
                .ToArray()
                .ByValue();
        init =>
            Vector = Vector.Replacing(
                IsBucket,
                value?.Select(one => (Greek.VegaBucket with { Bucket = (one.Maturity, one.Strike) }, one.Vega))
            );
    }

    /// <summary>
    /// The derivative by the spot while the implied volatility stays at every strike. Under a sticky rule it is
    /// <see cref="Delta"/>, which otherwise holds the local volatility. Null without a local volatility.
    /// </summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public double? StickyStrikeDelta
    {
        get => Vector[Greek.StickyStrikeDelta];
        init => Vector = Vector.With(Greek.StickyStrikeDelta, value);
    }

    /// <summary>
    /// With several underlyings, each one's Greeks by its spot, its cash dividends and its implied volatilities. Those do
    /// not add up, so here they are 0 or null. Null with one underlying.
    /// </summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public IReadOnlyDictionary<string, Sensitivities>? ByUnderlying
    {
        get =>
            Some(IsNamed)
                ?.GroupBy(one => one.Key.Underlying!, one => (one.Key.Unnamed, one.Value))
                .ToDictionary(same => same.Key, same => new Sensitivities { Vector = GreekVector.Of(same) })
                .ByValue();
        init =>
            Vector = Vector.Replacing(
                IsNamed,
                value is null
                    ? null
                    : GreekVector.Sum([.. value.Select(one => (1.0, one.Value.Vector, (string?)one.Key))]).Entries
            );
    }

    /// <summary>
    /// Whether the derivatives by the model's parameters, such as <see cref="Vega0"/>, were left out and read 0. That is so
    /// under a sticky <see cref="SmileRule"/>, unless <see cref="PricingOptions.ModelGreeks"/> is set.
    /// </summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingDefault)]
    public bool LacksModelGreeks
    {
        get => Vector[Greek.NoModelGreeks] is not null;
        init => Vector = Vector.With(Greek.NoModelGreeks, value ? 0 : null);
    }

    internal GreekVector Vector { get; init; } = GreekVector.Empty;

    /// <summary>The derivative by a parameter; if that has steps, by all of them together.</summary>
    public double By(Parameter parameter) => Vector[Greek.By(Guard.NotNull(parameter))] ?? 0;

    private static bool IsOfRegimes(Greek key) => key.Of is { IsOfRegimes: true };

    private static bool IsBucket(Greek key) => key is { Bucket: not null, Underlying: null };

    private static bool IsNamed(Greek key) => key.Underlying is not null;

    private (Greek Key, double Value)[]? Some(Func<Greek, bool> isWanted) =>
        Vector.Entries.Where(one => isWanted(one.Key)).ToArray() is [_, ..] some ? some : null;
}

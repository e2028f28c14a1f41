namespace Smfbmj;

/// <summary>An engine.</summary>
public enum PricingMethod
{
    /// <summary>The best engine for the contract and the model. Never the method of a price.</summary>
    Auto,

    /// <summary>No engine: nothing is left to chance, as when the option has expired. It cannot be asked for.</summary>
    Exact,

    /// <summary>Merton's Poisson mixture of Black prices: Europeans with normal jumps, except under fractional.</summary>
    Series,

    /// <summary>Fourier inversion: any European.</summary>
    Transform,

    /// <summary>Extrapolated finite differences: barriers and early exercise.</summary>
    Grid,

    /// <summary>Paths: for path-dependent options under the process, and all but Europeans with stochastic variance.</summary>
    Simulation,

    /// <summary>The integral equation of the exercise boundary: Americans under plain Black-Scholes.</summary>
    Integral,

    /// <summary>A closed form, or a sum of European prices: notes and swaps whose returns have a known law.</summary>
    Analytic,
}

/// <summary>Whether a price can be used.</summary>
public enum PricingStatus
{
    /// <summary>There is no price; the message says why. Only batch calls return this: single ones throw.</summary>
    Failed,

    /// <summary>The error is within the tolerance.</summary>
    Ok,

    /// <summary>There is a price, but the message gives a reason to doubt it.</summary>
    Inexact,
}

/// <summary>A price with its error.</summary>
public readonly record struct Valuation
{
    /// <summary>The price; 0 if pricing failed.</summary>
    public double Price { get; init; }

    /// <summary>
    /// An estimate of the absolute error that errs on the high side. For simulation it is three standard errors plus
    /// the bias. Infinite if pricing failed.
    /// </summary>
    [JsonNumberHandling(SmfbmjJsonConverter.Infinities)]
    public double Error { get; init; }

    /// <summary>The engine that made the price.</summary>
    public PricingMethod Method { get; init; }

    /// <summary>Whether the price met its tolerance.</summary>
    public PricingStatus Status { get; init; }

    /// <summary>Why the status is not <see cref="PricingStatus.Ok"/>. If it is, null, or a note on how an input was taken.</summary>
    public string? Message { get; init; }

    /// <summary>The kind of the message, or of its first reason if it has several.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public MessageCode? Code { get; init; }

    internal static Valuation From(in Core.Estimate estimate) => Bare(estimate).With(estimate.Warnings);

    /// <summary>Most of a large book has nothing to say, and adding a message costs copies.</summary>
    internal static Valuation From(in Core.Estimate estimate, in Trade trade) =>
        estimate.Warnings.IsEmpty && !trade.Market.EndsBefore(trade.Contract.Maturity)
            ? Bare(estimate)
            : trade.Market.Noting(trade.Contract.Maturity, From(estimate));

    /// <summary>The status and the message that some warnings give a result which is no price.</summary>
    internal static Valuation Verdict(IEnumerable<Core.Warning> warnings) =>
        new Valuation { Status = PricingStatus.Ok }.With(warnings);

    internal static Valuation From(Microsoft.FSharp.Core.FSharpResult<Core.Estimate, Core.Refusal> result) =>
        result.IsOk ? From(result.ResultValue) : Failure(result.ErrorValue);

    internal static Valuation Failure(MessageCode code, string reason) =>
        new()
        {
            Error = double.PositiveInfinity,
            Code = code,
            Message = reason,
        };

    internal static Valuation Failure(Core.Refusal refusal) =>
        Failure(Mirror<Core.Code, MessageCode>.Of(refusal.Code), FormattableString.Invariant(refusal.Reason));

    /// <summary>With one more sentence in its message. The first doubt makes it inexact, and gives the code.</summary>
    internal Valuation With(MessageCode code, string sentence, bool isDoubt = false)
    {
        bool isFirstDoubt = isDoubt && Status == PricingStatus.Ok;
        return this with
        {
            Status = isFirstDoubt ? PricingStatus.Inexact : Status,
            Code = isFirstDoubt ? code : Code ?? code,
            Message = Message is null ? sentence : $"{Message} {sentence}",
        };
    }

    private static Valuation Bare(in Core.Estimate estimate) =>
        new()
        {
            Price = estimate.Price,
            Error = estimate.Error,
            Method = Mirror<Core.Engine, PricingMethod>.Of(estimate.Engine),
            Status = PricingStatus.Ok,
        };

    private Valuation With(IEnumerable<Core.Warning> warnings) =>
        warnings
            .OrderByDescending(Core.Warnings.isDoubt)
            .Aggregate(this, (value, warning) =>
                value.With(
                    Mirror<Core.Code, MessageCode>.Of(Core.Warnings.code(warning)),
                    Core.Warnings.describe(warning),
                    Core.Warnings.isDoubt(warning)
                )
            );
}

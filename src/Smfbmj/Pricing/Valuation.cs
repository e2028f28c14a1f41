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

    internal static Valuation From(in Core.Estimate estimate) =>
        new()
        {
            Price = estimate.Price,
            Error = estimate.Error,
            Method = (PricingMethod)estimate.Engine,
            Status = estimate.Warning is null ? PricingStatus.Ok : PricingStatus.Inexact,
            Message = estimate.Note is null ? estimate.Warning : $"{estimate.Warning} {estimate.Note}".TrimStart(),
        };

    internal static Valuation From(in Core.Estimate estimate, in Trade trade) =>
        trade.Market.Noting(trade.Contract.Maturity, From(estimate));

    internal static Valuation Failure(string reason) => new() { Error = double.PositiveInfinity, Message = reason };
}

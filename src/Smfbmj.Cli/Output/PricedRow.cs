using Smfbmj.IO;

namespace Smfbmj.Cli;

/// <summary>A book's row with its result.</summary>
internal sealed record PricedRow(BookRow Source, Valuation Valuation, Greeks? Greeks)
{
    public ImpliedVolatility? Implied { get; init; }

    public AutocallRedemption? Redemption { get; init; }

    public ParCoupon? ParCoupon { get; init; }

    public bool HasPrice => Valuation.Status != PricingStatus.Failed;

    public string? Message =>
        Valuation.Message is not { } doubt ? Source.Message
        : Source.Message is { } warning ? $"{warning} {doubt}"
        : $"line {Source.Line}: {doubt}";
}

namespace Smfbmj.IO;

/// <summary>A book's row with its results.</summary>
/// <param name="Source">The row as it was read.</param>
/// <param name="Valuation">Its price for one unit. The message also has the row's line, and what is known of how it was read.</param>
public sealed record PricedRow(BookRow Source, Valuation Valuation)
{
    /// <summary>Null unless they were asked for.</summary>
    public Greeks? Greeks { get; init; }

    /// <summary>That of a call or a put, if it was asked for.</summary>
    public ImpliedVolatility? Implied { get; init; }

    /// <summary>That of an autocall, if it was asked for.</summary>
    public AutocallRedemption? Redemption { get; init; }

    /// <summary>It comes with <see cref="Redemption"/>.</summary>
    public ParCoupon? ParCoupon { get; init; }

    internal bool HasPrice => Valuation.Status != PricingStatus.Failed;

    internal PricedRow WithSourceMessage() =>
        (Source.Message, Valuation.Message) switch
        {
            (null, null) => this,
            (var read, _) when Source.Trade is null => this with
            {
                Valuation = Valuation.Failure(MessageCode.InvalidInput, read!),
            },
            var (read, own) => this with
            {
                Valuation = Valuation with
                {
                    Message = $"{read ?? $"line {Source.Line}:"} {own}".TrimEnd(),
                    Code = Valuation.Code ?? MessageCode.Assumption,
                },
            },
        };
}

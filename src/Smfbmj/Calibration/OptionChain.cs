namespace Smfbmj;

/// <summary>A market quote for a call or put. With one price only, give it as both bid and ask.</summary>
/// <param name="Type">Call or put.</param>
/// <param name="Strike">The strike.</param>
/// <param name="Maturity">In years. Quotes with the same maturity share a forward; 0 or less has expired.</param>
/// <param name="Bid">The bid, or 0 if there is none.</param>
/// <param name="Ask">The ask.</param>
[JsonUnmappedMemberHandling(JsonUnmappedMemberHandling.Disallow)]
public readonly record struct Quote(
    [property: JsonIgnore(Condition = JsonIgnoreCondition.Never), JsonConverter(typeof(SmfbmjJsonConverter))]
        OptionType Type,
    [property: JsonRequired, JsonIgnore(Condition = JsonIgnoreCondition.Never)] double Strike,
    [property: JsonIgnore(Condition = JsonIgnoreCondition.Never)] double Maturity,
    [property: JsonIgnore(Condition = JsonIgnoreCondition.Never)] double Bid,
    [property: JsonIgnore(Condition = JsonIgnoreCondition.Never)] double Ask
)
{
    /// <summary>The forward to the maturity, if it is known. Otherwise put-call parity gives it.</summary>
    public double? Forward { get; init; }

    /// <summary>The discount factor to the maturity, if it is known.</summary>
    public double? Discount { get; init; }

    /// <summary>Halfway between bid and ask.</summary>
    public double Mid => 0.5 * (Bid + Ask);

    internal Core.RawQuote ToRaw() =>
        new(
            Maturity <= 0 ? 0 : Guard.Between(Maturity, 1e-9, Limits.Years),
            Guard.Price(Strike),
            Black.Sign(Type),
            Guard.Between(Bid, 0, 1e15),
            Guard.Between(Ask, 0, 1e15),
            Forward is { } forward ? Guard.Price(forward, nameof(Forward)) : 0,
            Discount is { } discount ? Guard.Between(discount, 1e-12, 1e6, nameof(Discount)) : 0
        );
}

/// <summary>A continuously compounded zero rate; 0.02 is 2% a year.</summary>
/// <param name="Maturity">In years, above 0.</param>
/// <param name="Rate">The rate to that maturity.</param>
[JsonUnmappedMemberHandling(JsonUnmappedMemberHandling.Disallow)]
public readonly record struct ZeroRate(
    [property: JsonRequired, JsonIgnore(Condition = JsonIgnoreCondition.Never)] double Maturity,
    [property: JsonIgnore(Condition = JsonIgnoreCondition.Never)] double Rate
);

/// <summary>The quotes of one market date, with what else is known of that date.</summary>
/// <param name="Quotes">The quotes, good and bad: calibration cleans them.</param>
[JsonUnmappedMemberHandling(JsonUnmappedMemberHandling.Disallow)]
public sealed record OptionChain(IReadOnlyList<Quote> Quotes)
{
    /// <summary>The quotes, good and bad: calibration cleans them.</summary>
    [JsonRequired]
    public IReadOnlyList<Quote> Quotes
    {
        get;
        init => field = value.ByValue();
    } = Quotes.ByValue();

    /// <summary>The market date. In a panel, the latest chain gives the fitted market.</summary>
    public DateOnly? Date { get; init; }

    /// <summary>When the quotes were taken, on the exchange's clock; null for the close of <see cref="Date"/>.</summary>
    public DateTime? Time { get; init; }

    /// <summary>Whose clock and holidays the maturities were counted by.</summary>
    [JsonConverter(typeof(SmfbmjJsonConverter))]
    public Exchange Exchange { get; init; }

    /// <summary>A spot to use as it is.</summary>
    public double? Spot { get; init; }

    /// <summary>A spot that may be stale. It is used only if it goes with the forwards, and with American quotes.</summary>
    public double? QuotedSpot { get; init; }

    /// <summary>Rates at increasing maturities, to use in place of those from put-call parity.</summary>
    public IReadOnlyList<ZeroRate> Rates
    {
        get;
        init => field = value.ByValue() ?? field;
    } = Array.Empty<ZeroRate>().ByValue();

    /// <summary>Rates that came with the quotes. They are used unless put-call parity clearly shows others.</summary>
    public IReadOnlyList<ZeroRate> QuotedRates
    {
        get;
        init => field = value.ByValue() ?? field;
    } = Array.Empty<ZeroRate>().ByValue();

    /// <summary>
    /// Whether <see cref="QuotedRates"/> may be in percent. Put-call parity then decides, and the chain is refused if it cannot.
    /// </summary>
    public bool QuotedRatesMayBePercent { get; init; }

    /// <summary>The name of the underlying. Chains with different names are not fitted together.</summary>
    public string? Underlying { get; init; }

    /// <summary>The options' style. By default the quotes tell.</summary>
    [JsonConverter(typeof(SmfbmjJsonConverter))]
    public ExerciseStyle Exercise { get; init; }

    /// <summary>How <see cref="Exercise"/> is known, as a phrase for the result such as "as the file says".</summary>
    public string? ExerciseReason { get; init; }

    /// <summary>Whether the prices were made from implied volatilities, and so say nothing of the listed options' style.</summary>
    public bool IsFromVolatilities { get; init; }

    /// <summary>Whether to take the options as American where the quotes cannot tell, as for a stock.</summary>
    public bool IsLikelyAmerican { get; init; }

    /// <summary>The cash dividends, if they are known. The fit then takes their drops into account, and its market has them.</summary>
    public IReadOnlyList<CashDividend> CashDividends
    {
        get;
        init => field = value.ByValue() ?? field;
    } = Array.Empty<CashDividend>().ByValue();

    /// <summary>With a spot and rates, this gives the forward of an expiry that has only calls or only puts.</summary>
    public double Dividend { get; init; }

    /// <summary>Whether to fit every quote with a price, with no filter.</summary>
    public bool UseAsGiven { get; init; }

    /// <summary>How many quotes in the source could not be read, for the count of those dropped.</summary>
    public int Unreadable { get; init; }

    /// <summary>How many quotes in the source had an adjusted root or other non-standard terms, for the same count.</summary>
    public int NonStandard { get; init; }

    /// <summary>How many settlement prices in the source were of series that never traded, for the same count.</summary>
    public int Untraded { get; init; }

    internal Core.RawChain ToRaw()
    {
        Guard.Between(Guard.NotNull(Quotes).Count, 0, Limits.Quotes, nameof(Quotes));
        return new(
            [.. Quotes.Select(quote => quote.ToRaw())],
            UseAsGiven,
            QuotedSpot is { } quoted ? Guard.Price(quoted, nameof(QuotedSpot)) : null,
            Spot is { } known ? Guard.Price(known, nameof(Spot)) : null,
            Curve(Rates)!,
            Curve(QuotedRates)!,
            QuotedRatesMayBePercent,
            Guard.Defined(Exercise) == ExerciseStyle.Auto ? null : Exercise == ExerciseStyle.American,
            IsLikelyAmerican,
            new Market(Spot ?? QuotedSpot ?? Quotes.Select(quote => quote.Strike).DefaultIfEmpty(1e15).Max())
                .WithCashDividends(CashDividends)
                .Inner.Cash,
            Guard.Rate(Dividend)
        );
    }

    private static Microsoft.FSharp.Core.FSharpOption<Func<double, double>>? Curve(IReadOnlyList<ZeroRate> rates) =>
        rates.Count == 0
            ? null
            : new(
                new Core.ZeroCurve(
                    Guard.Times([.. rates.Select(point => point.Maturity)], name: "maturity"),
                    [.. rates.Select(point => Guard.Rate(point.Rate, "rate"))]
                ).To
            );
}

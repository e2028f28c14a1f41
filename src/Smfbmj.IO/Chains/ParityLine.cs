namespace Smfbmj.IO;

/// <summary>
/// Call less put as Level − Slope · strike, in the middle of a chain's expiries. In one unit the slope is the discount
/// factor; in coin the level is 1. So it shows a file's units, and which of two unlabelled sides is the call.
/// </summary>
internal readonly record struct ParityLine(double Level, double Slope)
{
    public bool IsInOneUnit => Slope is > 0.3 and < 2;

    public bool IsInCoin => Math.Abs(Level - 1) < 0.15 && Slope is > 0 and <= 0.3;

    /// <summary>Null if no expiry has both a call and a put at two strikes.</summary>
    public static ParityLine? Of(IEnumerable<Listing> listings)
    {
        ParityLine[] lines =
        [
            .. listings
                .GroupBy(listing =>
                    (listing.Series.Expiry, listing.Series.Years, listing.Series.Date?.Date, listing.Series.Stamp?.Date)
                )
                .Take(200)
                .Select(OfExpiry)
                .OfType<ParityLine>(),
        ];
        return lines.Length == 0
            ? null
            : new(
                Medians.Of(lines.Select(line => line.Level))!.Value,
                Medians.Of(lines.Select(line => line.Slope))!.Value
            );
    }

    /// <summary>The line of the longest expiry that has one, which says the most about rates.</summary>
    public static (double Years, ParityLine Line)? Longest(IEnumerable<Quote> quotes) =>
        (
            from quote in quotes
            where quote.Maturity > 0
            group new Listing(new(), quote.Type, quote.Strike, quote.Bid, quote.Ask) by quote.Maturity into expiry
            orderby expiry.Key descending
            let line = OfExpiry(expiry)
            where line is { IsInOneUnit: true, Level: > 0 }
            select ((double, ParityLine)?)(expiry.Key, line.Value)
        ).FirstOrDefault();

    /// <summary>Call less put at each strike that has both.</summary>
    public static Core.ParityLines.Gap[] Gaps(IEnumerable<Listing> expiry) =>
        [
            .. from both in expiry
                .Where(listing => listing.Bid > 0 && listing.Ask >= listing.Bid)
                .GroupBy(listing => listing.Strike)
            let call = both.FirstOrDefault(listing => listing.Type == OptionType.Call)
            let put = both.FirstOrDefault(listing => listing.Type == OptionType.Put)
            where call.Bid > 0 && put.Bid > 0
            orderby both.Key
            select new Core.ParityLines.Gap(both.Key, call.Mid - put.Mid, call.Ask - call.Mid + put.Ask - put.Mid),
        ];

    private static ParityLine? OfExpiry(IEnumerable<Listing> expiry) =>
        Core.ParityLines.fit(Gaps(expiry)) is { Value: var (level, slope) } ? new(level, slope) : null;
}

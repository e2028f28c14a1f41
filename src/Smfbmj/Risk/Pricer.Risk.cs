namespace Smfbmj;

// A book as a whole.
public static partial class Pricer
{
    /// <summary>
    /// A book's value and Greeks, in total and by expiry, and its profit and loss over spot, volatility and days.
    /// Simulated positions are repriced on common random numbers. A position that fails makes its totals fail.
    /// </summary>
    /// <exception cref="ArgumentException">A quantity or a shift is out of range.</exception>
    public static BookRisk Risk(
        IEnumerable<Position> positions,
        RiskOptions? options = null,
        IProgress<double>? progress = null,
        CancellationToken cancellationToken = default
    )
    {
        options ??= new();
        Scenario[] scenarios = options.Scenarios();
        Position[] book =
        [
            .. Guard
                .NotNull(positions)
                .Select((position, i) => Guard.NotNull(position) with { Name = position.Name ?? $"position {i + 1}" }),
        ];
        Array.ForEach(book, position =>
            Guard.Between(position.Quantity, -1e15, 1e15, $"The quantity of {position.Name}")
        );
        Trade[] trades = [.. book.Select(position => position.Trade).OfType<Trade>()];
        var greeks = new Greeks[trades.Length];
        double share = 1 / (1 + (0.25 * scenarios.Length));
        Greeks(trades, greeks, options.Pricing, new Share(progress, share), cancellationToken);

        int next = 0;
        PositionRisk[] lines =
        [
            .. book.Select(position => new PositionRisk(
                position,
                position.Trade is null
                    ? Smfbmj.Greeks.Failure(position.Message ?? "There is no trade.")
                    : Noted(position, greeks[next++])
            )),
        ];
        var ladder = new Ladder(lines, options.Pricing, cancellationToken);
        var outcomes = new LadderRung[scenarios.Length];
        for (int i = 0; i < outcomes.Length; i++)
        {
            outcomes[i] = ladder.At(scenarios[i]);
            progress?.Report(1 - ((1 - share) * (outcomes.Length - i - 1) / outcomes.Length));
        }

        return new(RiskTotal.Of(lines), ByExpiry(lines), outcomes, lines, [.. Warnings(trades, greeks)]);
    }

    private static IEnumerable<string> Warnings(Trade[] trades, Greeks[] greeks)
    {
        if (trades.DistinctBy(trade => trade.Market.Spot).Count() is > 1 and var spots)
        {
            yield return $"The book has {spots} different spots. The totals add their Greeks as they are, and the ladder moves all by the same share.";
        }

        if (greeks.Where(one => one.Errors is not null).DistinctBy(one => one.Vega is null).Count() > 1)
        {
            yield return "Only some positions have market Greeks, which need a local volatility, so a total with the others has none.";
        }
    }

    /// <summary>Positions of one maturity have an expiry date if all those that know theirs agree.</summary>
    private static ExpiryRisk[] ByExpiry(PositionRisk[] lines) =>
        [
            .. from line in lines
            let contract = line.Position.Trade?.Contract
            group line by (contract?.Maturity, IsStock: contract?.IsStock == true) into same
            orderby same.Key.Maturity ?? double.PositiveInfinity, same.Key.IsStock descending
            let dates = same.Select(line => line.Position.Trade?.Contract.Expiry)
                .OfType<DateOnly>()
                .Distinct()
                .ToArray()
            select new ExpiryRisk(same.Key.Maturity, RiskTotal.Of([.. same]))
            {
                Expiry = dates is [var only] ? only : null,
                IsStock = same.Key.IsStock,
            },
        ];

    private static Greeks Noted(Position position, Greeks greeks)
    {
        Valuation value = greeks.Valuation with
        {
            Status =
                position.IsDoubtful && greeks.Valuation.Status == PricingStatus.Ok
                    ? PricingStatus.Inexact
                    : greeks.Valuation.Status,
            Message = position.Message is null
                ? greeks.Valuation.Message
                : $"{position.Message} {greeks.Valuation.Message}".TrimEnd(),
        };
        return new(greeks, value) { Method = greeks.Method, Errors = greeks.Errors };
    }

    private sealed class Share(IProgress<double>? whole, double share) : IProgress<double>
    {
        public void Report(double value) => whole?.Report(share * value);
    }
}

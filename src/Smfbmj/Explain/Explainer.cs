namespace Smfbmj;

/// <summary>Reprices a book after each of a day's changes in turn.</summary>
internal sealed class Explainer(
    Position[] book,
    Func<Position, NextDay?> nextDay,
    PricingOptions options,
    CancellationToken cancellation
)
{
    /// <summary>The rows that are in memory with all their steps at once.</summary>
    private const int RowsAtOnce = 512;

    private readonly Core.Settings settings = PricingOptions.Settings(options, null, cancellation);

    public BookExplanation Run(IProgress<double>? progress)
    {
        List<PositionExplanation> lines = [];
        foreach (Position[] some in book.Chunk(RowsAtOnce))
        {
            lines.AddRange(Explain(some));
            progress?.Report((double)lines.Count / book.Length);
        }

        return new(lines);
    }

    private static PositionExplanation Failure(Position position, Valuation failure) =>
        new(position, null, PricingStatus.Failed, failure.Message) { Code = failure.Code };

    /// <summary>The gains after time, after the spot too, and after the rates too.</summary>
    private static Core.MarketScenario[] Steps(NextDay next)
    {
        var (years, still) = (next.Days / 365, Core.VolatilityShift.Parallel(0));
        return
        [
            new(years, 0, null, 0, null, still),
            new(years, 0, next.Market.Spot, 0, null, still),
            new(years, 0, null, 0, next.Market.Inner, still),
        ];
    }

    private static PositionExplanation Line(Row row, Greeks greeks, Valuation[] gains, Valuation last, double predicted)
    {
        Valuation[] all = [row.Position.Noting(greeks).Valuation, .. gains, last];
        if (Array.FindIndex(all, price => price.Status == PricingStatus.Failed) is >= 0 and var failed)
        {
            return Failure(row.Position, all[failed]);
        }

        double cash = Core.MarketScenarios.paidBefore(row.Next.Market.Spot, row.Next.Days / 365, row.Trade.ToCore());
        var (first, worth, ends) = (all[0].Price, row.Left.Worth(last.Price), all[0].Error + last.Error);
        var unit = new ProfitAndLoss(
            first,
            worth - cash,
            cash,
            gains[0].Price,
            gains[1].Price - gains[0].Price,
            gains[2].Price - gains[1].Price,
            worth - first - gains[2].Price,
            predicted,
            Math.Max(gains[1].Error + Math.Max(gains[0].Error, gains[2].Error), ends + gains[2].Error)
        );
        Valuation worst = all.FirstOrDefault(price => price.Status == PricingStatus.Inexact, all[0]);
        return new(row.Position, ProfitAndLoss.Zero.Plus(row.Position.Quantity, unit), worst.Status, worst.Message)
        {
            Code = worst.Code,
        };
    }

    private static Row Prepare(int place, Position position, NextDay? next)
    {
        Trade trade = position.Trade ?? throw Guard.Refusal($"{position.Unread.Message}");
        return next is { Model: not null, Market: not null }
            ? new(
                place,
                position,
                trade,
                next,
                Core.MarketScenarios.moveContract(next.Market.Spot, next.Days / 365, trade.ToCore())
            )
            : throw Guard.Refusal(
                $"There is no model of the second day for {position.Underlying ?? "a position with no underlying"}."
            );
    }

    private PositionExplanation[] Explain(Position[] positions)
    {
        var lines = new PositionExplanation[positions.Length];
        List<Row> rows = [];
        foreach (var (place, position) in positions.Index())
        {
            NextDay? next = position.Trade is null ? null : nextDay(position);
            Guard.Between(next?.Days ?? 0, 0, 365 * Limits.Years, "The number of days");
            try
            {
                rows.Add(Prepare(place, position, next));
            }
            catch (Core.RefusalException refused)
            {
                lines[place] = Failure(position, Valuation.Failure(refused.Refusal));
            }
        }

        foreach (Row[] same in rows.GroupBy(row => row.Next, (_, own) => own.ToArray()))
        {
            var (next, greeks, last) = (same[0].Next, new Greeks[same.Length], new Valuation[same.Length]);
            Pricer.Greeks([.. same.Select(row => row.Trade)], greeks, options, null, cancellation);
            Pricer.Price(
                [.. same.Select(row => new Trade(new(row.Left.Later), next.Model, next.Market, row.Trade.Method))],
                last,
                options,
                null,
                cancellation
            );
            var gains = Core.ScenarioGains.gains(
                settings,
                Core.Purpose.Marks,
                Steps(next),
                [.. same.Zip(greeks, (row, own) => row.Trade.Holding(settings, own.Valuation))]
            );
            Valuation[] GainsOf(int i) => Array.ConvertAll(gains, step => Valuation.From(step[i]));
            double[] predicted = new RiskBasedPrediction(next, settings).Of([
                .. same.Select((row, i) => (row.Trade, greeks[i], GainsOf(i)[0].Price)),
            ]);
            foreach (var (i, row) in same.Index())
            {
                lines[row.Place] = Line(row, greeks[i], GainsOf(i), last[i], predicted[i]);
            }
        }

        return lines;
    }

    private sealed record Row(int Place, Position Position, Trade Trade, NextDay Next, Core.MarketScenarios.Moved Left);
}

namespace Smfbmj;

/// <summary>Reprices a book after each of a day's changes in turn.</summary>
internal sealed class Explainer(
    Position[] book,
    Func<Position, NextDay?> nextDay,
    PricingOptions options,
    CancellationToken cancellation
)
{
    /// <summary>After time, spot, rates and volatility.</summary>
    private const int Steps = 4;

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

    private static PositionExplanation Line(Row row, Greeks greeks, Valuation[] prices, double predicted)
    {
        Valuation[] all = [row.Position.Noting(greeks).Valuation, .. prices];
        if (Array.FindIndex(all, price => price.Status == PricingStatus.Failed) is >= 0 and var failed)
        {
            return Failure(row.Position, all[failed]);
        }

        double cash = Core.MarketScenarios.paidBefore(row.Next.Market.Spot, row.Next.Days / 365, row.Trade.ToCore());
        double[] worth = [all[0].Price, .. row.Steps.Zip(prices, (step, price) => step.Worth(price.Price))];
        double error = all.Zip(all.Skip(1), (before, after) => before.Error + after.Error)
            .Append(all[0].Error + all[^1].Error)
            .Max();
        var unit = new ProfitAndLoss(
            worth[0],
            worth[4] - cash,
            cash,
            worth[1] - worth[0],
            worth[2] - worth[1],
            worth[3] - worth[2],
            worth[4] - worth[3],
            predicted,
            error
        );
        Valuation worst = all.FirstOrDefault(price => price.Status == PricingStatus.Inexact, all[0]);
        return new(row.Position, ProfitAndLoss.Zero.Plus(row.Position.Quantity, unit), worst.Status, worst.Message)
        {
            Code = worst.Code,
        };
    }

    private PositionExplanation[] Explain(Position[] positions)
    {
        var lines = new PositionExplanation[positions.Length];
        List<(int Place, Row Row)> rows = [];
        foreach (var (place, position) in positions.Index())
        {
            NextDay? next = position.Trade is null ? null : nextDay(position);
            Guard.Between(next?.Days ?? 0, 0, 365 * Limits.Years, "The number of days");
            try
            {
                rows.Add((place, Prepare(position, next)));
            }
            catch (Core.RefusalException refused)
            {
                lines[place] = Failure(position, Valuation.Failure(refused.Refusal));
            }
        }

        var (greeks, prices) = (new Greeks[rows.Count], new Valuation[Steps * rows.Count]);
        Pricer.Greeks([.. rows.Select(one => one.Row.Trade)], greeks, options, null, cancellation);
        Pricer.Price(
            [.. rows.SelectMany(one => one.Row.Steps).Select(step => step.Trade)],
            prices,
            options,
            null,
            cancellation
        );
        double[] predicted = RiskBasedPrediction.Of(
            [.. rows.Zip(greeks, (one, own) => (one.Row.Trade, one.Row.Next, own))],
            settings
        );
        foreach (var (i, (place, row)) in rows.Index())
        {
            lines[place] = Line(row, greeks[i], prices[(Steps * i)..(Steps * (i + 1))], predicted[i]);
        }

        return lines;
    }

    private Row Prepare(Position position, NextDay? next)
    {
        Trade trade = position.Trade ?? throw Guard.Refusal($"{position.Unread.Message}");
        if (next is not { Model: not null, Market: not null })
        {
            throw Guard.Refusal(
                $"There is no model of the second day for {position.Underlying ?? "a position with no underlying"}."
            );
        }

        var markets = new ScenarioMarkets(new(0, 0, next.Days), holdsDates: true, 0, settings);
        MovedTrade aged = markets.Move(trade),
            moved = markets.Move(trade, next.Market.Spot);
        MovedTrade inMarket = moved with { Trade = moved.Trade with { Market = next.Market } };
        return new(
            position,
            trade,
            next,
            [aged, moved, inMarket, inMarket with { Trade = inMarket.Trade with { Model = next.Model } }]
        );
    }

    private sealed record Row(Position Position, Trade Trade, NextDay Next, MovedTrade[] Steps);
}

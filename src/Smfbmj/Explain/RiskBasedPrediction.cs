namespace Smfbmj;

/// <summary>
/// The profit and loss that a first day's Greeks predict. The calendar theta keeps the model's tenors and delta holds the
/// local volatility, so the other changes are measured from the first day's model at the same tenors and the second day's spot.
/// </summary>
internal static class RiskBasedPrediction
{
    /// <summary>For one unit of each trade; 0 for one that has no Greeks.</summary>
    public static double[] Of((Trade Trade, NextDay Next, Greeks Greeks)[] rows, Core.Settings settings)
    {
        double[] found = Array.ConvertAll(rows, row =>
            row.Greeks.Errors is null
                ? 0
                : OfMarket(row.Trade, row.Next, row.Greeks) + OfParameters(row.Trade, row.Next, row.Greeks)
        );
        foreach (
            var same in rows.Index()
                .Where(row => row.Item.Greeks.Vega is not null)
                .GroupBy(row => (row.Item.Trade.Model, row.Item.Next))
        )
        {
            var vegas = same.SelectMany(
                    row => Vegas(row.Item.Trade, row.Item.Next, row.Item.Greeks),
                    (row, bucket) => (row.Index, bucket)
                )
                .ToArray();
            Tuple<double, double>[] places =
            [
                .. vegas.Select(one => Tuple.Create(one.bucket.Maturity, one.bucket.Strike)).Distinct(),
            ];
            Dictionary<Tuple<double, double>, double> changes = places
                .Zip(Changes(same.Key.Model, same.Key.Next, places, settings))
                .ToDictionary();
            foreach (var (index, bucket) in vegas)
            {
                found[index] += bucket.Vega * changes[Tuple.Create(bucket.Maturity, bucket.Strike)];
            }
        }

        return found;
    }

    /// <summary>The rates' changes are those to the trade's expiry, with cash dividends as the yield that they come to.</summary>
    private static double OfMarket(Trade trade, NextDay next, Greeks greeks)
    {
        var (before, after) = (trade.Market, next.Market);

        // The Greeks already expect the drop on an ex-date, which a share's holder is paid.
        double move = after.Spot - before.Spot + Core.MarketScenarios.dividendsPassed(next.Days / 365, before.Inner),
            years = Math.Min(next.Days / 365, trade.Contract.Maturity),
            left = trade.Contract.Maturity - years;
        double usual = (greeks.CalendarTheta * years) + (greeks.Delta * move) + (0.5 * greeks.Gamma * move * move);
        if (left < Core.CalendarShift.Instant)
        {
            return trade.Contract.IsStock
                    ? usual + Core.MarketScenarios.yieldEarned(before.Spot, next.Days / 365, before.Inner)
                : trade.Contract.Maturity == 0 && next.Days > 0 ? 0
                : usual;
        }

        double Yield(Core.Market market) =>
            market.Rate.To(left) - (Math.Log(Math.Max(1e-12, Core.Markets.forward(market, left) / market.Spot)) / left);
        Core.Market expected = Core.MarketScenarios.moveMarket(after.Spot, years, false, before.Inner);
        return usual
            + (greeks.Rho * (after.RateTo(left) - before.RateTo(left)))
            + (greeks.DDividend * (Yield(after.Inner) - Yield(expected)));
    }

    /// <summary>With no market Greeks, those by the parameters that both days' models have. Steps count by their means.</summary>
    private static double OfParameters(Trade trade, NextDay next, Greeks greeks)
    {
        double left = trade.Contract.Maturity - (next.Days / 365);
        double Mean(Model model, Parameter parameter) => model.StepsOf(parameter).Inner.Integral(left) / left;
        return greeks.Vega is not null || left < Core.CalendarShift.Instant
            ? 0
            : trade
                .Model.Parameters.Keys.Intersect(next.Model.Parameters.Keys)
                .Sum(parameter => greeks.By(parameter) * (Mean(next.Model, parameter) - Mean(trade.Model, parameter)));
    }

    /// <summary>A listed option has its vega at its own strike and expiry, where the buckets would blur a short smile.</summary>
    private static IEnumerable<VegaBucket> Vegas(Trade trade, NextDay next, Greeks greeks) =>
        (
            Core.Implied.applies(trade.Contract.Inner)
                ? [new(trade.Contract.Maturity - (next.Days / 365), trade.Contract.Strike, greeks.Vega!.Value)]
                : greeks.VegaBuckets!
        ).Where(bucket => bucket.Vega != 0 && bucket.Maturity > Core.CalendarShift.Instant);

    /// <summary>A place so far out that either day has no volatility there counts as unchanged.</summary>
    private static IEnumerable<double> Changes(
        Model before,
        NextDay next,
        Tuple<double, double>[] places,
        Core.Settings settings
    )
    {
        try
        {
            return Core
                .VolatilityShifts.implied(settings, before.Inner, next.Market.Inner, places)
                .Zip(Core.VolatilityShifts.implied(settings, next.Model.Inner, next.Market.Inner, places), (from, to) =>
                    (to?.Value - from?.Value) ?? 0
                );
        }
        catch (Core.RefusalException)
        {
            // The trades' own prices name a model that no engine takes.
            return new double[places.Length];
        }
    }
}

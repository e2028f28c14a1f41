namespace Smfbmj;

/// <summary>
/// The profit and loss that a first day's Greeks predict. The other changes are measured from what those expect: the first
/// day's model and curves as they are on the second day, at its spot.
/// </summary>
internal sealed class RiskBasedPrediction(NextDay next, Core.Settings settings)
{
    private readonly double years = next.Days / 365;

    /// <summary>For one unit of each trade, given with what it gains by time alone; 0 for one that has no Greeks.</summary>
    public double[] Of((Trade Trade, Greeks Greeks, double ByTime)[] rows)
    {
        double[] found = new double[rows.Length];
        foreach (
            var same in rows.Index()
                .Where(row => row.Item.Greeks.Errors is not null)
                .GroupBy(row => row.Item.Trade.Model)
        )
        {
            Model expected = settings.HoldsDates ? same.Key.After(years) : same.Key;
            var vegas = same.SelectMany(
                    row => Vegas(row.Item.Trade, row.Item.Greeks),
                    (row, bucket) => (row.Index, bucket)
                )
                .ToArray();
            Tuple<double, double>[] places =
            [
                .. vegas.Select(one => Tuple.Create(one.bucket.Maturity, one.bucket.Strike)).Distinct(),
            ];
            Dictionary<Tuple<double, double>, double> changes = places.Zip(Changes(expected, places)).ToDictionary();
            foreach (var (index, (trade, greeks, byTime)) in same)
            {
                found[index] = OfMarket(trade, greeks, byTime) + OfParameters(trade, expected, greeks);
            }

            foreach (var (index, bucket) in vegas)
            {
                found[index] += bucket.Vega * changes[Tuple.Create(bucket.Maturity, bucket.Strike)];
            }
        }

        return found;
    }

    /// <summary>The Greeks already expect the drop on an ex-date, which a share's holder is paid.</summary>
    private double SpotMove(Market before) =>
        next.Market.Spot - before.Spot + Core.MarketScenarios.dividendsPassed(years, before.Inner);

    /// <summary>The rates' changes are those to the trade's expiry, with cash dividends as the yield that they come to.</summary>
    private double OfMarket(Trade trade, Greeks greeks, double byTime)
    {
        var (before, move, left) = (trade.Market, SpotMove(trade.Market), trade.Contract.Maturity - years);

        // Under a sticky rule theta is the gain over the next day, so over several days it is the gain over those.
        double ofTime =
            trade.Model.Smile != SmileRule.Model ? byTime
            : trade.Contract.IsStock ? Core.MarketScenarios.yieldEarned(before.Spot, years, before.Inner)
            : greeks.CalendarTheta * Math.Min(years, trade.Contract.Maturity);
        double usual = ofTime + (greeks.Delta * move) + (0.5 * greeks.Gamma * move * move);
        if (left < Core.CalendarShift.Instant)
        {
            return trade.Contract is { Maturity: 0, IsStock: false } && years > 0 ? 0 : usual;
        }

        double Yield(Core.Market market) =>
            market.Rate.To(left) - (Math.Log(Math.Max(1e-12, Core.Markets.forward(market, left) / market.Spot)) / left);
        Core.Market expected = Core.MarketScenarios.moveMarket(
            next.Market.Spot,
            years,
            settings.HoldsDates,
            before.Inner
        );
        return usual
            + (greeks.Rho * (next.Market.RateTo(left) - expected.Rate.To(left)))
            + (greeks.DDividend * (Yield(next.Market.Inner) - Yield(expected)));
    }

    /// <summary>With no market Greeks, those by the parameters that both days' models have. Steps count by their means.</summary>
    private double OfParameters(Trade trade, Model expected, Greeks greeks)
    {
        double left = trade.Contract.Maturity - years;
        double Mean(Model model, Parameter parameter) => model.StepsOf(parameter).Inner.Integral(left) / left;
        return greeks.Vega is not null || left < Core.CalendarShift.Instant
            ? 0
            : expected
                .Parameters.Keys.Intersect(next.Model.Parameters.Keys)
                .Sum(parameter => greeks.By(parameter) * (Mean(next.Model, parameter) - Mean(expected, parameter)));
    }

    /// <summary>
    /// A listed option has its vega at its own strike and expiry, where the buckets would blur a short smile. Under a sticky rule
    /// its vanna takes that vega to the new spot.
    /// </summary>
    private IEnumerable<VegaBucket> Vegas(Trade trade, Greeks greeks) =>
        (
            greeks.Vega is not { } vega ? []
            : Core.Implied.applies(trade.Contract.Inner)
                ?
                [
                    new(
                        trade.Contract.Maturity - years,
                        trade.Contract.Strike,
                        vega + (trade.Model.Smile == SmileRule.Model ? 0 : greeks.Vanna * SpotMove(trade.Market))
                    ),
                ]
            : greeks.VegaBuckets!
        ).Where(bucket => bucket.Vega != 0 && bucket.Maturity > Core.CalendarShift.Instant);

    /// <summary>A place so far out that either day has no volatility there counts as unchanged.</summary>
    private IEnumerable<double> Changes(Model expected, Tuple<double, double>[] places)
    {
        try
        {
            return Core
                .Scenarios.volatilities(settings, expected.Inner, next.Market.Inner, places)
                .Zip(Core.Scenarios.volatilities(settings, next.Model.Inner, next.Market.Inner, places), (from, to) =>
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

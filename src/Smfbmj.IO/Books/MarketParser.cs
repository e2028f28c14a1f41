namespace Smfbmj.IO;

/// <summary>Reads a row's spot, rates and dividends, over those of the model file.</summary>
internal sealed class MarketParser(BookCells cells, RowClock clock, Market? saved)
{
    private Market? moved;

    public void CheckDefaults() =>
        _ =
            cells.Text(Column.CashDividends) is { } text && !BookCells.IsBlank(text)
                ? cells.Lists(Column.CashDividends).Pairs(text)
                : null;

    public double Spot() => new Market(cells.Required(Column.Spot, saved?.Spot)).Spot;

    public Market Parse(SmileRule rule)
    {
        double spot = Spot();
        ZeroCurve? rates = Curve(Column.Rate),
            yields = Curve(Column.Dividend);
        CashDividend[]? cash = Cash();
        if (saved is null)
        {
            var own = new Market(spot, rates ?? ZeroCurve.Flat(0), yields);
            return cash is null ? own : own.WithCashDividends(cash);
        }

        cells.Current = Column.Spot;
        Market market =
            cash is null || saved.CashDividends.Count == 0
                ? AtSpot(saved, spot)
                : saved.WithCashDividends([]).WithSpot(spot);
        market = yields is null ? market : market.WithYields(yields);
        market = cash is null ? market : WithCash(market, cash, rule);
        return rates is null ? market : market.WithRates(rates);
    }

    /// <summary>Rows at one spot share one market.</summary>
    private Market AtSpot(Market market, double spot) =>
        market.Spot == spot ? market : moved = moved?.Spot == spot ? moved : market.WithSpot(spot);

    private ZeroCurve? Curve(Column column) =>
        cells.Number(column) is { } flat ? ZeroCurve.Flat(flat)
        : clock.Pairs(column) is { } points ? new(points.Select(point => new ZeroRate(point.Time, point.Value)))
        : null;

    private CashDividend[]? Cash()
    {
        if (cells.Text(Column.CashDividends) is not { } text || BookCells.IsBlank(text))
        {
            return null;
        }

        CashDividend[] cash = Array.ConvertAll(cells.Lists(Column.CashDividends).Pairs(text), pair => new CashDividend(
            pair.Time.Date is { } date ? clock.Exchange.Years(clock.Now, date, atOpen: true) : pair.Time.Years,
            pair.Value
        ));
        cells.Normalise(Column.CashDividends);
        return cash;
    }

    private Market WithCash(Market market, CashDividend[] cash, SmileRule rule)
    {
        cells.Current = Column.CashDividends;
        Market paying = market.WithCashDividends(cash);
        if (
            rule == SmileRule.Model
            && market.IsFromForwards
            && !paying.CashDividends.SequenceEqual(saved!.CashDividends)
        )
        {
            cells.Warn(
                "The model was fitted without these cash dividends. Its forwards are kept, but its option prices move."
            );
        }

        return paying;
    }
}

namespace Smfbmj;

/// <summary>Either the forwards, or the rates and yields. A market with cash dividends that has moved keeps only the latter exactly.</summary>
internal sealed record MarketForm(
    double Spot,
    [property: JsonIgnore(Condition = Form.Unset)] double? Rate = null,
    [property: JsonIgnore(Condition = Form.Unset)] IReadOnlyList<ZeroRate>? Rates = null,
    [property: JsonIgnore(Condition = Form.Unset)] double? Yield = null,
    [property: JsonIgnore(Condition = Form.Unset)] IReadOnlyList<ZeroRate>? Yields = null,
    [property: JsonIgnore(Condition = Form.Unset)] IReadOnlyList<CurvePoint>? Curve = null,
    [property: JsonIgnore(Condition = Form.Unset)] IReadOnlyList<CashDividend>? CashDividends = null,
    bool IsFromForwards = false
) : Form, IForm<Market, MarketForm>
{
    public static MarketForm From(Market market)
    {
        var bare = new MarketForm(
            market.Spot,
            CashDividends: market.CashDividends.Count > 0 ? market.CashDividends : null,
            IsFromForwards: market.IsFromForwards
        );
        var (rates, yields, forwards) = (
            CurveForm.From(market.Rates),
            CurveForm.From(market.Yields),
            bare with
            {
                Curve = market.Curve,
            }
        );
        return market.IsFromForwards && forwards.Restore() == market
            ? forwards
            : bare with
            {
                Rate = rates.Rate,
                Rates = rates.Points,
                Yield = yields.Rate,
                Yields = yields.Points,
            };
    }

    public Market Restore()
    {
        Market market =
            Curve is null ? new(Spot, new CurveForm(Rate, Rates).Restore(), new CurveForm(Yield, Yields).Restore())
            : (Rate ?? Yield) is null && (Rates ?? Yields) is null ? Market.FromCurve(Spot, Curve)
            : throw new ArgumentException("Give either a Curve of forwards, or rates and yields.");
        market = market.WithCashDividends(CashDividends ?? []);
        return IsFromForwards && Curve is null && market.Curve.Count > 0
            ? new(market.Inner, Market.PointsOf(market.Inner))
            : market;
    }
}

internal sealed record CurveForm(
    [property: JsonIgnore(Condition = Form.Unset)] double? Rate = null,
    [property: JsonIgnore(Condition = Form.Unset)] IReadOnlyList<ZeroRate>? Points = null
) : Form, IForm<ZeroCurve, CurveForm>
{
    public static CurveForm From(ZeroCurve curve) =>
        curve.Points is [_, ..] points ? new(Points: points) : new(curve.To(0));

    public ZeroCurve Restore() =>
        Points is null ? ZeroCurve.Flat(Rate ?? 0)
        : Rate is null ? new(Points)
        : throw new ArgumentException("Give a curve either as one rate or as points.");
}

namespace Smfbmj.IO;

/// <summary>A book's risk for programs. A number that would leave out a failed position is empty.</summary>
internal sealed class RiskTables(BookRisk risk, DateOnly? today)
{
    private readonly GreekName[] greeks = Array.FindAll(GreekName.All, greek =>
        greek.IsOfMarket ? risk.Positions.Any(line => greek.IsIn(line.PerUnit)) : greek.IsIn(risk.Total.OfPriced)
    );

    public ResultTable Total => ResultTable.Of([risk.Total], Totals<RiskTotal>(total => total));

    public ResultSection[] Sections =>
        [
            new(
                "by_expiry",
                "expiry",
                ResultTable.Of(
                    risk.ByExpiry,
                    [
                        new("maturity", one => one.Maturity),
                        new("expiry", one => RiskSummary.Expiry(one, today)),
                        .. Totals<ExpiryRisk>(one => one.Total),
                    ]
                )
            ),
            new(
                "by_underlying",
                risk.Total.HasSeveralUnderlyings ? "underlying" : null,
                ResultTable.Of(
                    risk.ByUnderlying,
                    [new("underlying", one => one.Underlying), .. Totals<UnderlyingRisk>(one => one.Total)]
                )
            ),
            new(
                "ladder",
                "ladder",
                ResultTable.Of(
                    risk.Ladder,
                    [
                        new("spot_shift", rung => rung.Scenario.SpotShift),
                        new("vol_shift", rung => rung.Scenario.VolShift),
                        new("vol_points", rung => rung.Scenario.VolPoints),
                        new("days", rung => rung.Scenario.Days),
                        new("pnl", rung => rung.ProfitAndLoss),
                        new("priced_pnl", rung => rung.OfPriced),
                        new("error", rung => rung.Error),
                        new("failed", rung => rung.Failed),
                        .. ResultTable.Verdict<LadderRung>(rung => (rung.Status, rung.Message, rung.Code)),
                    ]
                )
            ),
            new(
                "positions",
                "position",
                ResultTable.Of(
                    risk.Positions,
                    [
                        .. Holding<PositionRisk>(line => line.Position),
                        new("maturity", line => line.Position.Trade?.Contract.Maturity),
                        .. Value<PositionRisk>(
                            line => line.PerUnit.Errors is null ? null : line.PerUnit,
                            line => line.Position.Quantity
                        ),
                        .. ResultTable.Verdict<PositionRisk>(line =>
                            (line.PerUnit.Valuation.Status, line.PerUnit.Valuation.Message, line.PerUnit.Valuation.Code)
                        ),
                        .. ResultTable.Greeks<PositionRisk>(
                            greeks,
                            (line, _) => line.PerUnit,
                            line => line.Position.Quantity
                        ),
                        .. InCash<PositionRisk>(line => line.Cash, line => line.Position.Quantity),
                    ]
                )
            ),
            new(
                "volatility_moves",
                null,
                ResultTable.Of(
                    risk.VolatilityMoves,
                    [
                        new("underlying", move => move.Underlying),
                        new("vol_shift", move => move.VolShift),
                        new("from", move => move.From),
                        new("to", move => move.To),
                    ]
                )
            ),
        ];

    public static ResultColumn<T>[] Holding<T>(Func<T, Position> of) =>
        [
            new("name", row => of(row).Name),
            new("underlying", row => of(row).Underlying),
            new("quantity", row => of(row).Trade is null ? default(Cell) : of(row).Quantity),
        ];

    private static ResultColumn<T>[] Value<T>(Func<T, Greeks?> of, Func<T, double> times) =>
        [
            new("value", row => times(row) * of(row)?.Valuation.Price),
            new("error", row => Math.Abs(times(row)) * of(row)?.Valuation.Error),
        ];

    private static IEnumerable<ResultColumn<T>> InCash<T>(Func<T, CashGreeks?> of, Func<T, double> times) =>
        CashGreekName.All.SelectMany(greek =>
            new ResultColumn<T>[]
            {
                new(greek.Name, row => times(row) * greek.Read(of(row))?.Value),
                new($"{greek.Name}_error", row => Math.Abs(times(row)) * greek.Read(of(row))?.Error),
            }
        );

    private static (PricingStatus, string?, MessageCode?) Verdict(RiskTotal total) =>
        total.Failed > 0
            ? (total.Status, $"{total.Failed} of {total.Positions} positions failed.", null)
            : (total.Status, total.OfPriced.Valuation.Message, total.OfPriced.Valuation.Code);

    private ResultColumn<T>[] Totals<T>(Func<T, RiskTotal> of) =>
        [
            new("positions", row => of(row).Positions),
            new("failed", row => of(row).Failed),
            new("priced_value", row => of(row).OfPriced.Valuation.Price),
            .. Value<T>(row => of(row).OfAll, _ => 1),
            .. ResultTable.Verdict<T>(row => Verdict(of(row))),
            .. ResultTable.Greeks<T>(greeks, (row, greek) => greek.AddsUpIn(of(row)) ? of(row).OfAll : null, _ => 1),
            .. GreekName.Buckets<T>(greeks, row => of(row).OfAll),
            .. InCash<T>(row => of(row).Failed > 0 ? null : of(row).Cash, _ => 1),
        ];
}

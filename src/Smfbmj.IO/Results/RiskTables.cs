namespace Smfbmj.IO;

/// <summary>A book's risk as tables. A number that would leave out a failed position is empty.</summary>
internal sealed class RiskTables(BookRisk risk, DateOnly? today)
{
    private readonly Greek[] greeks = Array.FindAll(Greek.All, greek =>
        greek.IsOfMarket ? risk.Positions.Any(line => greek.IsIn(line.PerUnit)) : greek.IsIn(risk.Total.OfPriced)
    );

    public ResultTable Total => ResultTable.Of([risk.Total], OfTotal);

    public ResultColumn<RiskTotal>[] OfTotal => Totals<RiskTotal>(total => total);

    public ResultColumn<ExpiryRisk>[] OfExpiry =>
        [
            new("maturity", one => one.Maturity),
            new("expiry", one => RiskSummary.Expiry(one, today)),
            .. Totals<ExpiryRisk>(one => one.Total),
        ];

    public ResultColumn<UnderlyingRisk>[] OfUnderlying =>
        [new("underlying", one => one.Underlying), .. Totals<UnderlyingRisk>(one => one.Total)];

    public ResultColumn<PositionRisk>[] OfPosition =>
        [
            .. Holding<PositionRisk>(line => line.Position),
            new("maturity", line => line.Position.Trade?.Contract.Maturity),
            .. Value<PositionRisk>(line => line.PerUnit, Quantity),
            .. ResultTable.Verdict<PositionRisk>(line =>
                (line.PerUnit.Valuation.Status, line.PerUnit.Valuation.Message, line.PerUnit.Valuation.Code)
            ),
            .. ResultTable.Greeks<PositionRisk>(greeks, (line, _) => line.PerUnit, Quantity),
            .. InCash<PositionRisk>(line => line.Cash, Quantity),
        ];

    public ResultSection[] Sections =>
        [
            new("by_expiry", "expiry", ResultTable.Of(risk.ByExpiry, OfExpiry)),
            new(
                "by_underlying",
                risk.Total.HasSeveralUnderlyings ? "underlying" : null,
                ResultTable.Of(risk.ByUnderlying, OfUnderlying)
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
            new("positions", "position", ResultTable.Of(risk.Positions, OfPosition)),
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

    private static double Quantity(PositionRisk line) => line.Position.Quantity;

    private static ResultColumn<T>[] Value<T>(Func<T, Greeks?> of, Func<T, double>? times = null) =>
        ResultTable.WithError(
            "value",
            row => of(row) is { Errors: not null, Valuation: var own } ? new(own.Price, own.Error) : null,
            times
        );

    private static ResultColumn<T>[] InCash<T>(Func<T, CashGreeks?> of, Func<T, double>? times = null) =>
        [
            .. ResultTable.WithError("cash_delta", row => of(row)?.Delta, times),
            .. ResultTable.WithError("cash_gamma", row => of(row)?.Gamma, times),
            .. ResultTable.WithError("cash_vega", row => of(row)?.Vega, times),
        ];

    private static (PricingStatus, string?, MessageCode?) Verdict(RiskTotal total) =>
        total.Failed > 0
            ? (total.Status, $"{total.Failed} of {total.Positions} positions failed.", null)
            : (total.Status, total.OfPriced.Valuation.Message, total.OfPriced.Valuation.Code);

    private ResultColumn<T>[] Totals<T>(Func<T, RiskTotal> of) =>
        [
            new("positions", row => of(row).Positions),
            new("failed", row => of(row).Failed),
            new("priced_value", row => of(row).OfPriced.Valuation.Price),
            .. Value<T>(row => of(row).OfAll),
            .. ResultTable.Verdict<T>(row => Verdict(of(row))),
            .. ResultTable.Greeks<T>(greeks, (row, greek) => greek.AddsUpIn(of(row)) ? of(row).OfAll : null),
            .. GreekColumns.Buckets<T>(greeks, row => of(row).OfAll),
            .. InCash<T>(row => of(row).Failed > 0 ? null : of(row).Cash),
        ];
}

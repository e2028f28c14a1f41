namespace Smfbmj.IO;

/// <summary>A book's risk as tables. A number that would leave out a failed position is empty.</summary>
internal sealed class RiskTables(BookRisk risk, DateOnly? today)
{
    private readonly Greek[] greeks = Array.FindAll(Greek.All, greek =>
        greek.IsOfMarket ? risk.Positions.Any(line => greek.IsIn(line.PerUnit)) : greek.IsIn(risk.Total.OfPriced)
    );

    public ResultTable Total => ResultTable.Of([risk.Total], OfTotal);

    private ResultColumn<RiskTotal>[] OfTotal => Totals<RiskTotal>(total => total);

    private ResultColumn<ExpiryRisk>[] OfExpiry =>
        [
            new("maturity", one => one.Maturity),
            new("expiry", one => RiskSummary.Expiry(one, today)),
            .. Totals<ExpiryRisk>(one => one.Total),
        ];

    private ResultColumn<UnderlyingRisk>[] OfUnderlying =>
        [new("underlying", one => one.Underlying), .. Totals<UnderlyingRisk>(one => one.Total)];

    private ResultColumn<PositionRisk>[] OfPosition =>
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
            risk.Scenarios.Count > 0 ? Scenarios : Ladder,
            .. TailRisk,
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

    /// <summary>What JSON has beside its tables.</summary>
    public (string Key, Cell Value)[] Figures =>
        risk.TailRisk is { } tail
            ?
            [
                ("confidence", tail.Confidence),
                .. Measures(tail)
                    .SelectMany(one =>
                        new (string, Cell)[]
                        {
                            (one.Name, one.Loss?.Value),
                            ($"{one.Name}_error", one.Loss?.Error),
                            ($"{one.Name}_status", Names.Of(tail.Status)),
                        }
                    ),
            ]
            : [];

    private ResultSection Ladder =>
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
                    .. Gain<LadderRung>(rung => (rung.OfPriced, rung.Error, rung.Failed)),
                    .. ResultTable.Verdict<LadderRung>(rung => (rung.Status, rung.Message, rung.Code)),
                ]
            )
        );

    private ResultSection Scenarios =>
        new(
            "scenarios",
            "scenario",
            ResultTable.Of(
                risk.Scenarios,
                [
                    new("scenario", one => one.Scenario),
                    .. Gain<ScenarioGain>(one => (one.OfPriced, one.Error, one.Failed)),
                    .. ResultTable.Verdict<ScenarioGain>(one => (one.Status, one.Message, one.Code)),
                ]
            )
        );

    /// <summary>CSV has a row for each measure.</summary>
    private IEnumerable<ResultSection> TailRisk =>
        risk.TailRisk is { } tail
            ? Measures(tail)
                .Select(one => new ResultSection(
                    null,
                    one.Name,
                    ResultTable.Of(
                        [tail],
                        [
                            .. ResultTable.WithError<TailRisk>("value", _ => one.Loss),
                            .. ResultTable.Verdict<TailRisk>(own => (own.Status, own.Message, null)),
                        ]
                    )
                ))
            : [];

    public static ResultColumn<T>[] Holding<T>(Func<T, Position> of) =>
        [
            new("name", row => of(row).Name),
            new("underlying", row => of(row).Underlying),
            new("quantity", row => of(row).Trade is null ? default(Cell) : of(row).Quantity),
        ];

    private static (string Name, EstimatedNumber? Loss)[] Measures(TailRisk tail) =>
        [("value_at_risk", tail.ValueAtRisk), ("expected_shortfall", tail.ExpectedShortfall)];

    private static ResultColumn<T>[] Gain<T>(Func<T, (double OfPriced, double Error, int Failed)> of) =>
        [
            new("pnl", row => of(row).Failed == 0 ? of(row).OfPriced : default(Cell)),
            new("priced_pnl", row => of(row).OfPriced),
            new("error", row => of(row).Error),
            new("failed", row => of(row).Failed),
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

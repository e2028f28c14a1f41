using System.Text.Json.Nodes;
using Smfbmj.IO;

namespace Smfbmj.Cli;

/// <summary>A book's risk for programs. A number that would leave out a failed position is empty.</summary>
internal sealed class RiskRecords(BookRisk risk, DateOnly? today)
{
    private readonly GreekName[] ofRegimes = Array.FindAll(GreekName.OfRegimes, greek =>
        greek.IsIn(risk.Total.OfPriced)
    );

    private readonly GreekName[] ofMarket = risk.Positions.Any(line => line.PerUnit.Vega is not null)
        ? GreekName.OfMarket
        : [];

    public void Write(TextWriter output, Format format)
    {
        JsonObject total = Total([], risk.Total);
        Section[] sections =
        [
            new(
                "by_expiry",
                "expiry",
                risk.ByExpiry.Select(one =>
                    Total(new() { ["maturity"] = one.Maturity, ["expiry"] = RiskSummary.Expiry(one, today) }, one.Total)
                )
            ),
            new("ladder", "ladder", risk.Ladder.Select(ScenarioRecord)),
            new("positions", "position", risk.Positions.Select(Line)),
            new("warnings", null, risk.Warnings.Select(warning => (JsonNode)warning)),
            new(
                "by_underlying",
                risk.Total.HasSeveralUnderlyings ? "underlying" : null,
                risk.ByUnderlying.Select(one => Total(new() { ["underlying"] = one.Underlying }, one.Total))
            ),
            new("volatility_moves", null, risk.VolatilityMoves.Select(MoveRecord)),
        ];
        string[] columns =
        [
            "name",
            "quantity",
            "maturity",
            "expiry",
            "spot_shift",
            "vol_shift",
            "days",
            "pnl",
            "priced_pnl",
            .. total.Select(pair => pair.Key).Where(key => key != GreekName.VegaBuckets),
            "underlying",
            "vol_points",
        ];
        new SectionedRecords(total, sections).Write(output, format, columns);
    }

    private static JsonObject MoveRecord(VolatilityMove move) =>
        new()
        {
            ["underlying"] = move.Underlying,
            ["vol_shift"] = move.VolShift,
            ["from"] = move.From,
            ["to"] = move.To,
        };

    private static JsonObject InCash(JsonObject record, CashGreeks? cash, double times)
    {
        Array.ForEach(CashGreekName.All, greek => record[greek.Name] = (times * greek.Read(cash)?.Value) + 0.0);
        Array.ForEach(CashGreekName.All, greek =>
            record[$"{greek.Name}_error"] = Math.Abs(times) * greek.Read(cash)?.Error
        );
        return record;
    }

    private JsonObject Total(JsonObject start, RiskTotal total)
    {
        (start["positions"], start["failed"], start["priced_value"]) = (
            total.Positions,
            total.Failed,
            total.OfPriced.Valuation.Price
        );
        string? message =
            total.Failed > 0
                ? $"{total.Failed} of {total.Positions} positions failed."
                : total.OfPriced.Valuation.Message;
        JsonObject record = Valued(
            start,
            total.OfAll,
            1,
            total.Status,
            message,
            total.Failed > 0 ? null : total.OfPriced.Valuation.Code
        );
        foreach (
            GreekName greek in GreekName.All.Where(greek => !greek.AddsUpIn(total) && record.ContainsKey(greek.Name))
        )
        {
            (record[greek.Name], record[$"{greek.Name}_error"]) = (null, null);
        }

        if (ofMarket.Length > 0)
        {
            record[GreekName.VegaBuckets] = GreekName.Buckets(total.OfAll, 1);
        }

        return InCash(record, total.Failed > 0 ? null : total.Cash, 1);
    }

    private JsonObject Line(PositionRisk line)
    {
        var (position, value) = (line.Position, line.PerUnit.Valuation);
        var start = new JsonObject
        {
            ["name"] = position.Name,
            ["quantity"] = position.Trade is null ? null : position.Quantity,
            ["maturity"] = position.Trade?.Contract.Maturity,
        };
        JsonObject record = Valued(
            start,
            value.Status == PricingStatus.Failed ? null : line.PerUnit,
            position.Quantity,
            value.Status,
            value.Message,
            value.Code
        );
        record["underlying"] = position.Underlying;
        return InCash(record, line.Cash, position.Quantity);
    }

    private JsonObject Valued(
        JsonObject record,
        Greeks? result,
        double times,
        PricingStatus status,
        string? message,
        MessageCode? code
    )
    {
        (record["value"], record["error"]) = (
            (times * result?.Valuation.Price) + 0.0,
            Math.Abs(times) * result?.Valuation.Error
        );
        (record["status"], record["message"], record["code"]) = (Names.Of(status), message, Names.Of(code));
        foreach (GreekName[] greeks in new[] { GreekName.OfOneRegime, ofRegimes, ofMarket })
        {
            Greeks? Having(GreekName greek) => result is not null && greek.IsIn(result) ? result : null;
            Array.ForEach(greeks, greek =>
                record[greek.Name] = Having(greek) is { } own ? (times * greek.Read(own)) + 0.0 : null
            );
            Array.ForEach(greeks, greek =>
                record[$"{greek.Name}_error"] = Having(greek) is { } own
                    ? Math.Abs(times) * greek.Read(own.Errors!)
                    : null
            );
        }

        return record;
    }

    private static JsonObject ScenarioRecord(LadderRung outcome) =>
        new()
        {
            ["spot_shift"] = outcome.Scenario.SpotShift,
            ["vol_shift"] = outcome.Scenario.VolShift,
            ["days"] = outcome.Scenario.Days,
            ["pnl"] = outcome.ProfitAndLoss + 0.0,
            ["priced_pnl"] = outcome.OfPriced + 0.0,
            ["error"] = outcome.Error,
            ["failed"] = outcome.Failed,
            ["status"] = Names.Of(outcome.Status),
            ["message"] = outcome.Message,
            ["code"] = Names.Of(outcome.Code),
            ["vol_points"] = outcome.Scenario.VolPoints,
        };
}

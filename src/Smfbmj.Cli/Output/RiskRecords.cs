using System.Text.Json.Nodes;
using Smfbmj.IO;

namespace Smfbmj.Cli;

/// <summary>A book's risk for programs. A number that would leave out a failed position is empty.</summary>
internal sealed class RiskRecords(BookRisk risk, DateOnly? today)
{
    private readonly GreekName[] greeks = Array.FindAll(GreekName.All, greek =>
        greek.IsOfMarket ? risk.Positions.Any(line => greek.IsIn(line.PerUnit)) : greek.IsIn(risk.Total.OfPriced)
    );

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
            new(
                "by_underlying",
                risk.Total.HasSeveralUnderlyings ? "underlying" : null,
                risk.ByUnderlying.Select(one => Total(new() { ["underlying"] = one.Underlying }, one.Total))
            ),
            new("ladder", "ladder", risk.Ladder.Select(ScenarioRecord)),
            new("positions", "position", risk.Positions.Select(Line)),
            new("warnings", null, risk.Warnings.Select(warning => (JsonNode)warning)),
            new("volatility_moves", null, risk.VolatilityMoves.Select(MoveRecord)),
        ];
        string[] columns =
        [
            "name",
            "underlying",
            "quantity",
            "maturity",
            "expiry",
            "spot_shift",
            "vol_shift",
            "vol_points",
            "days",
            "pnl",
            "priced_pnl",
            .. total.Select(pair => pair.Key).Where(key => key != GreekName.VegaBuckets),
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
        foreach (CashGreekName greek in CashGreekName.All)
        {
            record[greek.Name] = (times * greek.Read(cash)?.Value) + 0.0;
            record[$"{greek.Name}_error"] = Math.Abs(times) * greek.Read(cash)?.Error;
        }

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
        foreach (GreekName greek in greeks.Where(greek => !greek.AddsUpIn(total)))
        {
            (record[greek.Name], record[$"{greek.Name}_error"]) = (null, null);
        }

        if (Array.Exists(greeks, greek => greek.IsOfMarket))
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
            ["underlying"] = position.Underlying,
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
        foreach (GreekName greek in greeks)
        {
            Greeks? own = result is not null && greek.IsIn(result) ? result : null;
            record[greek.Name] = own is null ? null : (times * greek.Read(own)) + 0.0;
            record[$"{greek.Name}_error"] = own is null ? null : Math.Abs(times) * greek.Read(own.Errors!);
        }

        return record;
    }

    private static JsonObject ScenarioRecord(LadderRung outcome) =>
        new()
        {
            ["spot_shift"] = outcome.Scenario.SpotShift,
            ["vol_shift"] = outcome.Scenario.VolShift,
            ["vol_points"] = outcome.Scenario.VolPoints,
            ["days"] = outcome.Scenario.Days,
            ["pnl"] = outcome.ProfitAndLoss + 0.0,
            ["priced_pnl"] = outcome.OfPriced + 0.0,
            ["error"] = outcome.Error,
            ["failed"] = outcome.Failed,
            ["status"] = Names.Of(outcome.Status),
            ["message"] = outcome.Message,
            ["code"] = Names.Of(outcome.Code),
        };
}

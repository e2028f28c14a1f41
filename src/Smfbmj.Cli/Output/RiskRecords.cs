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

    private (string Key, string Row, JsonObject[] Records)[] Sections() =>
        [
            ("total", "total", [Total([], risk.Total)]),
            (
                "by_expiry",
                "expiry",
                [
                    .. risk.ByExpiry.Select(one =>
                        Total(
                            new() { ["maturity"] = one.Maturity, ["expiry"] = RiskSummary.Expiry(one, today) },
                            one.Total
                        )
                    ),
                ]
            ),
            ("ladder", "ladder", [.. risk.Ladder.Select(ScenarioRecord)]),
            ("positions", "position", [.. risk.Positions.Select(Line)]),
        ];

    public void WriteJson(TextWriter output)
    {
        var root = new JsonObject(
            Sections()
                .Select(section =>
                    KeyValuePair.Create<string, JsonNode?>(
                        section.Key,
                        section.Key == "total" ? section.Records[0] : new JsonArray(section.Records)
                    )
                )
        )
        {
            ["warnings"] = new JsonArray([.. risk.Warnings.Select(warning => (JsonNode)warning)]),
        };
        output.Write(ModelFile.Indented(root));
    }

    /// <summary>One table, whose first column says what each row is.</summary>
    public void WriteCsv(TextWriter output)
    {
        var sections = Sections();
        string[] keys =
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
            .. sections[0].Records[0].Select(pair => pair.Key).Where(key => key != GreekName.VegaBuckets),
        ];
        output.WriteLine($"section,{string.Join(',', keys)}");
        foreach (var (_, row, records) in sections)
        {
            Array.ForEach(records, record =>
                output.WriteLine($"{row},{string.Join(',', keys.Select(key => CsvResults.Cell($"{record[key]}")))}")
            );
        }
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
        JsonObject record = Valued(start, total.OfAll, 1, total.Status, message);
        if (ofMarket.Length > 0)
        {
            record[GreekName.VegaBuckets] = GreekName.Buckets(total.OfAll, 1);
        }

        return record;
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
        return Valued(
            start,
            value.Status == PricingStatus.Failed ? null : line.PerUnit,
            position.Quantity,
            value.Status,
            value.Message
        );
    }

    private JsonObject Valued(JsonObject record, Greeks? result, double times, PricingStatus status, string? message)
    {
        (record["value"], record["error"]) = (
            (times * result?.Valuation.Price) + 0.0,
            Math.Abs(times) * result?.Valuation.Error
        );
        (record["status"], record["message"]) = (Names.Of(status), message);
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
        };
}

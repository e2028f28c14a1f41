using System.Globalization;
using System.Text.Json.Nodes;
using static System.FormattableString;

namespace Smfbmj.IO;

/// <summary>An estimate as tables and as JSON. The first row of each table is its header.</summary>
internal static class HistorySummary
{
    public static string Headline(HistoryEstimate estimate) =>
        Invariant($"{estimate.History}. The log-likelihood is {estimate.LogLikelihood:F2}.");

    public static IEnumerable<string[]> Parameters(HistoryEstimate estimate)
    {
        bool IsIdle(Parameter parameter) =>
            parameter.Family is not null
                ? estimate.Parameters[Parameter.Intensity].Value == 0
                : parameter == Parameter.Hurst && estimate.Parameters[Parameter.SigmaH].Value == 0;
        static string[] Line(string name, EstimatedValue found, bool isIdle) =>
            found.IsFixed ? [name, Invariant($"{found.Value:G4}"), "", "", "fixed"]
            : isIdle ? [name, "", "", "", "has no effect"]
            : [name, Invariant($"{found.Value:G4}"), Invariant($"{found.Low:G3}"), Invariant($"{found.High:G3}"), ""];
        return
        [
            ["parameter", "estimate", "95% from", "to", "note"],
            Line("growth", estimate.Growth, false),
            .. estimate.Parameters.Select(pair => Line(pair.Key.Name, pair.Value, IsIdle(pair.Key))),
        ];
    }

    public static IEnumerable<string[]> PricesOfRisk(HistoryEstimate estimate, TiltFit fit)
    {
        MeasureChange change = fit.Change;
        double sigma0 = change.RiskNeutral.Sigma0;
        string doubt = Invariant(
            $"± {(estimate.Growth.High - estimate.Growth.Low) / 2 / (sigma0 > 0 ? sigma0 : change.RiskNeutral.SigmaH):G2} from the growth alone"
        );
        static string[] Line(string name, double value, string note = "") => [name, Invariant($"{value:G4}"), note];
        return
        [
            ["price of risk", "value", "note"],
            Line("tilt η", change.Tilt, "the price of jump risk"),
            Line("risk-neutral intensity", change.RiskNeutral.Intensity),
            Line("jump risk premium", fit.JumpRiskPremium, "a year"),
            Line("diffusion risk premium", change.ExcessDrift, "a year"),
            sigma0 > 0
                ? Line("price of diffusion risk θ0", change.DiffusionRisk.Levels[0], doubt)
                : Line("price of memory risk θH", change.MemoryRisk.Levels[0], $"{doubt}; sigma0 is 0"),
        ];
    }

    public static IEnumerable<string[]> Errors(TiltFit fit) =>
        [
            [$"fit to {fit.Free.Quotes.Count} quotes", "RMSE in price", "in vol points"],
            ["the tilt alone", Invariant($"{fit.Rmse:G6}"), Invariant($"{fit.RmseVolatilityPoints:F3}")],
            [
                "all parameters free",
                Invariant($"{fit.Free.Fit.Rmse:G6}"),
                Invariant($"{fit.Free.Fit.RmseVolatilityPoints:F3}"),
            ],
        ];

    public static string ToJson(HistoryEstimate estimate, TiltFit? fit, IEnumerable<string> warnings)
    {
        static JsonArray Texts(IEnumerable<string> texts) => [.. texts.Select(text => (JsonNode)text)];
        static KeyValuePair<string, JsonNode?> Interval(string name, EstimatedValue found) =>
            new(name, new JsonArray(found.Low, found.High));
        var root = new JsonObject
        {
            ["returns"] = estimate.History.Spans.Count,
            ["step"] = estimate.History.Step,
            ["from"] = estimate.History.Dates?[0].ToString("O", CultureInfo.InvariantCulture),
            ["to"] = estimate.History.Dates?[^1].ToString("O", CultureInfo.InvariantCulture),
            ["growth"] = estimate.Growth.Value,
            ["parameters"] = new JsonObject(
                estimate.Parameters.Select(pair => KeyValuePair.Create(pair.Key.Name, (JsonNode?)pair.Value.Value))
            ),
            ["intervals"] = new JsonObject([
                Interval("growth", estimate.Growth),
                .. estimate.Parameters.Select(pair => Interval(pair.Key.Name, pair.Value)),
            ]),
            ["log_likelihood"] = estimate.LogLikelihood,
            ["memory_p_value"] = estimate.MemoryPValue,
            ["likely_jumps"] = estimate.JumpChances.Count(chance => chance > 0.5),
            ["volatility_clusters"] = estimate.VolatilityClusters,
            ["converged"] = estimate.Converged,
            ["findings"] = Texts(estimate.Findings),
            ["warnings"] = Texts(warnings),
        };
        if (fit is not null)
        {
            root["chain"] = new JsonObject
            {
                ["quotes"] = fit.Free.Quotes.Count,
                ["tilt"] = fit.Change.Tilt,
                ["diffusion_risk"] = fit.Change.DiffusionRisk.Levels[0],
                ["memory_risk"] = fit.Change.MemoryRisk.Levels[0],
                ["diffusion_risk_premium"] = fit.Change.ExcessDrift,
                ["jump_risk_premium"] = fit.JumpRiskPremium,
                ["risk_neutral"] = ModelJson.Of(fit.Change.RiskNeutral),
                ["rmse"] = fit.Rmse,
                ["free_rmse"] = fit.Free.Fit.Rmse,
            };
        }

        return ModelFile.Indented(root);
    }
}

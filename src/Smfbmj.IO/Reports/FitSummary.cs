using System.Globalization;
using System.Text.Json;
using System.Text.Json.Nodes;
using static System.FormattableString;

namespace Smfbmj.IO;

/// <summary>A calibration as tables and as JSON. The first row of each table is its header.</summary>
internal static class FitSummary
{
    /// <summary>Half of the prices inside their spreads, or a miss under half a point of volatility, counts as close.</summary>
    public static string Verdict(CalibrationResult result)
    {
        ModelFit fit = result.Fit;
        string verdict =
            fit.InsideSpread >= 0.5 ? "The model fits most quotes within their spreads"
            : fit.RmseVolatilityPoints >= 0.5 ? "The model does not fit these quotes closely"
            : fit.InsideSpread is null ? "The model fits these quotes closely"
            : "The model comes close to these quotes, though mostly outside their spreads";
        return Invariant(
                $"{verdict}: it misses by {fit.RmseVolatilityPoints:F2} points of volatility, where Merton's misses by {result.Merton.RmseVolatilityPoints:F2}"
            ) + (fit.InsideSpread is { } share ? $", and {Percent(share)} of its prices are inside." : ".");
    }

    /// <summary>Only all of them make 100%.</summary>
    private static string Percent(double share) => Invariant($"{Math.Min(100 * share, share < 1 ? 99.9 : 100):F1}%");

    public static string Headline(CalibrationResult result) =>
        Invariant(
            $"The {Names.Of(result.Model.Dynamics)} dynamics with {(result.Model.Jumps is KouJumps ? "Kou" : "normal")} jumps{(result.Model.HasVariance ? " and stochastic variance" : "")}{Surface(result.Model)}, fitted to "
        )
        + Invariant(
            $"{result.Quotes.Count} quotes on {result.Quotes.DistinctBy(quote => (quote.Chain, quote.Quote.Maturity)).Count()} expiries. "
        )
        + Invariant($"Spot {result.Market.Spot:G7}{(result.Date is { } date ? Invariant($" on {date:O}") : "")}.")
        + $" The quotes are taken as {result.Exercise}, {result.ExerciseReason}."
        + (result.Fit.Converged ? "" : " The fit was still improving at its step limit.");

    public static IEnumerable<string[]> Errors(CalibrationResult result, ModelFit? paper = null)
    {
        static string[] Line(string name, ModelFit fit) =>
            [
                name,
                Invariant($"{fit.Rmse:G6}"),
                Invariant($"{fit.RmsePercent:F2}"),
                Invariant($"{fit.RmseVolatilityPoints:F3}"),
                fit.InsideSpread is { } share ? Percent(share) : "no spreads",
            ];
        return
        [
            ["model", "RMSE in price", "in percent", "in vol points", "inside spread"],
            Line(paper is null ? Names.Of(result.Model.Dynamics) : "this fit", result.Fit),
            .. paper is null ? [] : new[] { Line("the paper's model", paper) },
            Line("Merton", result.Merton),
        ];
    }

    public static IEnumerable<string[]> Parameters(CalibrationResult result) =>
        result
            .Fit.Parameters.Where(fitted =>
                result.Model.LocalVolatility is null
                || (fitted.Parameter != Parameter.SigmaH && fitted.Parameter != Parameter.Hurst)
            )
            .Select(fitted =>
                new[]
                {
                    fitted.Parameter.Name,
                    SignificantDigits.Of(fitted.Value, fitted.OnBound ? 0 : fitted.StandardError, 6),
                    Invariant($"{fitted.StandardError:G2}"),
                    Invariant($"{fitted.Bounds.Low:G6} to {fitted.Bounds.High:G6}"),
                    fitted.Parameter != Parameter.Hurst
                    && result.Merton.Model.Parameters.TryGetValue(fitted.Parameter, out double merton)
                        ? Invariant($"{merton:G6}")
                        : "",
                    string.Join(
                        ", ",
                        new[]
                        {
                            result.Model.StepsOf(fitted.Parameter).Breaks.Count == 0 ? null
                            : result.Model.LocalVolatility is null ? "first step"
                            : "scaled in each slice",
                            IsFixed(fitted) ? "fixed"
                            : fitted.OnBound ? "on a bound"
                            : null,
                            fitted.Identified ? null : "not identified",
                        }.OfType<string>()
                    ),
                }
            )
            .Prepend(["parameter", "value", "std error", "bounds", "Merton", "note"]);

    public static Parameter[] Stepped(Model model) =>
        [.. model.Parameters.Keys.Where(key => model.StepsOf(key).Breaks.Count > 0)];

    /// <summary>A fit's steps, which all end at the same times. A surface's are as many as its expiries, and are left out.</summary>
    public static IEnumerable<string[]> Steps(Model model)
    {
        Parameter[] stepped = model.LocalVolatility is null ? Stepped(model) : [];
        string[] ends = stepped is [var first, ..]
            ? [.. model.StepsOf(first).Breaks.Select(time => Invariant($"{365 * time:0.##}")), "ever"]
            : [];
        return ends.Select(
                (end, i) => (string[])[end, .. stepped.Select(key => Invariant($"{model.StepsOf(key).Levels[i]:G4}"))]
            )
            .Prepend(["until day", .. stepped.Select(parameter => parameter.Name)]);
    }

    public static IEnumerable<string[]> Dropped(CalibrationResult result) =>
        result
            .Dropped.Select(pair => new[] { Invariant($"{pair.Value}"), pair.Key.Describe() })
            .Prepend(["dropped", "reason"]);

    /// <summary>The last two columns are the instantaneous ones since the expiry before, which engines walk along.</summary>
    public static IEnumerable<string[]> Curve(Market market) =>
        market
            .Curve.Zip(market.Curve.Select(point => point.Maturity).Prepend(0), (point, before) =>
            {
                string Since(Func<double, double> zero) =>
                    Invariant(
                        $"{100 * ((zero(point.Maturity) * point.Maturity) - (zero(before) * before)) / (point.Maturity - before):F2}%"
                    );
                return new[]
                {
                    Invariant($"{365 * point.Maturity:0.##}"),
                    Invariant($"{point.Forward:G7}"),
                    Invariant($"{point.Discount:F6}"),
                    Invariant($"{100 * market.RateTo(point.Maturity):F2}%"),
                    Since(market.RateTo),
                    Since(market.DividendTo),
                };
            })
            .Prepend(["days", "forward", "discount", "zero rate", "forward rate", "forward yield"]);

    public static string ToJson(CalibrationResult result, IEnumerable<string> layouts, IEnumerable<string> fileWarnings)
    {
        JsonObject root = FitJson(result.Fit);
        root.Insert(0, "dynamics", Names.Of(result.Model.Dynamics));
        root.Insert(0, "quotes", result.Quotes.Count);
        root["merton"] = FitJson(result.Merton);
        root["layouts"] = new JsonArray([.. layouts.Select(layout => (JsonNode)layout)]);
        root["date"] = result.Date?.ToString("O", CultureInfo.InvariantCulture);
        root["spot"] = result.Market.Spot;
        root["expiries"] = JsonSerializer.SerializeToNode(ModelJson.Of(result.Market), ModelJson.Json.ForwardArray);
        root["dropped"] = new JsonObject(
            result.Dropped.Select(pair => KeyValuePair.Create(Names.Of(pair.Key), (JsonNode?)pair.Value))
        );
        root["objective"] = Names.Of(result.Objective);
        root["exercise"] = Names.Of(result.Exercise);
        root["exercise_reason"] = result.ExerciseReason;
        root["warnings"] = new JsonArray([
            .. fileWarnings.Concat(result.Warnings).Select(warning => (JsonNode)warning),
        ]);
        return ModelFile.Indented(root);
    }

    private static string Surface(Model model) =>
        model.LocalVolatility is null ? ""
        : model.Regimes > 1 ? $", {model.Regimes} regimes and a local volatility"
        : " and a local volatility";

    private static bool IsFixed(FittedParameter fitted) => fitted.Bounds.Low == fitted.Bounds.High;

    private static JsonObject FitJson(ModelFit fit)
    {
        JsonArray Those(Func<FittedParameter, bool> test) =>
            new([.. fit.Parameters.Where(test).Select(p => (JsonNode)p.Parameter.Name)]);
        return new()
        {
            ["rmse"] = fit.Rmse,
            ["rmse_percent"] = fit.RmsePercent,
            ["rmse_vol_points"] = fit.RmseVolatilityPoints,
            ["inside_spread"] = fit.InsideSpread,
            ["converged"] = fit.Converged,
            ["parameters"] = ModelJson.Of(fit.Model),
            ["standard_errors"] = new JsonObject(
                fit.Parameters.Select(p => KeyValuePair.Create(p.Parameter.Name, (JsonNode?)p.StandardError))
            ),
            ["on_bound"] = Those(p => p.OnBound && !IsFixed(p)),
            ["not_identified"] = Those(p => !p.Identified),
        };
    }
}

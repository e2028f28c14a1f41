using Smfbmj.IO;
using static System.FormattableString;

namespace Smfbmj.Cli;

/// <summary>The paper's calibrated parameters beside what a price history says of them.</summary>
internal static class PaperHistory
{
    public static Finding Estimate(PriceHistory history, Terminal terminal)
    {
        HistoryEstimate estimate = HistoryEstimator.Estimate(
            history,
            progress: terminal,
            cancellationToken: terminal.Cancellation
        );
        terminal.ClearProgress();
        estimate.Warnings.ToList().ForEach(terminal.Warn);
        IReadOnlyDictionary<Parameter, double> paper = Finding.BaseModel(Dynamics.Process).Build().Parameters;
        string Verdict(Parameter parameter, EstimatedValue found) =>
            paper[parameter] < found.Low || paper[parameter] > found.High ? "outside the interval"
            : parameter == Parameter.Hurst && !estimate.ShowsMemory ? "inside, but so is no memory"
            : "inside the interval";
        return new(
            "The parameters against a price history",
            $"{history}. {string.Join(' ', estimate.Findings)} A change of measure can move the jumps' parameters, but not the first three.",
            [
                ["parameter", "paper", "estimate", "95% from", "to", "verdict"],
                .. estimate.Parameters.Select(pair =>
                    new[]
                    {
                        pair.Key.Name,
                        Invariant($"{paper[pair.Key]}"),
                        Invariant($"{pair.Value.Value:G4}"),
                        Invariant($"{pair.Value.Low:G3}"),
                        Invariant($"{pair.Value.High:G3}"),
                        Verdict(pair.Key, pair.Value),
                    }
                ),
            ],
            [HistoryCharts.VarianceByHorizon(estimate), .. HistoryCharts.Profile(estimate)]
        );
    }
}

using Smfbmj.IO;
using static Smfbmj.Cli.Finding;

namespace Smfbmj.Cli;

/// <summary>The paper's calibration, on other data: its own are not published.</summary>
internal static class PaperFit
{
    public static Finding Surface(IReadOnlyList<OptionChain> chains, bool madeUp, CancellationToken cancellation)
    {
        CalibrationResult[] fits =
        [
            .. AllDynamics.Select(dynamics =>
                Calibrator.Calibrate(chains, new() { Preset = Preset.Paper, Dynamics = dynamics }, null, cancellation)
            ),
        ];
        string[] Row(
            string label,
            string paper,
            Func<CalibrationResult, string> show,
            Func<CalibrationResult, bool> holds
        )
        {
            string[] agreeing = [.. fits.Where(holds).Select(fit => Names.Of(fit.Model.Dynamics))];
            return
            [
                label,
                paper,
                .. fits.Select(show),
                agreeing.Length == 0 ? "not on this chain" : $"on this chain, under {string.Join(", ", agreeing)}",
            ];
        }

        static double Ratio(CalibrationResult fit) => fit.Fit.RmsePercent / fit.Merton.RmsePercent;
        static bool Identified(CalibrationResult fit) =>
            fit
                .Fit.Parameters.Where(p => p.Parameter == Parameter.Hurst || p.Parameter == Parameter.Intensity)
                .All(p => p.Identified && !p.OnBound);
        return new(
            "Calibration and the RMSE surface",
            $"The paper's data are not published. This is {(madeUp ? "a made-up chain, which shows the method and tests no claim" : "the chain given")}; "
                + $"the surface is that of the process. Merton's error is {fits[0].Merton.RmsePercent:F1}% (the paper's is 5.4%).",
            [
                Header("claim"),
                Row("RMSE, %", "1.9", fit => $"{fit.Fit.RmsePercent:F1}", fit => fit.Fit.RmsePercent < 2),
                Row("RMSE over Merton's", "0.35", fit => $"{Ratio(fit):F2}", fit => Ratio(fit) < 0.4),
                Row(
                    "H and λ are identified",
                    "yes",
                    fit => $"{fit.Model.Hurst:F2}, {fit.Model.Intensity:F2}",
                    Identified
                ),
            ],
            CalibrationReport.Surface(fits[0], cancellation)
        );
    }
}

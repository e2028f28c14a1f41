using static System.FormattableString;

namespace Smfbmj;

/// <summary>An estimate in plain words.</summary>
internal static class Verdicts
{
    public static IEnumerable<string> Findings(HistoryEstimate estimate, Core.Diagnostics found)
    {
        var (sigma0, sigmaH, hurst, intensity) = (
            estimate.Parameters[Parameter.Sigma0],
            estimate.Parameters[Parameter.SigmaH],
            estimate.Parameters[Parameter.Hurst],
            estimate.Parameters[Parameter.Intensity]
        );
        bool hasMemory = sigmaH.Value > 0;
        string kind =
            !hasMemory || (hurst.Low < 0.5 && hurst.High > 0.5) ? ""
            : hurst.Value < 0.5 ? ": moves tend to reverse"
            : ": moves tend to persist";
        yield return estimate.ShowsMemory
            ? Invariant($"The data show memory (p = {estimate.MemoryPValue:G2}){kind}.")
            : Invariant(
                $"The data show no memory (p = {estimate.MemoryPValue:G2}): chance explains what there seems to be."
            );

        if (!sigma0.IsFixed && !sigmaH.IsFixed && found.JointVolatility is { Value: var joint })
        {
            yield return Invariant(
                $"The data cannot separate sigma0, sigma_h and hurst, so read their intervals, not their values. Together they give one step a volatility of {100 * joint:F1}% a year."
            );
        }

        int likely = estimate.JumpChances.Count(chance => chance > 0.5);
        if (!intensity.IsFixed)
        {
            yield return intensity.Value == 0
                ? "The data show no jumps, so the jump law is unknown. Rare or small ones cannot be ruled out."
                : $"The data show jumps: {likely} of the returns probably {(likely == 1 ? "holds" : "hold")} one."
                    + (likely < 5 ? " So few say little of their law." : "");
        }

        if (estimate.VolatilityClusters)
        {
            yield return "Volatility clusters, which the model lacks. The test and the intervals allow for it, and a move counts as a jump only if it is large for its own time.";
        }
    }

    public static IEnumerable<string> Warnings(HistoryEstimate estimate, Core.Diagnostics found)
    {
        if (found.StaleReturns is { Value: var still })
        {
            yield return $"{still} of the {estimate.JumpChances.Count} returns are 0. Stale or coarsely rounded prices pass for memory and jumps; take the closes further apart.";
        }

        if (found.SizeRatio is { Value: var ratio } && estimate.Parameters.Values.Any(one => one.IsFixed))
        {
            yield return Invariant(
                $"With these fixed values the model's returns are {ratio:G2} times the size of the data's, so the intervals mean little."
            );
        }

        EstimatedValue intensity = estimate.Parameters[Parameter.Intensity];
        if (!intensity.IsFixed && found.IsIntensityAtLimit)
        {
            yield return "The intensity is at its limit of one jump in four steps. Such jumps stand for fat tails, not for events.";
        }

        if (!estimate.Parameters[Parameter.Hurst].IsFixed && found.IsHurstAtLimit && estimate.ShowsMemory)
        {
            yield return "hurst is at its limit of 0.05. Noise in the closes, such as the bounce from bid to ask, looks like that; see if it stays with closes further apart.";
        }

        if (!estimate.Converged)
        {
            yield return "A search was still improving at its step limit, so an estimate or the end of an interval may be off.";
        }
    }
}

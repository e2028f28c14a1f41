/// The mean of the stochastic variance.
module internal Smfbmj.Core.ForwardVariance

open System.Numerics

/// Today's variance, and each step of θ after it, fade like E_α(−κ t^α).
let at (variance: Variance) (t: float) : float =
    let alpha, mean = variance.Roughness + 0.5, variance.Mean

    let left (since: float) =
        if since > 0.0 then
            (MittagLeffler.oneParameter alpha (Complex(-variance.Reversion * since ** alpha, 0.0))).Real
        else
            1.0

    let steps =
        mean.Breaks
        |> Array.mapi (fun i start -> (mean.Levels[i + 1] - mean.Levels[i]) * (1.0 - left (t - start)))

    mean.Today + (variance.Initial - mean.Today) * left t + Array.sum steps

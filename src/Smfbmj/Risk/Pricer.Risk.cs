namespace Smfbmj;

// A book as a whole.
public static partial class Pricer
{
    /// <summary>
    /// A book's value and Greeks, in total, by expiry and by underlying, and its profit and loss over spot, volatility and days.
    /// Simulated positions are repriced on common random numbers. A position that fails makes its totals fail.
    /// <see cref="RiskRun"/> adds checkpoints and workers.
    /// </summary>
    /// <exception cref="ArgumentException">A quantity or a shift is out of range.</exception>
    public static BookRisk Risk(
        IEnumerable<Position> positions,
        RiskOptions? options = null,
        IProgress<double>? progress = null,
        CancellationToken cancellationToken = default
    ) => new RiskRun(positions, options).Run(progress, cancellationToken);
}

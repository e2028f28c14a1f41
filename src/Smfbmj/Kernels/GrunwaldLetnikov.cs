namespace Smfbmj;

/// <summary>
/// Grünwald-Letnikov weights of order 1 or 2, and with them fractional operators on at most 100,000 samples at the
/// times 0, step, 2 step, …. Each result has one value for each sample, and holds 0 at time 0.
/// </summary>
public static class GrunwaldLetnikov
{
    /// <summary>The first coefficients of (1 − ζ)^α at order 1, or of (3/2 − 2ζ + ζ²/2)^α at order 2; |α| ≤ 2.</summary>
    public static double[] Weights(double alpha, int count, int order = 1) =>
        Core.GrunwaldLetnikov.weights(order, alpha, count);

    /// <summary>The Riemann-Liouville integral, for α in (0, 2].</summary>
    public static double[] Integral(ReadOnlySpan<double> samples, double step, double alpha, int order = 2) =>
        Core.GrunwaldLetnikov.integral(order, alpha, step, samples.ToArray());

    /// <summary>The Riemann-Liouville derivative, for α in (0, 1].</summary>
    public static double[] RiemannLiouville(ReadOnlySpan<double> samples, double step, double alpha, int order = 2) =>
        Core.GrunwaldLetnikov.riemannLiouville(order, alpha, step, samples.ToArray());

    /// <summary>The Caputo derivative, for α in (0, 1].</summary>
    public static double[] Caputo(ReadOnlySpan<double> samples, double step, double alpha, int order = 2) =>
        Core.GrunwaldLetnikov.caputo(order, alpha, step, samples.ToArray());
}

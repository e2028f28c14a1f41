using System.Numerics;

namespace Smfbmj;

/// <summary>The Mittag-Leffler function E^γ_{α,β}(z) = Σ (γ)_k z^k / (k! Γ(αk + β)).</summary>
public static class MittagLeffler
{
    /// <summary>The function within 1e-12 |E| + 1e-14, where the rounding of z itself allows.</summary>
    /// <param name="z">Any finite number. Unless gamma is 1, a large z must have |arg z| ≥ απ.</param>
    /// <param name="alpha">From 0.001 to 2, and at most 1 unless gamma is 1.</param>
    /// <param name="beta">Above 0 and at most 100.</param>
    /// <param name="gamma">Above 0 and at most 20.</param>
    /// <exception cref="ArgumentException">An argument is out of range, or the value overflows.</exception>
    public static Complex Evaluate(Complex z, double alpha, double beta = 1, double gamma = 1) =>
        Core.MittagLeffler.prabhakar(alpha, beta, gamma, z);
}

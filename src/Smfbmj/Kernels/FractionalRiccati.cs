using System.Numerics;

namespace Smfbmj;

/// <summary>The solution of the fractional Riccati equation at one power and one time.</summary>
/// <param name="Value">h.</param>
/// <param name="Integral">The integral of h from 0.</param>
/// <param name="RateIntegral">The integral of F(h) from 0.</param>
[JsonConverter(typeof(SmfbmjJsonConverter))]
public readonly record struct RiccatiValue(Complex Value, Complex Integral, Complex RateIntegral);

/// <summary>
/// Rough Heston's equation h = I^α F(h), with F(h) = ½ w (w − 1) + (ρνw − κ) h + ½ ν² h² and α = H + ½.
/// For a constant θ, log E (S_T/F)^w is V_0 ∫F(h) + κθ ∫h.
/// </summary>
public static class FractionalRiccati
{
    /// <summary>The solution for each power (outer) at each time (inner), to about 1e-10 of its size.</summary>
    /// <param name="hurst">H, above 0 and at most ½, which gives Heston's model.</param>
    /// <param name="reversion">κ, from 0 to 1000.</param>
    /// <param name="volatility">ν, from 0 to 100.</param>
    /// <param name="correlation">ρ, from −1 to 1.</param>
    /// <param name="powers">Each w: a real part from 0 to 1, and an imaginary one within ±1e9.</param>
    /// <param name="times">From 1e-12 to 1000, in any order. One solve serves them all.</param>
    public static RiccatiValue[][] Solve(
        double hurst,
        double reversion,
        double volatility,
        double correlation,
        ReadOnlySpan<Complex> powers,
        ReadOnlySpan<double> times
    ) =>
        Array.ConvertAll(
            Core.FractionalRiccati.solve(hurst, reversion, volatility, correlation, powers.ToArray(), times.ToArray()),
            row => Array.ConvertAll(row, point => new RiccatiValue(point.Value, point.Integral, point.RateIntegral))
        );
}

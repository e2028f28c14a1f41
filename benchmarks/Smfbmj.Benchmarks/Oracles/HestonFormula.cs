using System.Numerics;

namespace Smfbmj.Oracles;

/// <summary>
/// Heston's closed-form characteristic function, inverted along a ray in the complex plane, after Andersen and Lake.
/// The ray damps the oscillation, so it converges at a correlation of ±1 too. It shares nothing with the library.
/// </summary>
internal sealed record HestonFormula(
    double Initial,
    double Mean,
    double Reversion,
    double Volatility,
    double Correlation
)
{
    /// <summary>Of the trapezoid rule in log u. The integrand is analytic within the ray's angle, which leaves e^−80.</summary>
    private const double Step = 0.02;

    private const double Angle = Math.PI / 12;

    public Model Model => Model.Builder().WithVariance(Initial, Mean, Reversion, Volatility, Correlation).Build();

    /// <summary>The price, delta, gamma and derivative by the initial variance, of a call or a digital call.</summary>
    public double[] Call(bool digital, double spot, double strike, double maturity, double rate)
    {
        double moneyness = Math.Log(spot / strike) + (rate * maturity),
            discount = Math.Exp(-rate * maturity);
        double farPhase = moneyness - (Correlation * (Initial + (Reversion * Mean * maturity)) / Volatility);
        Complex ray = Complex.FromPolarCoordinates(1, Math.Sign(farPhase) * Angle);
        double[] sums = new double[4];
        double phase = 0;
        for (int node = -2000; node < 2300; node++)
        {
            Complex u = Math.Exp(node * Step) * ray,
                w = 0.5 + (Complex.ImaginaryOne * u);
            var (byInitial, byMean) = Exponent(w, maturity, ref phase);
            Complex exponent = (w * moneyness) + (Initial * byInitial) + (Mean * byMean);
            if (exponent.Real < -200)
            {
                break;
            }

            Complex term = Complex.Exp(exponent) / (digital ? w : w * (w - 1) / strike) * u * Step * discount / Math.PI;
            Complex[] factors = [1, w / spot, w * (w - 1) / spot / spot, byInitial];
            sums = [.. sums.Zip(factors, (sum, factor) => sum + (term * factor).Real)];
        }

        return digital ? sums : [spot + sums[0], 1 + sums[1], sums[2], sums[3]];
    }

    /// <summary>What V_0 and θ multiply in log E (S/F)^w. The logarithm's phase is followed along the ray.</summary>
    private (Complex ByInitial, Complex ByMean) Exponent(Complex w, double maturity, ref double phase)
    {
        var (kappa, nu, rho) = (Reversion, Volatility, Correlation);
        Complex beta = kappa - (rho * nu * w),
            root = Complex.Sqrt(
                (kappa * kappa) + (nu * (nu - (2 * kappa * rho)) * w) + (nu * nu * ((rho * rho) - 1) * w * w)
            );
        Complex z = root * maturity,
            decayed = z.Magnitude < 1e-3 ? z * (1 - (z / 2 * (1 - (z / 3 * (1 - (z / 4)))))) : 1 - Complex.Exp(-z);
        Complex ratio = 1 + ((beta - root) * decayed / (2 * root));
        phase += Math.IEEERemainder(ratio.Phase - phase, 2 * Math.PI);
        return (
            w * (w - 1) * decayed / (2 * root * ratio),
            kappa / nu / nu * (((beta - root) * maturity) - (2 * new Complex(Math.Log(ratio.Magnitude), phase)))
        );
    }
}

namespace Smfbmj.Oracles;

/// <summary>
/// A Black-Scholes put with cash dividends, by Crank-Nicolson in the spot itself, down to 0. A drop of whole cells is
/// then exact, and there is no lower boundary to approximate. It shares nothing with the library.
/// </summary>
internal static class SpotGrid
{
    public const int Spot = 100;

    /// <summary>Extrapolated from two grids, with their difference as its error. The strike and the amounts are whole.</summary>
    public static (double Price, double Error) Put(Contract put, double rate, double sigma, CashDividend[] dividends)
    {
        var (coarse, fine) = (Solve(put, rate, sigma, dividends, 16), Solve(put, rate, sigma, dividends, 32));
        return (fine + ((fine - coarse) / 3), Math.Abs(fine - coarse) / 3);
    }

    private static double Solve(Contract put, double rate, double sigma, CashDividend[] dividends, int perUnit)
    {
        // The cells are equal up to twice the spot, and then grow.
        double[] s =
        [
            .. Enumerable
                .Range(0, 4 * Spot * perUnit)
                .Select(i => (double)i / perUnit)
                .Select(x => x <= 2 * Spot ? x : (2 * Spot) + (25 * Math.Sinh((x - (2 * Spot)) / 25))),
        ];
        double[] payoff = Array.ConvertAll(s, x => Math.Max(0, put.Strike - x)),
            value = [.. payoff];
        var (below, above) = (new double[s.Length], new double[s.Length]);
        for (int i = 1; i < s.Length - 1; i++)
        {
            var (down, up, diffusion) = (s[i] - s[i - 1], s[i + 1] - s[i], sigma * sigma * s[i] * s[i]);
            below[i] = (diffusion - (rate * s[i] * up)) / (down * (down + up));
            above[i] = (diffusion + (rate * s[i] * down)) / (up * (down + up));
        }

        double[] right = new double[s.Length],
            pivots = new double[s.Length];

        // Brennan and Schwartz's elimination runs toward the exercise region, so the payoff can be applied on the way back.
        void Step(double dt, double theta)
        {
            for (int i = s.Length - 2; i >= 0; i--)
            {
                double own = -below[i] - above[i] - rate;
                double factor = i == s.Length - 2 ? 0 : theta * dt * above[i] / pivots[i + 1];
                double flow = (below[i] * value[Math.Max(0, i - 1)]) + (own * value[i]) + (above[i] * value[i + 1]);
                pivots[i] = 1 - (theta * dt * (own + (factor * below[i + 1])));
                right[i] = value[i] + ((1 - theta) * dt * flow) + (factor * right[i + 1]);
            }

            for (int i = 0; i < s.Length - 1; i++)
            {
                double held = (right[i] + (theta * dt * below[i] * value[Math.Max(0, i - 1)])) / pivots[i];
                value[i] = put.IsAmerican ? Math.Max(held, payoff[i]) : held;
            }
        }

        double At(double x) =>
            Array.BinarySearch(s, x) is var at && at >= 0
                ? value[at]
                : double.Lerp(value[~at - 1], value[~at], (x - s[~at - 1]) / (s[~at] - s[~at - 1]));

        double[] times = [0, .. dividends.Select(dividend => dividend.ExTime), put.Maturity];
        for (int period = dividends.Length; period >= 0; period--)
        {
            // Steps start short and implicit, to damp the kinks.
            int steps = 8 * perUnit;
            for (int j = 0; j < steps; j++)
            {
                Step((times[period + 1] - times[period]) * ((2 * j) + 1) / steps / steps, j < 4 ? 1 : 0.5);
            }

            value = period == 0 ? value : Array.ConvertAll(s, x => At(Math.Max(0, x - dividends[period - 1].Amount)));
        }

        return value[Spot * perUnit];
    }
}

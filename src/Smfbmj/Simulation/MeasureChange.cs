namespace Smfbmj;

/// <summary>
/// The change from the physical measure to a risk-neutral one: an Esscher tilt of the jumps,
/// and a shift of each Gaussian driver by the integral of its market price of risk.
/// </summary>
[JsonConverter(typeof(SmfbmjJsonConverter))]
public sealed class MeasureChange
{
    private readonly Core.Measure measure;
    private readonly double spot;

    /// <summary>Finds the risk-neutral measure.</summary>
    /// <param name="physical">The physical parameters, under the process dynamics.</param>
    /// <param name="growth">The physical growth rate μ of the price.</param>
    /// <param name="market">The spot, with flat rates.</param>
    /// <param name="tilt">The Esscher parameter η. By default the root of M(η + 1) = M(η).</param>
    /// <param name="memoryRisk">The market price θH of the memory's risk. By default 0, unless σ0 is 0.</param>
    /// <exception cref="ArgumentException">There is no root, or no driver can take the excess drift.</exception>
    public MeasureChange(
        Model physical,
        double growth,
        Market market,
        double? tilt = null,
        PiecewiseConstant? memoryRisk = null
    )
    {
        if (Guard.NotNull(physical).Dynamics != Dynamics.Process || Guard.NotNull(market).Curve.Count > 0)
        {
            throw new ArgumentException("A change of measure needs the process dynamics and a market with flat rates.");
        }

        if (
            physical.Inner.Sigma0.Varies
            || physical.Inner.Intensity.Varies
            || physical.HasVariance
            || physical.Inner.IsStateDependent
            || market.CashDividends.Count > 0
        )
        {
            throw new ArgumentException(
                "A change of measure takes no steps in sigma0 or the intensity, no stochastic variance, regimes or local volatility, and no cash dividends."
            );
        }

        (spot, Inputs) = (market.Spot, new(physical, growth, market, tilt, memoryRisk));
        measure = new Core.Measure(
            physical.Inner,
            Guard.Rate(growth),
            market.RateTo(0) - market.DividendTo(0),
            tilt.ToOption(),
            memoryRisk is null ? null : new(memoryRisk.Inner)
        );
        RiskNeutral = physical
            .ToBuilder()
            .WithJumps(measure.RiskNeutral.Intensity.Today, JumpLaw.From(measure.RiskNeutral.Law))
            .Build();
    }

    /// <summary>The Esscher parameter η.</summary>
    public double Tilt => measure.Tilt;

    /// <summary>The model to price with: the same Gaussian part, with the tilted intensity and jump law.</summary>
    public Model RiskNeutral { get; }

    /// <summary>The drift that the Gaussian part gives up: σ0 θ0(t) + σH θH(t).</summary>
    public double ExcessDrift => measure.ExcessDrift;

    /// <summary>The market price θ0 of the Brownian risk.</summary>
    public PiecewiseConstant DiffusionRisk => new(measure.DiffusionRisk);

    /// <summary>The market price θH of the memory's risk.</summary>
    public PiecewiseConstant MemoryRisk => new(measure.MemoryRisk);

    internal MeasureForm Inputs { get; }

    /// <summary>The η with M(η + 1) = M(η), where M is the law's moment generating function.</summary>
    /// <exception cref="ArgumentException">There is none, as when all jumps go one way.</exception>
    public static double EsscherRoot(JumpLaw law) => Core.Esscher.root(Guard.NotNull(law).Inner);

    /// <summary>The density dQ/dP of one physical path, observed at up to 2,500 times.</summary>
    /// <param name="times">The dates.</param>
    /// <param name="brownian">The standard Brownian motion W at each.</param>
    /// <param name="memory">The standard sub-fractional Brownian motion at each.</param>
    /// <param name="jumpSum">The sum of the log jumps up to the last date.</param>
    public double Density(
        ReadOnlySpan<double> times,
        ReadOnlySpan<double> brownian,
        ReadOnlySpan<double> memory,
        double jumpSum
    )
    {
        Guard.SameLength(brownian.Length, times.Length, nameof(brownian));
        Guard.SameLength(memory.Length, times.Length, nameof(memory));
        static double[] Checked(double[] values, string name) =>
            [.. values.Select(x => Guard.Between(x, -1e6, 1e6, name))];
        return measure.Density(Guard.Times(times))(
            Checked(brownian.ToArray(), nameof(brownian)),
            Checked(memory.ToArray(), nameof(memory)),
            jumpSum
        );
    }

    /// <summary>Fills <paramref name="prices"/> with physical paths, one after another, and gives each its density.</summary>
    public void Simulate(
        ReadOnlySpan<double> times,
        Span<double> prices,
        Span<double> densities,
        long seed = 0,
        long firstPath = 0,
        CancellationToken cancellationToken = default
    )
    {
        Guard.SameLength(
            prices.Length,
            (int)Math.Min(int.MaxValue, (long)densities.Length * times.Length),
            nameof(prices)
        );
        Guard.Between(firstPath, 0, 1e18);
        measure.Sample(
            (ulong)seed,
            spot,
            Guard.Times(times),
            firstPath,
            prices,
            densities,
            PricingOptions.Control(1, null, cancellationToken)
        );
    }
}

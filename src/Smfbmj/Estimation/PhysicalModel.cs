namespace Smfbmj;

/// <summary>
/// How a price really moves: the process, with a growth rate. It is no <see cref="Model"/>, so it cannot be priced by mistake;
/// <see cref="RiskNeutral"/> can. Immutable; two with the same values are equal.
/// </summary>
[JsonConverter(typeof(SmfbmjJsonConverter))]
public sealed record PhysicalModel
{
    private readonly Model law;

    /// <summary>Takes a model's parameters as physical ones.</summary>
    /// <param name="parameters">Under the process dynamics, with no steps, stochastic variance, regimes or local volatility.</param>
    /// <param name="growth">The growth rate μ of the expected price.</param>
    /// <param name="tilt">The Esscher parameter η. By default the root of M(η + 1) = M(η).</param>
    public PhysicalModel(Model parameters, double growth, double? tilt = null)
    {
        Core.Model inner = Guard.NotNull(parameters).Inner;
        if (
            !inner.Dynamics.IsProcess
            || inner.HasVariance
            || inner.IsStateDependent
            || inner.Sigma0.Varies
            || inner.Intensity.Varies
        )
        {
            throw new ArgumentException(
                "A physical model has the process dynamics, and no steps, stochastic variance, regimes or local volatility.",
                nameof(parameters)
            );
        }

        (law, Growth, Tilt) = (parameters, Guard.Rate(growth), tilt);
        _ = tilt is { } given ? Tilted(Guard.Between(given, -1e12, 1e12, nameof(tilt))) : null;
    }

    /// <summary>σ0, σH, H, the intensity and the jump law's parameters.</summary>
    public IReadOnlyDictionary<Parameter, double> Parameters => law.Parameters;

    /// <summary>The growth rate μ of the expected price.</summary>
    public double Growth { get; }

    /// <summary>The Esscher parameter η that was chosen; null for the root.</summary>
    public double? Tilt { get; }

    /// <summary>The same model with another Esscher parameter.</summary>
    /// <exception cref="ArgumentException">The jump law cannot be tilted so far.</exception>
    public PhysicalModel WithTilt(double? tilt) => new(law, Growth, tilt);

    /// <summary>The model to price with: the same Gaussian part, with the tilted intensity and jump law.</summary>
    /// <exception cref="ArgumentException">No tilt was chosen and there is no root, as when all jumps go one way.</exception>
    public Model RiskNeutral() => Tilted(Tilt ?? (law.Intensity > 0 ? MeasureChange.EsscherRoot(law.Jumps) : 0));

    /// <summary>The change of measure in a market with flat rates, which has the prices of risk and the density.</summary>
    /// <exception cref="ArgumentException">There is none.</exception>
    public MeasureChange ChangeOfMeasure(Market market) => new(law, Growth, market, Tilt);

    /// <summary>The variance of the log return over <paramref name="years"/> from <paramref name="start"/>, jumps included.</summary>
    public double ReturnVariance(double start, double years)
    {
        double end = Guard.Between(start, 0, 1e6) + Guard.Between(years, 0, 1e6);
        double Covariance(double s, double t) => Core.Gaussian.covariance(Inner, s, t);
        return Covariance(end, end)
            - (2 * Covariance(start, end))
            + Covariance(start, start)
            + (law.Intensity * Core.Jumps.meanSquare(Inner.Law) * years);
    }

    /// <summary>Physical paths from a spot, at increasing times in years.</summary>
    public PathGenerator Paths(double spot, ReadOnlySpan<double> times) => new(law, new Market(spot), times, Growth);

    /// <inheritdoc/>
    public override string ToString() =>
        FormattableString.Invariant($"Physical {law}, growth {Growth:G6}{(Tilt is null ? "" : ", tilt ")}{Tilt:G6}");

    internal Core.Model Inner => law.Inner;

    private Model Tilted(double tilt)
    {
        var (intensity, jumps) = Core.Esscher.tilt(tilt, law.Intensity, law.Inner.Law);
        return law.ToBuilder().WithJumps(intensity, JumpLaw.From(jumps)).Build();
    }
}

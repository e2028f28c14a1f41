namespace Smfbmj;

/// <summary>An estimate with its 95% interval.</summary>
/// <param name="Value">The estimate.</param>
/// <param name="Low">The lower end.</param>
/// <param name="High">The upper end.</param>
/// <param name="IsFixed">Whether the value was given, and so is both ends.</param>
public readonly record struct EstimatedValue(double Value, double Low, double High, bool IsFixed);

/// <summary>A point of the profile likelihood of H.</summary>
/// <param name="Hurst">The value that was held.</param>
/// <param name="Fall">How far the best log-likelihood with it lies below the peak.</param>
public readonly record struct ProfilePoint(double Hurst, double Fall);

/// <summary>What a price history says of the physical law.</summary>
[JsonConverter(typeof(SmfbmjJsonConverter))]
public sealed class HistoryEstimate
{
    internal HistoryEstimate(PriceHistory history, EstimationOptions options, Core.HistoryFit.Result fit)
    {
        EstimatedValue Of(Core.Estimand estimand, bool isFixed) =>
            new(fit.Best[estimand], fit.Low[estimand], fit.High[estimand], isFixed);
        History = history;
        Growth = Of(Core.Estimand.Growth, options.FixedGrowth is not null);
        Parameters = options
            .Estimands.ToDictionary(pair => pair.Key, pair => Of(pair.Value, options.Fixed.ContainsKey(pair.Key)))
            .AsReadOnly();
        Model = new(
            Parameters
                .Aggregate(Smfbmj.Model.Builder(), (builder, pair) => builder.With(pair.Key, pair.Value.Value))
                .Build(),
            Growth.Value
        );
        (LogLikelihood, MemoryPValue, ProfileCutoff) = (fit.LogLikelihood, fit.MemoryPValue, fit.Drop);
        (VolatilityClusters, Converged) = (fit.Clusters, fit.Converged);
        HurstProfile = [.. fit.Profile.Select(point => new ProfilePoint(point.Item1, point.Item2))];
        JumpChances = Array.AsReadOnly(fit.JumpChances);
        Findings = [.. Verdicts.Findings(this, fit.Diagnostics)];
        Warnings = [.. history.Warnings, .. Verdicts.Warnings(this, fit.Diagnostics)];
    }

    internal HistoryEstimate(EstimateForm form) =>
        (
            Model,
            Growth,
            Parameters,
            LogLikelihood,
            MemoryPValue,
            VolatilityClusters,
            Converged,
            Findings,
            Warnings,
            HurstProfile,
            ProfileCutoff,
            JumpChances,
            History
        ) = form;

    /// <summary>The closes that were used.</summary>
    public PriceHistory History { get; }

    /// <summary>The estimated model, with time 0 at the first close.</summary>
    public PhysicalModel Model { get; }

    /// <summary>The growth rate μ of the expected price.</summary>
    public EstimatedValue Growth { get; }

    /// <summary>σ0, σH, H, the intensity and the jump law's parameters.</summary>
    public IReadOnlyDictionary<Parameter, EstimatedValue> Parameters { get; }

    /// <summary>The log density of the log returns under <see cref="Model"/>.</summary>
    public double LogLikelihood { get; }

    /// <summary>The p-value of the test of σH = 0. It is at least 1/4001.</summary>
    public double MemoryPValue { get; }

    /// <summary>Whether that test rejects at the 5% level.</summary>
    public bool ShowsMemory => MemoryPValue < 0.05;

    /// <summary>Whether large moves come in spells. The model has no such thing, so the intervals are widened for it.</summary>
    public bool VolatilityClusters { get; }

    /// <summary>False if a search was still improving at its step limit.</summary>
    public bool Converged { get; }

    /// <summary>The profile likelihood of H, from 0.05 to 0.95; empty if H was not sought.</summary>
    public IReadOnlyList<ProfilePoint> HurstProfile { get; }

    /// <summary>The fall in log-likelihood at which the intervals of σ0, σH and H end: 1.92, or more where volatility clusters.</summary>
    public double ProfileCutoff { get; }

    /// <summary>For each return, the probability that it holds a jump.</summary>
    public IReadOnlyList<double> JumpChances { get; }

    /// <summary>What the data show and cannot show, in plain words.</summary>
    public IReadOnlyList<string> Findings { get; }

    /// <summary>What was assumed, or makes the estimate doubtful.</summary>
    public IReadOnlyList<string> Warnings { get; }
}

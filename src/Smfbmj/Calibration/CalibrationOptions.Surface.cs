namespace Smfbmj;

// The options of a surface's fit.
public sealed partial record CalibrationOptions
{
    /// <summary>
    /// The number of regimes of <see cref="Preset.Surface"/>, from 1 to 4; by default 2. With one it is a local
    /// volatility with jumps, and with the intensity fixed at 0 too it is Dupire's model.
    /// </summary>
    public int? Regimes { get; init; }

    /// <summary>Whether a surface keeps the regimes and the jumps of <see cref="WarmStart"/>, and fits only its slices.</summary>
    public bool KeepDynamics { get; init; }

    internal Core.SurfaceRequest ToSurfaceRequest()
    {
        (string What, Preset Owner)? misfit =
            Guard.Defined(Dynamics) == Dynamics.Fractional ? ("fractional dynamics", Preset.Paper)
            : Guard.Defined(Variance) != VarianceFamily.None ? ("stochastic variance", Preset.Market)
            : TermStructure ? ("term structure beside its slices", Preset.Market)
            : Guard.Defined(Objective) is Objective.Price or Objective.Relative
                ? ("other objective than spread or vega", Preset.Paper)
            : null;
        if (misfit is var (what, owner))
        {
            throw new ArgumentException($"The surface preset takes no {what}{ButIn(owner)}.");
        }

        bool kou = Guard.Defined(Jumps) == JumpFamily.Kou;
        int regimes = Guard.Between(
            Regimes
                ?? (
                    WarmStart is { LocalVolatility: not null } or { Regimes: > 1 } || KeepDynamics
                        ? WarmStart?.Regimes
                        : null
                )
                ?? 2,
            1,
            Core.RegimeChains.MostRegimes,
            nameof(Regimes)
        );
        if (KeepDynamics)
        {
            RequireDynamicsToKeep(regimes, kou);
        }

        return new(
            regimes,
            kou,
            [
                .. Guard
                    .NotNull(Bounds)
                    .OrderBy(pair => pair.Key.Index)
                    .Select(pair => SurfaceBounds(pair.Key, pair.Value, regimes, kou)),
            ],
            WarmStart is null ? null : new(WarmStart.Inner),
            KeepDynamics,
            Objective == Objective.Spread
        );
    }

    private static string ButIn(Preset other) => $"; --preset {other.ToString().ToLowerInvariant()} has that";

    private static Tuple<Core.Parameter, Core.Interval> SurfaceBounds(
        Parameter parameter,
        Bounds range,
        int regimes,
        bool kou
    )
    {
        string? elsewhere =
            parameter.IsOfVariance ? ButIn(Preset.Market)
            : parameter == Parameter.SigmaH || parameter == Parameter.Hurst ? ButIn(Preset.Paper)
            : null;
        if (
            elsewhere is not null
            || parameter.RegimesNeeded > regimes
            || !Core.Parameters.belongs(kou, parameter.Inner)
        )
        {
            throw new ArgumentException(
                $"{parameter.Name} is not a parameter of a surface with {regimes} regime{(regimes == 1 ? "" : "s")} and {(kou ? "Kou" : "normal")} jumps{elsewhere}.",
                nameof(Bounds)
            );
        }

        // The leverage function multiplies σ0, so it cannot make up for one of 0.
        double least = parameter == Parameter.Sigma0 ? 1e-3 : parameter.Inner.Widest.Least;
        double most = parameter == Parameter.Regime ? regimes : parameter.Inner.Widest.Most;
        Guard.Between(range.Low, least, most, $"The lower bound of {parameter.Name}");
        Guard.Between(range.High, range.Low, most, $"The upper bound of {parameter.Name}");
        Guard.Within(parameter, range.Low, parameter.Name);
        return Tuple.Create(parameter.Inner, new Core.Interval(range.Low, range.High));
    }

    private void RequireDynamicsToKeep(int regimes, bool kou)
    {
        string? fault =
            WarmStart is null ? "needs a warm start to take them from"
            : WarmStart
                is { HasVariance: true }
                    or { SigmaH: > 0 }
                    or { Dynamics: Dynamics.Fractional }
                    or { Sigma0: 0 }
                ? "needs a warm start with a sigma0, and no memory or stochastic variance, such as an earlier surface"
            : Bounds.Count > 0 || regimes != WarmStart.Regimes || kou != WarmStart.Jumps is KouJumps
                ? "leaves no parameter to fix or bound, and takes the warm start's regimes and jump law"
            : null;
        if (fault is not null)
        {
            throw new ArgumentException($"Keeping the dynamics {fault}.", nameof(KeepDynamics));
        }
    }
}

namespace Smfbmj;

// Regimes and local volatility.
public sealed partial class ModelBuilder
{
    /// <summary>Adds a switch between two regimes. The highest regime that a switch names is their number.</summary>
    /// <param name="from">From 1 to 4.</param>
    /// <param name="to">Another of them.</param>
    /// <param name="intensity">Switches a year. <see cref="Parameter.Switch"/> also takes steps.</param>
    /// <param name="jumpMean">The mean of the normal log jump that the price makes at the switch.</param>
    /// <param name="jumpVolatility">That jump's standard deviation.</param>
    public ModelBuilder WithSwitch(
        int from,
        int to,
        double intensity,
        double jumpMean = 0,
        double jumpVolatility = 0
    ) =>
        Set(Parameter.Switch(from, to), intensity)
            .Set(Parameter.SwitchMean(from, to), jumpMean)
            .Set(Parameter.SwitchVol(from, to), jumpVolatility);

    /// <summary>Sets a regime's own parameters. Those that are never set follow the first regime's, in Greeks too.</summary>
    /// <param name="regime">From 2 to 4.</param>
    /// <param name="sigma">Its σ0. It also takes steps, by <see cref="Parameter.InRegime"/>.</param>
    /// <param name="intensity">Its jumps a year.</param>
    /// <param name="jumps">Their law, of the same family as the first regime's.</param>
    public ModelBuilder WithRegime(int regime, double? sigma = null, double? intensity = null, JumpLaw? jumps = null)
    {
        Guard.Between(regime, 2, Core.RegimeChains.MostRegimes);
        Model first = new(With(law: jumps?.Inner).draft);
        double? Given(Parameter parameter) =>
            parameter == Parameter.Sigma0 ? sigma
            : parameter == Parameter.Intensity ? intensity
            : jumps is not null && parameter is { Family: not null, IsOfRegimes: false } ? first.Parameters[parameter]
            : null;
        return first.Parameters.Keys.Aggregate(this, (builder, parameter) =>
            Given(parameter) is { } value ? builder.With(parameter.InRegime(regime), value) : builder
        );
    }

    /// <summary>Sets today's regime, which is the first by default.</summary>
    public ModelBuilder WithStartingRegime(int regime) => Set(Parameter.Regime, regime);

    /// <summary>Multiplies every regime's σ0 by a function of time and price. Null takes it away.</summary>
    public ModelBuilder WithLocalVolatility(LeverageFunction? leverage) =>
        new(Core.Models.withLeverage(leverage is null ? null : new(leverage.Inner), draft));

    private void CheckRegimes()
    {
        int count = draft.Regimes.Count;
        string Has() =>
            $"the model has {count} regime{(count == 1 ? "" : "s")}: the highest that a switch such as switch_1_2 names is their number";
        if (draft.Regimes.Start >= count)
        {
            throw Guard.Refusal($"regime is {draft.Regimes.Start + 1}, but {Has()}.", "regime");
        }

        foreach (Core.Parameter given in Core.Parameters.givenOfRegimes(draft))
        {
            if (Core.Parameters.regimesNeeded(given) is var needed && needed > count)
            {
                throw Guard.Refusal($"{given.Name} is of regime {needed}, but {Has()}.", given.Name);
            }

            if (!Core.Parameters.belongs(draft.Law.IsKouJumps, given))
            {
                throw Guard.Refusal(
                    $"{given.Name} is of another jump law than the first regime's, and all regimes use one family.",
                    given.Name
                );
            }
        }

        if (draft.Dynamics.IsFractional && draft.IsStateDependent)
        {
            throw Guard.Refusal(
                $"The fractional dynamics has no regimes or local volatility; use process or markov.",
                "dynamics"
            );
        }

        if (draft.HasVariance && draft.Leverage is not null)
        {
            throw Guard.Refusal(
                $"A local volatility does not go with stochastic variance; drop one of them.",
                "local_vol"
            );
        }
    }
}

using System.Runtime.CompilerServices;

namespace Smfbmj;

/// <summary>Builds a <see cref="Model"/>. Each step checks its own arguments and returns a new builder.</summary>
public sealed partial class ModelBuilder
{
    private readonly Core.Model draft;

    internal ModelBuilder(Core.Model draft) => this.draft = draft;

    /// <summary>Sets the volatility σ0 of the Brownian part, from 0 to 100; 0.2 is 20% a year.</summary>
    public ModelBuilder WithDiffusion(double sigma) => Set(Parameter.Sigma0, sigma);

    /// <summary>Sets σ0 in steps over time. An earnings day is a short, high step.</summary>
    public ModelBuilder WithDiffusion(PiecewiseConstant sigma) => With(Parameter.Sigma0, sigma);

    /// <summary>Sets the part with memory.</summary>
    /// <param name="sigma">Its volatility σH, from 0 to 100.</param>
    /// <param name="hurst">From 0.01 to below 1. The fractional dynamics with σH = 0 also allows 1.</param>
    public ModelBuilder WithMemory(double sigma, double hurst) =>
        Set(Parameter.SigmaH, sigma).Set(Parameter.Hurst, hurst);

    /// <summary>Sets normal log jumps, arriving <paramref name="intensity"/> times a year on average.</summary>
    public ModelBuilder WithNormalJumps(double intensity, double mean, double volatility) =>
        WithJumps(intensity, new NormalJumps(mean, volatility));

    /// <summary>Sets Kou's log jumps, arriving <paramref name="intensity"/> times a year on average.</summary>
    public ModelBuilder WithKouJumps(double intensity, double upProbability, double upRate, double downRate) =>
        WithJumps(intensity, new KouJumps(upProbability, upRate, downRate));

    /// <summary>Sets jumps of a given law, arriving <paramref name="intensity"/> times a year on average.</summary>
    public ModelBuilder WithJumps(double intensity, JumpLaw law) =>
        Set(Parameter.Intensity, intensity).With(law: Guard.NotNull(law).Inner);

    /// <summary>Sets jumps of a given law, whose intensity changes in steps over time.</summary>
    public ModelBuilder WithJumps(PiecewiseConstant intensity, JumpLaw law) =>
        With(Parameter.Intensity, intensity).With(law: Guard.NotNull(law).Inner);

    /// <summary>Adds stochastic variance: Heston's, or rough Heston's with a Hurst index below ½.</summary>
    /// <param name="initial">The variance today, V_0; 0.04 is a volatility of 20%.</param>
    /// <param name="mean">The level θ that it reverts to. <see cref="Parameter.VarianceMean"/> also takes steps.</param>
    /// <param name="reversion">The rate κ at which it reverts.</param>
    /// <param name="volatility">Its volatility ν.</param>
    /// <param name="correlation">Its correlation ρ with the price.</param>
    /// <param name="hurst">Above 0 and at most ½.</param>
    public ModelBuilder WithVariance(
        double initial,
        double mean,
        double reversion,
        double volatility,
        double correlation,
        double hurst = 0.5
    ) =>
        Set(Parameter.Variance0, initial)
            .Set(Parameter.VarianceMean, mean)
            .Set(Parameter.VarianceReversion, reversion)
            .Set(Parameter.VarianceVol, volatility)
            .Set(Parameter.VarianceCorr, correlation)
            .Set(Parameter.VarianceHurst, hurst);

    /// <summary>Sets a parameter that <see cref="Parameter.AllowsSteps"/>, to up to 1,000 levels.</summary>
    public ModelBuilder With(Parameter parameter, PiecewiseConstant steps)
    {
        Guard.NotNull(parameter);
        double[] levels = Guard.NotNull(steps).Inner.Levels;
        Guard.Between(
            levels.Length,
            1,
            parameter.AllowsSteps ? Limits.Points : 1,
            $"The number of levels of {parameter.Name}"
        );
        Array.ForEach(levels, level => Guard.Within(parameter, level, parameter.Name));
        return new(Core.Parameters.write(parameter.Inner, steps.Inner, draft));
    }

    /// <summary>Sets any one parameter. One that belongs to the other jump law brings that law in.</summary>
    public ModelBuilder With(Parameter parameter, double value) => Set(parameter, value, Guard.NotNull(parameter).Name);

    /// <summary>Sets which model the parameters describe.</summary>
    public ModelBuilder WithDynamics(Dynamics dynamics) =>
        With(
            dynamics: Guard.Defined(dynamics) switch
            {
                Dynamics.Markov => Core.Dynamics.Markov,
                Dynamics.Fractional => Core.Dynamics.Fractional,
                _ => Core.Dynamics.Process,
            }
        );

    /// <summary>Makes the fractional memory fade at this rate a year, from 0 to 1000.</summary>
    public ModelBuilder WithTempering(double tempering) => With(tempering: Guard.Between(tempering, 0, 1000));

    /// <summary>
    /// Makes the fractional model reprice the market's discount factor and forward at each maturity.
    /// The other dynamics always do, and ignore this.
    /// </summary>
    public ModelBuilder WithMatchedForward(bool match = true) => With(matchForward: match);

    /// <summary>Checks that the parameters go together.</summary>
    /// <exception cref="ArgumentException">They do not.</exception>
    public Model Build()
    {
        if (draft.Law is Core.JumpLaw.KouJumps kou && double.IsNaN(kou.upProbability + kou.upRate + kou.downRate))
        {
            throw Guard.Refusal($"Kou jumps need all of jump_up_prob, jump_up_rate and jump_down_rate.");
        }

        bool fractional = draft.Dynamics.IsFractional;
        if (draft.Hurst == 1 && !(fractional && draft.SigmaH == 0))
        {
            throw Guard.OutOfRange("hurst", 1, $"below 1, except under the fractional dynamics with sigma_h = 0");
        }

        if (fractional && draft.HasVariance)
        {
            throw Guard.Refusal(
                $"The fractional dynamics has no stochastic variance; use process or markov.",
                "dynamics"
            );
        }

        if (fractional && (draft.Sigma0.Varies || draft.Intensity.Varies))
        {
            throw Guard.Refusal(
                $"The fractional dynamics has no calendar time for steps to fall in; give one value.",
                draft.Sigma0.Varies ? "sigma0" : "intensity"
            );
        }

        if (fractional && draft.Sigma0.Today * draft.SigmaH >= 1)
        {
            throw Guard.OutOfRange(
                "sigma",
                draft.SigmaH,
                $"such that sigma0 × sigma_h < 1 under the fractional dynamics"
            );
        }

        CheckRegimes();
        return !fractional && draft.Tempering > 0
            ? throw Guard.OutOfRange("tempering", draft.Tempering, $"0 unless the dynamics is fractional")
            : new Model(draft.HasRegimes ? Core.RegimeChains.completed(draft) : draft);
    }

    private ModelBuilder Set(
        Parameter parameter,
        double value,
        [CallerArgumentExpression(nameof(value))] string name = ""
    ) => new(Core.Parameters.write(parameter.Inner, Core.Piecewise.Flat(Guard.Within(parameter, value, name)), draft));

    private ModelBuilder With(
        Core.Dynamics? dynamics = null,
        Core.JumpLaw? law = null,
        double? tempering = null,
        bool? matchForward = null
    ) =>
        new(
            Core.Models.amended(
                dynamics ?? draft.Dynamics,
                law ?? draft.Law,
                tempering ?? draft.Tempering,
                matchForward ?? draft.MatchForward,
                draft
            )
        );
}
